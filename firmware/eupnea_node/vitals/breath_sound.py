"""What the methods that find breathing in sound share."""

from .filters import Window, moving_mean
from .numeric import FLOAT, Array, np
from .pauses import Pauses
from .reading import BREATH, Reading
from .senses import Senses
from .sound import BANDS, FRAMES_PER_S, SILENCE_DB

FRAMES = 28 * FRAMES_PER_S
_PAUSE = 10 * FRAMES_PER_S
RANGE_DB = 30  # a noise gate's silence is brought up to this far under the loudest


class Hearing:
    """The band levels of the last 28 s, the breaths in them, and pauses."""

    def __init__(self) -> None:
        self._steps = Window(FRAMES * BANDS, np.uint8)  # half decibels, to spare RAM
        self._pauses = Pauses()
        self._since_breath = 2 * FRAMES
        self.frames = 0

    def listen(self, senses: Senses) -> None:
        for levels in senses.sound:
            steps = np.clip(np.floor((levels - SILENCE_DB) * 2 + 0.5), 0.0, 255.0)
            self._steps.add(np.array(steps, dtype=np.uint8))
        self.frames = min(FRAMES, self._steps.total // BANDS)
        self._since_breath += len(senses.sound)

    def band(self, index: int, count: int = FRAMES) -> Array:
        """Its latest levels in dB above silence."""
        levels = np.array(self._steps.latest(count * BANDS)[index::BANDS], dtype=FLOAT) / 2
        return np.maximum(levels, float(np.sort(levels)[-1 - len(levels) // 20]) - RANGE_DB)

    def loudness(self) -> Array:
        """The mean of the bands' levels."""
        total = self.band(0)
        for index in range(1, BANDS):
            total = total + self.band(index)
        return total / BANDS

    def paused(self, loudness: Array) -> bool:
        """Call it each second."""
        return self._pauses.paused(_swing(loudness[-_PAUSE:]))

    def note(self, reading: Reading, loudness: Array, senses: Senses) -> None:
        """After a rate, announce a breath at the loudest moment of each cycle."""
        if reading.value is None:
            return
        self._pauses.breathing(_swing(loudness, len(loudness) // 10))
        period = 60 * FRAMES_PER_S / reading.value
        smooth = moving_mean(loudness, int(period / 8) * 2 + 1)
        last = len(smooth) - self._since_breath
        while True:
            first = int(max(last + 0.65 * period, len(smooth) - 1.3 * period - 2 * FRAMES_PER_S, 0))
            # Once under way, stop short of the breath's other sound, half a period on.
            end = first + int((0.7 if first <= last + period else 1.0) * period)
            if end > len(smooth):
                break
            top = first + int(np.argmax(smooth[first:end]))
            if smooth[top] > np.mean(smooth):
                interval = top - last if top - last < 1.6 * period else 0
                senses.cycles.append(
                    (BREATH, (len(smooth) - top) / FRAMES_PER_S, interval / FRAMES_PER_S)
                )
                self._since_breath = len(smooth) - top
            last = top


def _swing(loudness: Array, spared: int = 0) -> float:
    """Its range, leaving out that many of the loudest frames, which may be a cough."""
    smooth = np.sort(moving_mean(loudness, 7))
    return float(smooth[-1 - spared] - smooth[0])
