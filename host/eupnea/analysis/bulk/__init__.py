"""The firmware's `auto` methods, on many seconds at once.

A night goes several times faster this way than a second at a time. The arrays' work is written
again here, with an axis for time; most decisions stay the firmware's own. A test holds the two to
the same readings.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from eupnea.analysis.bulk.breath import BulkBreath
from eupnea.analysis.bulk.chest import chest_readings
from eupnea.analysis.bulk.heart import BulkHeart
from eupnea.analysis.bulk.pulses import find_beats
from eupnea.analysis.bulk.runs import Movement, Run, WholeChannel, cut_into_runs
from eupnea.analysis.bulk.sound import BulkSound
from eupnea.analysis.bulk.windows import Ints, Look, blocks, moving_means, or_one, windows
from eupnea.analysis.trellis import follow
from eupnea.signals import Floats, Track
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.beats import LEAST_SAMPLES, STILL_G, Beats
from eupnea_node.vitals.breath_light_auto import LightAuto
from eupnea_node.vitals.breath_motion import ChestMotion
from eupnea_node.vitals.breath_sound_auto import SoundAuto
from eupnea_node.vitals.cadence import WALKING_G, Cadence
from eupnea_node.vitals.filters import RATE_HZ, Window
from eupnea_node.vitals.heart_auto import HeartAuto
from eupnea_node.vitals.light import WINDOW
from eupnea_node.vitals.oxygen import Oxygen
from eupnea_node.vitals.reading import Reading, absent, present
from eupnea_node.vitals.senses import Estimator, Senses
from eupnea_node.vitals.skin import Conductance, judge_level
from eupnea_node.vitals.tracking import Evidence
from eupnea_node.vitals.variability import SPAN_S, Variability
from eupnea_node.vitals.wear import Wear

Announced = list[tuple[str, float, float]]
_RESP = names.RESP_FROM[names.PPG]


@dataclass
class Series:
    """One estimator's live reading at each second, and what it saw then."""

    estimator: Estimator
    readings: list[Reading]
    evidence: list[Evidence | None] = field(default_factory=list)


class _Known(Senses):
    """Senses whose beats are already found."""

    known: Beats

    def beats(self) -> Beats:
        return self.known


class _Variability(Variability):
    """Counts in floats, which costs a laptop nothing and saves it a conversion."""

    def __init__(self) -> None:
        super().__init__()
        self._pairs = Window(SPAN_S)


