"""What the newest weeks will settle at, learnt from the versions of earlier ones."""
