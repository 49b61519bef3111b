"""A time column of numbers: its unit, whether the file gives that rightly, wrongly or not."""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.read.account import ASK_RATE, Account
from eupnea.formats.read.clock import DAY_S, Clock, epoch_of
from eupnea.formats.read.clock.spacing import Timing, typical_step
from eupnea.formats.read.names import BEAT_INTERVAL, TIME_UNITS, in_our_units
from eupnea.formats.read.tracks import FASTEST_HZ, RATES_HZ, stream_of
from eupnea.signals import LOGGED, Floats

_UNITS = ("s", "ms", "us", "ns")
_DAYS = "days"  # as a spreadsheet counts them
_SPREADSHEET_ORIGIN = datetime(1899, 12, 30)
_SPREADSHEET_DAYS = (36_526, 73_051)  # 2000 to 2100
_MATLAB_DAYS = 693_960  # its count on that day
_JUDGED = 100_000  # rows
_FASTEST_LOGGED_HZ = 200  # of another device's results
_SLOWEST_LOGGED_S = 16
_EPOCHS_S = (30, 60, 120, 300, 600)  # slower steps at which such results are also logged
_SHORTEST_S = 3  # a file that would be shorter is in a larger unit
_CLEARLY_MS = 8  # a step of this many seconds is no sketch's line of results


def clock_of(
    times: Floats, at: int, account: Account, columns: Mapping[int, Floats]
) -> Clock | None:
    """It scales `times` in place. None if they are no clock at the rate that the user gave."""
    column, label = account.columns[at], account.label(at)
    rate_hz = account.hints and account.hints.rate_hz
    known = times[np.isfinite(times)][:_JUDGED].copy()
    ticks = _advancing(known)
    unit = column.unit
    if len(ticks) < 2 or not ticks[-1]:
        unit = unit or "s"  # and the fault is named when the rows are put in order
    elif unit:
        _check(unit, typical_step(ticks, 0), at, account)
    elif _is_hhmmss(known):
        account.mean(at, replace(column, unit="clock time"))
        times_s = times // 10_000 * 3600 + times // 100 % 100 * 60 + times % 100
        return Clock(times_s, label, None, True, DAY_S)
    elif rate_hz:
        steps_s = {one: Timing(ticks * TIME_UNITS[one]).step_s for one in _UNITS}
        unit = next((one for one in _UNITS if abs(steps_s[one] * rate_hz - 1) < 0.05), "")
        if not unit:
            account.reject([at], f"it fits {rate_hz:g} Hz in no unit")
            return None
    else:
        unit = _unit_of(known, ticks, label, account, columns)
        if unit != "s" or not epoch_of(known[0]):
            note = f"{label} has no unit; by its steps it is in {unit}"
            if unit == "s" and typical_step(ticks, 0) < 0.1 and not _least_rates_hz(account)[0]:
                note += account.advice(". If it is in minutes, pass", {at: "time_min"})
            account.notes.append(note)
    account.mean(at, replace(column, unit=unit))
    if unit == _DAYS:
        times -= _MATLAB_DAYS * (known[0] > _MATLAB_DAYS)
        times *= DAY_S
        is_dated = known[0] > _SPREADSHEET_DAYS[0]
        origin, round_s = (_SPREADSHEET_ORIGIN, None) if is_dated else (None, DAY_S)
        return Clock(np.round(times, 3, out=times), label, origin, True, round_s)
    times *= TIME_UNITS[unit]
    is_epoch = len(known) and epoch_of(np.median(known) * TIME_UNITS[unit])
    origin = datetime.fromtimestamp(0, UTC) if is_epoch else None
    return Clock(times, label, origin, tick_s=TIME_UNITS[unit])


