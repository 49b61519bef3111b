"""What the accelerometer tells of the wearer's movement."""
