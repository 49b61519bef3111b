"""From named columns of numbers to tracks: sites, sample times, gaps and limits."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from eupnea.errors import EupneaError
from eupnea.formats.read.names import site_of
from eupnea.signals import (
    COLUMNS,
    COUNTS,
    INTERVALS,
    LONGEST_S,
    OXIMETER,
    PULSE_RATE,
    UNEVEN,
    Floats,
    Signals,
    Track,
)
from eupnea_node.vitals.reading import GREEN, MOTION, PPG, SKIN, SOUND

_RATES_HZ = {
    PPG: (10, 4000),
    GREEN: (10, 4000),
    MOTION: (5, 4000),
    SKIN: (1, 4000),
    SOUND: (15, 17),
    OXIMETER: (0.2, 4000),
}
# Where a site has the raw signal, another device's result from it is not used.
_RAW_OF = {PULSE_RATE: PPG, INTERVALS: PPG, COUNTS: MOTION}
_BRIDGED_S = 0.25  # a shorter hole is interpolated; a longer one is a gap
_LARGEST_VALUE = 1e12
_LEAST_GREEN_COUNTS = 500  # a slot with no LED reads up to 128


def slowest_hz(names: Sequence[str]) -> float:
    """The least rate of a table that holds all those columns."""
    streams = [s for s, own in COLUMNS.items() if any(name.endswith(own) for name in names)]
    streams += [PPG] * any(name.endswith("ppg") for name in names)
    return max((_RATES_HZ.get(stream, (1 / 600,))[0] for stream in streams), default=1)


def signals_from_columns(
    columns: Mapping[str, Floats],
    times_s: Floats | None,
    rate_hz: float | None,
    virtual: bool = False,
) -> Signals:
    """Columns of equal length, NaN where there is no sample. Time starts at the first row."""
    return signals_consuming(dict(columns), times_s, rate_hz, virtual)


def signals_consuming(
    columns: dict[str, Floats], times_s: Floats | None, rate_hz: float | None, virtual: bool
) -> Signals:
    """The same, taking each column out of `columns`, so that a night is never in memory twice."""
    length = len(next(iter(columns.values())))
    if rate_hz is not None and not (math.isfinite(rate_hz) and rate_hz > 0):
        raise EupneaError(f"the sample rate must be above 0, not {rate_hz}")
    if length < 2:
        raise EupneaError("it needs at least two rows of samples")
    if times_s is None:
        if rate_hz is None:
            raise EupneaError("give the sample rate, or a time for each sample")
        times_s = np.arange(length) / rate_hz
    rows = _in_order(times_s)
    columns |= {name: column[rows] for name, column in columns.items()}
    times_s = _from_zero(times_s[rows])
    if rate_hz and abs((found := 1 / typical_step(times_s)) / rate_hz - 1) > 0.05:
        raise EupneaError(f"time_s gives {found:.4g} Hz, not {rate_hz:g}: leave the rate out")

    sites = {}
    timing = _Timing(times_s)
    for site in dict.fromkeys(site_of(name) or "" for name in columns):
        prefix = f"{site}_" if site else ""
        names = [name for name in columns if site_of(name) == site]
        own = {name.removeprefix(prefix): columns.pop(name) for name in names}
        if tracks := _site_tracks(own, timing):
            sites[site] = tracks
    if not sites:
        raise EupneaError("its signal columns are empty")
    return Signals(sites, virtual)


def _in_order(times_s: Floats) -> slice | NDArray[np.intp]:
    """The rows, oldest first. The odd row with no time is a missing sample."""
    timed = np.isfinite(times_s)
    rows = np.flatnonzero(timed) if 0.99 <= timed.mean() < 1 else None
    times_s = times_s if rows is None else times_s[rows]
    newest_first = len(times_s) > 2 and times_s[0] > times_s[-1] and (np.diff(times_s) <= 0).all()
    order = slice(None, None, -1 if newest_first else 1)
    return order if rows is None else rows[order]


def _from_zero(times_s: Floats) -> Floats:
    if not np.isfinite(times_s).all():
        row = np.flatnonzero(~np.isfinite(times_s))[0] + 1
        raise EupneaError(f"data row {row} has no time_s: fill it in or remove the row")
    latest_s = np.maximum.accumulate(times_s)
    if (back := latest_s - times_s > _BRIDGED_S).any():  # less is a logger's jitter
        at = int(np.argmax(back)) - 1
        raise EupneaError(
            f"time_s goes back from {times_s[at]} to {times_s[at + 1]} at data row {at + 2}: "
            "sort the rows, or split the file there"
        )
    times_s = latest_s
    span_s = times_s[-1] - times_s[0]
    if span_s == 0:
        raise EupneaError("time_s never advances: correct it, or remove it and give --rate HZ")
    if span_s > LONGEST_S:
        row = int(np.argmax(np.diff(times_s))) + 2
        raise EupneaError(
            f"it spans {span_s / 3600:.4g} h, over the limit of {LONGEST_S // 3600} h: check that "
            f"time_s is in seconds (its longest step is at data row {row})"
        )
    shifted: Floats = np.round(times_s - times_s[0], 6)
    return shifted


def _site_tracks(columns: dict[str, Floats], every_row: "_Timing") -> dict[str, Track]:
    filled = {name for name, column in columns.items() if np.count_nonzero(np.isfinite(column)) > 1}
    light = [name for name in COLUMNS[PPG] if name in filled]
    if len(light) < 2:
        light = [name for name in ("ppg", GREEN) if name in filled][:1] or light
    green = COLUMNS[GREEN] if len(light) == 2 and GREEN in filled and _is_green(columns) else ()
    tracks = {}
    for stream, names in {**COLUMNS, PPG: tuple(light), GREEN: green}.items():
        if not filled.intersection(names) or _RAW_OF.get(stream) in tracks:
            continue
        if missing := [name for name in names if name not in filled]:
            raise EupneaError(f"{missing[0]} is missing or empty: {', '.join(names)} go together")
        whole = np.all([np.isfinite(columns[name]) for name in names], axis=0)
        rows = slice(None) if whole.all() else whole
        timing = _Timing(every_row.stamps_s[whole]) if rows is whole else every_row
        values = np.stack([columns.pop(name)[rows] for name in names]).T
        if len(values) < 2 or timing.stamps_s[0] == timing.stamps_s[-1]:
            raise EupneaError(f"{', '.join(names)} must have samples on the same rows")
        if max(values.max(), -values.min()) > _LARGEST_VALUE:
            raise EupneaError(f"{'/'.join(names)} has a value beyond {_LARGEST_VALUE:g}: remove it")
        tracks[stream] = _track(stream, names, timing, values)
    return tracks


def _is_green(columns: Mapping[str, Floats]) -> bool:
    """Whether it is counts of light: a sketch may log the third slot of a chip with two LEDs."""
    green = columns[GREEN]
    least, high = np.percentile(green[np.isfinite(green)], (0, 95))
    if least < 0 or high < _LEAST_GREEN_COUNTS or high == least:
        return False
    return not any(np.mean(green == columns[name]) > 0.5 for name in COLUMNS[PPG])


def typical_step(times_s: Floats, bridged_s: float = _BRIDGED_S) -> float:
    """The mean time between samples, leaving gaps out."""
    steps = np.diff(times_s)
    return float(steps[steps <= max(bridged_s, 2.5 * np.median(steps[steps > 0]))].mean())


class _Timing:
    """When the samples with those stamps were taken. Streams on the same rows share one."""

    def __init__(self, stamps_s: Floats) -> None:
        self.stamps_s = stamps_s

    @cached_property
    def step_s(self) -> float:
        return typical_step(self.stamps_s)

    @cached_property
    def layout(self) -> tuple[Floats, tuple[int, ...], NDArray[np.intp] | None]:
        """The track's times and breaks, and if holes are bridged, where the stamped samples lie."""
        times_s = _spread_repeats(self.stamps_s, self.step_s)
        steps = np.diff(times_s)
        usual_s = float(np.median(steps))
        if np.mean(abs(steps - usual_s) < 0.3 * usual_s) <= 0.8:
            # Uneven stamps tell when samples arrived rather than when they were taken.
            breaks = np.flatnonzero(steps > max(1.0, 2.5 * self.step_s)) + 1
            return times_s, tuple(breaks.tolist()), None
        gaps = steps > max(_BRIDGED_S, 2.5 * usual_s)
        holes = ~gaps & (steps >= 1.7 * usual_s)
        if not holes.any():
            return times_s, tuple((np.flatnonzero(gaps) + 1).tolist()), None
        known = np.append(
            0, np.cumsum(np.where(holes, np.round(steps / usual_s), 1), dtype=np.intp)
        )
        bridged_s = np.interp(np.arange(known[-1] + 1), known, times_s)
        return bridged_s, tuple(known[1:][gaps].tolist()), known


