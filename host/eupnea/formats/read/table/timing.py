"""Which of a table's columns gives the time, and the clock of one that has none."""

import math
import re
import statistics
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.read import assembly
from eupnea.formats.read.account import ASK_RATE, Account
from eupnea.formats.read.clock import Clock, epoch_of, stamps, units
from eupnea.formats.read.names import BEAT_INTERVAL, TIME, Column, in_our_units
from eupnea.formats.read.naming import UNKNOWN
from eupnea.formats.read.table.cells import number_or_nan
from eupnea.formats.read.tracks import stream_of
from eupnea.signals import LOGGED, Floats

_PARTS = [
    (name, f"{name}s", name[:3], *short)
    for name, *short in map(str.split, ("year", "month", "day", "hour h", "minute m", "second s"))
]


@dataclass(frozen=True)
class TimeColumn:
    at: int
    dated: Sequence[int] = ()  # the columns that together spell each stamp
    stamp: stamps.Stamps | None = None
    started_at: datetime | None = None  # as another column tells it


def choose(account: Account, rows: Sequence[Sequence[str]]) -> TimeColumn | None:
    """Of several, Eupnea's own name is best, then one with a unit, then the board's own count."""
    found = {at: one for at, one in account.columns.items() if one.name == TIME}
    if in_parts := _in_parts(account, rows, found):
        return in_parts
    firsts = {at: [row[at] for row in rows[:50]] for at in found}
    cells = {at: _usual_cell(firsts[at]) for at in found}
    dates = [at for at in found if not found[at].exact and len(set(firsts[at])) < 5]
    dates = [
        at
        for at in dates
        if stamps.is_date(cells[at])
        or (len(found) > 1 and all(cell.endswith(stamps.NO_TIME) for cell in firsts[at]))
    ]
    clocks = [at for at in found if at not in dates and (found[at].exact or _is_time(cells[at]))]
    if not clocks:
        for at in found:
            reason = f"{cells[at][:40]!r} in column {account.label(at)} is not a time"
            account.set_aside([at], reason if cells[at] else "it is empty")
        return None
    best = max(
        clocks,
        key=lambda at: (
            found[at].exact,
            bool(found[at].unit),
            "time" in account.label(at).lower(),
            not stamps.is_stamp(cells[at]),
        ),
    )
    column, has_date = TimeColumn(best), False
    if stamps.is_stamp(cells[best]):
        on_each_row = [at for at in dates if firsts[at].count("") < len(firsts[at]) / 2]
        dated = [best] if stamps.has_date(cells[best]) else [*on_each_row[:1], best]
        first = " ".join(cells[at] for at in dated)
        column = TimeColumn(best, dated, _stamps(first, account))
        has_date = stamps.has_date(first)
    others = [at for at in found if at != best and at not in column.dated]
    account.set_aside(others, f"the time is taken from {account.label(best)}")
    if has_date or not rows or number_or_nan(rows[0][best]) > number_or_nan(rows[:9][-1][best]):
        return column  # it needs no other, or its first row is its newest
    for at in (*others, *column.dated):
        with suppress(ValueError):
            if start := _start([rows[0][one] for one in (*dates[:1], at)], at, account):
                return replace(column, started_at=start)
    return column


def _in_parts(
    account: Account, rows: Sequence[Sequence[str]], found: Mapping[int, Column]
) -> TimeColumn | None:
    """A column each for the hour, minute and second, and perhaps for the year, month and day."""
    labels = {account.label(at).lower(): at for at in (*found, *account.set_aside_for(UNKNOWN))}
    parts = [next((labels[one] for one in names if one in labels), -1) for names in _PARTS]
    dated = parts[3:] if -1 in parts else parts
    others = set(found).difference(dated)
    if -1 in dated or not rows or any(found[at].unit != "ms" for at in others):
        return None
    first = " ".join(rows[0][at] for at in dated)
    if not stamps.is_stamp(first):
        return None
    account.set_aside(others, f"the time is taken from {account.label(*dated)}")
    for at in dated:
        account.mean(at, Column(TIME))
    return TimeColumn(dated[-1], dated, _stamps(first, account))


def _stamps(first: str, account: Account) -> stamps.Stamps:
    return stamps.Stamps(first, account.hints.dates if account.hints else None)


def _usual_cell(cells: Sequence[str]) -> str:
    """The first that is spelled as most are, since a first line may be cut."""
    filled = [cell for cell in cells if any(map(str.isdigit, cell))] or list(filter(None, cells))
    shapes = [re.sub(r"\d+", "0", re.sub(r"[.,]\d+|[^\W\d]", "", cell)) for cell in filled]
    return filled[shapes.index(statistics.mode(shapes))] if filled else ""


def _is_time(cell: str) -> bool:
    return stamps.is_stamp(cell) or math.isfinite(number_or_nan(cell))


def _start(cells: Sequence[str], at: int, account: Account) -> datetime | None:
    """When the first row was logged, by a second clock that has the date or counts from 1970."""
    if not stamps.is_stamp(cells[-1]):
        moments = (epoch_of(number_or_nan(cells[-1]) / 1000**power) for power in range(4))
        return next(filter(None, moments), None)
    cell = cells[-1] if stamps.has_date(cells[-1]) else " ".join(cells)
    if not stamps.has_date(cell):
        return None
    stamp = _stamps(cell, account)
    time_s, midnight = stamp(cell), stamp.midnight(account.label(at), account)
    return midnight and midnight + timedelta(seconds=time_s)


def clock_of(
    column: TimeColumn | None,
    times: Floats | None,
    account: Account,
    columns: Mapping[int, Floats],
    rate_hz: float | None,
) -> Clock:
    """From the time column, or else from the rate, or else from the beats' own intervals."""
    clock = None
    if column and times is not None:
        if column.stamp:
            clock = column.stamp.clock(times, account.label(*column.dated), account)
            for at in column.dated:
                unit = "date and time" if clock.round_s is None else "clock time"
                account.mean(at, replace(account.columns[at], unit=unit))
        else:
            clock = units.clock_of(times, column.at, account, columns)
        for at in (column.at, *column.dated) if clock else ():
            account.use(at)
    if clock:
        return clock
    if (beats := _beats(account)) is not None and not rate_hz:
        intervals_s = in_our_units(account.columns[beats], columns[beats]) / 1000
        known = np.isfinite(intervals_s) & (intervals_s > 0)
        usual_s = np.median(intervals_s[known]) if known.any() else 1.0
        return Clock(np.cumsum(np.where(known, intervals_s, usual_s)), account.label(beats))
    if rate_hz:
        return assembly.counted(len(next(iter(columns.values()))), rate_hz)
    raise no_clock(account)


def _beats(account: Account) -> int | None:
    """The column of beat intervals, in a table that has a row for each beat."""
    if not has_only_results(account):
        return None
    return next(
        (at for at, one in account.signals.items() if one.name.endswith(BEAT_INTERVAL)), None
    )


def has_only_results(account: Account) -> bool:
    """Whether every signal is one that another device worked out."""
    return all(stream_of(one.name) in LOGGED for one in account.signals.values())


def no_clock(account: Account, names: Mapping[int, str] | None = None) -> EupneaError:
    """`names` has a column that looks like the time, if any does."""
    times = [one for one in account.inputs() if one.reason and one.reason.endswith("not a time")]
    cause = times[0].reason if times else "it has no time_s column"
    account.needs_rate = not names
    lead = f". If {account.label(*names)} is the time, pass" if names else f". {ASK_RATE}"
    return EupneaError(f"{cause}{account.advice(lead, names)}")
