"""Vitals and raw signals, written to files and streams."""
