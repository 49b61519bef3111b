"""A table's time column: dates and times of day, and numbers whose unit is not given."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone

import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.read.names import TIME_UNITS, Column
from eupnea.formats.read.tracks import slowest_hz, typical_step
from eupnea.signals import Floats

_DAY_S = 86_400
_STAMP = re.compile(
    r"(?:(?P<day>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[- ][a-z]{3,9}[- ]\d{2,4}"
    r"|[a-z]{3,9} \d{1,2},? \d{4})[T ,_]+)?"
    r"(?:(?P<hour>\d{1,3}):)?(?P<minute>\d{1,2}):(?P<second>\d{1,2}(?:[.,:]\d+)?)"
    r" *(?P<half>[AP]M)? *(?P<zone>Z|UTC|[-+]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH_S = (9e8, 4e9)  # 1998 to 2096


def is_stamp(cell: str) -> bool:
    return _STAMP.fullmatch(cell.strip()) is not None


class Stamps:
    """Call it on each cell in order, for seconds from the first cell's midnight."""

    def __init__(self) -> None:
        self.started_at: datetime | None = None  # if the first date can be read only one way
        self._first: list[date | None] | None = None
        self._days: dict[str, int] = {}
        self._wrapped_s = 0
        self._last_s = -math.inf

    def __call__(self, cell: str) -> float:
        found = _STAMP.fullmatch(cell.strip())
        if found is None:
            raise ValueError(cell)
        day, hour, minute, second, half, zone = found.groups()
        if day and hour is None:  # no seconds
            hour, minute, second = minute, second, "0"
        hours = int(hour or 0) % 12 + 12 * (half.upper() == "PM") if half else int(hour or 0)
        time_s = 3600 * hours + 60 * int(minute) + float(re.sub("[,:]", ".", second))
        offset = _offset(zone)
        if day and self._first is None:
            self._begin(day, time_s, offset)
        if day:
            return self._day(day) * _DAY_S + time_s - (offset.total_seconds() if offset else 0)
        round_s = _DAY_S if hour else 3600
        self._wrapped_s += round_s * (self._last_s - time_s > round_s / 2)
        self._last_s = time_s
        return time_s + self._wrapped_s

    def _begin(self, day: str, time_s: float, offset: timedelta | None) -> None:
        self._first = _dates(day)
        if len(readings := set(filter(None, self._first))) == 1:
            zone = None if offset is None else timezone(offset)
            start = datetime.combine(readings.pop(), datetime.min.time(), zone)
            self.started_at = start + timedelta(seconds=time_s)

    def _day(self, day: str) -> int:
        """Day first or month first, whichever keeps the recording shortest."""
        if day not in self._days:
            pairs = zip(self._first or (), _dates(day), strict=True)
            self._days[day] = min(((b - a).days for a, b in pairs if a and b), key=abs)
        return self._days[day]


def _dates(text: str) -> list[date | None]:
    numbers = [int(number) for number in re.findall(r"\d+", text)]
    if month := re.search("[a-z]{3}", text.lower()):
        day, year = numbers
        numbers = [year + 2000 * (year < 100), _MONTHS.index(month[0]) + 1, day]
    a, b, c = numbers
    year = c + 2000 * (c < 100)
    found: list[date | None] = [None, None]
    for index, parts in enumerate([(a, b, c)] if a > 31 else [(year, b, a), (year, a, b)]):
        with suppress(ValueError):
            found[index] = date(*parts)
    return found


def _offset(zone: str | None) -> timedelta | None:
    if not zone or zone[0] not in "-+":
        return timedelta() if zone else None
    minutes = 60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0)
    return timedelta(minutes=-minutes if zone[0] == "-" else minutes)


def in_seconds(
    times: Floats,
    column: Column,
    label: str,
    rate_hz: float | None,
    others: Sequence[Column],
    notes: list[str],
) -> tuple[Floats | None, datetime | None]:
    """And the start, if they count from 1970. None if the column is no clock after all."""
    slowest = slowest_hz([other.name for other in others])
    unit = column.unit or _unit_of(times, label, rate_hz, slowest)
    if unit is None:
        notes.append(f"{label} fits {rate_hz:g} Hz in no unit, and is passed over")
        return None, None
    if not column.unit and not rate_hz:
        notes.append(f"{label} has no unit; by its steps it is in {unit}")
    times_s = times * TIME_UNITS[unit]
    return times_s, epoch_of(np.fmin.reduce(times_s, initial=np.inf))


def _unit_of(times: Floats, label: str, rate_hz: float | None, slowest: float) -> str | None:
    """The one unit that makes sense of them. None if `rate_hz` is given and none fits it."""
    known = times[np.isfinite(times)]
    step = typical_step(np.sort(known), 0) if len(known) > 1 and np.ptp(known) else math.nan
    units = [unit for unit in TIME_UNITS if unit != "min"]
    if rate_hz:
        return next((u for u in units if abs(step * TIME_UNITS[u] * rate_hz - 1) < 0.05), None)
    if math.isnan(step):
        return "s"  # and the caller's checks name the fault
    for unit in units:
        if epoch_of(known[0] * TIME_UNITS[unit]) and step * TIME_UNITS[unit] * slowest < 1.02:
            return unit
    if step * slowest < 1.02:
        return "s"
    if np.all(np.diff(known) == 1):
        raise EupneaError(f"{label} only counts the rows: give the sample rate with --rate HZ")
    return next((unit for unit in units if step * TIME_UNITS[unit] * slowest < 1.02), "s")


def epoch_of(time_s: float) -> datetime | None:
    if _EPOCH_S[0] < time_s < _EPOCH_S[1]:
        return datetime.fromtimestamp(time_s, UTC).astimezone()
    return None
