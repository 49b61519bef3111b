"""Many seconds of vitals as arrays, of one node or of the wearer."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from eupnea.metrics import HOST_ONLY, METRICS, NOT_RECEIVED, OF_NIGHTS, STATE
from eupnea.vitals.column import Column, Cycles, Ints, Mask, Texts, texts
from eupnea.vitals.row import NAMES, Cycle, Label, Row, check_metric
from eupnea_node.vitals.reading import HEART_RATE, NO_SENSOR, Reading

_CHOICES = {metric.name: metric.choices for metric in METRICS if metric.choices}


@dataclass(frozen=True, eq=False)
class CycleList:
    """Cycles of every kind, in the order of the `seconds` whose rows tell of them."""

    seconds: Ints
    kinds: Texts
    times_s: NDArray[np.float64]
    intervals_s: NDArray[np.float64]  # NaN after a gap

    @classmethod
    def of(cls, found: Iterable[tuple[int, Cycle]] = ()) -> Self:
        each = list(found)
        return cls(
            np.array([second for second, _ in each], np.intp),
            np.array([cycle.kind for _, cycle in each], object),
            np.array([cycle.time_s for _, cycle in each], np.float64),
            np.array([cycle.interval_s for _, cycle in each], np.float64),
        )

    @classmethod
    def of_kind(cls, kind: str, cycles: Cycles, count: int) -> Self:
        """Each is told in the second after it, or in the last of `count`."""
        seconds = np.clip(np.floor(cycles.times_s) + 1, 0, count - 1).astype(np.intp)
        times_s, intervals_s = cycles.times_s.round(4), cycles.intervals_s.round(4)
        return cls(seconds, texts(len(cycles), kind), times_s, intervals_s)

    @classmethod
    def joined(cls, lists: Iterable["CycleList"]) -> "CycleList":
        """Within a second, they keep the order of the lists."""
        parts = [(it.seconds, it.kinds, it.times_s, it.intervals_s) for it in (cls.of(), *lists)]
        whole = cls(*map(np.concatenate, zip(*parts, strict=True)))
        return whole.take(np.argsort(whole.seconds, kind="stable"))

    def take(self, which: Ints | Mask | slice) -> "CycleList":
        return CycleList(
            self.seconds[which], self.kinds[which], self.times_s[which], self.intervals_s[which]
        )

    def __iter__(self) -> Iterator[Cycle]:
        parts = self.kinds.tolist(), self.times_s.tolist(), self.intervals_s.tolist()
        for kind, time_s, interval_s in zip(*parts, strict=True):
            yield Cycle(kind, time_s, interval_s if interval_s == interval_s else None)


@dataclass(frozen=True, eq=False)
class Table:
    """Each column has an entry for each of `seconds`, which rise but need not be consecutive."""

    seconds: Ints
    columns: Mapping[str, Column]
    cycles: CycleList = field(default_factory=CycleList.of)
    virtual: bool = False
    bases: Mapping[int, object] = field(default_factory=dict)  # by second: `str` gives its state's

    @classmethod
    def of_rows(cls, rows: Sequence[Row]) -> Self:
        """The words that a state rests on are not kept."""
        blank = Reading(None)
        metrics = dict.fromkeys(metric for row in rows for metric in row.readings)
        return cls(
            np.array([row.time_s for row in rows], np.intp),
            {it: Column.of_readings(row.readings.get(it, blank) for row in rows) for it in metrics},
            CycleList.of((row.time_s, cycle) for row in rows for cycle in row.cycles),
            any(row.virtual for row in rows),
        )

    def __len__(self) -> int:
        return len(self.seconds)

    def __getitem__(self, metric: str) -> Column:
        """As `Row` does, it gives `no_sensor` or `host_only` wherever it lacks the metric."""
        if metric not in self.columns:
            check_metric(metric)
            return self._lacking(metric)
        column = self.columns[metric]
        filled = column.filled
        return column if filled.all() else column.replaced(~filled, self._lacking(metric))

    def _lacking(self, metric: str) -> Column:
        return Column.absent(len(self), HOST_ONLY) if metric in OF_NIGHTS else self._no_sensor

    @cached_property
    def _no_sensor(self) -> Column:
        return Column.absent(len(self), NO_SENSOR)

    @property
    def received(self) -> Mask:
        return self[HEART_RATE].reasons != NOT_RECEIVED

    def labels(self, metric: str) -> Texts:
        """The words of a metric that has `choices`, with "" where it is absent."""
        places = np.nan_to_num(self[metric].values, nan=-1).astype(np.intp)
        return np.array([*_CHOICES[metric], ""], object)[places]

    def spread(self, seconds: Ints) -> "Table":
        """Over those seconds, which include its own. The others are blank."""
        places = seconds.searchsorted(self.seconds)
        columns = {name: one.spread(places, len(seconds)) for name, one in self.columns.items()}
        return replace(self, seconds=seconds, columns=columns)

    def from_zero(self) -> "Table":
        """With every second from 0 to its last. One that it lacked is `not_received`."""
        seconds = np.arange(self.seconds.max(initial=-1) + 1)
        if len(seconds) == len(self):
            return self
        whole, lost = self.spread(seconds), ~np.isin(seconds, self.seconds)
        columns = dict.fromkeys(NAMES, Column.blank(len(seconds))) | dict(whole.columns)
        columns |= {name: columns[name].without(lost, NOT_RECEIVED) for name in NAMES}
        return replace(whole, columns=columns)

    def take(self, where: Mask) -> "Table":
        """Only those of its seconds."""
        columns = {name: column.take(where) for name, column in self.columns.items()}
        cycles = self.cycles.take(np.isin(self.cycles.seconds, self.seconds[where]))
        return replace(self, seconds=self.seconds[where], columns=columns, cycles=cycles)

    def rows(self, span: slice = slice(None)) -> Iterator[Row]:
        seconds = self.seconds[span]
        firsts, ends = (self.cycles.seconds.searchsorted(at) for at in (seconds, seconds + 1))
        offset = firsts[0] if len(seconds) else 0
        cycles = tuple(self.cycles.take(slice(offset, ends.max(initial=0))))
        columns = [self._readings(name, span) for name in self.columns]
        places = seconds.tolist(), (firsts - offset).tolist(), (ends - offset).tolist()
        for second, first, end, *named in zip(*places, *columns, strict=True):
            yield Row(second, dict(filter(None, named)), self.virtual, cycles[first:end])

    def _readings(self, metric: str, span: slice) -> Iterator[Any]:
        """The metric's name with each second's reading, or None where it is blank."""
        choices, column = _CHOICES.get(metric), self.columns[metric].take(span)
        facts = self.seconds[span].tolist(), column.filled.tolist(), column
        for second, filled, reading in zip(*facts, strict=True):
            if choices and filled and reading.value is not None:
                basis = str(self.bases.get(second, "")) if metric == STATE else ""
                yield metric, Label(choices, choices[int(reading.value)], reading.quality, basis)
            else:
                yield (metric, reading) if filled else None
