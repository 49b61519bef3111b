"""What another device worked out, passed through: SpO2, a rate, beat intervals, activity counts."""

from collections.abc import Mapping

import numpy as np
from scipy.ndimage import median_filter

from eupnea.analysis.heart.intervals import interval_vitals, timed_beats
from eupnea.signals import COUNTS, INTERVALS, OXIMETER, PULSE_RATE, Floats, Track
from eupnea.vitals import Column, Table
from eupnea.vitals.table import CycleList
from eupnea_node.vitals.reading import ACTIVITY, BEAT, HEART_RATE, SPO2

COUNT_G = 0.001664  # the mean acceleration that adds one ActiGraph count a second

_RATES_BPM = (20, 250)  # devices write 0, 255 or 511 for none
_NEARBY = 9  # readings, whose spacing is the usual one
_LATE = 1.5  # times the usual spacing, and a second more: a stamp that late leaves no gap
_HELD = 2.5  # times the usual spacing
_LONGEST_HELD_S = 600
_COUNTS_QUALITY = 0.5  # counts leave out slight movement, and do not tell its second


def logged_vitals(tracks: Mapping[str, Track], count: int) -> Table:
    """A rate that was logged stands before the one that the intervals give."""
    columns: dict[str, Column] = {}
    cycles = CycleList.of()
    if OXIMETER in tracks:
        columns[SPO2] = _held_spo2(tracks[OXIMETER], count)
    if INTERVALS in tracks:
        beats = timed_beats(tracks[INTERVALS])
        columns |= interval_vitals(beats, count)
        cycles = CycleList.of_kind(BEAT, beats, count)
    if PULSE_RATE in tracks:
        rate = _held_rate(tracks[PULSE_RATE], count)
        columns[HEART_RATE] = columns.get(HEART_RATE, rate).replaced(rate.present, rate)
    if COUNTS in tracks:
        activity_g = counts_by_second(tracks[COUNTS], count) * COUNT_G
        columns[ACTIVITY] = Column.of(activity_g, _COUNTS_QUALITY)
    return Table(np.arange(count), columns, cycles)


def counts_by_second(track: Track, count: int) -> Floats:
    """Each cell's counts, spread over the time since the one before; NaN in a gap."""
    times_s, cells = np.unique(track.times_s, return_inverse=True)
    counts = np.bincount(cells, track.values[:, 0])
    steps_s, usual_s = _spacings(times_s)
    spans_s = np.append(usual_s[0], np.where(steps_s > 1.5 * usual_s, usual_s, steps_s)[:-1])
    seconds = np.arange(count)
    if np.median(spans_s) < 1:
        ends = np.minimum(np.ceil(times_s).astype(np.intp), count - 1)
        sums, covered_s = (np.bincount(ends, one, count) for one in (counts, spans_s))
        return np.where((covered_s > 0) & (sums >= 0), sums, np.nan)
    ends = np.minimum(times_s.searchsorted(seconds - 1e-6), len(times_s) - 1)
    ahead_s = times_s[ends] - seconds
    covered = (ahead_s > -1) & (ahead_s <= spans_s[ends]) & (counts[ends] >= 0)
    return np.where(covered, counts[ends] / spans_s[ends], np.nan)


def _held_spo2(track: Track, count: int) -> Column:
    """Its latest reading at each second. Such devices write 0 or 127 for none."""
    step_s = max(1.0, float(np.median(np.diff(track.times_s))))
    steps_s = np.diff(track.times_s, append=np.inf)
    held_s = np.where(steps_s <= _LATE * step_s + 1, np.maximum(steps_s, step_s), step_s)
    values = _held(track, held_s, count)
    return Column.of(np.where((values > 0) & (values <= 100), values, np.nan), 1)


def _held_rate(track: Track, count: int) -> Column:
    """The latest reading at each second, until the next is well overdue."""
    held_s = np.clip(_HELD * _spacings(track.times_s)[1], 1, _LONGEST_HELD_S)
    values = _held(track, held_s, count)
    given = (values >= _RATES_BPM[0]) & (values <= _RATES_BPM[1])
    return Column.of(np.where(given, values, np.nan), 1)


def _held(track: Track, held_s: Floats, count: int) -> Floats:
    """The latest reading at each second, or NaN once it is as old as its own `held_s`."""
    seconds = np.arange(count)
    latest = track.times_s.searchsorted(seconds + 1e-6) - 1
    fresh = (latest >= 0) & (seconds - track.times_s[latest] < held_s[latest])
    return np.where(fresh, track.values[latest, 0], np.nan)


def _spacings(times_s: Floats) -> tuple[Floats, Floats]:
    """For each reading: the time to the next, and the median of those around."""
    steps_s = np.diff(times_s)
    steps_s = np.append(steps_s, steps_s[-1])
    return steps_s, np.asarray(median_filter(steps_s, _NEARBY, mode="mirror"), float)
