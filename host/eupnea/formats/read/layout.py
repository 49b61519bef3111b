"""What is known about a table before its rows are read: by the user, and from its first lines."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from eupnea.errors import EupneaError
from eupnea.formats.read.names import Column
from eupnea.signals import Floats

DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class Hints:
    """What the user says of a table, with `--rate`, `--columns` and `--dates`."""

    rate_hz: float | None = None
    columns: Sequence[str] | None = None
    dates: str | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not 0 < self.rate_hz < float("inf"):
            raise EupneaError(f"the sample rate must be above 0, not {self.rate_hz}")
        if self.dates not in (None, *DATE_ORDERS):
            raise EupneaError(f"--dates takes dmy, mdy or ymd, not {self.dates!r}")

    @property
    def in_order(self) -> bool:
        """Whether `columns` names each column in turn, and not some as `LABEL=name`."""
        return bool(self.columns) and not any("=" in name for name in self.columns or ())


@dataclass(frozen=True)
class Layout:
    """Where a table's samples are and what they mean. Columns go by position.

    A label is empty where the file has none. A meaning is a signal, the time, or the reason why
    that column is left out; with no `meanings` they follow from the labels and units.
    A conversion is applied before anything else, to its column and then that column's operands.
    The rate serves where no column gives the time.
    """

    labels: Sequence[str]
    meanings: Mapping[int, Column | str] | None = None
    units: Sequence[str] = ()
    first_row: int = 0  # the index of the first line of samples
    delimiter: str = ","
    rate_hz: float | None = None
    started_at: datetime | None = None
    conversions: Mapping[int, Callable[..., Floats]] = field(default_factory=dict)
    tool: str = ""  # the program that saves tables like this
    notes: Sequence[str] = ()
    operands: Mapping[int, Sequence[int]] = field(default_factory=dict)
