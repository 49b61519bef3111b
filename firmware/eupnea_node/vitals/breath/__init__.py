"""Breathing rate, breaths and pauses, from the PPG, the chest's motion and sound."""
