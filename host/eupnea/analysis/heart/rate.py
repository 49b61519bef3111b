"""Heart rate, at rest and through motion."""

from eupnea.analysis import bulk
from eupnea.analysis.bulk import heart
from eupnea.analysis.front_ends.light import Light
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.hindsight import Series, revise
from eupnea.column import Column


def heart_rate(light: Light, motion: Motion) -> Column:
    runs, movement, absences = bulk.light_runs(light.pulse, motion)
    rate = Series(absences, heart.LAG_S, heart.TRACKER)
    for run, pulses, _ in runs:
        bulk.track(rate, run, list(heart.observe(pulses, movement)))
    return Column.of_readings(revise(rate))
