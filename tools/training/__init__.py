"""Fits the networks that the firmware ships: `make train`."""
