"""One metric, or one kind of cycle, over a whole recording, as arrays."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eupnea_node.vitals.reading import NO_SIGNAL, Reading

Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]  # of `str`, with "" for none


def texts(count: int, text: str = "") -> Texts:
    """The same text `count` times."""
    array = np.empty(count, object)
    array.fill(text)
    return array


@dataclass(frozen=True, eq=False)
class Column:
    """A metric at each second from 0. Where there is a reason, the value is NaN and the quality 0.

    A second with neither value nor reason is blank: its row does not have this metric at all.
    The arrays may be shared with other columns, so never write to them.
    """

    values: NDArray[np.float64]
    qualities: NDArray[np.float64]
    reasons: Texts
    sources: Texts  # the stream behind a breathing rate

    @classmethod
    def of(
        cls,
        values: ArrayLike,
        qualities: ArrayLike,
        reason: str | Texts = NO_SIGNAL,
        source: str | Texts = "",
    ) -> Self:
        """Absent for `reason` wherever a value is NaN. Qualities are held to 0-1."""
        numbers = np.asarray(values, np.float64)
        missing, none = np.isnan(numbers), texts(len(numbers))
        held = np.where(missing, 0.0, np.clip(np.asarray(qualities, np.float64), 0, 1))
        reasons, sources = np.asarray(reason, object), np.asarray(source, object)
        return cls(
            numbers, held, np.where(missing, reasons, none), np.where(missing, none, sources)
        )

    @classmethod
    def absent(cls, count: int, reason: str | Texts) -> Self:
        return cls.of(np.full(count, np.nan), 0, reason)

    @classmethod
    def blank(cls, count: int) -> Self:
        return cls(np.full(count, np.nan), np.zeros(count), texts(count), texts(count))

    @classmethod
    def of_readings(cls, readings: Iterable[Reading]) -> Self:
        each = list(readings)
        return cls(
            np.array([one.value for one in each], np.float64),
            np.array([one.quality for one in each], np.float64),
            np.array([one.reason or "" for one in each], object),
            np.array([one.source or "" for one in each], object),
        )

    @property
    def present(self) -> Mask:
        return ~np.isnan(self.values)

    @property
    def filled(self) -> Mask:
        """Where it is not blank."""
        return self.present | (self.reasons != "")

    def without(self, where: Mask, reason: str | Texts) -> "Column":
        """Absent for `reason` at those seconds, whatever value or reason they had."""
        reasons = np.where(where, np.asarray(reason, object), self.reasons)
        values = np.where(where, np.nan, self.values)
        return Column.of(values, self.qualities, reasons, self.sources)

    def unless(self, reasons: Texts) -> "Column":
        """Absent at each second that has one of `reasons`, such as a front end's `troubles`."""
        return self.without(reasons != "", reasons)

    def replaced(self, where: Mask, other: "Column") -> "Column":
        """With the other's readings at those seconds."""
        return Column(
            np.where(where, other.values, self.values),
            np.where(where, other.qualities, self.qualities),
            np.where(where, other.reasons, self.reasons),
            np.where(where, other.sources, self.sources),
        )

    def take(self, seconds: Ints | Mask | slice) -> "Column":
        """The readings of those seconds, in that order."""
        return Column(
            self.values[seconds],
            self.qualities[seconds],
            self.reasons[seconds],
            self.sources[seconds],
        )

    def spread(self, seconds: Ints, count: int) -> "Column":
        """A longer column, which has these readings at those seconds and is blank elsewhere."""
        if len(seconds) == count:
            return self
        longer = Column.blank(count)
        longer.values[seconds], longer.qualities[seconds] = self.values, self.qualities
        longer.reasons[seconds], longer.sources[seconds] = self.reasons, self.sources
        return longer

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, second: int) -> Reading:
        quality, source = float(self.qualities[second]), self.sources[second] or None
        if reason := self.reasons[second]:
            return Reading(None, quality, reason, source)
        return Reading(float(self.values[second]), quality, None, source)

    def __iter__(self) -> Iterator[Reading]:
        parts = self.values, self.qualities, self.reasons, self.sources
        for value, quality, reason, source in zip(*(part.tolist() for part in parts), strict=True):
            yield Reading(None if reason else value, quality, reason or None, source or None)


@dataclass(frozen=True, eq=False)
class Cycles:
    """Beats or breaths, in order. An interval is the time since the last, or NaN after a gap."""

    times_s: NDArray[np.float64]
    intervals_s: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.times_s)
