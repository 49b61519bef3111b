"""Dates and times of day, in any common spelling."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone
from functools import lru_cache

import numpy as np
from dateutil import parser

from eupnea.formats.read.account import Account
from eupnea.formats.read.clock import DAY_S, Clock
from eupnea.signals import Floats

NO_TIME = " 00:00:00"  # as a spreadsheet writes it after a date

_TIME = re.compile(
    r"(?<![\d:])(?:(?P<hour>\d{1,3}):)?(?P<minute>\d{1,2}):"
    r"(?P<second>\d{1,2}(?:[.,:]\d+)?)(?![\d:])"
    r"(?:\s*(?P<half>[AP])(?:\.\s?)?M\b\.?)?"
    r"(?:\s*(?P<zone>(?:Z|UTC|GMT)?[-+]\d\d?(?::?\d\d)?\b(?![-/.])|(?:Z|UTC|GMT)\b))?",
    re.IGNORECASE,
)
# Times written with no colons, as in a file's name.
_COMPACT = re.compile(
    r"(20[0-4]\d)(0[1-9]|1[0-2])([0-3]\d)[T_ -]?([0-2]\d)([0-5]\d)([0-5]\d)(?:[.,]?(\d{3,})|)(Z?)"
)
_DASHED = re.compile(r"(\d+[-./]\d+[-./]\d+)[T_ ](\d\d?)[-.](\d\d)[-.](\d\d)(?:[-.,](\d+))?")
_SPACED = re.compile(r"(?:(\d{4}) (\d\d?) (\d\d?) )?(\d\d?) (\d\d?) (\d\d?(?:\.\d+)?)")
# Chinese, Japanese and Korean put the half of the day before the time.
_HALF_FIRST = re.compile(r"(.*)(?:(上午|午前|오전)|下午|午後|오후)\s*([\d:.]+)")
_ZONE_NAME = re.compile(r"\(.*\)|\b[A-Z]{1,3}[SDE]T\b|\bat\b")
_THREE_NUMBERS = re.compile(r"(\d{1,4})([^\dA-Za-z]{1,2})(\d{1,2})[^\dA-Za-z]{1,2}(\d{1,4})\W?\w?")
_MONTH = "named"  # the order of a date that can be read only one way
_RARE = "yy/mm/dd"  # taken only where the days that follow rule out the other orders


def is_stamp(cell: str) -> bool:
    try:
        found, _ = _parts(_with_colons(cell[:200].strip()))
        _offset(found["zone"])
    except ValueError:
        return False
    return True


def has_date(stamp: str) -> bool:
    return bool(_parts(_with_colons(stamp.strip()))[1])


def is_date(cell: str) -> bool:
    """Whether it is a date with no time of day."""
    return len(cell) < 80 and not is_stamp(cell) and bool(_readings(cell.strip()))


class Stamps:
    """Call it on each cell for seconds from the first cell's midnight, and then ask for the clock.

    A cell is parsed once a minute: until the minute changes, only its seconds are read.
    """

    def __init__(self, first: str, order: str | None = None) -> None:
        found, day = _parts(_with_colons(first.strip()))
        self._order = order
        self._first = self._allowed(day)
        self._unread = day if not self._first else ""  # in another language, say
        self._has_hours = bool(found["hour"] or day or found["half"])
        self._offset = _offset(found["zone"])
        self._days: dict[str, int] = {}
        self._minute: tuple[str, str, float] = ("\n", "", 0.0)

    def __call__(self, cell: str) -> float:
        before, after, minute_s = self._minute
        if cell.startswith(before) and cell.endswith(after):
            second = cell[len(before) : len(cell) - len(after)]
            if second.replace(".", "", 1).isdecimal() and second[2:3] in ("", "."):
                return minute_s + float(second)
        return self._parse(_with_colons(cell.strip()))

    def _parse(self, cell: str) -> float:
        found, day = _parts(cell)
        hour, minute, second, half, zone = found.groups()
        lacks_seconds = hour is None and self._has_hours
        if lacks_seconds:
            if not (day or half) or not second.isdigit():
                raise ValueError(cell)
            hour, minute, second = minute, second, "0"
        hours = int(hour or 0) % 12 + 12 * (half.upper() == "P") if half else int(hour or 0)
        offset = _offset(zone) or timedelta()
        minute_s = 3600.0 * hours + 60 * int(minute) - offset.total_seconds()
        if self._first:
            minute_s += DAY_S * self._day(day)
        elif bool(day) != bool(self._unread):
            raise ValueError(cell)
        if not lacks_seconds:
            self._minute = cell[: found.start("second")], cell[found.end("second") :], minute_s
        return minute_s + float(re.sub("[,:]", ".", second))

    def _allowed(self, day: str) -> dict[str, date]:
        readings = _readings(day, self._order)
        if self._order and len(readings) > 1 and self._order in readings:
            return {self._order: readings[self._order]}
        return readings

    def _day(self, day: str) -> int:
        """Days since the first, in whichever order keeps the recording shortest."""
        if day not in self._days:
            readings = _readings(day, self._order)
            # A spreadsheet may respell only the dates that it can read, so the orders may differ.
            orders = readings.keys() & self._first.keys()
            pairs = [(self._first[order], readings[order]) for order in orders] or [
                (first, other) for first in self._first.values() for other in readings.values()
            ]
            self._days[day] = min(((b - a).days for a, b in pairs), key=abs)
        return self._days[day]

    def clock(self, times_s: Floats, label: str, account: Account) -> Clock:
        if self._first:
            return Clock(times_s, label, self.midnight(label, account), self._offset is None)
        if self._unread:
            account.notes.append(
                f"{self._unread[:40]!r} in {label} could not be read as a date, so only the time "
                "of day is used"
            )
        if self._has_hours:
            return Clock(times_s, label, None, self._offset is None, DAY_S)
        known = times_s[np.isfinite(times_s)]
        # Minutes and seconds begin in the first minute, have fractions, or pass 24.
        if len(known) and known[0] >= 60 and known.max() < 24 * 60 and not (known % 1).any():
            account.notes.append(f"{label} is taken as hours and minutes")
            return Clock(times_s * 60, label, None, True, DAY_S)
        return Clock(times_s, label, round_s=3600)

    def midnight(self, label: str, account: Account) -> datetime | None:
        """That of the first cell, on the clock of the times. It asks if the dates do not tell."""
        votes = {
            order: sum(
                _readings(day, self._order).get(order) == first + timedelta(days)
                for day, days in self._days.items()
            )
            - (order == _RARE) / 2
            for order, first in self._first.items()
        }
        firsts = {self._first[one]: one for one in votes if votes[one] == max(votes.values())}
        if len(firsts) > 1:
            choices = (
                account.advice(f"for {day.day} {day:%B %Y} pass", dates=order)
                for day, order in firsts.items()
            )
            account.notes.append(
                f"the date in {label} can be read in more than one order, so the start is not "
                f"given: {'; '.join(choices)}"
            )
        if len(firsts) != 1:
            return None
        if self._offset is None:
            return datetime.combine(min(firsts), time())
        return datetime.combine(min(firsts), time(), timezone(self._offset)) + self._offset


def _with_colons(cell: str) -> str:
    if found := _COMPACT.fullmatch(cell):
        return "{}-{}-{} {}:{}:{}.{}{}".format(*found.groups("0"))
    if found := _DASHED.fullmatch(cell):
        return "{} {}:{}:{}.{}".format(*found.groups("0"))
    if found := _SPACED.fullmatch(cell):
        return ("{0}-{1}-{2} " * bool(found[1]) + "{3}:{4}:{5}").format(*found.groups())
    if found := _HALF_FIRST.fullmatch(cell):
        return f"{found[1]} {found[3]} {'AM' if found[2] else 'PM'}"
    return re.sub(rf"{NO_TIME}(?= \d+:)|(?<=/\d{{4}}):", " ", cell)


def _parts(cell: str) -> tuple[re.Match[str], str]:
    """The time of day, and the text around it."""
    found = _TIME.search(cell)
    if found is None:
        raise ValueError(cell)
    day = f"{cell[: found.start()].removesuffix('T')} {cell[found.end() :]}"
    return found, " ".join(_ZONE_NAME.sub(" ", day).split()).strip(" ,_-[]'")


@lru_cache(maxsize=256)
def _readings(day: str, asked: str | None = None) -> dict[str, date]:
    """Each date that the text can be, by the order of its parts."""
    numbers = _THREE_NUMBERS.fullmatch(day)
    if numbers is None:
        with suppress(ValueError, OverflowError):
            # What dateutil has to take from its default is not in the text.
            one, other = (parser.parse(day, default=datetime(2000 + n, n, n)) for n in (1, 3))
            if one == other:
                return {_MONTH: one.date()}
        return {}
    a, b, c = (int(numbers[group]) for group in (1, 3, 4))
    orders = {"dmy": (c, b, a), "mdy": (c, a, b)}
    if len(numbers[1]) > 2:
        orders = {"ymd": (a, b, c)}
    elif len(numbers[4]) <= 2:
        orders["ymd" if numbers[2] == "-" or asked == "ymd" else _RARE] = (a, b, c)
    found = {}
    for order, (year, month, number) in orders.items():
        with suppress(ValueError):
            found[order] = date(year + (2000 if year < 70 else 1900) * (year < 100), month, number)
    past = {order: one for order, one in found.items() if one.year <= date.today().year + 1}
    return past or found


def _offset(zone: str | None) -> timedelta | None:
    if not zone:
        return None
    found = re.search(r"([-+])(\d\d?):?(\d\d)?$", zone)
    if found is None:
        return timedelta()
    if int(found[2]) > 14:
        raise ValueError(zone)
    return int(f"{found[1]}1") * timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
