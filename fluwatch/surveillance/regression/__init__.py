"""Alarms against a fitted regression: `phase1`, `-c paper`, stored models, and configs with covariates.

The default alarm uses nothing here. These results are released, and must stay as they are.
"""
