"""How far breathing is from the chest, from the PPG at an upper site and at the ankle."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from eupnea import metrics
from eupnea.analysis.wearer.merging import agreeing
from eupnea.analysis.wearer.movement import is_moving
from eupnea.analysis.wearer.swings import SPAN_S, Swings
from eupnea.profile import Anchors
from eupnea.signals import Floats
from eupnea.vitals.column import Column, Mask
from eupnea.vitals.table import Table
from eupnea_node.vitals import reading as names

LOWER_SITE = "ankle"

# One person's ratios for belly, mixed and chest breathing [0073]. Over the DC level, that
# person's mixed breathing did not lie between the other two.
_DEFAULT_ANCHORS = {"riiv": (0.30, 0.55, 0.64), "dc": (0.35, 0.61)}
_MOTION_WINDOW_S = 6  # for which a node already reports motion that has ended


class ChestShare:
    """Each second's readings rest on the window that ends at it."""

    def __init__(self, anchors: Anchors) -> None:
        personal = anchors.belly and anchors.chest and (anchors.belly, anchors.chest)
        ratios = personal or _DEFAULT_ANCHORS[anchors.measure]
        points = sorted(zip(ratios, np.linspace(0, 100, len(ratios)), strict=True))
        self._ratios, self._shares_pct = np.transpose(points)
        self._measure = anchors.measure
        self._lower: dict[Hashable, bool] = {}
        self._moved_s = -np.inf

    @property
    def ready(self) -> bool:
        """Whether it has been told of both an upper and a lower site."""
        return set(self._lower.values()) == {False, True}

    def expect(self, node: Hashable, site: str) -> None:
        self._lower[node] = site.startswith(LOWER_SITE)

    def follow(self, nodes: Mapping[Any, Table], swings: Mapping[Any, Swings]) -> Table:
        """For the next seconds, which all the tables share. It must be `ready`."""
        seconds = next(iter(nodes.values())).seconds
        upper, lower = (self._side(swings, side, len(seconds)) for side in (False, True))
        clearest = _clearest(lower)
        used = [[agreeing(clearest.values, it.rates.values) for it in s] for s in (upper, lower)]
        others = [table[names.RESP_RATE] for table in nodes.values()]
        confirmed = np.any([agreeing(clearest.values, one.values) for one in others], axis=0)
        contested = np.any([one.present for one in others], axis=0) & ~confirmed

        # The last of these reasons that holds is the one given.
        found = clearest.without(contested | ~np.any(used[0], axis=0), names.SOURCES_DISAGREE)
        found = found.unless(clearest.reasons).unless(_clearest(upper).reasons)
        found = found.without(self._moved(nodes), names.MOVING)
        clarities = [one.rates.qualities for one in upper + lower]
        qualities = np.where(used[0] + used[1], clarities, 1).min(axis=0)
        columns = {}
        for measure, metric in metrics.RATIOS.items():
            ratios = _mean(upper, used[0], measure) / _mean(lower, used[1], measure)
            columns[metric] = Column.of(ratios, qualities, names.NO_SIGNAL).unless(found.reasons)
        ratio = columns[metrics.RATIOS[self._measure]]
        shares_pct = np.interp(ratio.values, self._ratios, self._shares_pct)
        columns[metrics.CHEST] = Column.of(shares_pct, ratio.qualities, ratio.reasons)
        return Table(seconds, columns)

    def _side(self, swings: Mapping[Any, Swings], lower: bool, count: int) -> list[Swings]:
        own = [swings[node] for node, it in self._lower.items() if it == lower and node in swings]
        return own or [Swings.absent(count, metrics.NOT_RECEIVED)]

    def _moved(self, nodes: Mapping[Any, Table]) -> Mask:
        """Where the window holds movement of any node."""
        seconds = next(iter(nodes.values())).seconds
        moving = np.any([is_moving(table) for table in nodes.values()], axis=0)
        moved_s = np.maximum.accumulate(np.where(moving, seconds, self._moved_s))
        self._moved_s = moved_s[-1]
        return seconds < moved_s + SPAN_S - _MOTION_WINDOW_S


def _clearest(side: Sequence[Swings]) -> Column:
    """The breathing rate of the site that shows it best, or else the last one's reason."""
    best = side[0].rates
    for one in side[1:]:
        best = best.replaced(~best.present | (one.rates.qualities > best.qualities), one.rates)
    return best


def _mean(side: Sequence[Swings], used: Sequence[Mask], measure: str) -> Floats:
    """The geometric mean over the sites that are used; NaN if one of them lacks the measure."""
    values = np.where(used, [one.measures[measure] for one in side], 1)
    logs = np.log(np.where(values > 0, values, np.nan))
    return np.exp(logs.sum(axis=0) / np.maximum(1, np.sum(used, axis=0)))
