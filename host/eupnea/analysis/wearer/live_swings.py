"""One node's swings with the breath, from its PPG as that arrives."""

import numpy as np

from eupnea.analysis.feeder import Feeder
from eupnea.analysis.light import LiveWave
from eupnea.analysis.wearer.swings import SAMPLES, Swings
from eupnea.events import Chunk
from eupnea.profile import MEASURES
from eupnea.signals import Floats, Track
from eupnea.vitals import Column, Reading
from eupnea_node.link import wire
from eupnea_node.vitals import reading as names

_SPOILED = (names.NOT_WORN, names.SATURATED, names.NO_SIGNAL)


class LiveSwings:
    """`counts` is false for a PPG of unknown scale."""

    def __init__(self, counts: bool = True) -> None:
        self._counts = counts
        self._last: Chunk | None = None
        self._infrared: LiveWave | None = None
        self._wave = np.zeros(0)

    def add(self, chunk: Chunk) -> None:
        after_gap = self._last is None or not chunk.follows(self._last)
        self._last = chunk
        infrared = wire.unpack_values(names.PPG, chunk.data)[:, 1]
        self.add_samples(infrared, 1 / chunk.period_s, after_gap)

    def add_samples(self, samples: Floats, rate_hz: float, after_gap: bool) -> None:
        if after_gap or self._infrared is None:
            self._infrared, self._wave = LiveWave(rate_hz, self._counts), np.zeros(0)
        self._wave = np.append(self._wave, self._infrared.run(samples, rate_hz))[-SAMPLES:]

    def at(self, heart: Reading) -> Swings:
        """For one second. Call it with each of the node's heart rates."""
        if heart.reason in _SPOILED:
            self._infrared = None
        if heart.value is None:
            return Swings.absent(1, heart.reason or names.NO_PULSE)
        if self._infrared is None or len(self._wave) < SAMPLES:
            return Swings.absent(1, names.WARMING_UP)
        wave = self._wave[None].astype(np.float32)
        return Swings.of_windows(wave, np.array([heart.value]), self._counts)


def played_swings(track: Track, hearts: Column) -> Swings:
    """What a live session would have found at each second, from no later sample."""
    feeder, live, found = Feeder(names.PPG, track), LiveSwings(track.raw), []
    for second, heart in enumerate(hearts):
        for values, rate_hz, after_gap in feeder.batches(second):
            live.add_samples(values[:, -1], rate_hz, after_gap)
        found.append(live.at(heart))
    measures = {name: np.concatenate([one.measures[name] for one in found]) for name in MEASURES}
    return Swings(Column.of_readings(one.rates[0] for one in found), measures)
