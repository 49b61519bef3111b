"""SpO2 from red and infrared light."""

from eupnea.analysis import bulk
from eupnea.analysis.front_ends.light import Light
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.heart.pulse import Pulse
from eupnea.analysis.hindsight import Series, revise
from eupnea.column import Column
from eupnea.profile import Line
from eupnea_node.vitals.oxygen import judge_saturation


def saturation(light: Light, motion: Motion, pulse: Pulse, line: Line) -> Column:
    runs, _, absences = bulk.light_runs(light.infrared or light.pulse, motion)
    spo2, hearts = Series(absences, 4), list(pulse.rate)
    for run, pulses, _ in runs:
        seconds = zip(pulses.ratios, hearts[run.span], strict=True)
        spo2.readings[run.span] = (judge_saturation(*second, line) for second in seconds)
    return Column.of_readings(revise(spo2))
