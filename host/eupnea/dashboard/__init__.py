"""The live dashboard: a page served on loopback."""
