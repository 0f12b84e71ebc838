"""Alarms. docs/alarm-method.md defines the default: `baseline`, `margins`, `scores` and `judging`."""
