"""Lengths of time, dates and lists as people write them."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from eupnea.metrics import clock

_EVENING_ENDS = timedelta(hours=6)


def spell(length_s: float) -> str:
    """To the second under an hour, and to the minute from there."""
    minutes, seconds = divmod(round(length_s), 60)
    if minutes >= 60:
        return rough(length_s)
    return f"{minutes} min {seconds} s".removeprefix("0 min ").removesuffix(" 0 s")


def rough(length_s: float) -> str:
    """To the minute."""
    hours, minutes = divmod(round(length_s / 60), 60)
    return f"{hours} h {minutes} min".removesuffix(" 0 min") if hours else f"{minutes} min"


def brief(length_s: float) -> str:
    """To the second under 10 min, and to the minute from there."""
    return spell(length_s) if length_s < 600 else rough(length_s)


def moment(start: datetime | None, time_s: float) -> str:
    """By the clock, or from the start if the time of day is unknown."""
    return f"{start + timedelta(seconds=time_s):%H:%M:%S}" if start else clock(time_s)


def evening_of(start: datetime) -> date:
    """A night that begins in the small hours belongs to the day before."""
    return (start - _EVENING_ENDS).date()


def long_date(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def listed(parts: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))
