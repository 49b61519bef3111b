"""Whole virtual nights with everything going wrong: `make soak`."""
