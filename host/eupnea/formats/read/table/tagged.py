"""Tables in which a word tells what each row holds: `PPG,40,9001,9100` among `ACC,40,0,0,1`.

They are rewritten with columns of its own for each kind of row. All kinds share the time.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from eupnea.formats.read.layout import Hints, Layout
from eupnea.formats.read.names import TIME, identify
from eupnea.formats.read.naming import UNKNOWN
from eupnea.formats.read.table.cells import number_or_nan, split
from eupnea.formats.read.table.guesses import is_counter
from eupnea.formats.read.table.labelled import numbered
from eupnea.signals import Floats

_JUDGED_LINES = 2000
_LEAST_ROWS = 5  # a rarer word is a remark, or was cut
_MOST_KINDS = 12
_TAG = re.compile(r"[$#@]?[A-Za-z][\w ]{0,30}:?|\d")
_TAG_LABEL = re.compile(r"sensor|type|channel|stream|tag|kind|signal|metric|variable|name", re.I)
_LIGHT = re.compile(r"ppg|pleth|red|^\W?(?:p|ir)\b", re.I)

Kinds = Mapping[str, Sequence[Sequence[str]]]  # the first rows of each


class TaggedRows:
    """The kind that `--columns` fits, or else the light, keeps its places. The others follow."""

    def __init__(self, layout: Layout, at: int, kinds: Kinds, hints: Hints) -> None:
        self._at, self._delimiter = at, layout.delimiter
        self._places: dict[str, list[int]] = {}
        own = _own_columns(layout, at, kinds)
        named = len(hints.columns or ()) * hints.in_order
        named += bool(named and layout.meanings and hints.columns and hints.columns[0] != "time")
        tags = sorted(kinds, key=lambda tag: (len(kinds[tag][0]) != named, not _LIGHT.search(tag)))
        colours = [tag for tag in kinds if (it := identify(tag)) and it.name in ("red", "ir")]
        self._held = colours[:-1]  # until the other colour, which belongs on the same row
        width = len(kinds[tags[0]][0])
        labels = [*layout.labels, *[""] * width][:width]
        for tag in tags:
            places = self._places[tag] = list(range(len(kinds[tag][0])))
            columns = [one for one in own if one in places]
            if len(columns) > 1 and _is_headed(layout):
                names = [f"{tag} {layout.labels[one]}" for one in columns]
            else:
                names = list(numbered([tag.strip("$#@:"), *[""] * (len(columns) - 1)]))
            for one, name in zip(columns, names, strict=False):
                if tag != tags[0]:
                    places[one] = len(labels)
                    labels.append("")
                labels[places[one]] = name
        meanings = {
            one: ("#" not in label and identify(label)) or UNKNOWN
            for one, label in enumerate(labels)
        }
        meanings |= {one: was for one, was in (layout.meanings or {}).items() if one < at}
        meanings[at] = "it tells what each row holds"
        self.layout = replace(layout, labels=labels, meanings=meanings, units=(), delimiter="\t")

    def rows(self, pieces: Iterable[str], timed: bool) -> Iterator[str]:
        """Line for line. If they are not `timed`, the other kinds join the first kind's rows."""
        first, width = next(iter(self._places.values())), len(self.layout.labels)
        row = [""] * width
        for piece in pieces:
            lines = piece.split("\n")
            for index, line in enumerate(lines):
                cells = split(line, self._delimiter)
                places = self._places.get(tag := "".join(cells[self._at : self._at + 1]).strip())
                if places is None or len(places) != len(cells):
                    lines[index] = line.replace("\t", " ")
                    continue
                for place, cell in zip(places, cells, strict=True):
                    row[place] = cell
                lines[index] = ""
                if (timed and tag not in self._held) or (not timed and places is first):
                    lines[index], row = "\t".join(row), [""] * width
            yield "\n".join(lines)


def find(layout: Layout, lines: Sequence[str], hints: Hints) -> TaggedRows | None:
    """None unless several kinds of row use the same columns for different things."""
    is_headed = _is_headed(layout)
    if is_headed:
        places = [at for at, label in enumerate(layout.labels) if _TAG_LABEL.search(label)]
    else:
        places = list(range(min(2 + bool(layout.meanings), len(layout.labels) - 1)))
    judged = lines[layout.first_row :][: _JUDGED_LINES * bool(places)]
    rows = [[cell.strip() for cell in split(line, layout.delimiter)] for line in judged]
    for at in places:
        found = [row for row in rows if len(row) > max(at, 1) and _TAG.fullmatch(row[at])]
        widths: dict[str, int] = {}
        for (tag, width), count in Counter((row[at], len(row)) for row in found).most_common():
            if count >= _LEAST_ROWS:
                widths.setdefault(tag, width)
        if not 1 < len(widths) <= _MOST_KINDS or 2 * len(found) < len(rows):
            continue
        kinds = {
            tag: [row for row in found if (row[at], len(row)) == (tag, width)]
            for tag, width in widths.items()
        }
        if (_names_values if is_headed else _differ)(layout, at, kinds) and (
            any(identify(tag) or identify(f"{tag} x") for tag in kinds)
            or 5 * sum(a[at] != b[at] for a, b in pairwise(found)) > len(found)
        ):
            return TaggedRows(layout, at, kinds, hints)
    return None


def _is_headed(layout: Layout) -> bool:
    return any(layout.labels[1:])


def _names_values(layout: Layout, at: int, kinds: Kinds) -> bool:
    """Whether the words tell which signal is in `value` or in `x`, `y` and `z`."""
    labels = [layout.labels[one] for one in _own_columns(layout, at, kinds)]
    if len(labels) != 1:
        return len(labels) == 3 and any(identify(f"{tag} {labels[0]}") for tag in kinds)
    if identify(labels[0]):
        return all(_LIGHT.search(tag) for tag in kinds)
    return any(map(identify, kinds))


def _differ(layout: Layout, at: int, kinds: Kinds) -> bool:
    """Whether the kinds hold different things, unlike the rows of a flag such as `True`."""
    spans = (
        [(np.nanmin(one), np.nanmax(one)) for one in _numbers(kinds, column)]
        for column in _own_columns(layout, at, kinds)
    )
    is_apart = any(one and max(one)[0] - min(one)[1] > abs(max(one)[0]) / 2 for one in spans)
    is_apart &= not any(map(str.isdigit, kinds))
    return is_apart or len({len(rows[0]) for rows in kinds.values()}) > 1


def _own_columns(layout: Layout, at: int, kinds: Kinds) -> list[int]:
    """Those that several kinds fill, apart from the time. As a rule they follow the word."""
    if _is_headed(layout):
        times = [(one := identify(label)) and one.name == TIME for label in layout.labels]
        found = [
            n for n in range(len(times)) if n != at and not times[n] and _numbers(kinds, n)[1:]
        ]
        return [n for n in found if n > at] or found
    after = _numbers(kinds, at + 1)
    is_time = len(after) == len(kinds) and all(map(is_counter, after))
    return list(range(at + 1 + is_time, max(len(rows[0]) for rows in kinds.values())))


def _numbers(kinds: Kinds, column: int) -> list[Floats]:
    """The first in that column, of each kind that has any."""
    filled = (rows for rows in kinds.values() if column < len(rows[0]))
    found = (np.array([number_or_nan(row[column]) for row in rows[:50]]) for rows in filled)
    return [one for one in found if np.isfinite(one).any()]
