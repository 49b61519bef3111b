"""A file's time: how it is spelled, its unit, where it jumps, and when each sample was taken."""

from dataclasses import dataclass
from datetime import UTC, datetime

from eupnea.signals import Floats

DAY_S = 86_400

_EPOCH_S = (9e8, 4e9)  # 1998 to 2096


@dataclass(frozen=True)
class Clock:
    """Each row's time in seconds, as it was logged. NaN where a row has none."""

    times_s: Floats
    label: str = "time_s"
    origin: datetime | None = None  # the moment of 0 s, if the file tells it
    on_the_wall: bool = False  # whether it is local time, which changes twice a year
    round_s: float | None = None  # after which it starts again: a day, for a time of day
    tick_s: float = 1.0  # the unit that the file counts it in


def epoch_of(time_s: float) -> datetime | None:
    """The local time, if those are seconds since 1970."""
    if _EPOCH_S[0] < time_s < _EPOCH_S[1]:
        return datetime.fromtimestamp(time_s, UTC).astimezone()
    return None
