"""A recording's readings and cycles, from its rows to arrays."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eupnea.vitals import Column, Table
from eupnea.vitals.table import CycleList

READINGS = (
    "SELECT time_s, node, value, quality_pct, metric, coalesce(reason, ''), coalesce(source, '') "
    "FROM readings WHERE time_s >= 0 ORDER BY time_s, node"
)
CYCLES = "SELECT row_s, node, time_s, interval_s, kind FROM cycles ORDER BY row_s, rowid"

Batches = Iterable[Sequence[Any]]  # of the rows that one of those queries gives

_NUMBERS = (np.intp, np.intp, np.float64, np.float64)  # the first fields of both; texts follow
_LONGEST_S = 365 * 86_400  # a later second is damage, and a column for it would fill the memory


def node_tables(readings: Batches, cycles: Batches, virtual: bool) -> dict[int, Table]:
    """By the node's id."""
    times_s, nodes, values, qualities_pct, metrics, reasons, sources = _fields(readings, 3)
    if times_s.max(initial=0) > _LONGEST_S:
        raise ValueError(f"it has a reading at {times_s.max()} s")
    every = Column.of(
        np.where(reasons == "", values, np.nan), qualities_pct / 100, reasons, sources
    )
    rows_s, cycle_nodes, cycles_s, intervals_s, kinds = _fields(cycles, 1)
    found = CycleList(rows_s, kinds, cycles_s, intervals_s)
    tables = {}
    for node in np.unique(nodes).tolist():
        own = np.flatnonzero(nodes == node)
        seconds, places = np.unique(times_s[own], return_inverse=True)
        columns, named = {}, metrics[own]
        for metric in dict.fromkeys(named):
            rows = named == metric
            columns[metric] = every.take(own[rows]).spread(places[rows], len(seconds))
        told = found.take((cycle_nodes == node) & np.isin(rows_s, seconds))
        tables[node] = Table(seconds, columns, told, virtual)
    return tables


def _fields(batches: Batches, text_count: int) -> list[NDArray[Any]]:
    """An array for each field. A night has a million texts, of which few differ."""
    kinds = (*_NUMBERS, *[object] * text_count)
    parts: list[list[NDArray[Any]]] = [[np.zeros(0, kind)] for kind in kinds]
    for batch in batches:
        for part, kind, cells in zip(parts, kinds, zip(*batch, strict=True), strict=True):
            part.append(np.array(list(map(sys.intern, cells)) if kind is object else cells, kind))
    return [np.concatenate(part) for part in parts]
