"""What the methods that find breathing in sound share."""

from ..filters import Window
from ..numeric import Array, items, np
from ..reading import BREATH, Reading
from ..shapes import moving_mean, vertex
from ..sound import BANDS, FRAMES_PER_S, SILENCE_DB
from .pauses import PAUSE_S, Pauses

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..front_end import FrontEnd

ENVELOPE_HZ = FRAMES_PER_S // 2
SAMPLES = 28 * ENVELOPE_HZ
RANGE_DB = 30  # a noise gate's silence is brought up to this far under the loudest
LOUDEST_SHARE = 10  # the loudest sample in this many may be a cough's
# In periods: how soon after one breath the next is sought, over how long, and when one was missed.
SOONEST = 0.65
SEARCH = 0.7
LONGEST_INTERVAL = 1.6

_PAUSE_SAMPLES = PAUSE_S * ENVELOPE_HZ
_RANKED_EVERY_S = 4  # sorting is dear, and the range of 28 s changes slowly
_NEARBY = 0.04  # of a period
_CLEARLY = 0.1  # in correlation: where in and out are equally loud, the two differ by chance
_LEAST_CYCLES = 6  # fewer go loud, soft, loud, soft by chance
_LEAST_ALTERNATION_DB = 1.5  # footfalls that keep step with every other breath make less
_STEADILY = 2.0  # the mean step from one cycle's peak to the next, in deviations


def autocorrelation(samples: Array, lag: float) -> float:
    """Pearson's r between the samples and themselves `lag` later; 0 when they are constant."""
    first, second = samples[round(lag) :], samples[: -round(lag)]
    covariance = np.dot(first - np.mean(first), second) / len(first)
    return float(covariance / (np.std(first) * np.std(second) or 1.0))


class SoundEnvelope:
    """The loudness of the last 28 s, two frames to a sample; the breaths in it, and pauses.

    The level of each band is kept too, for the latest `kept` samples.
    """

    def __init__(self, front: "FrontEnd", kept: int) -> None:
        self._front = front
        self._steps = Window(kept * BANDS, np.uint8)
        self.loudness = Window(SAMPLES)  # the mean of the bands, in dB
        self._evenly = np.full(BANDS, 1 / BANDS)
        self._odd = np.zeros((1, BANDS))  # a frame that waits for its partner
        self._pauses = Pauses()
        self.reset()

    def reset(self) -> None:
        self._steps.reset()
        self.loudness.reset()
        self._pauses.reset()
        self._has_odd = False
        self._since_breath = 2 * SAMPLES
        self._floor_db = self._swing_db = 0.0

    def length(self) -> int:
        return min(SAMPLES, self.loudness.total)

    def steps(self) -> Array:
        """Half decibels above silence: a uint8 row of bands for each sample, and zeros before."""
        steps = self._steps.samples
        return steps.reshape((len(steps) // BANDS, BANDS))

    def update(self) -> None:
        """Take the front end's new frames."""
        for frames in self._front.sound:
            if self._has_odd:
                frames = np.concatenate((self._odd, frames))
            count = len(frames) // 2
            self._has_odd = len(frames) > 2 * count
            if self._has_odd:
                self._odd[:] = frames[-1:]
            if count:
                self._add(frames[0 : 2 * count : 2] + frames[1 : 2 * count : 2])

    def _add(self, steps: Array) -> None:
        """From the sums of two levels in dB, which are their means in half decibels."""
        steps += 0.5 - 2 * SILENCE_DB
        if np.min(steps) < 0 or np.max(steps) > 255:
            steps = np.clip(steps, 0.0, 255.0)
        np.floor(steps, out=steps)
        self._steps.add(np.array(steps, dtype=np.uint8).reshape((steps.size,)))
        self.loudness.add(np.dot(steps, self._evenly) * 0.5)
        self._since_breath += len(steps)

    def paused(self) -> bool:
        """Call it each second."""
        if not self._swing_db or self._front.second % _RANKED_EVERY_S == 1:
            levels = items(np.sort(moving_mean(self.loudness.latest(SAMPLES), 3)))
            self._floor_db = levels[-1 - len(levels) // (2 * LOUDEST_SHARE)] - RANGE_DB
            least = max(self._floor_db, levels[0])
            self._swing_db = levels[-1 - len(levels) // LOUDEST_SHARE] - least
        floor = self._floor_db
        recent = moving_mean(self.loudness.latest(_PAUSE_SAMPLES + 1), 3)[1:]
        return self._pauses.paused(float(max(floor, np.max(recent)) - max(floor, np.min(recent))))

    def second_opinion(self, rate_bpm: float) -> "float | None":
        """The nearby rate at which the loudness repeats best; None if its double does better."""
        loudness = np.maximum(self.loudness.latest(SAMPLES), self._floor_db)
        period = 60 * ENVELOPE_HZ / rate_bpm
        if period > 0.7 * len(loudness):
            return rate_bpm
        lags = (period * (1 - _NEARBY), period, period * (1 + _NEARBY))
        repeats = np.array([autocorrelation(loudness, lag) for lag in lags])
        if autocorrelation(loudness, period / 2) > max(0, np.max(repeats)) + _CLEARLY:
            return None
        return rate_bpm / (1 + _NEARBY * max(-1, min(1, vertex(repeats, 1) - 1)))

    def alternates(self, rate_bpm: float) -> bool:
        """Whether the cycles are loud and soft by turns, as in and out are, and breaths are not."""
        period = 60 * ENVELOPE_HZ / rate_bpm
        loudness = np.maximum(self.loudness.latest(SAMPLES), self._floor_db)
        smooth = moving_mean(loudness, 2 * int(period / 8) + 1)
        end = len(smooth) - int(period / 8)
        first, peaks = end - int(period) - 1, []
        while first >= 0:
            top = first + int(np.argmax(smooth[first:end]))
            peaks.append(smooth[top])
            first, end = int(top - 1.3 * period), int(top - 0.7 * period) + 1
        if len(peaks) < _LEAST_CYCLES:
            return False
        steps = np.diff(np.array(peaks))
        steps[::2] = -steps[::2]
        return bool(abs(np.mean(steps)) > max(_LEAST_ALTERNATION_DB, _STEADILY * np.std(steps)))

    def note(self, reading: Reading) -> None:
        """After a rate, announce a breath at the loudest moment of each cycle."""
        if reading.value is None:
            return
        self._pauses.breathing(self._swing_db)
        period = 60 * ENVELOPE_HZ / reading.value
        length, reach = self.length(), int(period / 8)
        last = length - self._since_breath
        while True:
            first = int(max(last + SOONEST * period, length - 1.3 * period - 2 * ENVELOPE_HZ, 0))
            # Once under way, stop short of the breath's other sound, half a period on.
            end = first + int((SEARCH if first <= last + period else 1.0) * period + 0.5)
            if end > length:
                break
            loudness = np.maximum(self.loudness.latest(SAMPLES), self._floor_db)
            start = max(0, first - reach)
            smooth = moving_mean(loudness[start : end + reach], 2 * reach + 1)
            smooth = smooth[first - start : end - start]
            top = first + int(np.argmax(smooth))
            if np.max(smooth) > np.mean(loudness):
                interval = top - last if top - last < LONGEST_INTERVAL * period else 0
                age_s = (length - top) / ENVELOPE_HZ
                self._front.cycles.append((BREATH, age_s, interval / ENVELOPE_HZ))
                self._since_breath = length - top
            last = top
