"""Breathing from sound: its rate, its pauses and the time of each breath."""

import math
from collections.abc import Iterator

import numpy as np

from eupnea.analysis.bulk.runs import Run
from eupnea.analysis.bulk.sound_features import FIRST_BPM, LOG_STEP, features
from eupnea.analysis.bulk.windows import moving_means
from eupnea.analysis.models import FOLDER, Model
from eupnea.analysis.trellis import ForwardFilter, Observation, Tracker
from eupnea.signals import Floats
from eupnea.vitals import Announced
from eupnea_node.vitals.breath.pauses import Pauses
from eupnea_node.vitals.reading import BREATH, NO_RHYTHM, PAUSE, SOUND, WARMING_UP, Reading
from eupnea_node.vitals.sound import FRAMES_PER_S

LAG_S = 10

TRACKER = Tracker(
    Model.read(FOLDER / "breath_sound.json"),
    lambda position: FIRST_BPM * math.exp(position * LOG_STEP),
    limits=(3.9, 72.0),
    live_thresholds=(0.75, 0.3),
    hindsight_thresholds=(0.82, 0.3),
    source=SOUND,
)

_PAUSE = 10 * FRAMES_PER_S
_SMOOTHING = 7  # frames
_COUGH_SHARE = 10  # the loudest frame in this many does not count towards the range of breathing
# In periods. A breath is sought from `_SOONEST` after the last, and over `_SEARCH`, which stops
# short of its other sound, half a period on.
_SOONEST = 0.65
_SEARCH = 0.7
_OLDEST = 1.3  # before now, and `_SLACK` frames more
_SLACK = 2 * FRAMES_PER_S
_LONGEST_INTERVAL = 1.6


def read(run: Run) -> Iterator[tuple[Reading, Observation | str, Announced]]:
    """For each second of the run: its live reading, what that rests on, and the new breaths.

    The seconds are taken in turn, since a pause is judged against the readings before it.
    """
    forward, pauses, breaths = ForwardFilter(TRACKER), Pauses(), _BreathTimer()
    for end, (seen, loudness, recent_db, range_db) in zip(run.ends, _observe(run), strict=True):
        if not isinstance(seen, str) and pauses.paused(recent_db):
            seen = PAUSE
        (reading,) = forward.read([seen])
        if reading.value:
            pauses.breathing(range_db)
        yield reading, seen, breaths.find(loudness, end, reading.value) if reading.value else []


def _observe(run: Run) -> Iterator[tuple[Observation | str, Floats, float, float]]:
    """Each second's scores, its window of loudness, and the range of its end and of all of it."""
    for loudness, inputs in features(run.values, run.ends):
        if inputs is None:
            yield from ((WARMING_UP, one, 0.0, 0.0) for one in loudness)
            continue
        scores = zip(*TRACKER.model.score(inputs), strict=True)
        observed = [Observation(*one, NO_RHYTHM) for one in scores]
        ranges = _ranges(loudness[:, -_PAUSE:]), _ranges(loudness, len(loudness.T) // _COUGH_SHARE)
        yield from zip(observed, loudness, *ranges, strict=True)


def _ranges(loudness: Floats, spared: int = 0) -> list[float]:
    """Of each row, smoothed, and leaving out that many of its loudest frames."""
    ranked = np.sort(moving_means(loudness, _SMOOTHING))
    return (ranked[:, -1 - spared] - ranked[:, 0]).tolist()


class _BreathTimer:
    """Places a breath at the loudest moment of each cycle."""

    def __init__(self) -> None:
        self._last = -math.inf  # the frame of the run

    def find(self, loudness: Floats, end: int, rate_bpm: float) -> Announced:
        """The new breaths in a window that ends at frame `end`."""
        period, size = 60 * FRAMES_PER_S / rate_bpm, len(loudness)
        box = np.ones(int(period / 8) * 2 + 1)
        smooth = np.convolve(loudness, box, "same") / np.convolve(np.ones(size), box, "same")
        start = int(end) - size
        last = self._last - start
        found: Announced = []
        while True:
            first = int(max(last + _SOONEST * period, size - _OLDEST * period - _SLACK, 0))
            stop = first + int((_SEARCH if first <= last + period else 1.0) * period)
            if stop > size:
                return found
            top = first + int(smooth[first:stop].argmax())
            if smooth[top] > smooth.mean():
                interval = top - last if top - last < _LONGEST_INTERVAL * period else 0
                found.append((BREATH, (size - top) / FRAMES_PER_S, interval / FRAMES_PER_S))
                self._last = start + top
            last = top
