"""When a stream's samples were taken, given stamps that jitter, repeat or come in bunches."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from eupnea.signals import Floats

BRIDGED_S = 0.25  # a shorter hole is interpolated; a longer one is a gap

_BLOCK = 1 << 18  # samples worked on at once, so that a night needs little more than its own memory
_LONGEST_PAUSE_S = 12  # between bunches
_LEAST_BUNCHES = 5
_MOST_BUSY = 0.25  # the share of the time that lies within the bunches
_CATCHING_UP = 8  # bunches, within which a link makes up for a delay
_LOST_S = 0.3  # a delay that is never made up is a loss
_DRIFT_SPAN_S = 30
_STRIDE = 16  # samples, over which stamps that are shared or jitter still show the rate


def some_of(values: Floats) -> Floats:
    """Short stretches from all through, by which to judge a long array."""
    if len(values) <= _BLOCK:
        return values
    return values[: len(values) // 64 * 64].reshape(64, -1)[:, : _BLOCK // 64].ravel()


def typical_step(times_s: Floats, bridged_s: float = BRIDGED_S) -> float:
    """The mean time between samples, leaving gaps out."""
    steps = np.diff(times_s)
    some = some_of(steps)
    usual = np.median(some[some > 0]) if some.any() else steps.max()
    return float(steps.mean(where=steps <= max(bridged_s, 2.5 * usual)))


class Timing:
    """Streams on the same rows share one. The stamps never go back, and are not all the same."""

    def __init__(self, stamps_s: Floats) -> None:
        self.stamps_s = stamps_s

    @cached_property
    def step_s(self) -> float:
        return typical_step(self._unbunched)

    @property
    def was_bunched(self) -> bool:
        return self._unbunched is not self.stamps_s

    @cached_property
    def _unbunched(self) -> Floats:
        ends = _bunch_ends(self.stamps_s)
        return _caught_up(self.stamps_s) if ends is None else _evened(self.stamps_s, ends)

    @cached_property
    def _holes(self) -> tuple[Floats, tuple[int, ...], NDArray[np.intp], Floats]:
        """The times, the samples after gaps, and each missing one's place and part of its step."""
        times_s = _spread_repeats(self._unbunched, self.step_s)
        steps = np.diff(times_s)
        usual_s = float(np.median(some := some_of(steps)))
        if np.mean(abs(some - usual_s) < 0.3 * usual_s) <= 0.8:
            # Uneven stamps tell when samples arrived rather than when they were taken.
            gaps, holes = steps > max(1.0, 2.5 * self.step_s), np.zeros(0, np.intp)
        else:
            gaps = steps > max(BRIDGED_S, 2.5 * usual_s)
            holes = np.flatnonzero(~gaps & (steps >= 1.7 * usual_s))
        missing = np.round(steps[holes] / usual_s).astype(np.intp) - 1
        places = np.repeat(holes + 1, missing)
        nth = np.arange(len(places)) - np.repeat(np.cumsum(missing) - missing, missing) + 1
        breaks = np.flatnonzero(gaps) + 1
        breaks += places.searchsorted(breaks)
        return times_s, tuple(breaks.tolist()), places, nth / np.repeat(missing + 1, missing)

    @cached_property
    def times_s(self) -> Floats:
        known_s, _, places, _ = self._holes
        if not len(places):
            return known_s
        times_s = np.empty(len(known_s) + len(places))
        self.bridge(known_s, times_s)
        return times_s

    @property
    def breaks(self) -> tuple[int, ...]:
        return self._holes[1]

    def bridge(self, values: Floats, out: Floats) -> None:
        """From a value for each stamp, fill in one for each of `times_s`."""
        *_, places, parts = self._holes
        is_known = np.ones(len(out), bool)
        is_known[places + np.arange(len(places))] = False
        out[is_known] = values
        before = values[places - 1]
        out[~is_known] = before + parts * (values[places] - before)


