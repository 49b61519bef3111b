"""Remakes the tables in docs/accuracy.md: `make accuracy`."""
