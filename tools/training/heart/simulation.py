"""Simulated wearers: effort drives the heart, and movement shakes the accelerometer and the light.

No recording goes into them, so a model may learn from them whoever is left out.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import signal
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from eupnea.signals import Floats
from eupnea_node.vitals.filters import RATE_HZ, WINDOW

LENGTH_S = 124
COUNT = LENGTH_S * RATE_HZ
TIMES_S = np.arange(COUNT) / RATE_HZ

_LEAD_S = 60  # of activity before the clip, so that it can start in any state
_SLOWEST_HZ = 0.15  # of noise
_FINE = 4  # beats are placed at this many times `RATE_HZ`
_FREQUENCIES_HZ = np.fft.rfftfreq(COUNT, 1 / RATE_HZ)


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def drift(random: Generator, period_s: float) -> Floats:
    """A smooth random curve with a spread of about 1, which turns about once in `period_s`."""
    knots = random.normal(size=int(LENGTH_S / period_s) + 3)
    place = TIMES_S / period_s + random.random()
    index = place.astype(int)
    share = place - index
    return knots[index] + np.diff(knots)[index] * share * share * (3 - 2 * share)


def coloured(random: Generator, corner_hz: float, slope: float) -> Floats:
    """Noise with a spread of 1, whose amplitude falls with that power above the corner."""
    gain = _FREQUENCIES_HZ**2 / (_FREQUENCIES_HZ**2 + _SLOWEST_HZ**2)
    return _shaped(random, gain / np.sqrt(1 + (_FREQUENCIES_HZ / corner_hz) ** (2 * slope)))


def rumble(random: Generator) -> Floats:
    """What uneven movement does to the light: slow noise, or noise in the band of a pulse."""
    corner_hz = log_uniform(random, 0.4, 2.4)
    if random.random() < 0.55:
        return coloured(random, corner_hz, random.uniform(1, 3))
    octaves = np.log2(_FREQUENCIES_HZ / corner_hz + 1e-9) / random.uniform(0.3, 0.9)
    return _shaped(random, np.exp(-(octaves**2)) + log_uniform(random, 0.002, 0.1))


def _shaped(random: Generator, gain: Floats) -> Floats:
    return unit(np.fft.irfft(gain * random.normal(size=2 * len(gain)).view(complex), COUNT))


def unit(wave: Floats) -> Floats:
    return wave / (wave.std() or 1)


def bursts(random: Generator, count: int, longest_s: float) -> Floats:
    """An envelope: 0 but for so many bursts, each up to 1 high."""
    envelope = np.zeros(COUNT)
    for _ in range(count):
        middle_s, half_s = random.uniform(0, LENGTH_S), log_uniform(random, 0.3, longest_s / 2)
        edges = np.clip((half_s - abs(TIMES_S - middle_s)) / 0.4 + 0.5, 0, 1)
        envelope = np.maximum(envelope, edges * log_uniform(random, 0.3, 1))
    return envelope


@dataclass
class Activity:
    effort: Floats  # from 0 to 1, each second from `_LEAD_S` before the clip
    motion: Floats  # a row for each axis, in g
    artefact: Floats  # in the light, with a spread of about 1 while it lasts
    moving: Floats  # from 0 to 1


def activity(random: Generator) -> Activity:
    """Bouts of rest and of exercise in turn."""
    whole = Activity(np.zeros(_LEAD_S + LENGTH_S), np.zeros((3, COUNT)), *np.zeros((2, COUNT)))
    start_s, resting = float(-_LEAD_S), random.random() < 0.5
    while start_s < LENGTH_S:
        end_s = start_s + log_uniform(random, 25, 260)
        if not resting:
            size_g = log_uniform(random, 0.04, 1.3)
            # Even a wrist that hardly moves, as on a bicycle, may belong to someone working hard.
            effort = random.uniform(0.7 * min(size_g, 0.6), 1) * (random.random() < 0.93)
            whole.effort[int(start_s) + _LEAD_S : int(end_s) + _LEAD_S] = effort
            if end_s > 0:
                inside_s = np.minimum(TIMES_S - start_s, end_s - TIMES_S)
                envelope = np.clip(inside_s / log_uniform(random, 0.5, 5) + 0.5, 0, 1)
                motion, artefact = _exercise(random, size_g)
                whole.motion += motion * envelope
                whole.artefact += artefact * envelope * log_uniform(random, 0.6, 1.6)
                whole.moving = np.maximum(whole.moving, envelope)
        start_s, resting = end_s, not resting and random.random() < 0.75
    return whole


def _exercise(random: Generator, size_g: float) -> tuple[Floats, Floats]:
    """A stride's overtones are not equally strong in motion and in light, nor steady in either."""
    stride_bpm = random.uniform(55, 100) if size_g > 0.5 else random.uniform(28, 80)
    if random.random() < 0.2:
        stride_bpm = log_uniform(random, 14, 170)  # from burpees to a skipping rope
    sway = drift(random, 25) * random.uniform(0, 0.05)
    sway += drift(random, 2) * 0.1 * random.random() ** 3
    turn = np.exp(2j * np.pi * np.cumsum(stride_bpm * (1 + sway)) / 60 / RATE_HZ)
    count = min(12, int(400 / stride_bpm))
    overtones = np.cumprod(np.broadcast_to(turn, (count, COUNT)), axis=0)
    strongest = max(random.choice([1, 2]), 50 / stride_bpm)
    sizes = np.exp(-abs(np.arange(1, count + 1) - strongest) * random.uniform(0.3, 1.3) / strongest)
    sizes *= np.exp(random.normal(0, 0.85, count))

    def rhythm(shares: Floats, unsteadiness: float) -> Floats:
        before, after = random.normal(size=(2, 2 * count)).view(complex) * shares
        return (before @ overtones + after @ overtones * drift(random, 9) * unsteadiness).real

    erratic = log_uniform(random, 0.04, 0.7) if random.random() < 0.68 else random.uniform(1, 5)
    swell = np.exp(drift(random, 3) * random.uniform(0, 0.8))
    motion = np.array([rhythm(sizes, 0.25) for _ in range(3)])
    motion = unit(motion) + erratic * swell * [coloured(random, 1.5, 1.5) for _ in range(3)]
    in_light = sizes ** random.uniform(0.1, 0.9) * np.exp(random.normal(0, 0.7, count))
    own_share = log_uniform(random, 0.2, 4)
    if random.random() < 0.3:  # tissue can ring at an overtone that motion hardly shows
        ringing = min(count - 1, round(random.uniform(60, 170) / stride_bpm))
        in_light[ringing] = in_light.max() * log_uniform(random, 1, 5)
        own_share = log_uniform(random, 1.5, 8)
    own = rhythm(in_light, random.uniform(0, 0.8) ** 1.5)
    artefact = shaken(random, motion) + unit(own) * own_share
    artefact = unit(artefact) + rumble(random) * swell * erratic * log_uniform(random, 0.4, 3)
    return unit(motion) * size_g / np.sqrt(3), unit(artefact)


