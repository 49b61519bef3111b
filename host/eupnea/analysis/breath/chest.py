"""Breathing rate from the tilt of the chest."""

from eupnea.analysis import bulk
from eupnea.analysis.bulk import chest
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.hindsight import Series, revise
from eupnea.column import Column


def rate_from_chest(motion: Motion) -> Column:
    runs, movement, absences = bulk.motion_runs(motion)
    series = Series(absences, chest.LAG_S)
    for run in runs:
        series.readings[run.span] = chest.read(run, movement)
    return Column.of_readings(revise(series))
