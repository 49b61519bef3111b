"""A pause: a signal that showed breathing has gone quiet."""

PAUSE_S = 10
FADING = 0.98  # of the usual swing, with each second of breathing
QUIET = 0.3  # of the swing while breathing
LONGEST_S = 90  # after that, the sensor has more likely been taken off


class Pauses:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.usual = 0.0  # the swing while breathing, or 0 until that is known
        self._since_s = 0

    def breathing(self, swing: float) -> None:
        """Note the signal's swing at a moment when it gave a rate."""
        self.usual = max(swing, FADING * self.usual)
        self._since_s = 0

    def paused(self, recent_swing: float) -> bool:
        """Call it each second."""
        self._since_s += 1
        if self._since_s >= LONGEST_S:  # or a wrong one would begin the next pause at once
            self.usual = 0.0
        return recent_swing < QUIET * self.usual
