"""Breathing rate from the PPG."""

from eupnea.analysis import bulk
from eupnea.analysis.bulk import breath_light
from eupnea.analysis.front_ends.light import Light
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.heart.pulse import Pulse
from eupnea.analysis.hindsight import Series, revise
from eupnea.column import Column
from eupnea.vitals import Announced


def rate_from_light(light: Light, motion: Motion, pulse: Pulse) -> Column:
    runs, _, absences = bulk.light_runs(light.pulse, motion)
    breath = Series(absences, breath_light.LAG_S, breath_light.TRACKER)
    for run, pulses, motion_g in runs:
        hearts = list(pulse.rate.take(run.span))
        accepted: list[Announced] = [[] for _ in hearts]
        bulk.accept_beats(pulses, hearts, motion_g, accepted)
        bulk.track(breath, run, breath_light.observe(pulses, hearts, accepted, motion_g))
    return Column.of_readings(revise(breath))