def _bunch_ends(stamps_s: Floats) -> NDArray[np.intp] | None:
    """The last sample of each bunch, if they were stamped as USB or Bluetooth handed them over."""
    steps = np.diff(stamps_s)
    some = some_of(steps)
    some = np.sort(some[some <= _LONGEST_PAUSE_S])
    if not some.any():
        return None
    elapsed_s = np.cumsum(some)
    pause_s = some[elapsed_s.searchsorted(elapsed_s[-1] / 2)]  # the step in which most time passes
    within = some.searchsorted(pause_s / 4)
    if within < 0.45 * len(some) or len(some) - within < _LEAST_BUNCHES:
        return None
    if elapsed_s[within - 1] >= _MOST_BUSY * elapsed_s[-1]:
        return None
    short_s, long_s = np.percentile(some[within:], (25, 75))
    if not elapsed_s[within - 1] and long_s < 1.2 * short_s:
        return None  # a coarse clock, or a stamp for each packet
    return np.append(np.flatnonzero(steps >= pause_s / 4), len(steps))


def _evened(stamps_s: Floats, ends: NDArray[np.intp]) -> Floats:
    """Evenly spaced from each loss to the next, following the bunches that were least delayed."""
    arrivals_s = stamps_s[ends]
    reach = max(1, min(_CATCHING_UP, len(ends) // 4))
    spans_s, counts = arrivals_s[reach:] - arrivals_s[:-reach], ends[reach:] - ends[:-reach]
    periods_s = spans_s / counts
    usual = abs(periods_s / np.percentile(periods_s, 50, method="lower") - 1) < 0.1
    period_s = spans_s[usual].sum() / counts[usual].sum()
    late_s = arrivals_s - ends * period_s
    padded_s = np.pad(late_s, (0, _CATCHING_UP - 1), "edge")
    lasting_s = sliding_window_view(padded_s, _CATCHING_UP).min(axis=1)
    losses = np.flatnonzero(np.diff(lasting_s[:-2]) > _LOST_S) + 1
    per_span = max(1, round(_DRIFT_SPAN_S / period_s * len(ends) / len(stamps_s)))
    times_s = np.arange(len(stamps_s), dtype=float)
    for first, last in pairwise((0, *losses, len(ends))):
        starts = range(first, last, per_span)
        knots = [at + int(late_s[at : min(last, at + per_span)].argmin()) for at in starts]
        run = times_s[ends[first - 1] + 1 if first else 0 : ends[last - 1] + 1]
        for block in (run[at : at + _BLOCK] for at in range(0, len(run), _BLOCK)):
            block[:] = block * period_s + np.interp(block, ends[knots], late_s[knots])
    times_s += stamps_s[0] - times_s[0]
    return np.maximum.accumulate(times_s, out=times_s)


def _caught_up(stamps_s: Floats) -> Floats:
    """Where a terminal froze and then took all that had waited, nothing was lost."""
    if len(stamps_s) <= 2 * _STRIDE:
        return stamps_s
    steps = np.diff(stamps_s)
    period_s = np.median(np.diff(some_of(stamps_s[::_STRIDE]))) / _STRIDE
    stalls = np.flatnonzero(steps > max(BRIDGED_S, 4 * period_s))
    if not period_s or 2 * steps[stalls].sum() > stamps_s[-1] - stamps_s[0]:
        return stamps_s
    times_s = stamps_s
    for at, limit in pairwise((*stalls, len(steps))):
        waiting = round(0.9 * steps[at] / period_s)
        if at + waiting <= limit and stamps_s[at + waiting] - stamps_s[at + 1] < steps[at] / 2:
            end = min(limit, at + 2 * waiting)
            times_s = stamps_s.copy() if times_s is stamps_s else times_s
            times_s[at : end + 1] = np.linspace(times_s[at], stamps_s[end], end - at + 1)
    return times_s


def _spread_repeats(times_s: Floats, step_s: float) -> Floats:
    """Space out samples that share a stamp, as from a coarse clock or one stamp a packet."""
    if (times_s[1:] != times_s[:-1]).all():
        return times_s
    spread = times_s.copy()
    edges = np.unique(times_s.searchsorted(times_s[::_BLOCK]))
    for start, end in pairwise((*edges, len(times_s))):
        stamps, firsts, counts = np.unique(times_s[start:end], True, return_counts=True)
        room_s = np.diff(stamps, append=times_s[end] if end < len(times_s) else np.inf) / counts
        spacing_s = np.where(room_s < 1.5 * step_s, room_s, step_s)
        within = np.arange(end - start) - np.repeat(firsts, counts)
        spread[start:end] += within * np.repeat(spacing_s, counts)
    return spread
