"""What a download may add to an archive, and how an archive is read back."""
