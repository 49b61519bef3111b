"""The waves that the dashboard scrolls, from raw chunks."""

import numpy as np

from eupnea.analysis.filters import Filter, butterworth
from eupnea.analysis.light import LiveWave
from eupnea.events import Chunk
from eupnea.signals import Floats
from eupnea_node.link import wire
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.reading import GREEN, MOTION, PPG, SOUND

Wave = tuple[str, float, float, Floats]  # name, time of the first value, period, values

_AWAY_S = 3
_GREEN_LASTS_S = 1


class _Light:
    def __init__(self, rate_hz: float) -> None:
        self._wave = LiveWave(rate_hz)
        self._filters = {
            "pulse": Filter(butterworth(2, 0.35, RATE_HZ, "high")),
            PPG: Filter(butterworth(2, 0.06, RATE_HZ, "high"), butterworth(6, 0.6, RATE_HZ)),
        }

    def add(self, chunk: Chunk, values: Floats) -> list[Wave]:
        fresh = self._wave.run(values[:, -1], 1 / chunk.period_s)
        period_s = chunk.count * chunk.period_s / max(1, len(fresh))
        return [
            (name, chunk.start_s, period_s, one.run(fresh)) for name, one in self._filters.items()
        ]


class _Loudness:
    def __init__(self, rate_hz: float) -> None:
        self._smooth = Filter(butterworth(2, 1.6, rate_hz))

    def add(self, chunk: Chunk, values: Floats) -> list[Wave]:
        loudness = np.sum(10 ** (values[:, 2:7] / 10), axis=1) ** 0.25
        return [(SOUND, chunk.start_s, chunk.period_s, self._smooth.run(loudness))]


class _Tilt:
    """The axis that has lately swung most at breathing rates."""

    def __init__(self, rate_hz: float) -> None:
        band = butterworth(2, 0.06, rate_hz, "high"), butterworth(4, 0.7, rate_hz)
        self._filters = [Filter(*band) for _ in range(3)]
        self._rest: Floats | None = None
        self._powers = np.zeros(3)

    def add(self, chunk: Chunk, values: Floats) -> list[Wave]:
        self._rest = values[0] if self._rest is None else self._rest
        axes = [
            one.run(axis) for one, axis in zip(self._filters, (values - self._rest).T, strict=True)
        ]
        self._powers = 0.995 * self._powers + np.mean(np.square(axes), axis=1)
        return [(MOTION, chunk.start_s, chunk.period_s, axes[self._powers.argmax()])]


_Shaper = _Light | _Loudness | _Tilt
_SHAPERS: dict[str, type[_Shaper]] = {PPG: _Light, SOUND: _Loudness, MOTION: _Tilt}


class Waves:
    """`pulse`, and a breathing wave named after each source of a breathing rate."""

    def __init__(self) -> None:
        self._streams: dict[str, tuple[Chunk, _Shaper]] = {}
        self._ranks: dict[str, int] = {}
        self._green_until_s: dict[str, float] = {}

    def expect(self, node: str, site: str) -> None:
        self._ranks[node] = {"chest": 2, "ankle": 0}.get(site, 1)

    def add(self, chunk: Chunk) -> list[Wave]:
        stream = chunk.stream
        if stream == GREEN:  # it takes the place of its node's infrared
            stream = PPG
            self._green_until_s[chunk.node] = chunk.start_s + _GREEN_LASTS_S
        elif stream == PPG and chunk.start_s < self._green_until_s.get(chunk.node, 0):
            return []
        kind = _SHAPERS.get(stream)
        if kind is None:
            return []
        last, shaper = self._streams.get(stream, (None, None))
        if last and last.node != chunk.node:  # each wave is from the best placed node in range
            better = self._ranks[chunk.node] > self._ranks[last.node]
            if not better and chunk.start_s < last.start_s + _AWAY_S:
                return []
            last = None
        if last is None or shaper is None or last.stream != chunk.stream or not chunk.follows(last):
            shaper = kind(1 / chunk.period_s)
        self._streams[stream] = chunk, shaper
        return shaper.add(chunk, wire.unpack_values(chunk.stream, chunk.data))
