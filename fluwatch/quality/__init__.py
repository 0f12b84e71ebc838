"""Doubts about a series' values, shared by every command."""
