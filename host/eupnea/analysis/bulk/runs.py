"""The front ends: a track cut into unbroken runs, each filtered and resampled as a whole."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eupnea.analysis.bulk.windows import Ints, blocks, moving_means, windows
from eupnea.analysis.feeder import Feeder
from eupnea.signals import Floats, Track
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.filters import RATE_HZ, CoarseWindow, Resampler, Window
from eupnea_node.vitals.light import DARK_COUNTS, FULL_COUNTS, WINDOW, Channel
from eupnea_node.vitals.motion import STEP_G, Motion

_PIECE = 1 << 17  # samples


class Run:
    """Samples with no break, and the seconds at which a monitor would read them."""

    def __init__(self, track: Track, first: int, rate_hz: float) -> None:
        self.track = track
        self.first = self.end = first
        self.rate_hz = rate_hz
        self._next = 1.0
        self._total = 0
        self._batches: list[tuple[float, float, int]] = []
        self._reads: list[tuple[int, int, int]] = []

    def take(self, size: int, rate_hz: float) -> None:
        """Note where a `Resampler` would put its outputs in the next batch."""
        step = rate_hz / RATE_HZ
        count = max(0, math.floor((size + 0.001 - self._next) / step) + 1)
        self._batches.append((self.end - self.first + self._next, step, count))
        self._next += count * step - size
        self._total += count
        self.end += size

    def read_at(self, second: int) -> None:
        self._reads.append((second, self._total, self.end - self.first))

    def close(self) -> bool:
        """Whether it is ever read."""
        if not self._reads:
            return False
        self.seconds, self.totals, self.ends = np.array(self._reads).T
        self.values = self.track.values[self.first : self.end]
        starts, steps, counts = (np.array(part) for part in zip(*self._batches, strict=True))
        within = np.arange(self._total) - np.repeat(np.cumsum(counts) - counts, counts)
        self.places = np.repeat(starts, counts) + within * np.repeat(steps, counts)
        self._reads.clear()
        self._batches.clear()
        return True

    def pieces(self) -> Iterator[Floats]:
        """Filtering a night at once would make several copies of it."""
        return (self.values[at : at + _PIECE] for at in range(0, len(self.values), _PIECE))


def cut_into_runs(stream: str, track: Track, count: int) -> tuple[list[Run], list[str]]:
    """As `Monitor` would; and why each second outside the runs is of no use."""
    feeder = Feeder(stream, track)
    level = track.values[:, -1]
    changes = level[1:] != level[:-1]
    runs: list[Run] = []
    troubles = []
    run, end = None, 0
    for second in range(count):
        start = end
        for values, rate_hz, after_gap in feeder.batches(second):
            if run is None or after_gap or abs(rate_hz / run.rate_hz - 1) > 0.2:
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


class _Planned(Resampler):
    def __init__(self, run: Run) -> None:
        super().__init__(run.rate_hz)
        self._places = run.places  # those still to come
        self._length, self._taken = len(run.values), 0

    def run(self, batch: Floats, rate_hz: float) -> Floats:
        joined = np.concatenate((self._last, self._low_pass.run(batch)))
        first, self._last = self._taken, joined[-1:]
        self._taken += len(batch)
        reach = self._taken if self._taken < self._length else math.inf
        due, self._places = np.split(self._places, [self._places.searchsorted(reach)])
        return np.interp(due, np.arange(first, self._taken + 1.0), joined)


class WholeChannel(Channel):
    """A run's whole wave. After `go_to` it looks as the firmware's did at that reading."""

    def __init__(self, run: Run, column: int) -> None:
        super().__init__(run.rate_hz, run.track.raw)
        self._resampler = _Planned(run)
        self.wave = Window(len(run.places))
        for piece in run.pieces():
            self.add(piece[:, column], run.rate_hz)
        self.whole = self.wave.latest(len(run.places))
        self._totals = run.totals.tolist()
        self._levels = run.values[run.ends - 1, column].tolist()

    def go_to(self, reading: int, compared: tuple[float, float, float]) -> None:
        self.wave.total, self.level = self._totals[reading], self._levels[reading]
        self._compared = compared

    def against(self, infrared: Floats) -> tuple[float, float, float]:
        return self._compared


class _WholeMotion(Motion):
    def __init__(self, run: Run) -> None:
        super().__init__(run.rate_hz)
        self._resamplers = [_Planned(run) for _ in range(3)]
        self.axes = [CoarseWindow(len(run.places), STEP_G) for _ in range(3)]
        for piece in run.pieces():
            self.add(list(piece.T), run.rate_hz)


class Movement:
    """The motion front end at each second. Where it has no swings, `lengths` is 0."""

    def __init__(self, track: Track | None, count: int) -> None:
        self.run_numbers = np.full(count, -1)
        self.lengths, self._ends = np.zeros((2, count), np.intp)
        self.intensities_g = np.zeros(count)
        runs, self.troubles = cut_into_runs(names.MOTION, track, count) if track else ([], [])
        self.runs = [(run, _WholeMotion(run).axes) for run in runs]
        total = sum(len(run.places) for run in runs)
        self._steps: NDArray[Any] = np.empty((total, 3), np.int16, order="F")
        first = 0
        for number, (run, axes) in enumerate(self.runs):
            self.run_numbers[run.seconds] = number
            self.lengths[run.seconds] = np.minimum(run.totals, WINDOW) * (run.totals >= RATE_HZ)
            self._ends[run.seconds] = first + run.totals
            for steps, axis in zip(self._steps.T, axes, strict=True):
                steps[first : first + axis.total] = Window.latest(axis, axis.total)  # unscaled
            first += len(run.places)
        for block in blocks(self.lengths):
            if (swings := self.swings(np.arange(block.start, block.stop))) is not None:
                self.intensities_g[block] = np.sqrt(np.square(swings).mean(axis=2).sum(axis=1))

    def swings(self, seconds: Ints) -> Floats | None:
        """By second, axis and sample, for seconds of one length."""
        length = int(self.lengths[seconds[0]])
        if not length:
            return None
        axes = windows(self._steps, self._ends[seconds], length) * STEP_G
        return axes - moving_means(axes, RATE_HZ)
