"""Finding nodes over Bluetooth, and turning their frames into events."""
