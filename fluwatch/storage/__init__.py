"""Model and state files, read and written."""
