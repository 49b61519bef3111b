"""Vitals as the host holds them: one row a second."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eupnea import metrics
from eupnea.column import Column, Cycles
from eupnea.errors import EupneaError
from eupnea.metrics import METRICS, NOT_RECEIVED
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.reading import Reading, absent

__all__ = ["Column", "Cycle", "Cycles", "Label", "Reading", "Row", "Vitals", "merge"]

Announced = list[tuple[str, float, float]]  # one second's new cycles: kind, age_s and interval_s

_NAMES = tuple(metric.name for metric in METRICS)
_NO_SENSOR = absent(names.NO_SENSOR)


class Label(Reading):
    """A reading that is one of a few words. Its `value` is the word's place in their list."""

    def __init__(self, choices: Sequence[str], label: str, quality: float, basis: str = "") -> None:
        super().__init__(float(choices.index(label)), quality)
        self.label = label
        self.basis = basis  # what it rests on, in plain words


@dataclass(frozen=True, slots=True)
class Cycle:
    """A beat, a breath or a skin response. `interval_s` is None after a gap."""

    kind: str
    time_s: float
    interval_s: float | None

    @classmethod
    def announced(
        cls, at_s: float, cycles: Iterable[tuple[str, float, float]]
    ) -> tuple["Cycle", ...]:
        """From the firmware's form."""
        return tuple(
            cls(kind, round(at_s - age_s, 4), round(since_s, 4) or None)
            for kind, age_s, since_s in cycles
        )


@dataclass(frozen=True, slots=True)
class Row:
    """One second. `row["spo2_pct"]` is a `Reading`; `row.spo2_pct` is its value, or None."""

    time_s: int
    readings: Mapping[str, Reading]
    virtual: bool = False
    cycles: tuple[Cycle, ...] = ()  # found in this second; they happened a little earlier

    def __getitem__(self, metric: str) -> Reading:
        if metric in self.readings:
            return self.readings[metric]
        if metric not in _NAMES:
            raise EupneaError(f"no metric is called {metric!r}: choose from {', '.join(_NAMES)}")
        return _NO_SENSOR

    @property
    def heart_rate_bpm(self) -> float | None:
        return self[names.HEART_RATE].value

    @property
    def resp_rate_bpm(self) -> float | None:
        return self[names.RESP_RATE].value

    @property
    def spo2_pct(self) -> float | None:
        return self[names.SPO2].value

    @property
    def eda_us(self) -> float | None:
        return self[names.EDA].value

    @property
    def received(self) -> bool:
        return self[names.HEART_RATE].reason != NOT_RECEIVED

    @property
    def state(self) -> str | None:
        return getattr(self[metrics.STATE], "label", None)

    @property
    def breathing_type(self) -> str | None:
        return getattr(self[metrics.BREATHING_TYPE], "label", None)

    @property
    def chest_pct(self) -> float | None:
        return self[metrics.CHEST].value


@dataclass(frozen=True)
class Vitals:
    """Rows at every whole second from 0."""

    rows: Sequence[Row]

    @classmethod
    def of_rows(cls, rows: Sequence[Row]) -> "Vitals":
        """From rows that were received live: a second that is not among them is `not_received`."""
        known = {row.time_s: row for row in rows}
        missing = dict.fromkeys(_NAMES, absent(NOT_RECEIVED))
        seconds = range(max(known, default=-1) + 1)
        return cls([known.get(at) or Row(at, missing, rows[0].virtual) for at in seconds])

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, index: int) -> Row:
        return self.rows[index]

    @property
    def virtual(self) -> bool:
        """Whether the data came from a virtual board."""
        return any(row.virtual for row in self.rows)

    @property
    def beats(self) -> list[Cycle]:
        return self._cycles(names.BEAT)

    @property
    def breaths(self) -> list[Cycle]:
        """From sound only."""
        return self._cycles(names.BREATH)

    @property
    def responses(self) -> list[Cycle]:
        """The peaks of skin conductance responses."""
        return self._cycles(metrics.RESPONSE)

    def _cycles(self, kind: str) -> list[Cycle]:
        return [cycle for row in self.rows for cycle in row.cycles if cycle.kind == kind]

    def column(self, metric: str) -> NDArray[np.float64]:
        """A metric's values, NaN where absent. The index is the time in seconds."""
        return np.array([row[metric].value for row in self.rows], dtype=np.float64)


def merge(sources: Sequence[Mapping[str, Reading]]) -> Mapping[str, Reading]:
    """One second of several nodes: for each metric, the reading of the highest quality."""
    if len(sources) == 1:
        return sources[0]
    found = dict.fromkeys(metric for source in sources for metric in source)
    return {name: _best([one[name] for one in sources if name in one]) for name in found}


def _best(readings: Sequence[Reading]) -> Reading:
    if len(readings) == 1:
        return readings[0]
    return max(
        readings, key=lambda it: (it.value is not None, it.quality, it.reason != names.NO_SENSOR)
    )
