"""What travels between a node and the host."""
