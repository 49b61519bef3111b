"""How far breathing is from the chest, from the PPG at an upper site and at the ankle."""

import math
from collections.abc import Hashable, Mapping
from statistics import geometric_mean

import numpy as np

from eupnea import metrics
from eupnea.analysis.wearer.swings import SPAN_S, Swings
from eupnea.profile import Anchors
from eupnea.vitals import Row
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.fusion import agree
from eupnea_node.vitals.reading import Reading, absent, present

Measured = Mapping[Hashable, Swings | str]  # by node; text is the reason that it has none

LOWER_SITE = "ankle"

# One person's ratios for belly, mixed and chest breathing [0073]. Over the DC level, that
# person's mixed breathing did not lie between the other two.
_USUAL = {"riiv": (0.30, 0.55, 0.64), "dc": (0.35, 0.61)}
_MOTION_WINDOW_S = 6  # for which a node already reports motion that has ended


class TwoSites:
    """Call `read` once a second."""

    def __init__(self, anchors: Anchors) -> None:
        personal = anchors.belly and anchors.chest and (anchors.belly, anchors.chest)
        self._anchors = personal or _USUAL[anchors.measure]
        self._measure = anchors.measure
        self._lower: dict[Hashable, bool] = {}
        self._moved_s = -math.inf

    @property
    def ready(self) -> bool:
        """Whether it has been told of both an upper and a lower site."""
        return set(self._lower.values()) == {False, True}

    def expect(self, node: Hashable, site: str) -> None:
        self._lower[node] = site.startswith(LOWER_SITE)

    def read(self, rows: Mapping[Hashable, Row], swings: Measured) -> dict[str, Reading]:
        if not self.ready:
            return {}
        for row in rows.values():
            if row[names.RMSSD].reason == names.MOVING or row[names.CADENCE].value:
                self._moved_s = row.time_s
        found = self._compare(rows, swings)
        if isinstance(found, str):
            return dict.fromkeys((metrics.CHEST, *metrics.RATIOS.values()), absent(found))
        upper, lower = found
        quality = min(one.clarity for one in upper + lower)
        readings = {}
        for measure, metric in metrics.RATIOS.items():
            sides = [[one.measures.get(measure, 0.0) for one in side] for side in found]
            if all(sides[0] + sides[1]):
                ratio = geometric_mean(sides[0]) / geometric_mean(sides[1])
                readings[metric] = present(ratio, quality)
            else:
                readings[metric] = absent(names.NO_SIGNAL)
        return readings | {metrics.CHEST: self._share(readings[metrics.RATIOS[self._measure]])}

    def _share(self, ratio: Reading) -> Reading:
        if ratio.value is None:
            return ratio
        points = sorted(zip(self._anchors, np.linspace(0, 100, len(self._anchors)), strict=True))
        return present(np.interp(ratio.value, *np.transpose(points)), ratio.quality)

    def _compare(
        self, rows: Mapping[Hashable, Row], swings: Measured
    ) -> tuple[list[Swings], list[Swings]] | str:
        """The upper and the lower sites that share one breathing rate, or why there are none."""
        if any(row.time_s < self._moved_s + SPAN_S - _MOTION_WINDOW_S for row in rows.values()):
            return names.MOVING
        sides: tuple[list[Swings], list[Swings]] = [], []
        reasons = [metrics.NOT_RECEIVED] * 2
        for node, lower in self._lower.items():
            found = swings.get(node, reasons[lower])
            if isinstance(found, str):
                reasons[lower] = found
            else:
                sides[lower].append(found)
        for side, reason in zip(sides, reasons, strict=True):
            if not side:
                return reason
        rate = max(sides[1], key=lambda one: one.clarity).breath_bpm
        upper, lower_ones = ([one for one in side if agree(rate, one.breath_bpm)] for side in sides)
        others = [row.resp_rate_bpm for row in rows.values() if row.resp_rate_bpm]
        if not upper or (others and not any(agree(rate, other) for other in others)):
            return names.SOURCES_DISAGREE
        return upper, lower_ones
