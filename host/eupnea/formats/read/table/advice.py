"""Refusals and notes that end with the flags to pass for this very table."""

from collections.abc import Sequence

import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.read.account import Account
from eupnea.formats.read.clock import stamps
from eupnea.formats.read.layout import Layout
from eupnea.formats.read.names import BEAT_INTERVAL
from eupnea.formats.read.naming import KNOWN, UNKNOWN
from eupnea.formats.read.table import timing
from eupnea.formats.read.table.cells import number_or_nan
from eupnea.formats.read.table.guesses import guess
from eupnea.formats.read.tracks import Sites, stream_of
from eupnea.inputs import described
from eupnea_node.vitals.reading import PPG

_MOST_COLUMNS = 40  # that are looked at
_CLOCK = ("time", "date")
_MEANINGS = {
    "time": "the time",
    "date": "the date",
    "red": "red light",
    "ir": "infrared light",
    "ppg": "a pulse wave",
    "spo2": "SpO2",
    "heart_rate_bpm": "a heart rate",
    BEAT_INTERVAL: "beat intervals",
    **{f"a{axis}": f"acceleration {axis}" for axis in "xyz"},
}

Rows = Sequence[Sequence[str]]


def check(layout: Layout, account: Account, rows: Rows, has_clock: bool) -> None:
    """Refuse, before its rows are read, a table that lacks a signal or a clock."""
    account.needs_rate = not has_clock
    if not account.signals:
        raise EupneaError(_no_signal(layout, account, rows))
    if not rows:
        raise EupneaError("it needs at least two rows of samples")
    exact = [(one.name, at) for at, one in account.signals.items() if one.exact]
    for name, at in exact:
        if (last := dict(exact)[name]) != at:
            raise EupneaError(
                f"two columns, {account.label(at)!r} and {account.label(last)!r}, are {name}"
                + account.advice(". To use the first, pass", {last: "_"})
            )
    has_beats = any(one.name.endswith(BEAT_INTERVAL) for one in account.signals.values())
    if not (has_clock or has_beats):
        guessed = _guessed(layout, account, rows)
        names = {at: name for at, name in guessed.items() if name in _CLOCK}
        has_pulse = any(stream_of(one.name) == PPG for one in account.signals.values())
        if names and "red" in guessed.values() and not has_pulse:
            cause = f"it has no time_s column; {_looks(account, guessed)}"
            account.needs_rate = False
            raise EupneaError(cause + account.advice(". If so, pass", guessed))
        raise timing.no_clock(account, names)
    account.needs_rate = False


def suggest_pulse(
    layout: Layout, account: Account, rows: Rows, sites: Sites, misnamed: Sequence[int]
) -> None:
    """A table that gives no pulse may hold one under an unknown name, or a `misnamed` one."""
    if not any(PPG in tracks for tracks in sites.values()):
        guessed = _guessed(layout, account, rows, misnamed)
        names = {at: name for at, name in guessed.items() if name in ("red", "ir", "ppg")}
        if names:
            reason = f"no name says so, but {_looks(account, names)}"
            advice = account.advice(". If so, pass", names)
            # Beside Eupnea's own names, some other wave is seldom meant as a pulse.
            if len(names) == 1 and any(one.exact for one in account.signals.values()):
                account.set_aside(names, reason + advice)
            else:
                account.reject(list(names), reason, advice)


def _no_signal(layout: Layout, account: Account, rows: Rows) -> str:
    if layout.tool and not any(layout.labels[at] for at in account.set_aside_for(UNKNOWN)):
        reasons = "; ".join(described([one for one in account.inputs() if one.reason]))
        return f"no signal column in this file of {layout.tool}. {reasons[:400]}"
    labels = ", ".join(filter(None, layout.labels))
    is_headed = account.has_header
    cause = f"no signal column among {labels[:120]!r}" if is_headed else "it has no header"
    names = _guessed(layout, account, rows)
    if not set(names.values()).difference(_CLOCK):
        how = "LABEL=name,..." if is_headed else "NAMES"
        rate = " --rate HZ" * account.needs_rate
        return f"{cause}: if it holds any of {KNOWN}, name them with --columns {how}{rate}"
    account.needs_rate &= not {"time", BEAT_INTERVAL}.intersection(names.values())
    lead = (
        ". If so, and with its rows a second for HZ, pass"
        if account.needs_rate
        else ". If so, pass"
    )
    return f"{cause}; {_looks(account, names)}{account.advice(lead, names)}"


def _looks(account: Account, names: dict[int, str]) -> str:
    first, *others = ((account.label(at), _MEANINGS[name]) for at, name in names.items())
    rest = "".join(f", {label} like {what}" for label, what in others)
    return f"{first[0]} looks like {first[1]}{rest}"


def _guessed(
    layout: Layout, account: Account, rows: Rows, misnamed: Sequence[int] = ()
) -> dict[int, str]:
    unknown = account.set_aside_for(UNKNOWN)[:_MOST_COLUMNS]
    unknown += misnamed
    columns = {at: np.array([number_or_nan(row[at]) for row in rows]) for at in unknown}
    middle = rows[len(rows) // 2] if rows and account.needs_rate else None
    clock = {at: "time" for at in unknown if middle and stamps.is_stamp(middle[at])}
    if clock and middle:
        # An export may also stamp each row with when it was synced, which seldom changes.
        clock = {max(clock, key=lambda at: len({row[at] for row in rows})): "time"}
        unused = {*unknown, *account.names}.difference(account.columns)
        clock |= {at: "date" for at in unused if stamps.is_date(middle[at])}
    labels = {at: layout.labels[at] for at in unknown}
    return dict(sorted((guess(columns, labels, account.needs_rate and not clock) | clock).items()))
