"""Signals in a MATLAB file: vectors and matrices, by their names, and a time or a rate for each."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eupnea.errors import EupneaError
from eupnea.formats.read import table
from eupnea.formats.read.layout import Hints, Layout
from eupnea.formats.read.mat_variables import Name, Value, read_variables
from eupnea.formats.read.names import TIME, Column, identify, words_of
from eupnea.formats.read.session import NO_SIGNAL, together
from eupnea.formats.read.tools import layout_by_labels
from eupnea.signals import Signals

_RATE = "fs|sr|srate|sfreq|fsamp|samp(?:le|ling)?(?:rate|freq(?:uency)?)|rate|freq(?:uency)?|hz"
_RATE_NAME = re.compile(f"(?:{_RATE})(?:hz)?(.{{2,}})??|(.{{2,}}?)(?:{_RATE})(?:hz)?")
_INDEX = re.compile(r"\(\d+\)")
_VALUES = "v|y|data|val(ues?)?|sig(nal)?|samples|raw"  # a field that goes by its struct's name
_LABELS = "labels?|names?|title|col(umn)?s|channels|(channel|col)_?names|header"
_FEWEST_SAMPLES = 10
_DAYS_TO_1970 = 719_529
_WIDEST = 64  # columns of a matrix of signals


@dataclass(frozen=True)
class _Vector:
    name: Name
    label: str
    meaning: Column | None
    values: NDArray[Any]
    unit: str

    @property
    def is_clock(self) -> bool:
        return self.meaning is not None and self.meaning.name == TIME

    @property
    def is_signal(self) -> bool:
        return self.meaning is not None and not self.is_clock


@dataclass(frozen=True)
class _Rate:
    name: Name
    owner: str  # the signal that its name mentions, if any
    home: Name  # its struct, if that holds samples: then it is the rate of no others
    hz: float


def read_matlab(path: Path, hints: Hints) -> Signals:
    variables = read_variables(path)
    every = [one for name in variables for one in _vectors(name, variables)]
    vectors = _first_record(every)
    objects = [".".join(name) for name, value in variables.items() if value is None]
    if not vectors:
        raise EupneaError(
            "it holds a table or another object that only MATLAB reads: save it with writetable"
            if objects
            else "it holds no vector of samples"
        )
    parts: list[Signals] = []
    faults: list[tuple[bool, str]] = []  # each with whether it is of known signals
    left_out = dict.fromkeys(objects, "Eupnea does not read its class")
    kept = {one.name for one in vectors}
    later = (one.label for one in every if one.name not in kept)
    left_out |= dict.fromkeys(later, "the first record is used instead")
    for rate_hz, columns in _tables(vectors, _rates(variables)):
        try:
            if parts and (why := _unfit(columns, parts, rate_hz)):
                raise EupneaError(why)
            parts.append(_read(columns, rate_hz, Hints() if parts else hints))
        except EupneaError as error:
            if hints.in_order and not parts:
                raise
            faults.append((any(one.is_signal for one in columns), str(error)))
            left_out |= {one.label: str(error) if one.is_signal else NO_SIGNAL for one in columns}
    if not parts:
        raise EupneaError(
            max(faults, key=lambda fault: fault[0], default=(0, "it holds only times"))[1]
        )
    return together(parts, left_out)


def _tables(
    vectors: Sequence[_Vector], rates: Sequence[_Rate]
) -> Iterator[tuple[float | None, list[_Vector]]]:
    """Vectors of one length and rate, with any time of that length. The longest come first."""
    tables: dict[tuple[int, float | None], list[_Vector]] = defaultdict(list)
    longest: dict[_Rate | None, int] = {}
    for one in sorted(vectors, key=lambda one: -len(one.values)):
        if not one.is_clock:
            length, rate = len(one.values), _rate_of(one.name, rates)
            # A rate that a much longer vector also goes by may be only that one's.
            is_sure = length > 0.9 * longest.setdefault(rate, length)
            tables[length, rate.hz if rate and is_sure else None].append(one)
    for (length, rate_hz), columns in tables.items():
        clocks = [one for one in vectors if one.is_clock and len(one.values) == length]
        clocks.sort(key=lambda clock: -_shared(clock.name, columns[0].name))
        yield rate_hz, columns + clocks[:1]


def _unfit(
    columns: Sequence[_Vector], parts: Sequence[Signals], rate_hz: float | None
) -> str | None:
    """Why a shorter table cannot be put beside the one that the user's flags were for."""
    names = {one.meaning.name for one in columns if one.meaning}
    if names <= {TIME}:
        return NO_SIGNAL
    if names - {TIME} <= {one.used_as for part in parts for one in part.inputs}:
        return "another variable is used instead"
    if TIME not in names and not rate_hz:
        return "the file does not give its sample rate"
    if rate_hz and abs(len(columns[0].values) / rate_hz / parts[0].end_s - 1) > 0.1:
        return "at the file's sample rate it does not last as long as the others"
    return None