def shaken(random: Generator, motion: Floats) -> Floats:
    """An artefact that follows a row for each axis: filtered, bent, and changing slowly."""
    mixes = [
        unit(sum(np.convolve(axis, random.normal(size=5), "same") for axis in motion) + 0 * TIMES_S)
        for _ in range(2)
    ]
    mix = mixes[0] + mixes[1] * drift(random, 12) * random.uniform(0, 0.6)
    mix = unit(signal.lfilter([1], [1, -random.uniform(0, 0.9)], mix))
    return unit(mix + np.tanh(2 * mix + random.normal()) * random.normal(0, 0.7))


def heart_rate(random: Generator, effort: Floats | None) -> Floats:
    """The rate at each sample: it follows effort, breathing and waves of blood pressure."""
    if effort is None:
        resting_bpm = log_uniform(random, *((19, 255) if random.random() < 0.5 else (45, 125)))
        course = np.full(COUNT, resting_bpm)
    else:
        resting_bpm = random.uniform(48, 105)
        targets = resting_bpm + effort * (random.uniform(140, 215) - resting_bpm)
        rise_s, fall_s = log_uniform(random, 12, 70), log_uniform(random, 18, 90)
        rates = [resting_bpm + (targets[0] - resting_bpm) * random.random()]
        for target in targets[1:]:
            rates.append(
                rates[-1] + (target - rates[-1]) / (rise_s, fall_s)[int(target < rates[-1])]
            )
        course = np.interp(TIMES_S, np.arange(len(rates)) - _LEAD_S, rates)
    # The vagus nerve, which makes the rate vary, lets go as the rate climbs.
    vagal = log_uniform(random, 0.006, 0.1) * np.clip((150 - course) / 70, 0.12, 1)
    waves = drift(random, 4) * random.random() + drift(random, 14) * random.uniform(0.3, 1.3)
    return course * np.exp(vagal * (waves + breathing(random) * random.uniform(0, 1.8)))


