"""How the red pulse compares with the infrared one over the last 8 s."""

from .filters import RATE_HZ, WINDOW, Filter, butterworth
from .numeric import Array, np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SLOWEST_HZ = 0.75  # the band of the pulse
FASTEST_HZ = 3.9
LEAST_S = 1.9  # two seconds' batches, from a chip whose clock is a little slow
JOLT = 3  # times the median second's energy: a change of gain or a knock, and not the pulse
LEAST_AGREEMENT = 0.8
CLOSE_AGREEMENT = 0.96
HEALTHY_RATIO = 0.58  # 95.5 % by the default line

_SUMS = 4
_PLACES = _SUMS * WINDOW // RATE_HZ


def is_bloodless(agreement: "Any", ratio: "Any", count_ratio: "Any") -> "Any":
    """Whether the colours swing as they can without blood. Also for arrays.

    Vibration moves both by the same share, and a lamp's flicker by the same number of counts.
    `count_ratio` is the red swing over the infrared one, in counts.
    """
    return (agreement > LEAST_AGREEMENT) & ((ratio > 0.85) | (abs(count_ratio - 1) < 0.15))


def is_arterial(agreement: "Any", ratio: "Any") -> "Any":
    """Whether the colours swing as well-oxygenated blood makes them. Also for arrays."""
    return (agreement > CLOSE_AGREEMENT) & (ratio < HEALTHY_RATIO)


class Oximetry:
    """It keeps each second's sums of products rather than the waves, and works at the sensor's own
    rate: that is all that SpO2 needs, and leaves a board the time and RAM for a third colour.
    """

    def __init__(self) -> None:
        self._sections = [[0.0] * 6 for _ in range(2)]
        self._bands = Filter(self._sections), Filter(self._sections)
        # For each second, oldest first: samples, red x red, red x infrared, infrared x infrared.
        self._sums = [0.0] * _PLACES
        self._rate_hz = 1.0
        # The RMS of the infrared pulse, and the correlation and the slope of the red one on it.
        self.swing = self.agreement = self.ratio = 0.0

    def reset(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        high = self._sections[0]
        high[:] = list(butterworth(2, SLOWEST_HZ, rate_hz, True)[0])
        high[1], high[2] = -high[0], 0.0  # its input is steps, which are one difference already
        self._sections[1][:] = list(butterworth(2, FASTEST_HZ, rate_hz)[0])
        self.forget()

    def forget(self) -> None:
        """Begin a new window."""
        for band in self._bands:
            band.reset()
        self._sums[:] = [0.0] * _PLACES
        self.agreement = 0.0

    def add(self, red_steps: Array, infrared_steps: Array) -> None:
        red, infrared = self._bands[0].run(red_steps), self._bands[1].run(infrared_steps)
        sums = self._sums
        sums[-4] += len(red)
        sums[-3] += float(np.dot(red, red))
        sums[-2] += float(np.dot(red, infrared))
        sums[-1] += float(np.dot(infrared, infrared))

    def update(self) -> bool:
        """Call it once a second, since it drops the oldest. False until there are 2 s."""
        sums = self._sums
        energies = [sums[at + 1] + sums[at + 3] for at in range(0, _PLACES, _SUMS) if sums[at]]
        energies.sort()
        count = red = both = infrared = 0.0
        for at in range(0, _PLACES, _SUMS):
            if sums[at] and sums[at + 1] + sums[at + 3] <= JOLT * energies[len(energies) // 2]:
                count += sums[at]
                red += sums[at + 1]
                both += sums[at + 2]
                infrared += sums[at + 3]
        del sums[:_SUMS]
        sums.extend((0.0,) * _SUMS)
        size = infrared**0.5 or 1.0
        self.swing, self.ratio = size / (count**0.5 or 1.0), both / size / size
        self.agreement = both / size / (red**0.5 or 1.0)
        return count >= LEAST_S * self._rate_hz
