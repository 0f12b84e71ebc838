"""Bytes to a table of cells."""
