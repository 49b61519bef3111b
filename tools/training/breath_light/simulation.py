"""A simulated pulse wave whose breathing rate is known.

Breathing reaches the wave in four ways: its baseline, and the beats' size, timing and shape.
Any of them may be missing. Against it stand what a healthy circulation does by itself: Mayer waves
of blood pressure near 6 a minute, slower drift, and beats that come early.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator
from scipy import ndimage, signal

from eupnea.signals import Floats
from eupnea_node.vitals.filters import RATE_HZ
from tools.training.examples import wander

CLIP_S = 128
COUNT = CLIP_S * RATE_HZ
TIMES_S = np.arange(COUNT) / RATE_HZ

_REFERENCE_S = 32  # over which a reference rate is averaged
_MAYER_UP_TO_BPM = 8.5
_TAU = 2 * np.pi


@dataclass(frozen=True)
class Swings:
    """For each sample: the baseline in pulse RMS, and relative changes of the beats."""

    baseline: Floats
    size: Floats
    timing: Floats  # of the heart rate
    shape: Floats  # of the dicrotic wave


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def simulate(random: Generator) -> tuple[Floats, Floats]:
    """A wave, and its breathing rate around each sample: NaN if the wave does not carry one."""
    kind = random.choice(["breathing", "hidden", "too fast"], p=[0.79, 0.15, 0.06])
    rates, steady = _breathing_rates(random)
    heart_bpm = max(log_uniform(random, 46, 125), rates.max() * random.uniform(2.05, 3))
    if kind == "too fast":
        heart_bpm = random.uniform(40, 90)
        rates *= heart_bpm * random.uniform(0.6, 0.85) / rates.mean()
    heart_bpm = min(heart_bpm, 190)
    breath = _breath_swings(random, rates, steady)
    shown = kind != "hidden"
    # Slow, steady breathing draws the Mayer waves into its own rhythm.
    entrained = shown and steady and rates.mean() < _MAYER_UP_TO_BPM
    other = vascular_swings(random, mayer=random.random() > (0.8 if entrained else 0.2))
    total = Swings(*(shown * vars(breath)[way] + swing for way, swing in vars(other).items()))
    total = replace(total, baseline=total.baseline * baseline_gain(random))
    reference = ndimage.uniform_filter1d(rates, _REFERENCE_S * RATE_HZ)
    wave = _pulse_wave(random, heart_bpm, total)
    return wave, reference if kind == "breathing" else np.full(COUNT, np.nan)


def baseline_gain(random: Generator) -> float:
    """Mostly 1, for a finger. A wrist's pulse is weak, and its baseline may swing far more."""
    return log_uniform(random, 1.5, 8) if random.random() < 0.2 else 1.0


def vascular_swings(random: Generator, mayer: bool = True) -> Swings:
    """Mayer waves and drift. The rare steady one leaves the beats' size alone, unlike a breath."""
    steady = random.random() < 0.2
    unsteadiness = random.uniform(0, 0.06) if steady else random.uniform(0.12, 0.35)
    rate_hz = random.uniform(0.07, 0.125) * np.exp(wander(random, COUNT, 16, unsteadiness))
    phase = _TAU * np.cumsum(rate_hz) / RATE_HZ
    envelope = np.exp(wander(random, COUNT, 10, 1.8 * unsteadiness))
    envelope *= mayer * random.choice([0.3, 1], p=[0.25, 0.75]) / envelope.mean()
    drift = log_uniform(random, 0.015, 1.5)

    def swing(most: float, slow: float) -> Floats:
        waves = envelope * np.sin(phase + random.uniform(0, _TAU)) * random.uniform(0, most)
        return waves + _drift(random) * drift * slow * log_uniform(random, 0.3, 1.5)

    size, timing = (0.004, 0.045) if steady else (0.1, 0.06)
    return Swings(swing(1.3, 0.9), swing(size, 0.08), swing(timing, 0.035), swing(size, 0.08))


