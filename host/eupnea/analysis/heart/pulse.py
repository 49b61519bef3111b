"""The single beats, and what rests on them."""

from dataclasses import dataclass

from eupnea.analysis import bulk
from eupnea.analysis.front_ends.light import Light
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.hindsight import Series, revise
from eupnea.column import Column, Cycles
from eupnea.vitals import Announced
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.heart.variability import SPAN_S
from eupnea_node.vitals.wear import Wear


@dataclass(frozen=True)
class Pulse:
    rate: Column  # the heart rate, as the beats leave it
    beats: Cycles
    columns: dict[str, Column]  # the other metrics that rest on beats, by name


def find_pulse(light: Light, motion: Motion, rate: Column) -> Pulse:
    runs, _, absences = bulk.light_runs(light.pulse, motion)
    rmssd = Series(absences, SPAN_S // 2, rest_only=True)
    worn = [names.present(0, 1) if it.reason == names.NOT_WORN else it for it in absences]
    hearts = list(rate)
    accepted: list[Announced] = [[] for _ in hearts]
    for run, pulses, motion_g in runs:
        own = hearts[run.span]
        rmssd.readings[run.span] = bulk.accept_beats(pulses, own, motion_g, accepted[run.span])
        worn[run.span] = map(Wear().update, own)
    columns = {names.RMSSD: Column.of_readings(revise(rmssd)), names.WORN: Column.of_readings(worn)}
    return Pulse(rate, bulk.cycles_of(accepted), columns)
