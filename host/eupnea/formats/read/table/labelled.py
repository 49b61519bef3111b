"""Logs in which each number has its name beside it: `red=1, ir=2`, `IR:2`, `R[1] IR[2]` or JSON.

They are rewritten as a table. A row gathers lines until one repeats a name, so a sketch may print
each value on a line of its own, and its estimates on another now and then.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from eupnea.formats.read.layout import Layout
from eupnea.formats.read.names import TIME, Column, identify
from eupnea.formats.read.naming import UNKNOWN
from eupnea.formats.read.table.cells import UNIT
from eupnea.formats.read.table.skipped import Skipped
from eupnea.formats.read.table.terminal import STAMP_LABEL, Terminal, some_with_digits

_LEAST_LINES = 5  # a form of line that is rarer is a banner, or a line that was cut
_MOST_FORMS = 10_000
_SHORT_LINE = 24
_LONGEST_LINE = 2000
_TIME_OF_DAY = r"(?:\d{4}-\d\d-\d\d[T ])?\d\d?:\d\d:\d\d(?:\.\d+)?(?:Z|[-+]\d\d:\d\d)?"
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?(?:[eE][-+]?\d+)?|\.\d+|(?<!<)(?:nan|inf|ovf)\b)"
# A number before `=` or `:` is the end of a name, as in `PPG 1: 512`.
_VALUE = re.compile(rf"(?<![\w.^])({_TIME_OF_DAY}|^\d+(?=: *[A-Za-z])|(?>{_NUMBER})(?!\s*[=:]))")
_PAIR = re.compile(rf"""[^\W\d_][\w)\]]*["']?\s*[=:\[]\s*["'(\[]?{_NUMBER}""")
_SPACED_PAIRS = re.compile(rf"(?:\s*[A-Za-z]\w*[ \t]+{_NUMBER}[,;]?(?=\s|$)){{2,}}\s*")
_TABLE_ROW = re.compile(rf"\s*(?:{_NUMBER}\s*[,;\t|]\s*){{2}}")
_UNIT = re.compile(rf"\s*({UNIT})(?![\w/])(?!\s*[=:\[])")
_SEPARATOR = re.compile(r"[,;|/\t&{}>]| - |\](?!\s*[=:])")
_NUMBERED_NAME = re.compile(r"[A-Za-z_] ?\d+\s*[=:\[]")
_AROUND_NAME = " \"'=:[("
_NO_DIGITS = str.maketrans("", "", "0123456789.-")


@dataclass(frozen=True)
class _Form:
    """The names and units of one kind of line."""

    labels: tuple[str, ...]
    units: tuple[str, ...]


def is_labelled(bodies: Sequence[str]) -> bool:
    judged = [body[:_LONGEST_LINE] for body in some_with_digits(bodies)]
    pairs = sum(
        not _TABLE_ROW.match(body)
        and bool(_PAIR.search(re.sub(r"\d+(?::\d\d)+", "0", body)) or _SPACED_PAIRS.fullmatch(body))
        for body in judged
    )
    return 2 * pairs > len(judged)


class LabelledLog:
    def __init__(self, pieces: Iterable[str], terminal: Terminal) -> None:
        """It reads the whole log once, since a name may first come long after the start."""
        self._terminal = terminal
        counts: Counter[_Form] = Counter()
        fractions: set[str] = set()  # the names that have any
        for body, count in _samples(pieces, terminal):
            parts = _VALUE.split(body)
            counts[form := _form(tuple(parts[::2]))] += count
            fractions.update(
                name for name, one in zip(form.labels, parts[1::2], strict=True) if "." in one
            )
        least = min(_LEAST_LINES, max(counts.values()))
        forms = [
            form
            for form, count in counts.items()
            if count >= least and 0 < len(form.labels) == len(set(form.labels))
        ]
        forms.sort(key=lambda form: -counts[form] * len(form.labels))
        units = {STAMP_LABEL: ""} if terminal.stamps else {}
        for form in forms:
            for label, unit in zip(form.labels, form.units, strict=True):
                units[label] = units.get(label) or unit
        self._labels = list(units)
        self._places = {form.labels: list(map(self._labels.index, form.labels)) for form in forms}
        labels = [label * (not label.isdigit()) for label in units]
        self.layout = Layout(
            labels, _meanings(units, fractions), list(units.values()), delimiter="\t"
        )

    def rows(self, pieces: Iterable[str], skipped: Skipped, timed: bool) -> Iterator[str]:
        """As text with tabs. Where the rows are not `timed`, a spoiled line keeps its row."""
        width = len(self._labels)
        missing = ["\t".join(["nan"] * width)] * (not timed)
        row: list[str] = []
        line, piece = 0, "\n"
        for piece in pieces:
            done = []
            for text in piece.removesuffix("\n").split("\n"):
                line += 1
                stamp, body = self._terminal.parts(text)
                parts = _VALUE.split(body[:_LONGEST_LINE])
                labels = _form(tuple(parts[::2])).labels
                places = self._places.get(labels)
                is_lost = places is None and self._is_lost(line, body, labels, skipped)
                if row and (is_lost or any(row[at] for at in places or ())):
                    done.append("\t".join(row))
                    row = []
                done += missing * is_lost
                if places is not None:
                    row = row or [stamp] + [""] * (width - 1)
                    for at, value in zip(places, parts[1::2], strict=True):
                        row[at] = value
                    skipped.row()
            yield "".join(one + "\n" for one in done)
        skipped.lines = line
        yield "\t".join(row) + "\n" * piece.endswith("\n")

    def _is_lost(self, line: int, body: str, labels: Sequence[str], skipped: Skipped) -> bool:
        """Count a line of no usual form, and tell whether it took a sample's place."""
        what = f"line {line} is {body.strip()[:60]!r}"
        if skipped.has_rows and set(labels).intersection(self._labels):
            skipped.fault(line, "", what)
            return True
        return bool(re.search(r"[^\W_]", body)) and skipped.remark(line, body, what)


def _samples(pieces: Iterable[str], terminal: Terminal) -> Iterable[tuple[str, int]]:
    """One of each set of lines that differ only in their digits, and the size of the set."""
    counts: Counter[str] = Counter()
    samples: dict[str, str] = {}
    for piece in pieces:
        lines = piece.split("\n")
        # Short lines may differ only in a digit of a name, as `ch1=5` and `ch2=5` do.
        keys = [
            shape + "".join(_NUMBERED_NAME.findall(line)) if len(shape) < _SHORT_LINE else shape
            for shape, line in zip(piece.translate(_NO_DIGITS).split("\n"), lines, strict=True)
        ]
        for key, count in Counter(keys).items():
            if key in samples or len(samples) < _MOST_FORMS:
                counts[key] += count
        for key, line in dict(zip(keys, lines, strict=True)).items():
            if key in counts and len(line) > len(samples.setdefault(key, line)):
                samples[key] = line
    return [(terminal.parts(samples[key])[1][:_LONGEST_LINE], counts[key]) for key in counts]


@lru_cache(maxsize=1024)
def _form(between: tuple[str, ...]) -> _Form:
    """From the text before, between and after a line's numbers."""
    units = [found[1] if (found := _UNIT.match(text)) else "" for text in between[1:]]
    labels: list[str] = []
    heading = ""  # `Accel`, for the `y` in `Accel x: 1, y: 2`
    for text, unit in zip(between[:-1], ["", *units], strict=False):
        words = _SEPARATOR.split(text.replace(unit, "", 1))[-1]
        name = re.split("[=:]", words.strip(_AROUND_NAME))[-1].strip(_AROUND_NAME)
        if axis := re.fullmatch(r"(?:(.*)[ _])?([xyz])", name, re.IGNORECASE):
            above = re.findall(r"""(\w+)["']?\s*[=:]""", text)[:-1]
            heading = axis[1] or "".join(above[-1:]) or heading
            name = name if axis[1] else f"{heading} {name}".strip()
        labels.append(name)
    return _Form(tuple(numbered(labels)), tuple(units))


def numbered(labels: list[str]) -> Iterator[str]:
    """Several numbers after one name are its axes or its parts. Those with none get a number."""
    starts = [at for at, label in enumerate(labels) if label or at == 0]
    for start, end in zip(starts, [*starts[1:], len(labels)], strict=False):
        name, count = labels[start], end - start
        if count == 1 and name:
            yield name
        elif count == 3 and identify(f"{name} x") and name:
            yield from (f"{name} {axis}" for axis in "xyz")
        else:
            yield from (f"{name} #{n}" if name else str(n) for n in range(1, count + 1))


def _meanings(units: dict[str, str], fractions: set[str]) -> dict[int, Column | str]:
    found = {label: "#" not in label and identify(label, unit) for label, unit in units.items()}
    names = {column.name for column in found.values() if column}
    # SparkFun's examples print counts as R, IR and G. An R with a fraction is the colours' ratio.
    if "ir" in names and "red" not in names and "R" in found.keys() - fractions:
        found |= {"R": Column("red")} | ({"G": Column("green")} if "G" in found else {})
    if STAMP_LABEL in found:
        found[STAMP_LABEL] = Column(TIME)
    return {at: column or UNKNOWN for at, column in enumerate(found.values())}
