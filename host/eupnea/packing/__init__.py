"""Turns the firmware's source into the smaller form that goes on a board."""
