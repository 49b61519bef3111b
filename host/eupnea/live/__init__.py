"""Working with nodes while they are connected."""
