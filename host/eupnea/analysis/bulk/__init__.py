"""The methods that the vitals' own modules are replacing."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from eupnea.analysis.bulk.motion import Movement
from eupnea.analysis.bulk.pulses import Pulses
from eupnea.analysis.bulk.runs import Run, cut_into_runs
from eupnea.analysis.front_ends.light import Channel
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.hindsight import Series
from eupnea.analysis.trellis import ForwardFilter, Observation
from eupnea.column import Cycles
from eupnea.signals import Floats
from eupnea.vitals import Announced
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.reading import Reading, absent


def motion_runs(motion: Motion) -> tuple[list[Run], Movement, list[Reading]]:
    grid = motion.grid
    runs, troubles = cut_into_runs(names.MOTION, grid.track, motion.count) if grid else ([], [])
    return runs, Movement(runs, motion.count), [absent(one) for one in troubles]


def light_runs(
    channel: Channel, motion: Motion
) -> tuple[Iterator[tuple[Run, Pulses, Floats]], Movement, list[Reading]]:
    runs, troubles = cut_into_runs(names.PPG, channel.grid.track, motion.count)
    movement = motion_runs(motion)[1]
    spans = ((run, movement.intensities_g[run.span]) for run in runs)
    pulses = ((run, Pulses(run, motion_g), motion_g) for run, motion_g in spans)
    return pulses, movement, [absent(one) for one in troubles]


def accept_beats(
    pulses: Pulses, hearts: Sequence[Reading], motion_g: Floats, accepted: Sequence[Announced]
) -> None:
    """Add each second's new beats to `accepted`."""
    totals = pulses.run.totals.tolist()
    seconds = zip(hearts, pulses.beats, totals, motion_g.tolist(), accepted, strict=True)
    last = 0.0
    for heart, beats, total, _, announced in seconds:
        rate, period = beats.reading().value, beats.period
        if heart.value and rate and abs(rate - heart.value) < 0.1 * rate:
            for before, time in zip(beats.times, beats.times[1:], strict=False):
                if last + 0.4 * period < total + time and time <= -15:
                    interval = (time - before) * (abs(time - before - period) < period / 4)
                    announced.append((names.BEAT, 0.03 - time / RATE_HZ, interval / RATE_HZ))
                    last = total + time


def cycles_of(announced: Iterable[Announced]) -> Cycles:
    found = [
        (at - age, since or np.nan) for at, some in enumerate(announced) for _, age, since in some
    ]
    return Cycles(*np.reshape(found, (-1, 2)).T)


def track(series: Series, run: Run, observed: Sequence[Observation | str]) -> None:
    assert series.tracker
    series.readings[run.span] = ForwardFilter(series.tracker).read(observed)
    series.observed[run.span] = [None if isinstance(seen, str) else seen for seen in observed]
