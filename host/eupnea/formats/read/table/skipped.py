"""The lines of a table that could not be read: a few are counted, and many are refused."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from eupnea.errors import EupneaError

_MOST = 0.1  # of the lines
_FOOTER_LINES = 20
_MOST_HELD = 10_000


@dataclass
class _Fault:
    first_line: int
    first: str
    count: int = 0
    repeats: int = 0  # of those, the ones that only say again what another line said
    last_line: int = -9
    last_words: str = ""


class Skipped:
    """Words above the first row and under the last are a title and a footer, and do not count.

    Nor is a log refused for a remark on line after line, such as `No finger?`. With `is_chatty`,
    remarks that recur may also come between the rows, as `Beat!` does.
    """

    def __init__(self, is_chatty: bool = False) -> None:
        self.has_rows = False
        self.lines = 0  # how many have been read, good or bad
        self._is_chatty = is_chatty
        self._faults: dict[tuple[int, ...], _Fault] = {}  # by their columns, if only cells are bad
        self._unsure: list[tuple[int, str, str]] = []  # the remarks since the last row
        self._last_remark = (-9, "")
        self._said: set[str] = set()

    def row(self) -> None:
        """A row of samples has been read."""
        self.has_rows = True
        if self._unsure:
            self._count_remarks()

    def remark(self, line: int, text: str, what: str) -> bool:
        """A line of words. Whether it repeats the one before, and so stands in for a sample."""
        if not self.has_rows:
            return False
        last, self._last_remark = self._last_remark, (line, _words(text))
        self._unsure.append((line, text, what))
        if len(self._unsure) > _MOST_HELD:
            self._count_remarks(keep=_FOOTER_LINES + 1)
        return last == (line - 1, _words(text))

    def _count_remarks(self, keep: int = 0) -> None:
        cut = len(self._unsure) - keep
        for remark in self._unsure[:cut]:
            self.fault(*remark)
        del self._unsure[:cut]

    def fault(self, line: int, text: str, what: str, columns: tuple[int, ...] = ()) -> None:
        """A spoiled line, or one whose cells in `columns` are spoiled."""
        fault = self._faults.setdefault(columns, _Fault(line, what))
        if words := _words(text):
            follows = (line - 1, words) == (fault.last_line, fault.last_words)
            fault.repeats += follows or words in self._said
            if self._is_chatty and len(self._said) < _FOOTER_LINES:
                self._said.add(words)
        fault.count += 1
        fault.last_line, fault.last_words = line, words

    def is_spoiled(self, column: int) -> bool:
        """Whether the faults of that column alone are too many."""
        faults = [one for key, one in self._faults.items() if column in key]
        return sum(one.count - one.repeats for one in faults) > _MOST * self.lines

    def excuse(self, columns: Collection[int]) -> dict[int, str]:
        """Columns that are left out spoil no line. Gives a fault of each that had any."""
        found: dict[int, str] = {}
        for key in [key for key in self._faults if key and set(key).issubset(columns)]:
            found |= dict.fromkeys(key, self._faults.pop(key).first)
        return found

    def verdict(self, rows: int) -> list[str]:
        """A note if any were skipped. `rows` is the number that were kept."""
        if len(self._unsure) > _FOOTER_LINES:
            self._count_remarks()
        faults = self._faults.values()
        if not faults:
            return []
        count, repeats = sum(one.count for one in faults), sum(one.repeats for one in faults)
        first = min(faults, key=lambda one: one.first_line).first
        if rows < 2 or count - repeats > _MOST * self.lines:
            raise EupneaError(
                f"{first}. With {count} of {self.lines} lines spoiled, too much is lost: correct "
                "or remove them, or log it again with nothing else printed"
            )
        example = first if count == 1 else f"for one, {first}"
        return [f"skipped {count} of {self.lines} lines: {example}"]


def _words(text: str) -> str:
    return "".join(re.findall(r"[^\W\d_]{2,}", text))
