"""Alarms. docs/alarm-method.md defines the default: `baseline`, then `scores`, then the decision in `monitor`."""
