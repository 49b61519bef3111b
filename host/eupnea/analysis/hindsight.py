"""What the host engine adds to an estimator's live readings by seeing the whole file."""

from collections.abc import Sequence
from itertools import groupby
from statistics import median

from eupnea_node.vitals import reading as names
from eupnea_node.vitals.reading import Reading

# These are true of the very second that gives them, and end the estimator's run.
_BREAKS = {names.NO_SIGNAL, names.NOT_WORN, names.SATURATED, names.SENSOR_FAULT}
_REACH_S = 2


def recentre(readings: Sequence[Reading], lag_s: int) -> list[Reading]:
    """Move each reading back to the middle of its window, and smooth it by a running median.

    Near the ends of a run, the nearest window that covers the second is used. Nothing is carried
    across a break.
    """
    if lag_s == 0:
        return list(readings)
    result: list[Reading] = []
    for broken, group in groupby(readings, key=lambda reading: reading.reason in _BREAKS):
        run = list(group)
        result += run if broken else _smooth(_shift(run, lag_s))
    return result


def _shift(run: list[Reading], lag_s: int) -> list[Reading]:
    last = len(run) - 1
    warm = next((at for at, one in enumerate(run) if one.reason != names.WARMING_UP), last)
    return [run[min(max(at + lag_s, warm), last)] for at in range(len(run))]


def _smooth(run: list[Reading]) -> list[Reading]:
    result = []
    for at, reading in enumerate(run):
        if reading.value is not None:
            near = run[max(0, at - _REACH_S) : at + _REACH_S + 1]
            value = median(one.value for one in near if one.value is not None)
            reading = names.present(value, reading.quality, reading.source)
        result.append(reading)
    return result
