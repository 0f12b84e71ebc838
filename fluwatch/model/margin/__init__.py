"""One week's distribution."""
