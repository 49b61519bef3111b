"""A track cut into unbroken runs, each of which is filtered and resampled as a whole."""

from collections.abc import Callable
from typing import Self

import numpy as np

from eupnea.analysis.feeder import Feeder
from eupnea.analysis.filters import OutputGrid, Resampler
from eupnea.signals import Floats, Track
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.light import DARK_COUNTS, FULL_COUNTS

WINDOW = 8 * RATE_HZ  # samples of light or motion behind each second's reading

_PIECE = 1 << 17  # samples; filtering a night at once would make several copies of it
_RATE_TOLERANCE = 0.2  # a larger change of rate needs new filters, and so starts a new run


class Run:
    """Samples with no break, and the `seconds` at which they are read.

    By each of those seconds there are `ends` of its `values`, or `totals` samples at `RATE_HZ`.
    """

    def __init__(self, track: Track, first: int, rate_hz: float) -> None:
        self.track = track
        self.first = self.end = first
        self.rate_hz = rate_hz
        self.length = 0  # at `RATE_HZ`
        self._grid = OutputGrid()
        self._batches: list[tuple[float, float, int]] = []
        self._reads: list[tuple[int, int, int]] = []

    @classmethod
    def read_once(cls, track: Track, first: int, end: int) -> Self:
        """Those samples, read at their end, which is called second 0."""
        run = cls(track, first, (end - first - 1) / float(np.ptp(track.times_s[first:end])))
        run.take(end - first, run.rate_hz)
        run.read_at(0)
        run.close()
        return run

    def take(self, size: int, rate_hz: float) -> None:
        """Add the track's next samples, at the rate as now measured."""
        self._batches.append(self._grid.advance(size, rate_hz))
        self.length += self._batches[-1][-1]
        self.end += size

    def read_at(self, second: int) -> None:
        self._reads.append((second, self.length, self.end - self.first))

    def close(self) -> bool:
        """Whether it is ever read."""
        if not self._reads:
            return False
        self.seconds, self.totals, self.ends = np.array(self._reads).T
        self.span = slice(self.seconds[0], self.seconds[-1] + 1)
        self.values = self.track.values[self.first : self.end]
        starts, steps, counts = (np.array(part) for part in zip(*self._batches, strict=True))
        within = np.arange(self.length) - np.repeat(np.cumsum(counts) - counts, counts)
        self._positions = np.repeat(starts, counts) + within * np.repeat(steps, counts)
        self._reads.clear()
        self._batches.clear()
        return True

    def resampled(self, column: int, prepare: Callable[[Floats], Floats]) -> Floats:
        """One channel at `RATE_HZ`. `prepare` is applied first, to one piece after another."""
        resampler = Resampler(self.rate_hz)
        cuts = np.arange(_PIECE, len(self.values), _PIECE)
        pieces = np.split(self.values[:, column], cuts)
        positions = np.split(self._positions, self._positions.searchsorted(cuts))
        return np.concatenate(list(map(resampler.run, map(prepare, pieces), positions)))


def cut_into_runs(stream: str, track: Track, count: int) -> tuple[list[Run], list[str]]:
    """The runs in the first `count` seconds, and why each second outside them is of no use."""
    feeder = Feeder(stream, track)
    level = track.values[:, -1]
    changes = level[1:] != level[:-1]
    runs: list[Run] = []
    troubles = []
    run, end = None, 0
    for second in range(count):
        start = end
        for values, rate_hz, after_gap in feeder.batches(second):
            if run is None or after_gap or abs(rate_hz / run.rate_hz - 1) > _RATE_TOLERANCE:
                runs.append(run := Run(track, end, rate_hz))
            run.take(len(values), rate_hz)
            end = run.end
        trouble = ""
        if run is None or end == start:
            trouble = names.NO_SIGNAL if end else names.WARMING_UP
        elif stream == names.PPG:
            flat = not changes[max(run.first, start - 1) : end - 1].any()
            trouble = _light_trouble(level[end - 1] if track.raw else DARK_COUNTS, flat)
        troubles.append(trouble)
        if trouble:
            run = None
        elif run:
            run.read_at(second)
    return [run for run in runs if run.close()], troubles


def _light_trouble(level: float, flat: bool) -> str:
    if level < DARK_COUNTS:
        return names.NOT_WORN
    return names.SATURATED if level == FULL_COUNTS else names.NO_SIGNAL if flat else ""
