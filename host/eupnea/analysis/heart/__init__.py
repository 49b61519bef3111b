"""Heart rate, and what rests on single beats."""
