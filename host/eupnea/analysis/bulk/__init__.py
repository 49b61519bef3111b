"""The host engine's `auto` methods, as array code on many seconds at once.

Each metric's readings rest on the past alone here; `hindsight.revise` then adds the future.
"""

from collections.abc import Callable, Collection, Mapping, Sequence

import numpy as np

from eupnea.analysis.bulk import breath_light, breath_sound, cadence, chest, heart
from eupnea.analysis.bulk.motion import Movement
from eupnea.analysis.bulk.pulses import Pulses
from eupnea.analysis.bulk.runs import Run, cut_into_runs
from eupnea.analysis.bulk.windows import windows
from eupnea.analysis.hindsight import Series
from eupnea.analysis.trellis import ForwardFilter, Observation
from eupnea.signals import Floats, Track
from eupnea.vitals import Announced
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.heart.variability import SPAN_S, Variability
from eupnea_node.vitals.oxygen import judge_saturation
from eupnea_node.vitals.reading import Reading, absent, present
from eupnea_node.vitals.skin import judge_level
from eupnea_node.vitals.wear import Wear

_SPO2_LAG_S = 4


class Bulk:
    """The `series` of each metric over `count` seconds, and each second's `cycles`.

    Breathing is sought in the `breathing` streams. `advance` is told of the seconds done. A
    `given_heart` stands in for the heart rate, here and in all that depends on one.
    """

    def __init__(
        self,
        tracks: Mapping[str, Track],
        breathing: Collection[str],
        count: int,
        calibration: tuple[float, float],
        advance: Callable[[int], None],
        given_heart: Series | None = None,
    ) -> None:
        self.series: dict[str, Series] = {}
        self.cycles: list[Announced] = [[] for _ in range(count)]
        self._count = count
        self._calibration = calibration
        self._advance = advance
        motion = tracks.get(names.MOTION)
        runs, troubles = cut_into_runs(names.MOTION, motion, count) if motion else ([], [])
        self._movement = Movement(runs, count)
        if names.PPG in tracks:
            self._light(tracks[names.PPG], names.PPG in breathing, given_heart)
        if motion:
            self.series[names.CADENCE] = steps = Series(_absences(troubles), cadence.LAG_S)
            for run in runs:
                steps.readings[run.span] = cadence.read(run, self._movement)
        if names.SKIN in tracks:
            self.series[names.EDA] = Series(_conductance(tracks[names.SKIN], count))
        if names.SOUND in tracks and names.SOUND in breathing:
            self._sound(tracks[names.SOUND])
        if motion and names.MOTION in breathing:
            tilt = Series(_absences(troubles), chest.LAG_S)
            self.series[names.RESP_FROM[names.MOTION]] = tilt
            for run in runs:
                tilt.readings[run.span] = chest.read(run, self._movement)

    def _light(self, track: Track, breathing: bool, given_heart: Series | None) -> None:
        runs, troubles = cut_into_runs(names.PPG, track, self._count)
        absences = _absences(troubles)
        rate = given_heart or Series(absences.copy(), heart.LAG_S, heart.TRACKER)
        rmssd = Series(absences.copy(), SPAN_S // 2, rest_only=True)
        spo2 = Series(absences.copy(), _SPO2_LAG_S)
        worn = Series([present(0, 1) if it.reason == names.NOT_WORN else it for it in absences])
        breath = Series(absences, breath_light.LAG_S, breath_light.TRACKER)
        self.series |= {names.HEART_RATE: rate, names.RMSSD: rmssd}
        self.series |= {names.SPO2: spo2, names.WORN: worn}
        if breathing:
            self.series[names.RESP_FROM[names.PPG]] = breath
        for run in runs:
            motion_g = self._movement.intensities_g[run.span]
            pulses = Pulses(run, motion_g)
            if not given_heart:
                observed = []
                for seen in heart.observe(pulses, self._movement):
                    observed.append(seen)
                    self._advance(1)
                _track(rate, run, observed)
            hearts, accepted = rate.readings[run.span], self.cycles[run.span]
            rmssd.readings[run.span] = accept_beats(pulses, hearts, motion_g, accepted)
            worn.readings[run.span] = map(Wear().update, hearts)
            spo2.readings[run.span] = (
                judge_saturation(ratio, pulse, self._calibration)
                for ratio, pulse in zip(pulses.ratios, hearts, strict=True)
            )
            if breathing:
                _track(breath, run, breath_light.observe(pulses, hearts, accepted, motion_g))

    def _sound(self, track: Track) -> None:
        runs, troubles = cut_into_runs(names.SOUND, track, self._count)
        series = Series(_absences(troubles), breath_sound.LAG_S, breath_sound.TRACKER)
        self.series[names.RESP_FROM[names.SOUND]] = series
        for run in runs:
            seconds = zip(run.seconds.tolist(), breath_sound.read(run), strict=True)
            for second, (reading, seen, breaths) in seconds:
                series.readings[second] = reading
                series.observed[second] = None if isinstance(seen, str) else seen
                self.cycles[second] += breaths
                self._advance(1)


def accept_beats(
    pulses: Pulses, hearts: Sequence[Reading], motion_g: Floats, accepted: Sequence[Announced]
) -> list[Reading]:
    """The RMSSD at each second of a run. Each second's new beats are added to `accepted`."""
    totals = pulses.run.totals.tolist()
    seconds = zip(hearts, pulses.beats, totals, motion_g.tolist(), accepted, strict=True)
    variability = Variability()
    return [variability.update(*second) for second in seconds]


def _absences(troubles: Sequence[str]) -> list[Reading]:
    by_reason = {reason: absent(reason) for reason in set(troubles)}
    return [by_reason[reason] for reason in troubles]


def _track(series: Series, run: Run, observed: Sequence[Observation | str]) -> None:
    assert series.tracker
    series.readings[run.span] = ForwardFilter(series.tracker).read(observed)
    series.observed[run.span] = [None if isinstance(seen, str) else seen for seen in observed]


def _conductance(track: Track, count: int) -> list[Reading]:
    """From the median and the scatter of each second's samples."""
    ends = np.searchsorted(track.times_s, np.arange(count) - 1e-6)
    sizes = np.diff(ends, prepend=0)
    readings = [absent(names.NO_SIGNAL if end else names.WARMING_UP) for end in ends]
    for size in np.unique(sizes[sizes > 0]):
        seconds = np.flatnonzero(sizes == size)
        samples = windows(track.values[:, 0], ends[seconds], size)
        facts = seconds.tolist(), np.median(samples, axis=1), np.std(samples, axis=1)
        for second, level, scatter in zip(*facts, strict=True):
            readings[second] = judge_level(level, scatter)
    return readings
