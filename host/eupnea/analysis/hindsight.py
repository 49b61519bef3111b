"""What the host engine adds to an estimator's live readings by seeing the whole file."""

import math
from collections.abc import Sequence
from itertools import groupby
from statistics import median

from eupnea.analysis.trellis import in_hindsight
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.reading import Reading
from eupnea_node.vitals.senses import Estimator
from eupnea_node.vitals.tracking import Evidence, Tracked
from eupnea_node.vitals.variability import Variability

# These are true of the very second that gives them, and end the estimator's run.
_BREAKS = {names.NO_SIGNAL, names.NOT_WORN, names.SATURATED, names.SENSOR_FAULT, names.PAUSE}
_MEDIAN_REACH_S = 2
_PAUSE_S = 10


def revise(
    estimator: Estimator, readings: Sequence[Reading], evidence: Sequence[Evidence | None]
) -> list[Reading]:
    """Smooth in both directions, and move each reading back to the middle of its window.

    Near the ends of a run, the nearest window that covers the second is used. Nothing is carried
    across a break.
    """
    if estimator.lag_s == 0:
        return list(readings)
    if isinstance(estimator, Tracked):
        readings = _retrack(estimator, readings, evidence)
    result: list[Reading] = []
    breaks = _BREAKS | {names.MOVING} if isinstance(estimator, Variability) else _BREAKS
    for broken, group in groupby(readings, key=lambda reading: reading.reason in breaks):
        run = list(group)
        if not broken:
            run = _shift(run if isinstance(estimator, Tracked) else _median(run), estimator.lag_s)
        elif run[0].reason == names.PAUSE:  # it began well before it could be told
            result[-_PAUSE_S:] = run[:1] * len(result[-_PAUSE_S:])
        result += run
    return result


def _retrack(
    estimator: Tracked, readings: Sequence[Reading], evidence: Sequence[Evidence | None]
) -> list[Reading]:
    result: list[Reading] = []
    for has_evidence, group in groupby(zip(readings, evidence, strict=True), lambda p: bool(p[1])):
        live, looks = zip(*group, strict=True)
        result += in_hindsight(estimator, looks) if has_evidence else live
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
