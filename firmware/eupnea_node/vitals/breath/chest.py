"""Breathing rate from the tilt of the chest: `motion`."""

from ..decimation import SLOW_HZ, SPAN
from ..estimator import Estimator
from ..numeric import Array, items, np
from ..reading import MOTION, MOVING, NO_RHYTHM, PAUSE, WARMING_UP, Reading, absent, present
from .pauses import Pauses
from .spectra import BIN_BPM, mean_power, strongest, tilted

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd

CALM_G = 0.08
LEAST_SHARE = 0.4
LEAST_G = 0.0015  # of swing; the sensor's own noise stays under it

_EVERY_S = 2
_PAUSE_SAMPLES = int(7 * SLOW_HZ)  # the band-pass rings for a few seconds after the last breath


class Tilt:
    """The breathing band of the three axes."""

    def __init__(self, front: "FrontEnd") -> None:
        self._front = front
        self._windows = front.motion.breathing_bands()

    def trouble(self) -> "str | None":
        """The reason, if there can be no breathing rate."""
        if self._front.motion_g > CALM_G:
            return MOVING
        return WARMING_UP if self._windows[0].total < SPAN else None

    def axes(self) -> "list[Array]":
        """With abrupt movements cut down to the size of a breath (US 2019/0261890 A1 [0075])."""
        size = np.full(SPAN, 1e-18)
        for window in self._windows:
            size += window.samples * window.samples
        np.sqrt(size, out=size)
        size /= 2 * float(np.median(size))
        excess = np.maximum(size, 1.0)
        return [window.samples / excess for window in self._windows]

    def power(self, axes: "list[Array]") -> Array:
        """Summed over the axes, so it is the same however the sensor is turned."""
        power = mean_power(self._front.workspace, axes)
        power *= 3.0
        return power


def tilt_rate(power: Array) -> "tuple[float, float]":
    """The rate and its share of the power, as `strongest` gives them."""
    rate, share = strongest(tilted(power))
    return (rate, share) if items(power)[round(rate / BIN_BPM)] > LEAST_G**2 else (0.0, 0.0)


def _swing(axes: "list[Array]", count: int) -> float:
    """The RMS of the latest samples."""
    return sum([float(np.std(axis[-count:])) ** 2 for axis in axes]) ** 0.5


class ChestMotion(Estimator):
    """Quality is the share of the band's power that lies in the peak."""

    lag_s = 16

    def __init__(self, front: "FrontEnd") -> None:
        super().__init__(front)
        self._tilt = Tilt(front)
        self._pauses = Pauses()
        self.reset()

    def reset(self) -> None:
        self._pauses.reset()
        self._rate = self._share = 0.0

    def read(self) -> "Work[Reading]":
        reason = self._tilt.trouble()
        if not reason:
            yield
            axes = self._tilt.axes()
            reason = PAUSE if self._pauses.paused(_swing(axes, _PAUSE_SAMPLES)) else None
        if reason:
            self._rate = 0.0
            return absent(reason)
        # In the seconds that the PPG's network leaves free.
        if not self._rate or self.front.second % _EVERY_S:
            self._rate, self._share = tilt_rate(self._tilt.power(axes))
        if self._share < LEAST_SHARE:
            return absent(NO_RHYTHM)
        self._pauses.breathing(_swing(axes, SPAN))
        return present(self._rate, self._share, MOTION)