def _read(columns: Sequence[_Vector], rate_hz: float | None, hints: Hints) -> Signals:
    labels, units = [one.label for one in columns], [one.unit for one in columns]
    meanings = {at: one.meaning for at, one in enumerate(columns) if one.meaning}
    layout = layout_by_labels(labels, units) or Layout(labels, meanings, units)
    return table.read_arrays(
        replace(layout, rate_hz=rate_hz),
        [_dates(one.values) if one.is_clock else one.values for one in columns],
        hints,
    )


def _dates(times: NDArray[Any]) -> NDArray[Any]:
    """MATLAB's `datenum` counts days from the year 0. Other times are left as they are."""
    if not (_DAYS_TO_1970 < times.min() < times.max() < times.min() + 3 < 1.1 * _DAYS_TO_1970):
        return times
    return np.round((times - _DAYS_TO_1970) * 86_400e3).astype("datetime64[ms]")


def _first_record(vectors: Sequence[_Vector]) -> list[_Vector]:
    """Of a struct array that holds the same signal once for each record, only the first."""
    firsts: dict[tuple[str, Column | None], Name] = {}
    return [
        one
        for one in vectors
        if firsts.setdefault((_INDEX.sub("", ".".join(one.name)), one.meaning), one.name)
        == one.name
    ]


def _vectors(name: Name, variables: Mapping[Name, Value]) -> Iterator[_Vector]:
    """A vector itself, or a matrix's columns, whichever way it lies."""
    array = variables[name]
    if not isinstance(array, np.ndarray) or array.ndim not in (1, 2):
        return
    columns = np.atleast_2d(array.T if array.shape[0] > array.shape[-1] else array)
    count, length = columns.shape
    if length < _FEWEST_SAMPLES or not 0 < count <= _WIDEST:
        return
    own = _title(name)
    labels = [".".join(name) + f"({at + 1})" * (count > 1) for at in range(count)]
    titles = [f"{own} {axis}" for axis in "xyz"] if count == 3 and _has_axes(own) else [own] * count
    if (count > 1 or not identify(own)) and (given := _beside(name, _LABELS, count, variables)):
        labels = titles = given
    units = _beside(name, "units?", count, variables) or [""] * count
    for label, title, unit, values in zip(labels, titles, units, columns, strict=True):
        meaning = identify(title, unit)
        yield _Vector(name, label, meaning and replace(meaning, exact=False), values, unit)


def _title(name: Name) -> str:
    """What a variable goes by: `ppg.v` by its struct, `accel.x` by both, and most by themselves."""
    *_, struct, own = ("", *(_INDEX.sub("", part) for part in name))
    if struct and own.lower() in ("x", "y", "z") and _has_axes(struct):
        return f"{struct} {own}"
    if struct and re.fullmatch(_VALUES, own, re.IGNORECASE):
        return struct
    return "" if struct and own.lower() in ("x", "z") else own


def _has_axes(title: str) -> bool:
    return bool(title and identify(f"{title} x"))


def _beside(
    name: Name, pattern: str, count: int, variables: Mapping[Name, Value]
) -> list[str] | None:
    """So many texts in a field of the same struct."""
    for other, value in variables.items():
        is_sibling = isinstance(value, list) and len(value) == count and other[:-1] == name[:-1]
        if is_sibling and re.fullmatch(pattern, other[-1], re.IGNORECASE):
            return list(value or ())
    return None


def _rates(variables: Mapping[Name, Value]) -> list[_Rate]:
    """The numbers named like `fs`, `fs_ppg`, `ppg.fs` or `samplingrate.ppg`."""
    homes = {name[:-1] for name, value in variables.items() if _is_long(value)}
    rates = []
    for name, value in variables.items():
        if not isinstance(value, np.ndarray) or value.size != 1 or not 0 < value < np.inf:
            continue
        texts = ("".join(words_of(" ".join(parts))) for parts in (name[-1:], name[-2:]))
        match = next(filter(None, map(_RATE_NAME.fullmatch, texts)), None)
        home = name[:-1] if name[:-1] in homes else ()
        if match:
            rates.append(_Rate(name, match[1] or match[2] or "", home, float(value.item())))
        elif name[-1] == "isi" and _beside(name, "isi_units", 1, variables) == ["ms"]:  # BIOPAC's
            rates.append(_Rate(name, "", home, 1000 / value.item()))
    return rates


def _is_long(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.size >= _FEWEST_SAMPLES


def _rate_of(name: Name, rates: Sequence[_Rate]) -> _Rate | None:
    """The rate that is named for this vector, or else the nearest."""
    parts = ["".join(words_of(part)) for part in name]
    fitting = [
        rate
        for rate in rates
        if name[: len(rate.home)] == rate.home and any(one.startswith(rate.owner) for one in parts)
    ]
    return max(fitting, key=lambda rate: (bool(rate.owner), _shared(rate.name, name)), default=None)


def _shared(one: Name, other: Name) -> int:
    """How many structs they lie in together."""
    return sum(one[:depth] == other[:depth] for depth in range(1, len(one)))
