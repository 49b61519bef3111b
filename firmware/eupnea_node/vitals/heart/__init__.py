"""Heart rate, beats and their variability, from the PPG."""
