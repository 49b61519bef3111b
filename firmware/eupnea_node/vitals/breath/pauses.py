"""A pause: a signal that showed breathing has gone quiet."""

PAUSE_S = 10
FADING = 0.98  # of the usual swing, with each second of breathing
QUIET = 0.3  # of the swing while breathing
LONGEST_S = 90  # after that, the sensor has more likely been taken off


class Pauses:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._usual = 0.0
        self._since_s = 0

    def breathing(self, swing: float) -> None:
        """Note the signal's swing at a moment when it gave a rate."""
        self._usual = max(swing, FADING * self._usual)
        self._since_s = 0

    def paused(self, recent_swing: float) -> bool:
        """Call it each second."""
        self._since_s += 1
        return self._since_s < LONGEST_S and recent_swing < QUIET * self._usual
