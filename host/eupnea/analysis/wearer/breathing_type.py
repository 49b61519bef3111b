"""Belly, mixed or chest, from the chest's share."""

from eupnea.metrics import BREATHING_TYPES
from eupnea.vitals import Label
from eupnea_node.vitals.reading import Reading

_EDGES_PCT = (25, 75)
_GIVE_PCT = 4  # so that a share near an edge does not flicker


class BreathingType:
    def __init__(self) -> None:
        self._index: int | None = None

    def update(self, share: Reading) -> Reading:
        if share.value is None:
            self._index = None
            return share
        edges: list[float] = list(_EDGES_PCT)
        if self._index is not None:
            edges = [
                e + (_GIVE_PCT if at >= self._index else -_GIVE_PCT) for at, e in enumerate(edges)
            ]
        self._index = sum(share.value > edge for edge in edges)
        return Label(BREATHING_TYPES, BREATHING_TYPES[self._index], share.quality)
