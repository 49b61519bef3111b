"""A personal calibration: a minute of belly breathing, then a minute from the chest."""

import numpy as np

from eupnea.analysis.wearer.swings import SPAN_S
from eupnea.errors import EupneaError
from eupnea.metrics import RATIOS, explain
from eupnea.profile import Anchors
from eupnea.vitals import Row
from eupnea_node.vitals.reading import NO_SENSOR

PART_S = 60
PROMPTS = {
    "belly": "For a minute, breathe slowly with your belly. Keep your chest still.",
    "chest": "Now for a minute, at the same pace, breathe with your chest. Keep your belly still.",
}

_READY_S = 10
_REACTION_S = 3
_LEAST_ROWS = 10
_LEAST_RATIO = 1.15


class GuidedCalibration:
    def __init__(self, measure: str) -> None:
        self.done = False
        self._measure = measure
        self._ratios: dict[str, list[float]] = {part: [] for part in PROMPTS}
        self._reasons = dict.fromkeys(PROMPTS, NO_SENSOR)

    def update(self, row: Row) -> str | None:
        """What to tell the wearer, when that changes."""
        reading = row[RATIOS[self._measure]]
        index, within_s = divmod(row.time_s - _READY_S, PART_S)
        if index < 0:
            return None
        if index >= len(PROMPTS) or reading.reason == NO_SENSOR:
            self.done = True
            return None
        part = list(PROMPTS)[index]
        if within_s >= SPAN_S + _REACTION_S:  # the window now holds only this part
            self._ratios[part] += [reading.value] if reading.value else []
            self._reasons[part] = reading.reason or self._reasons[part]
        return PROMPTS[part] if within_s == 0 else None

    def anchors(self) -> Anchors:
        for part, ratios in self._ratios.items():
            if len(ratios) >= _LEAST_ROWS:
                continue
            if self._reasons[part] == NO_SENSOR:
                raise EupneaError(
                    "it takes two minutes with a MAX30102 at the ankle and another higher up"
                )
            why = explain(self._reasons[part]).lower()
            raise EupneaError(f"{part} breathing could not be measured ({why}): try again")
        belly, chest = (np.percentile(ratios, (10, 50, 90)) for ratios in self._ratios.values())
        low, high = sorted((belly, chest), key=lambda spread: spread[1])
        if high[1] < _LEAST_RATIO * low[1] or high[0] <= low[2]:
            raise EupneaError(
                f"belly ({belly[1]:.2f}) and chest ({chest[1]:.2f}) breathing cannot be told "
                "apart, so nothing was saved: make them more different, or refit the sensors"
            )
        return Anchors(self._measure, round(float(belly[1]), 3), round(float(chest[1]), 3))
