"""What becomes of each column of a file as it is read, and the flags that would change that."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from eupnea.formats.read.layout import Hints
from eupnea.formats.read.names import TIME, Column
from eupnea.inputs import Input, own_unit

ASK_RATE = "With its rows a second for HZ, pass"

_PLAIN_LABEL = re.compile(r"[A-Za-z][A-Za-z0-9_.]*")  # which no shell would take for its own
_UNITS = {"us": "µs", "m/s2": "m/s²", "kohm": "kΩ", "ohm": "Ω"}
_SIEMENS = {"us": "µS", "ms": "mS", "s": "S", "ns": "nS"}


class Account:
    """Columns go by position. With no `hints` there are no flags to advise."""

    def __init__(
        self, labels: Sequence[str], meanings: Iterable[Column | str], hints: Hints | None = None
    ) -> None:
        self.hints = hints
        self.needs_rate = False
        self.notes: list[str] = []
        self.columns: dict[int, Column] = {}  # those that are used, or still may be
        self.names: dict[int, str] = {}  # Eupnea's name for each that ever had one
        self._labels = labels
        self._reasons: dict[int, str] = {}
        self._remarks: dict[int, list[str]] = {}  # notes that go when their column is set aside
        self._used: dict[int, Input] = {}
        for at, meaning in enumerate(meanings):
            self.mean(at, meaning)

    def label(self, *positions: int) -> str:
        return ", ".join(self._labels[at].strip(" ,") or f"column {at + 1}" for at in positions)

    @property
    def has_header(self) -> bool:
        """A terminal's stamps have a label even where the columns after them have none."""
        return any(self._labels[self.names.get(0) == TIME :] or self._labels)

    @property
    def signals(self) -> dict[int, Column]:
        return {at: one for at, one in self.columns.items() if one.name != TIME}

    def mean(self, at: int, meaning: Column | str) -> None:
        """Say what a column holds, or why it is not used."""
        if isinstance(meaning, str):
            self.set_aside([at], meaning)
        else:
            self.columns[at], self.names[at] = meaning, meaning.name

    def set_aside(self, positions: Iterable[int], reason: str) -> None:
        """Columns that the user would not expect to be used."""
        for at in positions:
            self._reasons[at] = reason
            for found in (self.columns, self._used, self._remarks):
                found.pop(at, None)

    def forget(self, at: int) -> None:
        """What was no column, such as the nothing after each row's last comma."""
        self._reasons.pop(at, None)

    def set_aside_for(self, reason: str) -> list[int]:
        return [at for at, own in self._reasons.items() if own == reason]

    def reject(self, positions: Sequence[int], reason: str, advice: str = "") -> None:
        """A signal that cannot be used, which is also worth a note."""
        self.set_aside(positions, reason)
        self.remark(positions[0], f"{self.label(*positions)} cannot be used: {reason}{advice}")

    def remark(self, at: int, note: str) -> None:
        self._remarks.setdefault(at, []).append(note)

    def use(
        self, at: int, rate_hz: float | None = None, track: tuple[str, str] | None = None
    ) -> None:
        column = self.columns[at]
        rate_hz = rate_hz and float(f"{rate_hz:.5g}")
        self._used[at] = Input(self.label(at), column.name, _unit(column), rate_hz, None, track)

    def use_with(self, at: int, other: int) -> None:
        """A column that went into another, and shares its fate."""
        if other in self._used:
            self._used[at] = replace(self._used[other], column=self.label(at))

    def inputs(self) -> list[Input]:
        return [
            self._used.get(at) or Input(self.label(at), reason=self._reasons[at])
            for at in range(len(self._labels))
            if at in self._used or at in self._reasons
        ]

    def all_notes(self) -> list[str]:
        return self.notes + [note for notes in self._remarks.values() for note in notes]

    def why_nothing(self) -> str:
        """Why no signal is left. Any that has advice comes last, so that the flags end the line."""
        faults = [notes[-1] for at, notes in self._remarks.items() if at not in self.columns]
        others = [f"{self.label(at)}: {self._reasons[at]}" for at in self._dropped()]
        found = sorted(faults or others, key=lambda text: "--" in text)
        return "; ".join(found[-3:]) or "it has no signal column"

    def _dropped(self) -> list[int]:
        return [at for at, name in self.names.items() if name != TIME and at in self._reasons]

    def advice(
        self, lead: str, names: Mapping[int, str] | None = None, **changes: float | str | None
    ) -> str:
        """`lead`, and then every flag to pass so that those columns get those names."""
        if self.hints is None:
            return ""
        hints = replace(self.hints, **changes)  # type: ignore[arg-type]
        columns = self._columns(hints, names or {})
        rate = f"{hints.rate_hz:g}" if hints.rate_hz else "HZ" * self.needs_rate
        flags = {"--columns": ",".join(columns), "--dates": hints.dates, "--rate": rate}
        text = " ".join(f"{flag} {value}" for flag, value in flags.items() if value)
        return f"{lead} {text or 'no flags'}"

    def _columns(self, hints: Hints, names: Mapping[int, str]) -> list[str]:
        given = list(hints.columns or ())
        if not given and not self.has_header:
            given = ["time" if self._labels[0] else "_"]
        if hints.in_order or (given and not hints.columns):
            listed = dict(enumerate(given)) | dict(names)
            return [_word(listed.get(at, "_")) for at in range(max(listed, default=-1) + 1)]
        folded = [label.strip().casefold() for label in self._labels]
        pairs = {}
        for label, _, name in (text.rpartition("=") for text in given):
            label = label.strip().casefold()
            is_number = label.isdecimal() and 1 <= int(label) <= len(folded)
            pairs[int(label) - 1 if is_number else folded.index(label)] = name
        keys = [
            label if _PLAIN_LABEL.fullmatch(label) and folded.count(label.casefold()) == 1 else at
            for at, label in enumerate(self._labels, 1)
        ]
        return [f"{keys[at]}={_word(name)}" for at, name in (pairs | dict(names)).items()]


def _word(name: str) -> str:
    """The same name for `identify`, with nothing that would need quotes."""
    return "_".join(re.findall(r"[^\W_]+", name)) or "_"


def _unit(column: Column) -> str | None:
    if column.unit and column.name.endswith("eda_us") and column.unit in _SIEMENS:
        return _SIEMENS[column.unit]
    if column.unit:
        return _UNITS.get(column.unit, column.unit)
    return own_unit(column.name)
