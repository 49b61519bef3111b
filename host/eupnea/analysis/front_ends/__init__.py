"""Whole recordings of light and of motion, cleaned and put on one grid of time."""
