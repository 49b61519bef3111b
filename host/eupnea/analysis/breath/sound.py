"""Breathing from sound: its rate, its pauses and the time of each breath."""

from eupnea.analysis import bulk
from eupnea.analysis.bulk import breath_sound
from eupnea.analysis.bulk.runs import cut_into_runs
from eupnea.analysis.hindsight import Series, revise
from eupnea.column import Column, Cycles
from eupnea.signals import Track
from eupnea.vitals import Announced
from eupnea_node.vitals import reading as names


def rate_from_sound(track: Track, count: int) -> tuple[Column, Cycles]:
    runs, troubles = cut_into_runs(names.SOUND, track, count)
    absences = [names.absent(one) for one in troubles]
    series = Series(absences, breath_sound.LAG_S, breath_sound.TRACKER)
    announced: list[Announced] = [[] for _ in troubles]
    for run in runs:
        seconds = zip(run.seconds.tolist(), breath_sound.read(run), strict=True)
        for second, (reading, seen, breaths) in seconds:
            series.readings[second] = reading
            series.observed[second] = None if isinstance(seen, str) else seen
            announced[second] += breaths
    return Column.of_readings(revise(series)), bulk.cycles_of(announced)
