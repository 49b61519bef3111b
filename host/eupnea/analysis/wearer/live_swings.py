"""One node's swings with the breath, from its PPG as that arrives."""

import numpy as np

from eupnea.analysis.light import LiveWave
from eupnea.analysis.wearer.swings import SAMPLES, Swings
from eupnea.events import Chunk
from eupnea.vitals import Row
from eupnea_node.link import wire
from eupnea_node.vitals import reading as names

_SPOILED = (names.NOT_WORN, names.SATURATED, names.NO_SIGNAL)


class LiveSwings:
    def __init__(self) -> None:
        self._last: Chunk | None = None

    def add(self, chunk: Chunk) -> None:
        if self._last is None or not chunk.follows(self._last):
            self._infrared, self._wave = LiveWave(1 / chunk.period_s), np.zeros(0)
        self._last = chunk
        counts = wire.unpack_values(names.PPG, chunk.data)[:, 1]
        wave = self._infrared.run(counts, 1 / chunk.period_s)
        self._wave = np.append(self._wave, wave)[-SAMPLES:]

    def at(self, row: Row) -> Swings:
        """For one second. Call it for each of the node's rows."""
        heart = row[names.HEART_RATE]
        if heart.reason in _SPOILED:
            self._last = None
        if heart.value is None:
            return Swings.absent(1, heart.reason or names.NO_PULSE)
        if self._last is None or len(self._wave) < SAMPLES:
            return Swings.absent(1, names.WARMING_UP)
        return Swings.of_windows(self._wave[None].astype(np.float32), np.array([heart.value]), True)