def _drift(random: Generator) -> Floats:
    """Noise of unit RMS whose power falls with frequency, up to the fastest breathing."""
    hz = np.fft.rfftfreq(COUNT, 1 / RATE_HZ)
    corner_hz, slope = log_uniform(random, 0.02, 0.12), random.uniform(0.8, 2)
    gain = (1 + (hz / corner_hz) ** 2) ** (-slope / 2) * (hz < 1.2)
    values = np.fft.irfft(np.fft.rfft(random.normal(size=COUNT)) * gain)
    return (values - values.mean()) / values.std()


def _breathing_rates(random: Generator) -> tuple[Floats, bool]:
    """The rate at each sample, and whether a ventilator or a pacer sets it."""
    style = random.choice(["free", "any", "coached", "ventilated"], p=[0.43, 0.23, 0.16, 0.18])
    bpm = {
        "free": np.clip(random.lognormal(np.log(16.5), 0.27), 8, 35),
        "any": log_uniform(random, 6, 58),
        "coached": random.uniform(4.2, 7.5),
        "ventilated": log_uniform(random, 7, 18),
    }[style]
    steady = style in ("coached", "ventilated") or random.random() < 0.2
    breaths = max(4, round(bpm * CLIP_S / 60))
    spread = 0.25 * random.random() ** 2 if steady else random.random()
    change = wander(random, COUNT, breaths, 0.2 * spread)
    change += wander(random, COUNT, 5, random.uniform(0, 0.06 * spread if steady else 0.12))
    if random.random() < 0.2:  # a step or a sweep to another rate
        progress = (TIMES_S - random.uniform(20, CLIP_S - 20)) / log_uniform(random, 2, 45)
        goal_bpm = np.clip(bpm * random.lognormal(0, 0.6), 5, 45)
        change += np.log(goal_bpm / bpm) * (1 + np.tanh(progress * random.choice([-1, 1]))) / 2
    return np.minimum(bpm * np.exp(change), 62), steady


def _breath_swings(random: Generator, rates: Floats, steady: bool) -> Swings:
    phase = _TAU * np.cumsum(rates) / 60 / RATE_HZ + random.uniform(0, _TAU)
    breaths = max(4, round(rates.mean() * CLIP_S / 60))
    tidal = np.exp(wander(random, COUNT, breaths, random.uniform(0, 0.1 if steady else 0.35)))
    deep = rates.mean() < _MAYER_UP_TO_BPM
    # A short, sharp breath after a long rest has overtones, which may outgrow the rate itself.
    sharp = rates.mean() < 16 and random.random() < (0.6 if steady and not deep else 0.25)
    overtones = np.array((1.6, 0.9, 0.4) if sharp else (0.4, 0.1, 0))
    overtones *= random.uniform(0.3, 1) if sharp else max(0, random.uniform(-0.6, 1))
    depths = np.array(
        [log_uniform(random, *span) for span in ((0.04, 0.9), (0.012, 0.18), (0.004, 0.09))]
    )
    if random.random() < 0.45:  # only some of the three, or one, and then clearly
        shown = random.permutation([1, 0, int(random.integers(2))])
        depths = np.maximum(depths, (0.1, 0.03, 0.015)) * shown
    if deep:  # such breaths move much blood, and change the heart's filling
        depths *= (2.5, 0, 2)
        depths[1] = log_uniform(random, 0.035, 0.2)

    def swing(depth: float, most_overtones: float = 1.5) -> Floats:
        sizes = np.append(1, overtones * random.uniform(0.2, most_overtones, 3))
        parts = np.sin(np.outer(np.arange(1, 5), phase) + random.uniform(0, _TAU, (4, 1)))
        return depth * tidal * (sizes @ parts) / np.linalg.norm(sizes)

    # The vagus follows slow breaths far better than fast ones.
    vagal = np.minimum(1, 13 / rates) ** random.uniform(0.5, 1.5)
    shallow = np.minimum(1, 15 / rates) ** random.uniform(0, 0.7)
    baseline, size, timing = depths
    shape = swing(size * random.uniform(0, 1.5))
    return Swings(swing(baseline) * shallow, swing(size), swing(timing, 0.9) * vagal, shape)


