"""Brings each signal to Eupnea's unit, and catches the values that cannot be true."""

from dataclasses import replace

import numpy as np

from eupnea.formats.read.account import Account
from eupnea.formats.read.names import G_UNITS, in_our_units
from eupnea.signals import Floats

_LARGEST_VALUE = 1e12
_JUDGED = 1 << 18  # samples, taken from all through the signal

_SPO2_PCT = (30, 100)  # no oximeter shows less
_SPO2_SCALES = {"fractions of 1": 100.0, "tenths of a percent": 0.1, "hundredths": 0.01}
_NO_SPO2 = (127, 255, 500, 511, 65535)  # oximeters' codes for no reading, besides 0 and less
_LARGEST_EDA_US = 100

_GRAVITY_ROWS = 64  # over which movement averages out, and gravity does not
_LEAST_STEADY = 0.4  # the share of the acceleration that stays then, if gravity is in it
_LARGEST_BIAS = 0.3  # in m/s², of a still phone's acceleration with gravity taken out
_STATED_G = (0.5, 2.5)  # gravity as it may seem at rest and in a run
_MOST_STEADY_G = 4
_G_RANGES = {"g": (0.6, 1.6), "m/s2": (0.6, 1.6), "mg": (0.8, 1.25)}
_COUNTS_PER_G = [1 << bits for bits in range(7, 15)]  # as accelerometer chips give them
_COUNTS_G = (0.9, 1.1)


def convert(account: Account, columns: dict[int, Floats]) -> None:
    """In place. A signal that cannot be made true is rejected in the account."""
    axes: dict[str, list[int]] = {}
    for at, column in account.signals.items():
        if at not in columns:
            continue
        if not _is_in_bounds(columns[at]):
            account.reject([at], f"it has a value beyond {_LARGEST_VALUE:g}: remove that")
        elif "accel_" in column.name:
            axes.setdefault(column.prefix, []).append(at)
        elif column.name.endswith("spo2_pct"):
            columns[at] = _saturation(account, at, columns[at])
        else:
            columns[at] = in_our_units(column, columns[at])
            if column.name.endswith("eda_us") and not column.unit:
                _check_conductance(account, at, columns[at])
    for positions in axes.values():
        if len(positions) == 3:
            scale = _size_of_g(account, positions, [columns[at] for at in positions])
            for at in positions * (scale != 1):
                columns[at] = columns[at] * scale


def _is_in_bounds(values: Floats) -> bool:
    beyond = values[(values > _LARGEST_VALUE) | (values < -_LARGEST_VALUE)]
    return bool(np.isinf(beyond).all())  # which is a missing sample


def _some(values: Floats) -> Floats:
    values = values[np.isfinite(values)]
    return values[:: len(values) // _JUDGED + 1].copy()


def _saturation(account: Account, at: int, values: Floats) -> Floats:
    """In percent, with 0 for a code."""
    low, high = _SPO2_PCT
    readings = _some(values)
    # A 1 may be a code or 100 %, so the other values must tell.
    readings = readings[(readings > 0) & ~np.isin(readings, (1, *_NO_SPO2))]
    is_code = np.isin(values, _NO_SPO2)
    if len(readings) and np.mean((readings >= low) & (readings <= high)) < 0.02:
        usual = np.median(readings)
        unit = next((u for u, scale in _SPO2_SCALES.items() if 50 <= usual * scale <= high), None)
        if unit is None:
            account.reject([at], f"its usual value, {usual:g}, is no SpO2 in percent")
            return values
        values = np.round(values * _SPO2_SCALES[unit], 4)
        values[is_code] = 0
        account.mean(at, replace(account.columns[at], unit=unit))
        account.remark(at, f"{account.label(at)} is in {unit}, and was turned into percent")
    untrue = ~is_code & (values > 0) & ((values < low) | (values > high))
    if not untrue.any():
        return values
    account.remark(
        at,
        f"{account.label(at)} has {np.count_nonzero(untrue)} values that cannot be an SpO2, such "
        f"as {values[untrue.argmax()]:g}: they were taken as codes for no reading",
    )
    return np.where(untrue, 0.0, values)


def _check_conductance(account: Account, at: int, values: Floats) -> None:
    if len(some := _some(values)) and (usual := np.median(some)) > _LARGEST_EDA_US:
        name = f"{account.columns[at].prefix}gsr_kohm"
        account.reject(
            [at],
            f"its usual value, {usual:g}, is no skin conductance in µS, and a converter's counts "
            "have no unit",
            account.advice(". If it is a resistance in kΩ, pass", {at: name}),
        )


def _size_of_g(account: Account, positions: list[int], axes: list[Floats]) -> float:
    """What turns an acceleration into g. Gravity tells its unit, or checks the one it is given."""
    label = account.label(*positions)
    stated = next(filter(None, (account.columns[at].unit for at in positions)), "")
    length, steady = _lengths(axes)
    has_gravity = steady > _LEAST_STEADY * length
    unit, scale = _unit_by_gravity(steady) if has_gravity else ("", 1.0)
    if stated and (not unit or _STATED_G[0] < steady * G_UNITS[stated] < _STATED_G[1]):
        unit, scale = stated, G_UNITS[stated]
        if steady * scale > _MOST_STEADY_G and has_gravity:
            account.reject(positions, f"at {steady * scale:.3g} g throughout, it is not in {unit}")
            return 1.0
        # A program that passes its own arrays knows what they hold.
        if account.hints and length and steady * scale < _STATED_G[0]:
            note = f"{label}: the acceleration has no gravity, to confirm its unit and show posture"
            account.remark(positions[0], note)
    elif unit:
        if unit != "g" or stated:
            said = f"is not in {stated}" if stated else "has no unit"
            account.remark(
                positions[0], f"{label}: the acceleration {said}; by gravity it is in {unit}"
            )
    else:
        names = {at: account.columns[at].name.removesuffix("g") + "mps2" for at in positions}
        cause = f"gravity, at {steady:.3g}, fits none" if has_gravity else "it holds no gravity"
        may_be_linear = length < (_LARGEST_BIAS if has_gravity else 10)
        advice = account.advice(". If it is in m/s², as phones log it, pass", names)
        account.reject(positions, f"its unit is unknown, as {cause}", advice * may_be_linear)
        return 1.0
    for at in positions:
        account.mean(at, replace(account.columns[at], unit=unit))
    return scale


def _lengths(axes: list[Floats]) -> tuple[float, float]:
    """The usual length of the acceleration, and that of its mean over a few seconds."""
    rows = np.flatnonzero(np.isfinite(axes[0]) & np.isfinite(axes[1]) & np.isfinite(axes[2]))
    if not len(rows):
        return 0.0, 0.0
    size = min(_GRAVITY_ROWS, len(rows))
    runs = rows[: len(rows) // size * size].reshape(-1, size)[:: len(rows) // _JUDGED + 1]
    vectors = np.stack([axis[runs] for axis in axes])
    length, steady = (np.linalg.norm(one, axis=0) for one in (vectors, vectors.mean(axis=2)))
    return float(np.median(length)), float(np.median(steady))


def _unit_by_gravity(gravity: float) -> tuple[str, float]:
    for unit, (low, high) in _G_RANGES.items():
        if low < gravity * G_UNITS[unit] < high:
            return unit, G_UNITS[unit]
    for counts in _COUNTS_PER_G:
        if _COUNTS_G[0] < gravity / counts < _COUNTS_G[1]:
            return f"1/{counts} g", 1 / counts
    return "", 1.0
