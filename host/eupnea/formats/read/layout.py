"""What is known about a table before its rows are read: by the user, and from its first lines."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from eupnea.formats.read.names import Column
from eupnea.signals import Floats


@dataclass(frozen=True)
class Hints:
    """What the user says of a table, with `--rate`, `--columns` and `--dates`."""

    rate_hz: float | None = None
    columns: Sequence[str] | None = None
    dates: str | None = None


@dataclass(frozen=True)
class Layout:
    """Where a table's samples are and what they mean. Columns go by position.

    A meaning is a signal, the time, or the reason why that column is left out. With no
    `meanings` they follow from the labels and units. A conversion is applied before anything
    else. The rate and the start serve where no column gives them.
    """

    labels: Sequence[str]
    meanings: Mapping[int, Column | str] | None = None
    units: Sequence[str] = ()
    first_row: int = 0  # the index of the first line of samples
    delimiter: str = ","
    rate_hz: float | None = None
    started_at: datetime | None = None
    conversions: Mapping[int, Callable[[Floats], Floats]] = field(default_factory=dict)
    tool: str = ""  # the program that saves tables like this
    notes: Sequence[str] = ()