def _is_hhmmss(known: Floats) -> bool:
    """As in 235958: over several minutes, neither the seconds nor the minutes reach 60."""
    minutes, seconds = np.divmod(known, 100)
    fits = (known >= 0) & (known < 240_000) & (seconds < 60) & (minutes % 100 < 60)
    if not fits.all() or len(np.unique(minutes)) < 3:
        return False
    return len(np.unique(seconds // 1)) > 5 and len(known) > 3 * len(np.unique(minutes))


def _advancing(known: Floats) -> Floats:
    """From 0, as if they were oldest first and never went back."""
    steps = np.diff(known)
    if 5 * min(np.count_nonzero(steps < 0), np.count_nonzero(steps > 0)) > len(steps):
        steps = np.diff(np.sort(known))  # one sensor's rows lag behind another's
    steps = -steps if np.sign(steps).sum() < 0 else steps
    return np.append(0, np.cumsum(steps[steps >= 0]))


def _least_rates_hz(account: Account) -> tuple[float, bool]:
    """The least rate of the table's raw signals or 0, and whether it has a device's results."""
    streams = {stream_of(column.name) for column in account.signals.values()}
    raw = [RATES_HZ[stream][0] for stream in streams.difference(LOGGED)]
    return max(raw, default=0), len(raw) < len(streams)


def _check(unit: str, step: float, at: int, account: Account) -> None:
    """Refuse a unit in which the rows are far too slow for their signals, if another fits."""
    least_hz, has_results = _least_rates_hz(account)
    step_s = step * TIME_UNITS[unit]
    if not least_hz or step_s < (_CLEARLY_MS if has_results else 1.5):
        return
    for other in _UNITS:
        if least_hz <= 1.02 / (other_s := step * TIME_UNITS[other]) <= FASTEST_HZ:
            lead = f". If it is in {other}, which gives {1 / other_s:.4g} Hz, pass"
            raise EupneaError(
                f"{account.label(at)} steps by {step:.4g}, which in "
                f"{'seconds' if unit == 's' else unit} is too slow for its signals"
                + account.advice(lead, {at: f"time_{other}"})
            )


def _unit_of(
    known: Floats, ticks: Floats, label: str, account: Account, columns: Mapping[int, Floats]
) -> str:
    """The one unit that makes sense of them."""
    least_hz, has_results = _least_rates_hz(account)
    step, middle = typical_step(ticks, 0), float(np.median(known))
    for unit in _UNITS:
        if epoch_of(middle * TIME_UNITS[unit]) and step * TIME_UNITS[unit] <= _EPOCHS_S[-1]:
            return unit
    is_days = 0 <= middle < 2 or _SPREADSHEET_DAYS[0] < middle % _MATLAB_DAYS < _SPREADSHEET_DAYS[1]
    if not least_hz and middle < 24 and any(abs(step * 3600 / s - 1) < 0.01 for s in (1, 2, 4)):
        return "h"
    if is_days and step * (FASTEST_HZ if least_hz else _FASTEST_LOGGED_HZ) < 0.98:
        return _DAYS
    if least_hz:
        if step * least_hz > 1.02 and np.all(np.diff(ticks) == 1):
            account.needs_rate = True
            raise EupneaError(f"{label} only counts the rows{account.advice(f'. {ASK_RATE}')}")
        unit = next((one for one in _UNITS if step * TIME_UNITS[one] * least_hz < 1.02), "s")
        # A sketch that prints its results once a second may print its raw light beside them.
        if not has_results or (ticks[-1] * TIME_UNITS[unit] > _SHORTEST_S and step != 1000):
            return unit
    if np.all(np.diff(ticks) == 1):
        return "s"
    return _unit_of_results(step, account, columns)


def _unit_of_results(step: float, account: Account, columns: Mapping[int, Floats]) -> str:
    """By how often a device gives a beat, a rate or an SpO2."""
    if beat_s := _beat_s(account, columns):
        fits = {one: abs(math.log(step * TIME_UNITS[one] / beat_s)) for one in _UNITS}
        return "min" if abs(step * 60 / beat_s - 1) < 0.1 else min(fits, key=fits.__getitem__)
    if any(abs(step / epoch_s - 1) < 0.02 for epoch_s in _EPOCHS_S):
        return "s"
    rates = [columns[at][:_JUDGED] for at, one in account.signals.items() if one.unit == "bpm"]
    if 1 <= step < 100 and any(np.mean(abs(np.diff(one)) >= 1) > 0.3 for one in rates):
        return "s"  # in ms, the rate would change many times within a beat
    return next((one for one in _UNITS if step * TIME_UNITS[one] < _SLOWEST_LOGGED_S), "s")


def _beat_s(account: Account, columns: Mapping[int, Floats]) -> float | None:
    for at, column in account.signals.items():
        if column.name.endswith(BEAT_INTERVAL) and (beats := columns[at] > 0).any():
            return float(np.median(in_our_units(column, columns[at][beats]))) / 1000
    return None
