"""The training nights, varied as people, sensors and bedtimes vary."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d

from eupnea.analysis.logged import counts_by_second, logged_vitals
from eupnea.analysis.sleep.evidence import Evidence
from eupnea.analysis.sleep.tachogram import EPOCH_S, Tachogram
from eupnea.metrics import DISTURBED, SLEEP_STAGE
from eupnea.signals import COUNTS, Floats, stretches
from eupnea.vitals.column import Cycles, Mask
from eupnea_node.vitals.reading import HEART_RATE
from tools.datasets import Record, records

SETS = ("sleep-walch", "sleep-slpdb", "apnea-ecg")
UNSCORED = -1

Labels = NDArray[np.int32]

_STRETCHES = (-0.25, 0.2)  # the logarithm of how much slower the heart, breaths and cycles run
_MOST_JITTER_S = 0.015  # of a pulse's timing
_GAP_S = 10  # the mean length of one
_GAP_EVERY_S = 200  # at the most
_KICKING = 0.45  # the share of nights that are given leg movements
_ECTOPIC = 0.15  # and early beats


@dataclass(frozen=True, eq=False)
class Night:
    evidence: Evidence
    stages: Labels  # by epoch
    disturbed: Labels
    sources: tuple[Record, ...]


def night(number: int) -> Night:
    """Consecutive numbers go through the recordings in turn."""
    random, every = np.random.default_rng(number), records(*SETS)
    record = every[number % len(every)]
    rates_bpm, beats, counts, truths = _read(record)
    stretch = np.exp(random.uniform(*_STRETCHES))
    late_s = random.uniform(0, 300 if random.random() < 0.3 else EPOCH_S)
    kept = random.uniform(0.7, 1) if random.random() < 0.3 else 1
    epochs = int((len(rates_bpm) - late_s) * stretch * kept / EPOCH_S)
    was_s = np.arange(epochs * EPOCH_S) / stretch + late_s
    stages, disturbed = (_labels(truth, was_s[EPOCH_S // 2 :: EPOCH_S]) for truth in truths)
    rates_bpm, counts = (one[was_s.astype(np.intp)] for one in (rates_bpm, counts))
    counts = np.maximum(0, counts * random.lognormal(0, 0.5) - 2 * random.random() ** 2)
    lost = _gaps(random, len(was_s))
    if len(beats):
        beats = Cycles((beats.times_s - late_s) * stretch, beats.intervals_s * stretch)
        beats = _other_beats(random, beats, lost, _leg_movements(random, disturbed == 0))
        rates_bpm = np.full(len(was_s), np.nan)  # the beats give it
    else:
        rates_bpm = np.where(lost, np.nan, _other_rate(random, rates_bpm))
    evidence = Evidence.of(rates_bpm, Tachogram.of(beats, epochs), counts)
    return Night(evidence, stages, disturbed, (record,))


@cache
def _read(record: Record) -> tuple[Floats, Cycles, Floats, list[Floats]]:
    signals = record.signals()
    tracks, count = signals.sites[""], signals.row_count
    table = logged_vitals(tracks, count)
    counts = counts_by_second(tracks[COUNTS], count) if COUNTS in tracks else np.full(count, np.nan)
    beats = Cycles(table.cycles.times_s, table.cycles.intervals_s)
    return table[HEART_RATE].values, beats, counts, [*map(record.truth, (SLEEP_STAGE, DISTURBED))]


def _labels(truth: Floats, times_s: Floats) -> Labels:
    if not len(truth):
        return np.full(len(times_s), UNSCORED, np.int32)
    windows = truth[:, 0].searchsorted(times_s, "right") - 1
    inside = (windows >= 0) & (times_s < truth[windows, 1])
    return np.where(inside, truth[windows, 2], UNSCORED).astype(np.int32)


def _gaps(random: Generator, count: int) -> Mask:
    lost = np.zeros(count, bool)
    gaps = random.poisson(random.random() ** 2 * count / _GAP_EVERY_S)
    for start in random.integers(0, count, gaps):
        lost[start : start + round(random.exponential(_GAP_S))] = True
    return lost


def _other_rate(random: Generator, rates_bpm: Floats) -> Floats:
    """With larger or smaller swings, a drift over the night, and noise."""
    logs, count = np.log(rates_bpm), len(rates_bpm)
    usual = np.nanmedian(logs)
    drift = np.interp(np.arange(count), np.linspace(0, count, 4), random.normal(0, 0.02, 4))
    noise = uniform_filter1d(random.normal(0, random.uniform(0, 0.015), count), 5)
    return np.asarray(np.exp(usual + (logs - usual) * random.lognormal(0, 0.25) + drift + noise))


def _other_beats(random: Generator, beats: Cycles, lost: Mask, added: Floats) -> Cycles:
    """The slow swings and those of breathing are scaled apart. Early beats stay as they are."""
    known = np.isfinite(beats.intervals_s) & (beats.times_s >= 0) & (beats.times_s < len(lost))
    times_s, logs = beats.times_s[known], np.log(beats.intervals_s[known])
    medians, usual = median_filter(logs, 5), np.median(logs)
    odd = abs(logs - medians) > 0.2
    slow = uniform_filter1d(np.where(odd, medians, logs), 7)
    slow_gain = random.lognormal(-0.1, 0.4)
    fast_gains = np.where(odd, 1, slow_gain**0.6 * random.lognormal(0, 0.35))
    logs = usual + (slow - usual) * slow_gain + (logs - slow) * fast_gains
    logs += np.interp(times_s, np.arange(len(added)), added)
    jitter_s = random.normal(0, _MOST_JITTER_S * random.random() ** 2, len(logs) + 1)
    intervals_s = np.exp(logs) * _early_beats(random, len(logs)) + np.diff(jitter_s)
    return Cycles(times_s, np.where(lost[times_s.astype(np.intp)], np.nan, intervals_s))


def _early_beats(random: Generator, count: int) -> Floats:
    """What each interval is multiplied by. They come in spells, as often as every third beat."""
    factors = np.ones(count)
    if random.random() < _ECTOPIC:
        early = np.cumsum(2 + random.geometric(random.uniform(0.03, 0.7), count))
        early = early[early < count - 1]
        early = early[np.sin(early / random.uniform(100, 1000)) > random.uniform(-1, 0.5)]
        earliness = random.uniform(0.2, 0.4) + random.normal(0, 0.04, len(early))
        factors[early] -= earliness
        factors[early + 1] += earliness * random.uniform(0.3, 1)
    return factors


def _leg_movements(random: Generator, calm: Mask) -> Floats:
    """By second: what spells of periodic leg movements add to the intervals' logarithm.

    Each quickens the heart for some 10 s, every 20-40 s (Winkelman, Sleep 1999). That is easily
    taken for disturbed breathing, and too few of the training nights have it.
    """
    kicks, spells = np.zeros(len(calm) * EPOCH_S), np.zeros(len(calm), bool)
    if random.random() > _KICKING:
        return kicks
    spell_count = random.poisson(random.uniform(0.2, 1) * len(calm) / 40)
    for start in random.integers(0, len(calm), spell_count):
        spells[start : start + random.integers(8, 70)] = True
    period_s, scatter = random.uniform(18, 45), random.uniform(0.12, 0.4)
    for start, end in stretches(spells & calm):
        periods_s = period_s * random.lognormal(0, scatter, 3 * (end - start))
        at_s = (start * EPOCH_S + np.cumsum(periods_s)).astype(np.intp)
        at_s = at_s[at_s < end * EPOCH_S]
        kicks[at_s] = random.lognormal(0, 0.35, len(at_s))
    since_s, width_s = np.arange(30) - 7, random.uniform(2, 3.3)
    rebound = random.uniform(0, 0.4) * np.exp(-0.5 * ((since_s - 3 * width_s) / 4) ** 2)
    response = random.uniform(0.04, 0.15) * (rebound - np.exp(-0.5 * (since_s / width_s) ** 2))
    return np.convolve(kicks, response)[: len(kicks)]