def _track(stream: str, names: tuple[str, ...], timing: _Timing, values: Floats) -> Track:
    if stream in UNEVEN:
        return Track(timing.stamps_s, values)
    least, most = _RATES_HZ[stream]
    if not 0.98 * least <= 1 / timing.step_s <= 1.02 * most:
        raise EupneaError(
            f"{names[0]} is sampled at {1 / timing.step_s:.4g} Hz but needs {least:g} to {most:g}: "
            "check that time_s is in seconds, or the rate in Hz"
        )
    times_s, breaks, known = timing.layout
    if known is not None:
        every = np.arange(len(times_s))
        values = np.stack([np.interp(every, known, column) for column in values.T]).T
    return Track(times_s, values, breaks, raw=stream != PPG or names[0] in COLUMNS[PPG])


def _spread_repeats(times_s: Floats, step_s: float) -> Floats:
    """Space out samples that share a stamp, as from a coarse clock or one stamp a packet."""
    if np.diff(times_s).all():
        return times_s
    stamps, firsts, counts = np.unique(times_s, return_index=True, return_counts=True)
    room_s = np.diff(stamps, append=np.inf) / counts
    spacing_s = np.where(room_s < 1.5 * step_s, room_s, step_s)
    within = np.arange(len(times_s)) - np.repeat(firsts, counts)
    spread: Floats = times_s + within * np.repeat(spacing_s, counts)
    return spread
