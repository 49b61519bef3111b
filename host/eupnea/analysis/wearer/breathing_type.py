"""Belly, mixed or chest, from the chest's share."""

import math
from dataclasses import replace

import numpy as np

from eupnea.vitals.column import Column

_EDGES_PCT = (25, 75)
_HYSTERESIS_PCT = 4  # so that a share near an edge does not flicker


class BreathingType:
    def __init__(self) -> None:
        self._index = math.nan

    def follow(self, shares: Column) -> Column:
        """Of the next seconds, as places in `metrics.BREATHING_TYPES`."""
        return replace(shares, values=np.array(list(map(self._next, shares.values.tolist()))))

    def _next(self, share_pct: float) -> float:
        if math.isnan(share_pct):
            self._index = math.nan
            return math.nan
        margin = 0 if math.isnan(self._index) else _HYSTERESIS_PCT
        edges = (
            it + (margin if at >= self._index else -margin) for at, it in enumerate(_EDGES_PCT)
        )
        self._index = float(sum(share_pct > edge for edge in edges))
        return self._index
