"""Samples of light that lost or gained digits on a serial line, which still read as numbers."""

import numpy as np

from eupnea.formats.read.account import Account
from eupnea.formats.read.tracks import stream_of
from eupnea.signals import Floats
from eupnea_node.vitals.reading import GREEN, PPG

_BLOCK = 1 << 18
_LEAST_LEVEL = 100
_STEADY = 0.15  # how far the samples either side may differ from each other
_FAR = 3  # times; a lost digit makes it about ten


def drop_spikes(account: Account, columns: dict[int, Floats]) -> None:
    """In place: each becomes a missing sample."""
    for at, column in account.signals.items():
        if stream_of(column.name) in (PPG, GREEN) and len(rows := _spikes(columns[at])):
            account.remark(
                at,
                f"{account.label(at)} has lost or gained digits in {len(rows)} of its samples, "
                f"such as {columns[at][rows[0]]:.0f} in data row {rows[0] + 1}: they were left out",
            )
            columns[at][rows] = np.nan


def _spikes(values: Floats) -> list[int]:
    """Lone whole numbers far from a level on which their neighbours agree."""
    if len(values) < 20 or np.fmin.reduce(values) < 0:
        return []
    found = []
    for start in range(0, len(values), _BLOCK):
        rows = np.arange(start, min(start + _BLOCK, len(values)))
        own = values[start : start + _BLOCK]
        # The first and the last are judged by the two beside them.
        before = values[np.where(rows > 0, rows - 1, 2)]
        after = values[np.where(rows < len(values) - 1, rows + 1, len(values) - 3)]
        far = (own < before / _FAR) | (own / _FAR > before)
        far &= np.isfinite(before) & np.isfinite(own)
        rows, own, before, after = rows[far], own[far], before[far], after[far]
        steady = (before > _LEAST_LEVEL) & (abs(after - before) < _STEADY * before)
        found += rows[steady & (own == np.round(own))].tolist()
    return found
