"""Breathing rate from the tilt of the chest: `motion`."""

from .filters import CoarseWindow
from .numeric import Array, np
from .pauses import Pauses
from .reading import MOTION, MOVING, NO_RHYTHM, PAUSE, WARMING_UP, Reading, absent, present
from .senses import Estimator, Senses
from .slow import BIN_BPM, SLOW_HZ, SPAN, SlowWave, strongest, swings, tilted

CALM_G = 0.08
_LEAST_G = 0.0015  # of swing; the sensor's own noise stays under it
LEAST_SHARE = 0.4
SWAY_STEP_G = 0.00001


class Sway:
    """The breathing band of the three axes."""

    def __init__(self) -> None:
        self._waves = [SlowWave(CoarseWindow(SPAN, SWAY_STEP_G)) for _ in range(3)]

    def update(self, senses: Senses) -> "str | None":
        """Call it each second. It returns the reason, if there can be no breathing rate."""
        for wave, axis in zip(self._waves, senses.motion.axes if senses.motion else ()):
            wave.follow(axis)
        if senses.motion_g > CALM_G:
            return MOVING
        return WARMING_UP if senses.motion is None or self._waves[0].window.total < SPAN else None

    def axes(self) -> "list[Array]":
        """With abrupt movements cut down to the size of a breath (US 2019/0261890 A1 [0075])."""
        axes = [wave.window.latest(SPAN) for wave in self._waves]
        size = np.sqrt(axes[0] ** 2 + axes[1] ** 2 + axes[2] ** 2) + 1e-9
        kept = np.minimum(2 * float(np.median(size)) / size, 1.0)
        return [axis * kept for axis in axes]


def sway_power(axes: "list[Array]") -> Array:
    """Summed over the axes, so it is the same however the sensor is turned."""
    x, y, z = (swings(axis) ** 2 for axis in axes)
    return x + y + z


def _swing(axes: "list[Array]", count: int) -> float:
    """The RMS of the latest samples."""
    return sum(float(np.std(axis[-count:])) ** 2 for axis in axes) ** 0.5


def sway_rate(power: Array) -> "tuple[float, float]":
    """The rate and its share of the power, as `strongest` gives them."""
    rate, share = strongest(tilted(power))
    return (rate, share) if power[round(rate / BIN_BPM)] > _LEAST_G**2 else (0.0, 0.0)


class ChestMotion(Estimator):
    """Quality is the share of the band's power that lies in the peak."""

    lag_s = 16

    def __init__(self) -> None:
        self._sway = Sway()
        self._pauses = Pauses()

    def read(self, senses: Senses) -> Reading:
        reason = self._sway.update(senses)
        if reason:
            return absent(reason)
        axes = self._sway.axes()
        # The band-pass rings for a few seconds after the last breath.
        if self._pauses.paused(_swing(axes, int(7 * SLOW_HZ))):
            return absent(PAUSE)
        rate, share = sway_rate(sway_power(axes))
        if share < LEAST_SHARE:
            return absent(NO_RHYTHM)
        self._pauses.breathing(_swing(axes, SPAN))
        return present(rate, share, MOTION)
