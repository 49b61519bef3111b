"""What the sound network sees of each candidate rate.

Loudness alone cannot tell one sound a breath from two. The spectrum's shape can, since breathing
in and out sound different.
"""

import math

from ..numeric import Array, items, np
from ..sound import BANDS
from ..workspace import POINTS
from .envelope import ENVELOPE_HZ, RANGE_DB, SAMPLES, SoundEnvelope

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd

FIRST_BPM = 3.9
LOG_STEP = 0.045
BINS = 67  # up to 76 a minute
EVERY_S = 2
LEAST_SAMPLES = 10 * ENVELOPE_HZ

_RECENT = 20 * ENVELOPE_HZ
_SPECTRUM_BINS = 96  # up to 180 a minute
_OUTLIER = 3  # mean deviations
_SHORTEST_LOOP = 4  # samples


class SoundFeatures:
    """The autocorrelation and the spectrum of the sound's loudness and of its shape."""

    def __init__(self, front: "FrontEnd") -> None:
        self.envelope = SoundEnvelope(front)
        self._workspace = front.workspace
        self._lags = np.exp(np.arange(BINS) * -LOG_STEP) * (60 * ENVELOPE_HZ / FIRST_BPM)

    def fill(self) -> "Work[list[float]]":
        """Fill the workspace's table with each bin's inputs, and return those of the window."""
        workspace, lags = self._workspace, self._lags
        steps = self.envelope.steps(_RECENT)
        count = len(steps)
        bands = workspace.table(BANDS, count)
        bands *= 0.0
        bands += steps
        bands -= np.mean(bands, axis=0)
        bands *= 0.5
        grain = bands[:, 3] - bands[:, 4]
        yield
        # Music raises some bands at a time, and a breath all of them.
        least = _evened(np.min(bands, axis=1))
        low = _evened(np.mean(bands[:, :3], axis=1))
        yield
        middle = _evened(np.mean(bands[:, 3:6], axis=1))
        high = _evened(np.mean(bands[:, 6:], axis=1))
        loud = low + middle
        loud += high
        loud /= 3.0
        yield

        workspace.clear()
        power = self._power(loud)
        self._add_spectrum(power, (1.0, 2.0))
        self._add_repeats(power, count, (1.0, 0.5, 2.0, 1 / 3, 1.5, 0.92, 1.08))
        for series in (least, low, high):
            yield
            self._add_repeats(self._power(series), count, (1.0, 0.5))
        yield
        slope = low - high
        middle -= loud
        middle *= 1.5
        power = self._power(slope).copy()
        power += self._power(middle)
        self._add_spectrum(power, (1.0,))
        self._add_repeats(power, count, (1.0, 0.5))
        yield
        # The slowest rates need the whole envelope, which fits a DFT at half its rate.
        whole = self.envelope.loudness.latest(self.envelope.length() // 2 * 2)
        whole = _evened((whole[0::2] + whole[1::2]) * 0.5)
        workspace.add(workspace.sample(self._repeats(self._power(whole), len(whole)), lags * 0.5))
        yield
        # The fastest need each single frame.
        frames = _evened(self.envelope.frames.latest().copy())
        self._add_repeats(self._power(frames), len(frames), (2.0, 1.0, 4.0))
        workspace.add(np.linspace(-1.0, 1.0, BINS))
        workspace.add(np.minimum(lags / float(count), 1.0))
        yield

        # Even the grain of a recorded loop repeats, and that of breathing never does. Levelling it
        # keeps the few large steps of a regular breath or stride from counting.
        grain = np.clip(np.diff(grain), -0.5, 0.5)
        echo = float(np.max(self._repeats(self._power(grain), count)[_SHORTEST_LOOP:]))
        spread, tilt = float(np.std(loud)) + 0.05, float(np.std(slope)) + 0.05
        return [
            math.log(spread) / 2,
            float(np.std(np.diff(loud))) / spread,
            math.log(tilt / spread),
            float(np.std(np.diff(slope))) / tilt,
            2 * echo,
            float(np.dot(loud * loud, loud)) / count / spread**3 / 2,
            self.envelope.length() / SAMPLES,
        ]

    def _power(self, series: Array) -> Array:
        power = self._workspace.spectrum(series)
        power *= power
        return power

    def _add_spectrum(self, power: Array, multiples: "tuple[float, ...]") -> None:
        """Rows of the amplitude at those multiples of each rate."""
        levels = np.sqrt(power[:_SPECTRUM_BINS])
        levels /= float(np.max(levels[2:])) + 1e-6
        for multiple in multiples:
            self._workspace.add(self._workspace.sample(levels, multiple * POINTS / self._lags))

    def _add_repeats(self, power: Array, count: int, multiples: "tuple[float, ...]") -> None:
        """Rows of the autocorrelation at those multiples of each rate's period."""
        repeats = self._repeats(power, count)
        for multiple in multiples:
            self._workspace.add(self._workspace.sample(repeats, self._lags * multiple))

    def _repeats(self, power: Array, count: int) -> Array:
        """The autocorrelation, ending in a 0 where the window is too short. It spoils `power`."""
        power /= float(np.sum(power)) + 1e-9
        items(power)[0] += 1  # `spectrum` drops the sign, so lift the result and lower it again
        end = min(POINTS - count, 3 * count // 4)
        repeats = self._workspace.spectrum(power)[:end]
        repeats -= 1.0
        repeats /= np.maximum(np.linspace(1.0, 1 - (end - 1) / count, end), 0.5)
        items(repeats)[-1] = 0.0
        return repeats


def _evened(levels: Array) -> Array:
    """Around 0, without a gate's silence, and with a cough cut down to the size of the rest."""
    ordered = np.sort(levels)
    ranks = items(ordered)
    floor = ranks[-1 - len(ranks) // 20] - RANGE_DB
    if ranks[0] < floor:
        levels = np.maximum(levels, floor)
    middle = max(floor, ranks[len(ranks) // 2])
    levels -= middle
    limit = _OUTLIER * float(np.mean(abs(levels))) + 0.01
    if ranks[-1] - middle > limit:
        levels = np.minimum(levels, limit)
    if max(floor, ranks[0]) - middle < -limit:
        levels = np.maximum(levels, -limit)
    levels -= np.mean(levels)
    return levels
