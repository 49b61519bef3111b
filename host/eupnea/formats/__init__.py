"""Files in and out, and what reading and writing share."""
