"""Several nodes as one body, and the host's own classifiers."""

from collections.abc import Hashable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from eupnea import metrics
from eupnea.analysis.wearer.breathing_type import BreathingType
from eupnea.analysis.wearer.merging import merge
from eupnea.analysis.wearer.skin import SkinResponses
from eupnea.analysis.wearer.state import StateTracker
from eupnea.profile import Profile
from eupnea.vitals.table import CycleList, Table
from eupnea_node.vitals.fusion import Fusion
from eupnea_node.vitals.reading import EDA

_LOYAL_S = 10


class Wearer:
    """Give it a second at a time, live, or a whole recording at once: the result is the same."""

    def __init__(self, profile: Profile) -> None:
        self._state = StateTracker(profile.state)
        self._skin = SkinResponses()
        self._type = BreathingType()
        self._fusion = Fusion()
        self._cycles_from: dict[str, tuple[Hashable, int]] = {}

    def join(self, nodes: Mapping[Any, Table], chest_share: Table | None = None) -> Table:
        """From each node's next seconds, and what `ChestShare` found in them."""
        tables = [*nodes.values(), *filter(None, [chest_share])]
        seconds = reduce(np.union1d, (table.seconds for table in tables), np.zeros(0, np.intp))
        columns = merge([table.spread(seconds).columns for table in tables], self._fusion)
        cycles = [self._cycles(nodes)]
        if EDA in columns:
            columns[metrics.RESPONSES], responses = self._skin.follow(seconds, columns[EDA])
            cycles.append(responses)
        if metrics.CHEST in columns:
            columns[metrics.BREATHING_TYPE] = self._type.follow(columns[metrics.CHEST])
        columns[metrics.STATE], bases = self._state.follow(Table(seconds, columns))
        virtual = any(table.virtual for table in nodes.values())
        return Table(seconds, columns, CycleList.joined(cycles), virtual, bases)

    def _cycles(self, nodes: Mapping[Any, Table]) -> CycleList:
        """A beat reaches each site at its own time, so one node's are kept while it has any."""
        cycles = CycleList.joined(table.cycles for table in nodes.values())
        told = [(at, node) for node, table in nodes.items() for at in table.cycles.seconds.tolist()]
        told.sort(key=lambda one: one[0])
        kept = []
        for (second, node), kind in zip(told, cycles.kinds.tolist(), strict=True):
            owner, last_s = self._cycles_from.get(kind, (node, second))
            kept.append(owner == node or second > last_s + _LOYAL_S)
            if kept[-1]:
                self._cycles_from[kind] = node, second
        return cycles.take(np.array(kept, bool))
