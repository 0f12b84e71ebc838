"""From data to estimates."""
