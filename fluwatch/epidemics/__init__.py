"""Epidemic thresholds, waves and trend."""
