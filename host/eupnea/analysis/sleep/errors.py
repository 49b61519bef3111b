"""How far each nightly total is from a sleep laboratory's, on average: see docs/accuracy.md."""

# The largest that was measured, whether from rate and movement, a rate alone, or beats.
TYPICAL_ERRORS = {
    "asleep_s": 26 * 60,
    "onset_s": 9 * 60,
    "awakenings": 5,
    "efficiency_pct": 10,
    "wake_s": 26 * 60,
    "light_s": 38 * 60,
    "deep_s": 22 * 60,
    "rem_s": 26 * 60,
}
