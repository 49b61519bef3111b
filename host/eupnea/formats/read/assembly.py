"""The steps that all files share, from named columns of numbers to signals and their account."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.read import homonyms, values
from eupnea.formats.read.account import Account
from eupnea.formats.read.clock import Clock, jumps
from eupnea.formats.read.clock.spacing import typical_step
from eupnea.formats.read.layout import Hints
from eupnea.formats.read.names import identify, site_of
from eupnea.formats.read.tracks import Sites, add_tracks, stream_of
from eupnea.signals import COUNTS, INTERVALS, OXIMETER, PULSE_RATE, Floats, Signals
from eupnea_node.vitals.reading import MOTION, PPG

# Where a site has the raw signal, another device's result from it is not used.
RAW_OF = {PULSE_RATE: PPG, INTERVALS: PPG, COUNTS: MOTION}
ESTIMATE = "another program's estimate: Eupnea makes its own from the raw signal"

_RATE_ERROR = 0.05


def signals_from_columns(
    columns: Mapping[str, Floats],
    times_s: Floats | None,
    rate_hz: float | None,
    virtual: bool = False,
) -> Signals:
    """Arrays of equal length under Eupnea's names, NaN where there is no sample."""
    Hints(rate_hz)
    account = Account(list(columns), [identify(name) or "unknown" for name in columns])
    arrays = dict(enumerate(columns.values()))
    if times_s is not None:
        clock = Clock(np.array(times_s, float))
    elif rate_hz:
        clock = counted(len(arrays[0]), rate_hz)
    else:
        raise EupneaError("give the sample rate, or a time for each sample")
    sites, _ = tracks_on(clock, account, arrays, rate_hz)
    return replace(finished(sites, account), virtual=virtual)


def counted(length: int, rate_hz: float) -> Clock:
    times_s = np.arange(length, dtype=float)
    times_s /= rate_hz
    return Clock(times_s)


def settle(
    account: Account, columns: Mapping[int, Floats], times_of: Callable[[int], Floats | None]
) -> None:
    """Let the numbers decide what a name such as `Pulse` stands for."""
    for at, column in account.signals.items():
        if at in columns:
            account.mean(at, homonyms.settled(column, columns[at], times_of(at)))


def drop_rivals(account: Account, columns: Mapping[int, Floats]) -> None:
    """Of several with one meaning, our own name wins, and then the first that has samples."""
    rivals: dict[str, list[int]] = {}
    for at, column in account.signals.items():
        rivals.setdefault(column.name, []).append(at)
    for name, found in rivals.items():
        if len(found) > 1:
            best = max(found, key=lambda at: (_varies(columns[at]), account.columns[at].exact))
            for at in set(found) - {best}:
                unit = account.columns[at].unit
                advice = account.advice(
                    "; for this one, pass", {at: account.label(at) if unit else name, best: "_"}
                )
                account.set_aside([at], f"{account.label(best)} is used as {name}{advice}")


def _varies(column: Floats) -> bool:
    return bool(np.fmax.reduce(column, initial=-np.inf) > np.fmin.reduce(column, initial=np.inf))


def tracks_on(
    clock: Clock, account: Account, columns: dict[int, Floats], rate_hz: float | None = None
) -> tuple[Sites, datetime | None]:
    """The tracks of columns that share their rows, and the start. It empties `columns`."""
    times_s, started_at = jumps.in_order(clock, columns, account.notes)
    settle(account, columns, lambda _: times_s)
    drop_rivals(account, columns)
    values.convert(account, columns)
    sites: Sites = {}
    add_tracks(sites, account, columns, times_s)
    if rate_hz:
        found = [one.rate_hz for one in account.inputs() if one.rate_hz]
        if all(abs(one / rate_hz - 1) > _RATE_ERROR for one in found):
            rows_hz = 1 / typical_step(times_s)
            if abs(rows_hz / rate_hz - 1) > _RATE_ERROR:
                raise EupneaError(
                    f"{clock.label} gives {(*found, rows_hz)[0]:.4g} Hz, not {rate_hz:g}: leave "
                    f"the rate out{account.advice(', and pass', rate_hz=None)}"
                )
    return sites, started_at


def finished(sites: Sites, account: Account) -> Signals:
    """It sets aside what other programs worked out from raw signals that are here too."""
    for at, name in account.names.items():
        if (site := site_of(name)) is None:
            continue
        tracks, stream = sites.get(site, {}), stream_of(name)
        raw = tracks.get(PPG if stream == OXIMETER else RAW_OF.get(stream, ""))
        if raw is None or not any(map(_varies, raw.values.T)):
            continue
        advice = ""
        if stream == OXIMETER:
            if raw.values.shape[1] < 2 or (at in account.columns and account.columns[at].exact):
                continue
            advice = account.advice(". If it is a separate oximeter's, pass", {at: name})
        if at in account.columns:
            tracks.pop(stream, None)
        account.set_aside([at], ESTIMATE + advice)
    if not sites:
        raise EupneaError(account.why_nothing())
    return Signals(sites, notes=account.all_notes(), inputs=account.inputs())
