"""Several nodes as one body: the host's own classifiers, a second at a time."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from eupnea import metrics
from eupnea.analysis.wearer.breathing_type import BreathingType
from eupnea.analysis.wearer.skin import Skin
from eupnea.analysis.wearer.state import Judge
from eupnea.profile import Profile
from eupnea.vitals import Cycle, Row, merge
from eupnea_node.vitals.fusion import Fusion, agree
from eupnea_node.vitals.reading import EDA, RESP_FROM, RESP_RATE, Reading, present

_LOYAL_S = 10


class Wearer:
    """The same rows in give the same rows out, live, from a recording or from a file."""

    def __init__(self, profile: Profile) -> None:
        self._judge = Judge(profile.state)
        self._skin = Skin()
        self._type = BreathingType()
        self._fusion = Fusion()
        self._cycles_from: dict[str, tuple[Hashable, int]] = {}

    def row(self, rows: Mapping[Any, Row], shares: Mapping[str, Reading]) -> Row:
        """From each node's row for one second, and what `TwoSites` found then."""
        first = next(iter(rows.values()))
        sources = [row.readings for row in rows.values()]
        readings = {**merge(sources), **shares}
        if sum(not one.keys().isdisjoint(RESP_FROM.values()) for one in sources) > 1:
            for metric in readings.keys() & RESP_FROM.values():
                found = [one[metric] for one in sources if metric in one]
                readings[metric] = _blend(readings[metric], found)
            readings[RESP_RATE] = self._fusion.update(readings)
        cycles = self._cycles(rows)
        if EDA in readings:
            readings[metrics.RESPONSES], responses = self._skin.update(first.time_s, readings[EDA])
            cycles += responses
        if metrics.CHEST in readings:
            readings[metrics.BREATHING_TYPE] = self._type.update(readings[metrics.CHEST])
        readings[metrics.STATE] = self._judge.update(first.time_s, readings)
        return Row(first.time_s, readings, first.virtual, cycles)

    def _cycles(self, rows: Mapping[Any, Row]) -> tuple[Cycle, ...]:
        """A beat reaches each site at its own time, so one node's are kept while it has any."""
        kept = []
        for node, row in rows.items():
            for cycle in row.cycles:
                owner, at_s = self._cycles_from.get(cycle.kind, (node, row.time_s))
                if owner == node or row.time_s > at_s + _LOYAL_S:
                    self._cycles_from[cycle.kind] = node, row.time_s
                    kept.append(cycle)
        return tuple(kept)


def _blend(best: Reading, found: Sequence[Reading]) -> Reading:
    """One source on several nodes. Those that agree are averaged; any that does not casts doubt."""
    if best.value is None:
        return best
    rates = [(one.value, one.quality) for one in found if one.value is not None]
    near = [(rate, quality**2 + 1e-6) for rate, quality in rates if agree(best.value, rate)]
    doubt = max((quality for rate, quality in rates if not agree(best.value, rate)), default=0)
    mean = sum(rate * weight for rate, weight in near) / sum(weight for _, weight in near)
    return present(mean, best.quality * (1 - doubt / 2), best.source)
