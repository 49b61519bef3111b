"""Breathing rate from each of its sources."""
