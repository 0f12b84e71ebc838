"""Alarms: fitting a baseline (Phase I), and judging new weeks against it (Phase II)."""
