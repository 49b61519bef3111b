"""Signals from a table: delimited text, a serial log, or named arrays that share their rows."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eupnea.errors import EupneaError
from eupnea.formats.read import assembly, naming
from eupnea.formats.read.account import ASK_RATE, Account
from eupnea.formats.read.clock.jumps import NeverAdvancesError
from eupnea.formats.read.layout import Hints, Layout
from eupnea.formats.read.table import advice, arrays, timing
from eupnea.formats.read.table.cells import unit_in
from eupnea.formats.read.table.grid import Grid
from eupnea.formats.read.table.lines import Lines, head_lines
from eupnea.formats.read.table.skipped import Skipped
from eupnea.formats.read.table.spikes import drop_spikes
from eupnea.formats.read.table.timing import TimeColumn
from eupnea.formats.read.tracks import stream_of
from eupnea.formats.replacing import VIRTUAL
from eupnea.signals import Floats, Signals
from eupnea_node.vitals.reading import PPG

_HEAD_LINES = 200

# Gives the numbers of some columns. The time column, if there is one, is the first of them.
_Loader = Callable[[list[int], TimeColumn | None, Account], list[Floats]]


def head(path: Path) -> list[str]:
    """The first lines."""
    return head_lines(path)[:_HEAD_LINES]


def read_table(path: Path, hints: Hints, layout: Layout | None = None) -> Signals:
    """With no `layout`, it is worked out from the first lines."""
    lines = Lines(path, layout, hints)
    rows = lines.first_rows()

    def load(wanted: list[int], time: TimeColumn | None, account: Account) -> list[Floats]:
        dated, stamp = (time.dated, time.stamp) if time else ((), None)
        least_cells = _least_cells(account, time)
        timed = time is not None
        # Where only results are logged, a remark among them cannot upset a waveform's timing.
        is_chatty = lines.is_labelled and (timed or timing.has_only_results(account))
        units = {at: unit_in([row[at] for row in rows]) for at in wanted if at not in dated}
        for at in units.keys() & account.columns.keys():
            account.mean(at, naming.in_unit(account.columns[at], units[at]))
        skipped = Skipped(is_chatty)
        grid = Grid(lines.layout, wanted, dated, stamp, least_cells, timed, skipped, units)
        found = grid.read(lines.pieces(skipped, timed or is_chatty))
        columns = dict(zip(wanted, found, strict=True))
        _reject_spoiled(account, columns, skipped)
        account.notes += skipped.verdict(len(found[0]))
        drop_spikes(account, columns)
        return found

    return _signals(lines.layout, lines.with_stamp(hints, rows), rows, load)


def read_arrays(layout: Layout, columns: Sequence[NDArray[Any] | None], hints: Hints) -> Signals:
    """One array for each label, of numbers, times or text; None for one that was not loaded."""

    def load(wanted: list[int], time: TimeColumn | None, account: Account) -> list[Floats]:
        return [arrays.numbers(columns, at, time, account) for at in wanted]

    return _signals(
        arrays.with_time_units(layout, columns), hints, arrays.first_rows(columns), load
    )


def read_numbers(path: Path, layout: Layout, positions: Sequence[int]) -> list[Floats]:
    """Only the numbers of those columns, with NaN for an empty cell."""
    grid = Grid(layout, positions)
    found = grid.read(Lines(path, layout, Hints()).pieces(Skipped(), False))
    grid.skipped.verdict(len(found[0]))
    return found


def _reject_spoiled(account: Account, columns: dict[int, Floats], skipped: Skipped) -> None:
    """A column with no number, or many that are not, is left out so that the others can be used.

    Spoiled light is not: that is a bad serial line, which has spoiled the rest of the log too.
    """
    spoiled = [
        at
        for at, column in account.signals.items()
        if np.isnan(columns[at]).all() or (skipped.is_spoiled(at) and stream_of(column.name) != PPG)
    ]
    for at, fault in skipped.excuse(spoiled).items():
        account.reject([at], fault)


def _least_cells(account: Account, time: TimeColumn | None) -> int:
    """A row may leave out its last cells, but not its time, nor a part of every stream."""
    if time and time.stamp and timing.has_only_results(account):
        return 1 + max(time.dated)  # an oximeter with no reading may write the time alone
    lasts = {(one.prefix, stream_of(one.name)): at for at, one in sorted(account.signals.items())}
    return 1 + max(min(lasts.values()), time.at if time else 0)


def _signals(layout: Layout, hints: Hints, rows: Sequence[Sequence[str]], load: _Loader) -> Signals:
    account = Account(layout.labels, naming.meanings_of(layout, hints), hints)
    account.notes += layout.notes
    for at, label in enumerate(layout.labels):
        if not label and not any(row[at] for row in rows):
            account.forget(at)
    virtual = _is_virtual(layout, rows, account)
    time = timing.choose(account, rows)
    rate_hz = hints.rate_hz or (None if time else layout.rate_hz)
    has_clock = bool(time or rate_hz)
    advice.check(layout, account, rows, has_clock)

    renamed = naming.renamed(layout, hints)
    conversions = {at: one for at, one in layout.conversions.items() if at not in renamed}
    operands = {at: layout.operands.get(at, ()) for at in conversions if at in account.columns}
    extra = [at for others in operands.values() for at in others]
    wanted = list(dict.fromkeys([*([time.at] if time else []), *account.signals, *extra]))
    columns = dict(zip(wanted, load(wanted, time, account), strict=True))
    columns |= {
        at: conversions[at](columns[at], *map(columns.__getitem__, others))
        for at, others in operands.items()
        if at in columns
    }
    times = columns.pop(time.at) if time else None
    named = set(account.signals)
    assembly.settle(account, columns, lambda _: None)
    misnamed = sorted(named.difference(account.signals))
    columns = {at: columns[at] for at in account.signals}
    if not columns:
        advice.suggest_pulse(layout, account, rows, {}, misnamed)
        raise EupneaError(account.why_nothing())

    clock = timing.clock_of(time, times, account, columns, rate_hz)
    try:
        sites, started_at = assembly.tracks_on(clock, account, columns, hints.rate_hz)
    except NeverAdvancesError as error:
        account.needs_rate = True
        skip = {time.at: "_"} if time else {}
        raise EupneaError(f"{error}{account.advice(f'. {ASK_RATE}', skip)}") from None
    for at, others in operands.items():
        for other in set(others).difference(account.columns):
            account.use_with(other, at)
    advice.suggest_pulse(layout, account, rows, sites, misnamed)
    started_at = layout.started_at or started_at or (time.started_at if time else None)
    signals = assembly.finished(sites, account)
    return replace(signals, virtual=virtual, started_at=started_at, tool=layout.tool)


def _is_virtual(layout: Layout, rows: Sequence[Sequence[str]], account: Account) -> bool:
    for at, label in enumerate(layout.labels):
        if label.lower() == VIRTUAL and at not in account.columns:
            account.set_aside([at], "it only tells whether a virtual board made the file")
            return bool(rows) and rows[0][at].lower() == "true"
    return False
