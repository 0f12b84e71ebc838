"""The memory between weeks, and between series."""
