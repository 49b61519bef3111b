"""What each column of a file means: by its label, by its tool's layout, or as the user says."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

from eupnea.errors import EupneaError
from eupnea.formats.read.layout import Hints, Layout
from eupnea.formats.read.names import TIME, Column, identify

KNOWN = (
    "ppg, red, ir, green, accel_x_g, accel_y_g, accel_z_g, eda_us, spo2_pct, heart_rate_bpm, "
    "beat_interval_ms, activity_count"
)
UNKNOWN = "not the name of a signal that Eupnea uses"

_SKIP = ("", "_", "skip")
_SKIPPED = "skipped by --columns"

Meanings = list[Column | str]  # for each column, what it holds or why it is left out


def meanings_of(layout: Layout, hints: Hints) -> Meanings:
    labels = layout.labels
    if hints.columns and hints.in_order:
        return _in_order(hints.columns, len(labels))
    if layout.meanings is None:
        labelled = zip_longest(labels, layout.units[: len(labels)], fillvalue="")
        found = [identify(label, unit) or UNKNOWN for label, unit in labelled]
    else:
        found = [layout.meanings.get(at, UNKNOWN) for at in range(len(labels))]
    named = dict(_pair(text, labels) for text in hints.columns or ())
    taken = {one.name for one in named.values() if isinstance(one, Column)}
    for at, one in enumerate(found):
        if isinstance(one, Column) and one.name in taken:
            found[at] = f"--columns names another as {one.name}"
    return [named.get(at, one) for at, one in enumerate(found)]


def renamed(layout: Layout, hints: Hints) -> set[int]:
    """The columns whose meaning the user gives."""
    if hints.in_order:
        return set(range(len(layout.labels)))
    return {_pair(text, layout.labels)[0] for text in hints.columns or ()}


def in_unit(column: Column, unit: str) -> Column:
    """The same column, if its cells carry a unit that the signal can have."""
    stem = column.name.removeprefix(column.prefix).rpartition("_")[0]
    found = identify(stem, unit) if stem and unit else None
    return replace(column, unit=found.unit) if found and found.unit else column


def _in_order(names: Sequence[str], width: int) -> Meanings:
    found = [_meaning(name) for name in names]
    if not any(isinstance(one, Column) and one.name != TIME for one in found):
        raise EupneaError(f"--columns names no signal: use {KNOWN}")
    if width < len(names):
        raise EupneaError(f"--columns names {len(names)} columns but its rows have {width}")
    return found + [_SKIPPED] * (width - len(names))


def _pair(text: str, labels: Sequence[str]) -> tuple[int, Column | str]:
    """From `LABEL=name`, where the label may also be the column's number."""
    label, equals, name = (part.strip() for part in text.rpartition("="))
    if not equals:
        raise EupneaError(f"--columns has {text!r}: name all in order, or each as LABEL=name")
    if label.isdecimal() and 1 <= int(label) <= len(labels):
        return int(label) - 1, _meaning(name)
    folded = [one.strip().casefold() for one in labels]
    if label.casefold() not in folded:
        listed = ", ".join(one or str(at) for at, one in enumerate(labels, 1))[:200]
        raise EupneaError(f"--columns has {label!r}, but its columns are {listed}")
    return folded.index(label.casefold()), _meaning(name)


def _meaning(name: str) -> Column | str:
    if name in _SKIP:
        return _SKIPPED
    if column := identify(name):
        return column
    raise EupneaError(f"--columns has {name!r}: use time_s, {KNOWN}, or _ to skip one")
