"""`vitals/breath_light.py` and `breath_light_features.py`, for a whole run."""

import numpy as np
from scipy.signal import sosfilt

from eupnea.analysis.bulk.windows import (
    Ints,
    Look,
    between,
    blocks,
    judge,
    or_one,
    slow_swings,
    windows,
)
from eupnea.signals import Floats
from eupnea_node.vitals.breath_light import BEATS, Baseline
from eupnea_node.vitals.breath_light_auto import LightAuto
from eupnea_node.vitals.breath_light_features import BINS, FIRST_BPM, LEAST_SAMPLES, STEP_BPM
from eupnea_node.vitals.filters import RATE_HZ, Window
from eupnea_node.vitals.reading import NO_RHYTHM
from eupnea_node.vitals.senses import Senses
from eupnea_node.vitals.slow import BAND, BIN_BPM, KEEP_EVERY, POINTS, SLOW_HZ, SPAN, SlowWave
from eupnea_node.vitals.tracking import Evidence

_RATES = FIRST_BPM + np.arange(BINS) * STEP_BPM
_PLACES = _RATES / BIN_BPM
_TILT = np.sqrt(np.minimum(np.arange(POINTS // 2) * BIN_BPM, 18.0))


class _Counted(SlowWave):
    def follow(self, source: Window) -> None:
        self.window.total = -(-source.total // KEEP_EVERY)


class _Gate(Baseline):
    """Only the firmware's judgement of whether the wave can be trusted."""

    def __init__(self) -> None:
        super().__init__()
        self._slow = _Counted(Window(1))

    def facts(self) -> tuple[float, ...]:
        return self._slow.window.total, self._pulse_swing, self.heart_bpm, self.end_bin()


class BulkBreath:
    """Call `note` for each second of the run, and then `looks`."""

    def __init__(self, wave: Floats) -> None:
        self._wave = wave
        self._gate = _Gate()
        self._reasons: list[str | None] = []
        self._seconds: list[tuple[float, ...]] = []  # of those that have no reason
        self._beats: list[tuple[float, ...]] = []

    def note(self, senses: Senses) -> None:
        assert senses.infrared
        now_s, total = len(self._reasons), senses.infrared.wave.total
        for _, age_s, interval_s in senses.cycles:
            if interval_s:
                start = total - len(senses.pulse)
                self._beats.append((now_s - age_s, total - age_s * RATE_HZ, interval_s, start))
        self._reasons.append(self._gate.update(senses, LEAST_SAMPLES))
        if self._reasons[-1] is None:
            self._seconds.append((now_s, len(self._beats), *self._gate.facts()))

    def looks(self) -> list[Evidence | str]:
        judged: list[Floats] = []
        if self._seconds:
            facts = np.array(self._seconds).T
            now_s, known, totals, end_bins = facts[[0, 1, 2, 5]].astype(np.intp)
            slow = sosfilt(BAND, self._wave)[::KEEP_EVERY]
            modulations = _Modulations(self._wave, np.array(self._beats).reshape(-1, 4))
            sizes = np.minimum(totals, SPAN)
            for at in blocks(sizes):
                direct = windows(slow, totals[at], sizes[at.start]) / facts[3, at, None]
                series, coverage = modulations.series(now_s[at], known[at], direct.shape[1])
                judged += list(
                    _judge([direct, *series], coverage, facts[4, at, None], end_bins[at])
                )
        found = iter(judged)
        return [reason or Look(next(found), NO_RHYTHM) for reason in self._reasons]


class _Modulations:
    def __init__(self, wave: Floats, beats: Floats) -> None:
        times_s, ends, intervals_s, starts = beats.T[..., None]
        places = np.arange(len(wave))
        steps = np.arange(17)
        shapes = np.interp(
            np.maximum(starts, ends - steps * intervals_s * RATE_HZ / 16), places, wave
        )
        sizes = np.std(shapes - steps * (shapes[:, 16:] - shapes[:, :1]) / 16, axis=1)
        rises = abs(np.diff(np.interp(ends + np.array([-2, 2]), places, wave)))[:, 0]
        values = (times_s[:, 0], shapes[:, :16].mean(axis=1), sizes, rises, intervals_s[:, 0])
        # NaN fills a window until there are enough beats, and sorts last.
        self._padded = np.pad(values, ((0, 0), (BEATS, 0)), constant_values=np.nan)

    def series(self, now_s: Ints, known: Ints, size: int) -> tuple[Floats, Floats]:
        """Each modulation by second, and each second's coverage."""
        counts = np.minimum(known, BEATS)
        recent = self._padded[:, known[:, None] + np.arange(BEATS)]
        times_s, values = recent[0], recent[1:]
        coverage = np.nansum(values[3] * (times_s > now_s[:, None] - 30), axis=1) / 30
        if counts.max() < 6:
            return np.zeros((4, len(known), size)), coverage
        middles = _median(values, counts)
        values = values - middles
        limits = 4 * _median(abs(values), counts) + 1e-30
        values = np.nan_to_num(np.clip(values, -limits, limits) / or_one(middles[[1, 1, 2, 3]]))
        wanted_s = np.nan_to_num(times_s[:, -1:]) + (np.arange(size) - size + 1) / SLOW_HZ
        every_s = self._padded[0, BEATS:]
        places = np.interp(wanted_s, every_s, np.arange(len(every_s))) + BEATS - known[:, None]
        places = np.maximum(places, (BEATS - counts)[:, None])
        return np.array([between(one, places) for one in values]) * (counts >= 6)[:, None], coverage


def _median(values: Floats, counts: Ints) -> Floats:
    ranked, rows = np.sort(values, axis=2), np.arange(len(counts))
    return (ranked[:, rows, (counts - 1) // 2] + ranked[:, rows, counts // 2])[..., None] / 2


def _judge(series: list[Floats], coverage: Floats, heart_bpm: Floats, end_bins: Ints) -> Floats:
    size = series[0].shape[1]
    bins = np.arange(POINTS // 2)
    band = (bins >= 5) & (bins < end_bins[:, None])
    swings = slow_swings(np.array(series))
    levels = swings * _TILT
    tops = (levels * band).max(axis=2, keepdims=True) + 1e-9
    levels = np.minimum(levels / tops, 2.0)
    squares = levels * levels
    spreads = (squares * band).sum(axis=2, keepdims=True) / band.sum(axis=1, keepdims=True)
    total = (squares / (spreads + 0.05) ** 2).sum(axis=0)
    total = np.minimum(np.sqrt(total / ((total * band).max(axis=1, keepdims=True) + 1e-9)), 2.0)

    rows, heights = [], []
    for level, top, spread in zip(levels, tops, spreads, strict=True):
        here = between(level, _PLACES)
        heights.append(here * top + 0.002)
        rows += [here, 3 * spread, np.log(heights[-1]) / 4]
    mirrors = abs(_RATES - heart_bpm) / BIN_BPM
    rows += [between(levels[0], at) for at in (_PLACES * 2, _PLACES / 2, _PLACES * 1.5, mirrors)]
    shifts = (_RATES, _RATES - 1.2, _RATES + 1.2, _RATES * 2, _RATES / 2, _RATES * 3, _RATES / 3)
    rows += [between(total, at / BIN_BPM) for at in shifts]
    rows.append(np.minimum(between(total, _PLACES * 1.5), between(total, _PLACES / 2)))
    rows += [between(level, _PLACES / 2) for level in levels[1:4]]
    rows += [np.log(_RATES / 15), np.minimum(_RATES * (2 / heart_bpm), 1.5)]
    judged = judge(LightAuto.model, [*rows, coverage[:, None], np.array(size / SPAN)], BINS)

    explained = heights[0] + heights[2] + heights[4] * heart_bpm / _RATES
    mirrored = between(swings[0], mirrors) * (_RATES > 10)
    judged[:, 1] *= mirrored < explained / np.sqrt(np.minimum(_RATES, 18.0))
    return judged
