"""How far each nightly total is from a sleep laboratory's, on average: see docs/accuracy.md."""

# The largest that was measured, whether from rate and movement, a rate alone, or beats.
TYPICAL_ERRORS = {
    "asleep_s": 24 * 60,
    "onset_s": 11 * 60,
    "awakenings": 5,
    "efficiency_pct": 9,
    "wake_s": 24 * 60,
    "light_s": 41 * 60,
    "deep_s": 25 * 60,
    "rem_s": 29 * 60,
}