def breathing(random: Generator) -> Floats:
    rate_bpm = log_uniform(random, 7, 30) * np.exp(0.15 * drift(random, 8))
    return np.sin(2 * np.pi * np.cumsum(rate_bpm) / 60 / RATE_HZ)


def pulse(random: Generator, rate_bpm: Floats, irregular: bool) -> tuple[Floats, Floats]:
    """A pulse wave with a spread of 1, and the mean rate of the 8 s around each sample."""
    cycles = np.cumsum(rate_bpm) / 60 / RATE_HZ
    steps = _irregular_steps(random, int(cycles[-1]) * 2 + 9) if irregular else 1
    beats = np.cumsum(np.broadcast_to(steps, int(cycles[-1]) * 2 + 9)) - random.random()
    beats = beats[(beats > 0) & (beats < cycles[-1])]
    beats_s = np.interp(beats, cycles, TIMES_S)
    mean_bpm = uniform_filter1d(
        np.repeat(60 / np.diff(beats_s), np.diff((beats_s * RATE_HZ).astype(int))), WINDOW
    )
    first = int(beats_s[0] * RATE_HZ)
    mean_bpm = np.pad(mean_bpm, (first, COUNT - first - len(mean_bpm)), "edge")

    # A heart that has had less time to fill sends a smaller pulse.
    sizes = np.minimum(np.diff(beats, prepend=beats[0] - 1), 1.4) ** random.uniform(0.5, 2.5)
    sizes *= np.exp(random.normal(0, log_uniform(random, 0.01, 0.15), len(beats)))
    places = (beats_s + random.normal(0, 0.004, len(beats))) * RATE_HZ * _FINE
    train = np.bincount(np.maximum(places, 0).astype(int), sizes, COUNT * _FINE)
    wave = signal.fftconvolve(train, _beat(random, float(rate_bpm.mean())))[: COUNT * _FINE : _FINE]
    swing = 1 + breathing(random) * log_uniform(random, 0.02, 0.35)
    wave = (wave - gaussian_filter1d(wave, RATE_HZ, truncate=2.5)) * swing
    return unit(wave) * np.exp(drift(random, 15) * random.uniform(0, 0.35)), mean_bpm


def _irregular_steps(random: Generator, count: int) -> Floats:
    """Each beat's distance from the last, as a share of the usual one."""
    kind = random.choice(["fibrillation", "bigeminy", "early beats"], p=[0.5, 0.15, 0.35])
    if kind == "fibrillation":
        return np.clip(np.exp(random.normal(0, random.uniform(0.12, 0.3), count)), 0.55, 2)
    early = np.arange(count) % 2 if kind == "bigeminy" else random.random(count) < 0.06
    shift = early * random.uniform(0.2, 0.42)
    return 1 - shift + np.roll(shift, 1)


def _beat(random: Generator, rate_bpm: float) -> Floats:
    """An upstroke, a run-off and a dicrotic wave. They shorten less than the interval does."""
    times_s = np.arange(3 * RATE_HZ * _FINE) / RATE_HZ / _FINE * (rate_bpm / 70) ** 0.6
    rise = times_s / random.uniform(0.11, 0.26)
    run_off = np.exp(-times_s / random.uniform(0.2, 0.8)) * (1 - np.exp(-(rise**2) * 2))
    dicrotic = np.exp(-(((times_s - random.uniform(0.33, 0.52)) / random.uniform(0.06, 0.13)) ** 2))
    shape = (rise * np.exp(1 - rise)) ** 3 + run_off * random.uniform(0, 2)
    shape += dicrotic * random.uniform(0, 1.05) ** 2
    return gaussian_filter1d(shape, random.uniform(1.5, 5))
