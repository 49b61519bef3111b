"""Vitals as the host holds them: arrays inside, and a row for each second when asked."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from eupnea import metrics
from eupnea.inputs import Input
from eupnea.metrics import NOT_RECEIVED
from eupnea.vitals.column import Column, Cycles
from eupnea.vitals.row import NAMES, Cycle, Label, Row
from eupnea.vitals.table import Table
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.reading import Reading, absent

__all__ = ["Column", "Cycle", "Cycles", "Label", "Reading", "Row", "Table", "Vitals"]


@dataclass(frozen=True)
class Vitals:
    """Rows at every whole second from 0. Those that come from a table are made on first use."""

    rows: Sequence[Row]

    @classmethod
    def of_rows(cls, rows: Sequence[Row]) -> "Vitals":
        """From rows that were received live: a second that is not among them is `not_received`."""
        known = {row.time_s: row for row in rows}
        missing = dict.fromkeys(NAMES, absent(NOT_RECEIVED))
        seconds = range(max(known, default=-1) + 1)
        return cls([known.get(at) or Row(at, missing, rows[0].virtual) for at in seconds])

    @classmethod
    def of_table(cls, table: Table) -> "Vitals":
        """A second that the table lacks is `not_received`."""
        vitals = cls.__new__(cls)
        vars(vitals)["_table"] = table.from_zero()
        return vitals

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            if name != "rows" or "_table" not in vars(self):
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return vars(self).setdefault(name, list(self._table.rows()))

    @property
    def table(self) -> Table:
        """As arrays: `table[metric]` has the values, qualities and reasons of all seconds."""
        return vars(self)["_table"] if "_table" in vars(self) else Table.of_rows(self.rows)

    @property
    def inputs(self) -> Sequence[Input]:
        """What the analysis made of each column that it was given. Empty for live vitals."""
        return vars(self).get("_inputs", ())

    def made_from(self, inputs: Sequence[Input]) -> "Vitals":
        vars(self)["_inputs"] = tuple(inputs)
        return self

    def __len__(self) -> int:
        return len(self.rows if "rows" in vars(self) else self.table)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, index: int) -> Row:
        if "rows" in vars(self) or not isinstance(index, int) or not 0 <= index < len(self):
            return self.rows[index]
        return next(self.table.rows(slice(index, index + 1)))

    @property
    def virtual(self) -> bool:
        """Whether the data came from a virtual board."""
        if "rows" in vars(self):
            return any(row.virtual for row in self.rows)
        return self.table.virtual and len(self) > 0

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
        if "rows" in vars(self):
            return [cycle for row in self.rows for cycle in row.cycles if cycle.kind == kind]
        return list(self.table.cycles.take(self.table.cycles.kinds == kind))

    def column(self, metric: str) -> NDArray[np.float64]:
        """A metric's values, NaN where absent. The index is the time in seconds."""
        if "rows" in vars(self):
            return np.array([row[metric].value for row in self.rows], dtype=np.float64)
        return self.table[metric].values.copy()
