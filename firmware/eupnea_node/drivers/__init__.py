"""Sensor drivers. The bus and the clock are passed in; a fault is an OSError."""
