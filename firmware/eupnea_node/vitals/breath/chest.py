"""Breathing rate from the tilt of the chest: `motion`."""

from ..decimation import SLOW_HZ, SPAN
from ..estimator import Estimator
from ..numeric import Array, items, np
from ..reading import MOTION, MOVING, NO_RHYTHM, PAUSE, WARMING_UP, Reading, absent, present
from .pauses import Pauses
from .spectra import BIN_BPM, BINS, amplitudes, breath_taper, strongest, tilted

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd

CALM_G = 0.08
TURN_G = 0.1  # of swing: the wearer has turned, since no breath tilts a chest so far
LEAST_SHARE = 0.4
LEAST_G = 0.0015  # of swing; the sensor's own noise stays under it
JOLT = 2.0  # times the median size, to which a larger movement is cut down
NOISE_BINS = ((30, 50), (64, 84))  # a breath cannot fill both, so the quieter is an axis's noise
NOISE_TAKEN = 0.5  # the share of that noise that is subtracted
LEAST_NOISE_G = 0.0001
QUALITY_MARGIN = 0.5  # the chance of being within 2 is this much over the peak's share
MOST_QUALITY = 0.94

_EVERY_S = 4
_MOST_RISE = 1.01  # of the usual swing in a second: a turn rings in the band like a huge breath
_MOST_FIRST_G = 0.015  # from which it starts, since lying down is often the first thing seen
_PAUSE_SAMPLES = int(7 * SLOW_HZ)  # the band-pass rings for a few seconds after the last breath


class Tilt:
    """The breathing band of the three axes."""

    def __init__(self, front: "FrontEnd") -> None:
        self._front = front
        self._windows = front.motion.breathing_bands()
        self.waves = [window.samples for window in self._windows]

    def trouble(self) -> "str | None":
        """The reason, if there can be no breathing rate."""
        if self._front.motion_g > CALM_G:
            return MOVING
        return WARMING_UP if self._windows[0].total < SPAN else None

    def axes(self) -> "list[Array]":
        """With abrupt movements cut down to the size of a breath (US 2019/0261890 A1 [0075])."""
        size = np.full(SPAN, 1e-18)
        for wave in self.waves:
            size += wave * wave
        np.sqrt(size, out=size)
        size /= JOLT * float(np.median(size))
        excess = np.maximum(size, 1.0)
        return [wave / excess for wave in self.waves]

    def power(self, axes: "list[Array]") -> "Work[Array]":
        """Summed over the axes, each weighted down by as much as it is noisier than the best."""
        taper, power, quietest = breath_taper(SPAN), np.zeros(BINS), 1.0
        for axis in axes:
            yield
            levels = amplitudes(self._front.workspace, axis, taper)
            levels *= levels
            noise = 1.0
            for first, end in NOISE_BINS:
                noise = min(noise, float(np.mean(levels[first:end])))
            noise += LEAST_NOISE_G * LEAST_NOISE_G
            quietest = min(quietest, noise)
            levels /= noise
            levels -= NOISE_TAKEN
            power += np.maximum(levels, 0.0)
        power *= quietest
        return power


def tilt_rate(power: Array) -> "tuple[float, float]":
    """The rate and its share of the power, as `strongest` gives them."""
    rate, share = strongest(tilted(power))
    return (rate, share) if items(power)[round(rate / BIN_BPM)] > LEAST_G**2 else (0.0, 0.0)


def _swing(axes: "list[Array]", count: int) -> float:
    """The RMS length of the vector, over the latest samples."""
    total = 0.0
    for axis in axes:
        total += float(np.std(axis[-count:])) ** 2
    return total**0.5


class ChestMotion(Estimator):
    """Quality grows with the share of the band's power that lies in the peak."""

    lag_s = 16

    def __init__(self, front: "FrontEnd") -> None:
        super().__init__(front)
        self._tilt = Tilt(front)
        self._pauses = Pauses()
        self.reset()

    def reset(self) -> None:
        self._pauses.reset()
        self._rate = self._swing = 0.0
        self._share = -1.0  # until there is a spectrum

    def read(self) -> "Work[Reading]":
        reason = self._tilt.trouble()
        if not reason:
            swing = _swing(self._tilt.waves, _PAUSE_SAMPLES)
            reason = PAUSE if self._pauses.paused(swing) else None
        if reason:
            self._share = -1.0
            return absent(reason)
        # In the seconds that the PPG's network leaves free.
        if self._share < 0 or self.front.second % _EVERY_S == 1:
            yield
            if _swing(self._tilt.waves, SPAN) > TURN_G:
                self._share = -1.0
                return absent(MOVING)
            axes = self._tilt.axes()
            self._swing = _swing(axes, SPAN)
            self._rate, self._share = tilt_rate((yield from self._tilt.power(axes)))
        if self._share < LEAST_SHARE:
            return absent(NO_RHYTHM)
        most_g = _MOST_RISE * self._pauses.usual or min(swing, _MOST_FIRST_G)
        self._pauses.breathing(min(self._swing, most_g))
        return present(self._rate, min(MOST_QUALITY, self._share + QUALITY_MARGIN), MOTION)