def _beats(random: Generator, heart_bpm: float, timing: Floats) -> tuple[Floats, Floats]:
    """The time of each beat, from before the clip to after it, and its relative size."""
    cycles = np.cumsum(heart_bpm * np.exp(timing)) / 60 / RATE_HZ
    period_s = 60 / heart_bpm
    times_s = np.interp(np.arange(random.random(), cycles[-1]), cycles, TIMES_S)
    beyond_s = period_s * np.arange(1, 5)
    times_s = np.concatenate((times_s[0] - beyond_s[::-1], times_s, times_s[-1] + beyond_s))
    count = len(times_s)
    rhythm = random.choice(["sinus", "ectopic", "bigeminy", "chaotic"], p=[0.83, 0.11, 0.02, 0.04])
    early = {
        "sinus": np.zeros(count),
        "ectopic": (random.random(count) < random.uniform(0, 0.08)) * random.uniform(0.15, 0.4),
        "bigeminy": np.arange(count) % 2 * random.uniform(0.1, 0.4),
        "chaotic": random.uniform(0, random.uniform(0.2, 0.55), count),
    }[rhythm]
    times_s += random.normal(0, log_uniform(random, 0.0003, 0.008), count) - early * period_s
    times_s.sort()
    # A beat that follows a short interval has had less time to fill.
    filling = np.diff(times_s, prepend=times_s[0] - period_s) / period_s
    sizes = np.maximum(filling, 0.1) ** random.uniform(0, 0.3 if rhythm == "sinus" else 1.2)
    return times_s, sizes * random.lognormal(0, log_uniform(random, 0.002, 0.05), count)


def _pulse_wave(random: Generator, heart_bpm: float, swings: Swings) -> Floats:
    times_s, sizes = _beats(random, heart_bpm, swings.timing)
    if random.random() < 0.25:  # a filtered wave keeps only the first harmonics
        phase = _TAU * np.interp(TIMES_S, times_s, np.arange(len(times_s)))
        second, third = random.uniform((0.2, 0), (0.6, 0.3))
        pulse = np.sin(phase) + second * np.sin(2 * phase) + third * np.sin(3 * phase)
        pulse *= np.interp(TIMES_S, times_s, sizes)
    else:
        latest = np.searchsorted(times_s, TIMES_S) - 1 - np.arange(3)[:, None]
        ages = (TIMES_S - times_s[latest]) * (heart_bpm / 70) ** 0.6
        peak_s, echo_s, echo, run_off = random.uniform((0.11, 0.33, 0, 0), (0.2, 0.48, 0.45, 0.7))
        beats = (ages / peak_s) ** 2 * np.exp(2 - 2 * ages / peak_s)
        beats += echo * (1 + swings.shape) * np.exp(-(((ages - echo_s) / 0.1) ** 2))
        beats += run_off * (ages / 0.35) ** 2 * np.exp(2 - 2 * ages / 0.35)
        pulse = (beats * sizes[latest]).sum(axis=0)
    pulse -= pulse.mean() * random.uniform(0.5, 1)
    return pulse / pulse.std() * np.exp(swings.size) + swings.baseline


def through_sensor(random: Generator, wave: Floats) -> Floats:
    """A wave in pulse RMS with jolts and noise, either way up, and often without its baseline."""
    wave = wave - wave[:RATE_HZ].mean()
    for _ in range(random.choice([0, 1, 2, 5], p=[0.65, 0.15, 0.1, 0.1])):
        distance = (TIMES_S - random.uniform(0, CLIP_S)) / log_uniform(random, 0.4, 4)
        shake = wander(random, COUNT, round(CLIP_S * log_uniform(random, 0.7, 5)), 1)
        jolt = np.exp(-(distance**2)) * shake + np.tanh(distance) * random.normal(0, 0.4)
        wave = wave + jolt * log_uniform(random, 0.5, 6)
    if random.random() < 0.35:
        order, edge_hz = int(random.integers(1, 4)), random.uniform(0.1, 0.7)
        high_pass = signal.butter(order, edge_hz, "high", fs=RATE_HZ, output="sos")
        wave = signal.sosfilt(high_pass, wave - wave[0])
    hiss = random.normal(0, log_uniform(random, 0.002, 0.12), COUNT)
    return (wave + hiss) * random.choice([-1, 1])
