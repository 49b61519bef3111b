"""Steps a minute."""

from eupnea.analysis import bulk
from eupnea.analysis.bulk import cadence
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.hindsight import Series, revise
from eupnea.column import Column


def step_rate(motion: Motion) -> Column:
    runs, movement, absences = bulk.motion_runs(motion)
    series = Series(absences, cadence.LAG_S)
    for run in runs:
        series.readings[run.span] = cadence.read(run, movement)
    return Column.of_readings(revise(series))
