"""What a serial terminal and a sketch's `print` put around each line, and how to take it off."""

import re
from collections.abc import Sequence

from eupnea.formats.read.table import header

STAMP_LABEL = "monitor's stamp"

_JUDGED_LINES = 400
_CONTROLS = re.compile(
    r"\x1b\[[0-9;?]*[A-Za-z]|\x1b\][^\x07\x1b\n]*(?:\x07|\x1b\\)?|^[\0\ufeff]+|\0+$", re.MULTILINE
)
_DATE = r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T ,]+|(?:[A-Z][a-z]{2} +){1,2}\d\d? )"
_STAMP = rf"{_DATE}?\d\d?:\d\d:\d\d(?:[.,:]\d+)?(?: [AP]M)?(?: \d{{4}}(?=\]))?"
# As the Arduino IDE, PlatformIO and VS Code stamp lines, and as Tera Term, minicom and tio do.
_MARKED = re.compile(rf" *(?:\[({_STAMP})(?:,\d+)?\]:?|({_STAMP}) ?-?>)[ \t]*(.*)")
# As CoolTerm and Android's terminals do. A table's own time column may look the same.
_PLAIN = re.compile(rf" *({_STAMP})()(?::| -)?[ \t]+(.*)")
# A tuple, a list, bytes as Python prints them, and the frames of plotting programs.
_WRAPPED = re.compile(
    r"""\s*(?:b['"](.*?)(?:\\[rn])*['"]|[(\[<]([-+.\d].*?),?[)\]>]|\$(.*);|/\*(.*)\*/)\s*"""
)


def without_controls(text: str) -> str:
    """Colours, a window's title, and the NULs that a port gives as it opens."""
    has_any = "\x1b" in text or "\0" in text or "\ufeff" in text
    return _CONTROLS.sub("", text) if has_any else text


def some_with_digits(lines: Sequence[str]) -> list[str]:
    """From all through them, by which to judge the rest."""
    found = [line for line in lines if re.search(r"\d", line)]
    return found[:: len(found) // _JUDGED_LINES + 1]


class Terminal:
    """Judged by a file's first lines."""

    def __init__(self, lines: Sequence[str]) -> None:
        judged = some_with_digits(lines)
        self._stamp = next((one for one in (_MARKED, _PLAIN) if _most(one, judged)), None)
        if self._stamp is _PLAIN and _is_own_column(lines, judged):
            self._stamp = None
        self._wrapped = False
        bodies = [self.parts(line)[1] for line in judged]
        self._wrapped = _most(_WRAPPED, [body for body in bodies if re.search(r"\d", body)])

    @property
    def stamps(self) -> bool:
        return self._stamp is not None

    @property
    def adds_anything(self) -> bool:
        return self.stamps or self._wrapped

    def parts(self, line: str) -> tuple[str, str]:
        """A line's stamp, which may be empty, and what the board printed."""
        stamp = ""
        if self._stamp and (found := self._stamp.match(line)):
            stamp, line = (found[1] or found[2]).replace(", ", " ").replace(",", "."), found[3]
        if self._wrapped and (found := _WRAPPED.fullmatch(line)):
            line = found[found.lastindex or 0].replace("\\t", "\t")
        return stamp, line


def _most(pattern: re.Pattern[str], lines: Sequence[str]) -> bool:
    return 2 * sum(pattern.fullmatch(line[:2000]) is not None for line in lines) > len(lines)


def _is_own_column(lines: Sequence[str], judged: Sequence[str]) -> bool:
    """Whether the stamps are under a header, or go on with a date after the time."""
    for line in lines[:_JUDGED_LINES]:
        if _PLAIN.match(line):
            break
        if header.names_signals(line) and "=" not in line:
            return True
    date_after = re.compile(r"(?:[A-Za-z]{3,9}\.? \d\d?,? \d{4}|\d+([-/.])\d+\1\d+|[AP]M)\b")
    bodies = [found[3] for line in judged if (found := _PLAIN.match(line))]
    return 2 * sum(date_after.match(body) is not None for body in bodies) > len(bodies)
