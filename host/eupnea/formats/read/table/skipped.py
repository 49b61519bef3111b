"""The lines of a table that could not be read: a few are counted, and many are refused."""

import re
from dataclasses import dataclass

from eupnea.errors import EupneaError

_MOST = 0.1  # of the lines
_FOOTER_LINES = 20


@dataclass
class _Fault:
    first_line: int
    first: str
    count: int = 0
    repeats: int = 0  # of those, the ones that say what the line before said
    last_line: int = -9
    last_words: str = ""


class Skipped:
    """Words above the first row and under the last are a title and a footer, and do not count."""

    def __init__(self) -> None:
        self._faults: dict[int | None, _Fault] = {}  # by column, or None for a whole line
        self._unsure: list[tuple[int, str, str]] = []  # words since the last row
        self.has_rows = False
        self.lines = 0  # how many have been read, good or bad
        self._last_message = (-9, "")

    def row(self) -> None:
        """A row of samples has been read."""
        self.has_rows = True
        if self._unsure:
            self._count_messages()

    def message(self, line: int, text: str, what: str) -> bool:
        """Whether it stands in for a sample, as `No finger?` does when it is said over and over."""
        if not self.has_rows:
            return False
        last_line, last_words = self._last_message
        self._last_message = line, _words(text)
        self._unsure.append((line, text, what))
        if len(self._unsure) > _FOOTER_LINES + 10_000:
            self._count_messages(keep=_FOOTER_LINES + 1)
        return line == last_line + 1 and _words(text) == last_words

    def _count_messages(self, keep: int = 0) -> None:
        cut = len(self._unsure) - keep
        for message in self._unsure[:cut]:
            self.fault(*message)
        del self._unsure[:cut]

    def fault(self, line: int, text: str, what: str, column: int | None = None) -> None:
        """A spoiled line, or a spoiled cell of `column`."""
        fault = self._faults.setdefault(column, _Fault(line, what))
        words = _words(text)
        fault.count += 1
        fault.repeats += bool(words) and line == fault.last_line + 1 and words == fault.last_words
        fault.last_line, fault.last_words = line, words

    def excuse(self, column: int) -> str | None:
        """The first fault of a column that holds no number at all, and so spoils no line."""
        fault = self._faults.pop(column, None)
        return fault.first if fault else None

    def verdict(self, rows: int) -> list[str]:
        """A note if any were skipped. `rows` is the number that were kept."""
        if len(self._unsure) > _FOOTER_LINES:
            self._count_messages()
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
