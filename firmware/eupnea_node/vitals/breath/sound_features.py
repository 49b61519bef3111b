"""What the sound network sees of each candidate rate: how the encoder's channels repeat.

A candidate that is half a breath repeats worse than its double does. One that is two breaths
repeats no better than its half. So each curve is read at those multiples too.
"""

import math

from ..numeric import Array, items, np
from ..workspace import POINTS
from .envelope import ENVELOPE_HZ
from .sound_encoder import CHANNELS, SAMPLES, SoundEncoder

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd

FIRST_BPM = 3.9
LOG_STEP = 0.045
BINS = 67  # up to 76 a minute
LIMITS_BPM = (FIRST_BPM, 72.0)
EVERY_S = 2
LEAST_S = 10
RECENT = 20 * ENVELOPE_HZ
LAGS = POINTS - RECENT  # that a DFT can correlate without wrapping round
SHORTEST_LOOP = 12  # samples
# For the recent samples, and for all at half the rate: their number, how many make one, the
# multiples of a rate at which the spectrum is read, and those of its period for the correlation.
VIEWS = (
    (RECENT, 1, (1.0, 2.0), (1.0, 0.5, 2.0, 1 / 3)),
    (SAMPLES, 2, (1.0,), (1.0, 0.5, 2.0, 1.5)),
)


class SoundFeatures:
    """The autocorrelation and the spectrum of each pair of channels, over 20 s and over 32 s."""

    def __init__(self, front: "FrontEnd") -> None:
        self.encoder = SoundEncoder(front)
        self._workspace = front.workspace
        self._lags = np.exp(np.arange(BINS) * -LOG_STEP) * (60 * ENVELOPE_HZ / FIRST_BPM)

    def fill(self) -> "Work[list[float]]":
        """Fill the workspace's table with each bin's inputs, and return those of the window."""
        workspace, heard = self._workspace, self.encoder.seconds * ENVELOPE_HZ
        workspace.clear()
        shared = []
        for span, stride, harmonics, multiples in VIEWS:
            count, lags = min(span, heard), self._lags / float(stride)
            for channel in range(0, CHANNELS, 2):
                power = self._power(channel, count, stride).copy()
                power += self._power(channel + 1, count, stride)
                yield
                shared.append(math.log(_to_shares(power) / (count * stride)) / 2 - 5)
                amplitudes = np.sqrt(power[:LAGS])
                for harmonic in harmonics:
                    workspace.add(workspace.sample(amplitudes, harmonic * POINTS / lags))
                correlations = self._autocorrelation(power, count // stride)
                for multiple in multiples:
                    workspace.add(workspace.sample(correlations, lags * multiple))
                yield
        count = min(RECENT, heard)
        workspace.add(np.linspace(-1.0, 1.0, BINS))
        workspace.add(np.minimum(self._lags / float(count), 1.0))
        # Even the grain of a recorded loop repeats, and that of breathing never does.
        power = self._power(CHANNELS, count, 1)
        _to_shares(power)
        echo = float(np.max(self._autocorrelation(power, count)[SHORTEST_LOOP:]))
        return shared + [2 * echo, min(1.0, heard / SAMPLES)]

    def _power(self, channel: int, count: int, stride: int) -> Array:
        """The power spectrum of the latest samples, in sums of `stride`."""
        kept = self.encoder.channel(channel, count)
        samples = kept[::stride] * 1.0
        if stride == 2:
            samples += kept[1::2]
        samples -= np.mean(samples)
        power = self._workspace.spectrum(samples)
        power *= power
        return power

    def _autocorrelation(self, shares: Array, count: int) -> Array:
        """From a power spectrum that sums to 1, which it spoils. It ends in a 0."""
        items(shares)[0] += 1  # `spectrum` drops the sign, so lift the result and lower it again
        end = min(LAGS, 3 * count // 4)
        correlations = self._workspace.spectrum(shares)[:end]
        correlations -= 1.0
        correlations /= np.maximum(np.linspace(1.0, 1 - (end - 1) / count, end), 0.5)
        items(correlations)[-1] = 0.0
        return correlations


def _to_shares(power: Array) -> float:
    """Scale a spectrum to a sum of 1, or to zeros if there is nothing in it. Returns its sum."""
    total = float(np.sum(power)) + POINTS * POINTS
    power /= total
    return total
