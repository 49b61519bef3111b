"""How a program's table is known by its header, and what each of its columns is taken for."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import zip_longest
from pathlib import Path

from eupnea.errors import EupneaError
from eupnea.formats.read.clock import epoch_of
from eupnea.formats.read.layout import Hints, Layout
from eupnea.formats.read.names import TIME, Column, identify, words_of
from eupnea.signals import Floats

_UNROUNDED = 14  # characters: a spreadsheet saves such a time as 1.71416E+18, an hour out


@dataclass(frozen=True)
class Header:
    labels: Sequence[str]
    units: Sequence[str] = ()
    first_row: int = 0
    delimiter: str = ","
    first_cells: Sequence[str] = ()

    @cached_property
    def keys(self) -> list[str]:
        """Each label and its unit as plain words: `Acc_X [m/s^2]` is `acc x m s 2`."""
        pairs = zip_longest(self.labels, self.units[: len(self.labels)], fillvalue="")
        return [" ".join(words_of(f"{label} {unit}"[:200])) for label, unit in pairs]

    @cached_property
    def without_units(self) -> "Header":
        return Header(self.labels)

    def find(self, pattern: str) -> list[int]:
        return [at for at, key in enumerate(self.keys) if re.fullmatch(pattern, key)]


@dataclass(frozen=True)
class Rule:
    """The column whose key is `pattern` has that meaning: a signal, or why it is left out.

    `convert` is given its values, and then those of the columns that match `operands`.
    """

    pattern: str
    meaning: Column | str
    convert: Callable[..., Floats] | None = None
    operands: str | None = None


@dataclass(frozen=True)
class Tool:
    """Its header has a label for each pattern in `signs`, and none that is `unless`.

    Of several columns for one signal, the earliest rule's is used. A column that no rule
    matches goes by its name, as in any table.
    """

    name: str
    signs: Sequence[str]
    rules: Sequence[Rule]
    unless: str | None = None
    start: str | None = None  # the key of a column whose first cell is a date, or ns since 1970
    usual_rate_hz: float | None = None  # to suggest, where its files do not give one
    other_sensors: str | None = None  # the names of its files that only look like acceleration

    def wrote(self, header: Header) -> bool:
        find = header.without_units.find
        return all(map(find, self.signs)) and not (self.unless and find(self.unless))

    def check(self, header: Header, path: Path, hints: Hints) -> None:
        """Refuse a file of its that cannot be read as it stands."""
        if hints.columns:
            return
        if self.other_sensors and (sensor := re.search(self.other_sensors, path.name, re.I)):
            raise EupneaError(
                f"it is {self.name}'s {sensor[0].lower()} file, which Eupnea does not use: open "
                "the accelerometer's, or the whole zip"
            )
        meanings = (self.layout(header).meanings or {}).values()
        timed = any(isinstance(one, Column) and one.name == TIME for one in meanings)
        if self.usual_rate_hz and not (timed or hints.rate_hz):
            raise EupneaError(
                f"{self.name} does not save its sample rate. If that was left as it comes, pass "
                f"--rate {self.usual_rate_hz:g}"
            )

    def layout(self, header: Header) -> Layout:
        meanings: dict[int, Column | str] = {}
        conversions, operands = {}, {}
        givers: dict[str, tuple[int, Rule]] = {}
        for at, rule in self._matches(header):
            if at in meanings:
                continue
            meanings[at] = rule.meaning
            if isinstance(rule.meaning, str):
                continue
            giver, givers_rule = givers.setdefault(rule.meaning.name, (at, rule))
            if givers_rule.pattern != rule.pattern:
                meanings[at] = f"{header.labels[giver]} is used instead"
            elif rule.convert:
                conversions[at] = rule.convert
                operands[at] = header.find(rule.operands) if rule.operands else []
        return Layout(
            header.labels,
            meanings,
            header.units,
            header.first_row,
            header.delimiter,
            started_at=self._start(header),
            conversions=conversions,
            operands=operands,
            tool=self.name,
        )

    def _matches(self, header: Header) -> list[tuple[int, Rule]]:
        ruled = [(at, rule) for rule in self.rules for at in header.find(rule.pattern)]
        named = ((at, identify(key)) for at, key in enumerate(header.keys))
        return ruled + [(at, Rule("", column)) for at, column in named if column]

    def _start(self, header: Header) -> datetime | None:
        if self.start is None:
            return None
        with suppress(ValueError, IndexError):
            cell = header.first_cells[header.find(self.start)[0]]
            if ":" in cell:
                return datetime.fromisoformat(cell)
            if len(cell) >= _UNROUNDED:
                return epoch_of(float(cell) / 1e9)
        return None
