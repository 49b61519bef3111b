"""What the host engine adds to an estimator's live readings by seeing the whole file."""

import math
from dataclasses import dataclass, field
from itertools import groupby
from statistics import median

from eupnea.analysis.trellis import Observation, Tracker, in_hindsight
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.reading import Reading

# These are true of the very second that gives them, and end the estimator's run.
_BREAKS = {names.NO_SIGNAL, names.NOT_WORN, names.SATURATED, names.SENSOR_FAULT, names.PAUSE}
_MEDIAN_REACH_S = 2
_PAUSE_S = 10


@dataclass
class Series:
    """One metric's live reading at each second."""

    readings: list[Reading]
    lag_s: float = 0  # how long before a reading the middle of its window lies
    tracker: Tracker | None = None  # if one made the readings, from what was `observed`
    rest_only: bool = False  # movement then ends a run too
    observed: list[Observation | None] = field(init=False)

    def __post_init__(self) -> None:
        self.observed = [None] * len(self.readings) if self.tracker else []


def revise(series: Series) -> list[Reading]:
    """Smooth in both directions, and move each reading back to the middle of its window.

    Near the ends of a run, the nearest window that covers the second is used. Nothing is carried
    across a break.
    """
    if series.lag_s == 0:
        return series.readings
    readings = _retrack(series.tracker, series) if series.tracker else series.readings
    result: list[Reading] = []
    breaks = _BREAKS | {names.MOVING} if series.rest_only else _BREAKS
    for broken, group in groupby(readings, key=lambda reading: reading.reason in breaks):
        run = list(group)
        if not broken:
            run = _shift(run if series.tracker else _median(run), series.lag_s)
        elif run[0].reason == names.PAUSE:  # it began well before it could be told
            result[-_PAUSE_S:] = run[:1] * len(result[-_PAUSE_S:])
        result += run
    return result


def _retrack(tracker: Tracker, series: Series) -> list[Reading]:
    result: list[Reading] = []
    seconds = zip(series.readings, series.observed, strict=True)
    for was_observed, group in groupby(seconds, lambda second: second[1] is not None):
        live, observed = zip(*group, strict=True)
        result += in_hindsight(tracker, observed) if was_observed else live
    return result


def _shift(run: list[Reading], lag_s: float) -> list[Reading]:
    last = len(run) - 1
    warm = next((at for at, one in enumerate(run) if one.reason != names.WARMING_UP), last)
    result = []
    for at in range(len(run)):
        place = min(max(at + lag_s, warm), last)
        early, late = run[math.floor(place)], run[math.ceil(place)]
        if (
            early is not late
            and early.value
            and late.value
            and abs(late.value - early.value) < 0.1 * early.value
        ):
            value = early.value + (late.value - early.value) * (place % 1)
            early = names.present(value, early.quality, early.source)
        result.append(early)
    return result


def _median(run: list[Reading]) -> list[Reading]:
    result = []
    for at, reading in enumerate(run):
        if reading.value is not None:
            near = run[max(0, at - _MEDIAN_REACH_S) : at + _MEDIAN_REACH_S + 1]
            value = median(one.value for one in near if one.value is not None)
            reading = names.present(value, reading.quality, reading.source)
        result.append(reading)
    return result
