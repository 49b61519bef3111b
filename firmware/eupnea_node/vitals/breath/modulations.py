"""How breathing changes each beat: its level, size, shape and length."""

import math

from ..decimation import SLOW_HZ
from ..filters import RATE_HZ, WINDOW, Window
from ..numeric import Array, items, np
from ..reading import BEAT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..front_end import FrontEnd

LEVEL, SIZE, OVERTONE, LENGTH = 0, 1, 2, 3

_BEATS = 64
_LEAST_BEATS = 6
_POINTS = 16  # at which one beat's shape is taken
_STALE_S = 4  # after which the series run on flat, so that old beats leave the window
_OUTLIER = 4  # median deviations


class Modulations:
    def __init__(self, front: "FrontEnd") -> None:
        self._front = front
        self._times_s = Window(_BEATS)  # from now, and so negative
        self._values = [Window(_BEATS) for _ in range(4)]
        self._shares = np.linspace(0.0, 1.0, _POINTS + 1)
        # A beat's second harmonic. Its first point is the last beat's, and is left out.
        angles = self._shares * (4 * math.pi)
        self._cosine, self._sine = np.cos(angles), np.sin(angles)
        items(self._cosine)[0] = 0.0
        self._total = 0

    def reset(self) -> None:
        for window in self._values + [self._times_s]:
            window.reset()

    def update(self) -> None:
        """Call it each second, once the new beats have been announced."""
        front = self._front
        wave = front.light.wave
        self._times_s.samples -= (wave.total - self._total) / RATE_HZ
        self._total = wave.total
        for kind, age_s, interval_s in front.cycles:
            if kind == BEAT and interval_s:
                self._measure(wave.samples, WINDOW - age_s * RATE_HZ, interval_s)
                self._times_s.push(-age_s)

    def _measure(self, wave: Array, end: float, interval_s: float) -> None:
        places = np.linspace(end - interval_s * RATE_HZ, end, _POINTS + 1)
        shape = self._front.workspace.sample(wave, places)
        points, values = items(shape), self._values
        values[LEVEL].push((np.sum(shape) - points[0]) / _POINTS)
        # Without the baseline's slope, which would otherwise pass for a change of size.
        shape -= self._shares * (points[-1] - points[0])
        size = np.std(shape)
        values[SIZE].push(size)
        overtone = math.sqrt(np.dot(shape, self._cosine) ** 2 + np.dot(shape, self._sine) ** 2)
        values[OVERTONE].push(overtone / (size or 1.0))
        values[LENGTH].push(interval_s)

    def series(self, which: int, count: int) -> Array:
        """One of them, relative to its usual size, at `count` times that end with the last beat."""
        times_s, values = self._times_s.latest(), self._values[which].latest()
        if len(times_s) < _LEAST_BEATS:
            return np.zeros(count)
        middle = float(np.median(values))
        usual = float(np.median(self._values[SIZE].latest())) if which == LEVEL else middle
        values = values - middle
        sizes = abs(values)
        limit = _OUTLIER * float(np.median(sizes)) + 1e-30  # so that one odd beat is no rhythm
        if np.max(sizes) > limit:
            values = np.clip(values, -limit, limit)
        values /= usual or 1.0
        last_s = max(items(times_s)[-1], -_STALE_S)
        wanted_s = np.linspace(last_s - (count - 1) / SLOW_HZ, last_s, count)
        return np.interp(wanted_s, times_s, values)