class Bulk:
    """Breathing is sought in the `breathing` streams. `advance` is told of the seconds done."""

    def __init__(
        self,
        tracks: Mapping[str, Track],
        breathing: Collection[str],
        count: int,
        line: tuple[float, float],
        advance: Callable[[int], None],
    ) -> None:
        self.series: dict[str, Series] = {}
        self.cycles: list[Announced] = [[] for _ in range(count)]
        self._line = line
        self._advance = advance
        self._movement = Movement(tracks.get(names.MOTION), count)
        if names.PPG in tracks:
            self._light(tracks[names.PPG], count)
        if names.MOTION in tracks:
            self._steps()
        if names.SKIN in tracks:
            self._skin(tracks[names.SKIN], count)
        if names.SOUND in tracks:
            self._sound(tracks[names.SOUND], count)
        if names.MOTION in tracks and names.MOTION in breathing:
            self._chest()

    def _light(self, track: Track, count: int) -> None:
        runs, troubles = cut_into_runs(names.PPG, track, count)
        for metric, estimator in (
            (names.HEART_RATE, HeartAuto()),
            (names.RMSSD, Variability()),
            (names.SPO2, Oxygen(self._line)),
            (names.WORN, Wear()),
            (_RESP, LightAuto()),
        ):
            absences = {why: absent(why) for why in set(troubles)}
            absences |= {names.NOT_WORN: present(0, 1)} if metric == names.WORN else {}
            readings = [absences[why] for why in troubles]
            self.series[metric] = Series(estimator, readings, [None] * count)
        for run in runs:
            self._track(_RESP, run, self._pulse_run(run).looks())

    def _pulse_run(self, run: Run) -> BulkBreath:
        """Reads all but breathing, and returns what it noted for that."""
        channels = [WholeChannel(run, column) for column in range(run.values.shape[1])]
        heart, breath = BulkHeart(), BulkBreath(channels[-1].whole)
        beats: list[Beats | None] = []
        looks: list[Evidence | str] = []
        lengths = np.minimum(run.totals, WINDOW)
        for block in blocks(lengths, self._movement.lengths[run.seconds]):
            seconds = run.seconds[block]
            if lengths[block.start] < LEAST_SAMPLES:
                beats += [None] * len(seconds)
                looks += [names.WARMING_UP] * len(seconds)
                continue
            pulses = _pulses(channels[-1], run.totals[block])
            found = find_beats(pulses)
            motion_g = self._movement.intensities_g[seconds]
            outputs = heart.outputs(pulses, self._movement.swings(seconds), motion_g)
            beats += found
            for one, its_beats, moved_g in zip(outputs, found, motion_g, strict=True):
                still = moved_g <= STILL_G
                doubt = names.NO_PULSE if still else names.MOVING
                looks.append(Look(one, doubt, its_beats.reading() if still else None))
            self._advance(len(seconds))
        self._track(names.HEART_RATE, run, looks)
        self._decide(run, channels, beats, breath)
        return breath

    def _decide(
        self, run: Run, channels: list[WholeChannel], beats: list[Beats | None], breath: BulkBreath
    ) -> None:
        """The firmware's own estimators, on senses that are filled in for them."""
        senses = _Known()
        senses.infrared, senses.red = channels[-1], channels[0] if len(channels) == 2 else None
        estimators = {
            names.RMSSD: _Variability(),
            names.SPO2: Oxygen(self._line),
            names.WORN: Wear(),
        }
        hearts = self.series[names.HEART_RATE].readings
        for block in blocks(np.minimum(run.totals, WINDOW)):
            pulses = [_pulses(channel, run.totals[block]) for channel in channels]
            for row, compared in enumerate(_compare(pulses[0], pulses[-1])):
                at = block.start + row
                second = int(run.seconds[at])
                for channel in channels:
                    channel.go_to(at, compared)
                senses.pulse, senses.known = pulses[-1][row], beats[at] or _NO_BEATS
                senses.motion_g = float(self._movement.intensities_g[second])
                senses.readings = {names.HEART_RATE: hearts[second]}
                senses.cycles = self.cycles[second]
                for metric, estimator in estimators.items():
                    self.series[metric].readings[second] = estimator.read(senses)
                breath.note(senses)

    def _track(self, metric: str, run: Run, looks: list[Evidence | str]) -> None:
        series, span = self.series[metric], slice(run.seconds[0], run.seconds[-1] + 1)
        assert isinstance(series.estimator, HeartAuto | LightAuto)
        series.readings[span] = follow(series.estimator, looks)
        series.evidence[span] = [None if isinstance(look, str) else look for look in looks]

    def _steps(self) -> None:
        movement, senses, cadence = self._movement, Senses(), Cadence()
        readings = [absent(why) for why in movement.troubles]
        for block in blocks(movement.lengths, movement.run_numbers):
            seconds = np.arange(block.start, block.stop)
            if movement.run_numbers[block.start] < 0:
                continue
            # Too little movement is judged by its size alone, and so the block can skip its swings.
            still = movement.intensities_g[block].max() < WALKING_G
            flat = np.zeros((1, movement.lengths[block.start]))
            swings = None if still else movement.swings(seconds)
            for row, second in enumerate(seconds.tolist()):
                senses.swings = list(flat if swings is None else swings[row])
                senses.motion_g = float(movement.intensities_g[second])
                readings[second] = cadence.read(senses)
        self.series[names.CADENCE] = Series(cadence, readings)

    def _sound(self, track: Track, count: int) -> None:
        runs, troubles = cut_into_runs(names.SOUND, track, count)
        series = Series(SoundAuto(), [absent(why) for why in troubles], [None] * count)
        for run in runs:
            estimator, senses = BulkSound(run), Senses()
            for second in run.seconds.tolist():
                senses.cycles = self.cycles[second]
                series.readings[second] = estimator.read(senses)
                series.evidence[second] = cast(Evidence, senses.evidence.pop(estimator, None))
                self._advance(1)
        self.series[names.RESP_FROM[names.SOUND]] = series

    def _chest(self) -> None:
        readings = [absent(why) for why in self._movement.troubles]
        for run, axes in self._movement.runs:
            found = chest_readings(run, axes, self._movement.intensities_g[run.seconds])
            readings[run.seconds[0] : run.seconds[-1] + 1] = found
        self.series[names.RESP_FROM[names.MOTION]] = Series(ChestMotion(), readings)

    def _skin(self, track: Track, count: int) -> None:
        ends = np.searchsorted(track.times_s, np.arange(count) - 1e-6)
        sizes = np.diff(ends, prepend=0)
        readings = [absent(names.NO_SIGNAL if end else names.WARMING_UP) for end in ends]
        for size in np.unique(sizes[sizes > 0]):
            seconds = np.flatnonzero(sizes == size)
            samples = windows(track.values[:, 0], ends[seconds], size)
            facts = seconds.tolist(), np.median(samples, axis=1), np.std(samples, axis=1)
            for second, level, scatter in zip(*facts, strict=True):
                readings[second] = judge_level(level, scatter)
        self.series[names.EDA] = Series(Conductance(), readings)


def _pulses(channel: WholeChannel, totals: Ints) -> Floats:
    """As `Channel.pulse`, for windows of one length."""
    length = min(WINDOW, int(totals[0]))
    waves = windows(channel.whole, totals, length)
    return moving_means(waves - moving_means(waves, RATE_HZ), 3)


def _compare(red: Floats, infrared: Floats) -> Iterator[tuple[float, float, float]]:
    """As `Channel.against`."""
    if not infrared.shape[1]:
        return iter([(0.0, 0.0, 0.0)] * len(infrared))
    slopes = np.vecdot(red, infrared) / or_one(np.vecdot(infrared, infrared))
    red, infrared = (rows - rows.mean(axis=1, keepdims=True) for rows in (red, infrared))
    lengths = [np.linalg.norm(rows, axis=1) for rows in (red, infrared)]
    agreements = np.vecdot(red, infrared) / or_one(lengths[0] * lengths[1])
    swings = lengths[1] / np.sqrt(infrared.shape[1])
    return zip(swings.tolist(), agreements.tolist(), slopes.tolist(), strict=True)


_NO_BEATS = Beats(np.arange(2.0))
