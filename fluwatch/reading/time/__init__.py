"""Cells to periods."""
