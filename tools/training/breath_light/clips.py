"""Clips for breathing in the PPG: real recordings, varied, and made-up hard cases."""

from functools import cache

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline

from eupnea.signals import Floats
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.reading import PPG, RESP_RATE
from tools.datasets import Record, records
from tools.training.examples import UNKNOWN, Clip, noise, stretched, wander

SETS = ("rest-bidmc", "rest-capnobase")
HEALTHY = ("paced-marsh", "rest-padua")  # the others are from hospitals

_CLIP_S = 75
_MARKED_WITHIN_S = 6
_COUNT = _CLIP_S * RATE_HZ
_TIMES_S = np.arange(_COUNT) / RATE_HZ


@cache
def _recorded(record: Record) -> tuple[Floats, Floats, Floats]:
    """The wave at `RATE_HZ`, the rate over the 32 s around each sample, and 1 where that is known.

    Healthy people's rates wander too much to be carried across a stretch with no reference.
    """
    track = record.signals().sites[""][PPG]
    low = signal.butter(4, 6, fs=len(track.times_s) / track.end_s, output="sos")
    times_s = np.arange(0, track.times_s[-1], 1 / RATE_HZ)
    wave = np.interp(times_s, track.times_s, signal.sosfiltfilt(low, track.values[:, 0]))
    truth = record.truth(RESP_RATE)
    middles_s = truth[:, :2].mean(axis=1)
    marked = abs(times_s[:, None] - middles_s).min(axis=1) < _MARKED_WITHIN_S
    known = marked | (record.set_name not in HEALTHY)
    return wave / wave.std(), np.interp(times_s, middles_s, truth[:, 2]), known * 1.0


@cache
def _with_reference(sets: tuple[str, ...]) -> list[Record]:
    return [record for record in records(*sets) if len(record.truth(RESP_RATE))]


def _with_slow_waves(wave: Floats, random: np.random.Generator, strength: float) -> Floats:
    """Blood-pressure waves near 6 a minute move the baseline and the heart rate."""
    rate_hz = random.uniform(0.07, 0.125) * np.exp(
        wander(random, _COUNT, 8, random.uniform(0, 0.25))
    )
    phase = 2 * np.pi * np.cumsum(rate_hz) / RATE_HZ
    size = strength * np.exp(wander(random, _COUNT, 6, random.uniform(0, 0.5)))
    timing, level, gain = (size * np.sin(phase + random.uniform(0, 7)) for _ in range(3))
    wave = CubicSpline(_TIMES_S, wave)(
        np.clip(_TIMES_S + timing * random.uniform(0, 0.1), 0, _TIMES_S[-1])
    )
    centred = wave - wave.mean()
    return (
        centred * (1 + gain * random.normal(0, 0.012)) + level * random.uniform(0, 1) * wave.std()
    )


def _made_up(random: np.random.Generator) -> tuple[Floats, Floats]:
    """Any rate from 4 to 60; or none; or one too fast for the heart to carry."""
    kind = random.choice(["breathing", "none", "too fast"], p=[0.66, 0.22, 0.12])
    bpm = np.exp(random.uniform(np.log(4.2), np.log(58)))
    if random.random() < 0.15:  # paced breathing, which must be told from blood-pressure waves
        bpm = random.uniform(4.5, 7.5)
    heart = random.uniform(max(42, 2.25 * bpm), max(110, min(190, 4.5 * bpm)))
    if kind == "too fast":
        heart = random.uniform(40, 90)
        bpm = heart * random.uniform(0.56, 0.85)
    rates = bpm * np.exp(wander(random, _COUNT, 4, random.uniform(0, 0.07)))
    breath = 2 * np.pi * np.cumsum(rates) / 60 / RATE_HZ + random.uniform(0, 7)
    # A short, sharp breath after a long rest has strong overtones.
    overtones = random.uniform(0, (1.6, 1) if bpm < 16 and random.random() < 0.5 else (0.35, 0.1))
    depths = random.uniform((0.03, 0.025, 0), (0.4, 0.15, 0.04 + 0.5 / bpm)) * (kind != "none")

    def modulation(depth: float) -> Floats:
        sizes = (1, *overtones * random.uniform(0.5, 1.3, 2))
        parts = [
            size * np.sin(n * breath + random.uniform(0, 7)) for n, size in enumerate(sizes, 1)
        ]
        return depth * np.sum(parts, axis=0) / np.linalg.norm(sizes)

    level, gain, timing = map(modulation, depths)
    jitter = wander(random, _COUNT, 60, random.uniform(0, 0.15) ** 2)
    beat = np.cumsum(heart * (1 + timing + jitter)) / 60 / RATE_HZ
    shape = random.uniform((1, 0.2, 0.05), (1, 0.6, 0.3))
    pulse = sum(size * np.sin(2 * np.pi * n * beat) for n, size in enumerate(shape, 1))
    wave = pulse * (1 + gain) + 2 * level
    return wave, rates if kind == "breathing" else np.full(_COUNT, np.nan)


def real_clip(record: Record, random: np.random.Generator) -> tuple[Floats, Floats]:
    speed = np.exp(random.normal(-0.05, 0.3)) if random.random() < 0.7 else 1
    speed = np.clip(speed, 0.5, 1.7)
    wave, rates, known = stretched(_recorded(record), _COUNT, speed, random)
    return wave, np.where(known > 0.5, rates * speed, UNKNOWN)


def clip(number: int, sets: tuple[str, ...] = SETS) -> Clip:
    """The same clip for the same number."""
    random = np.random.default_rng(number)
    sources: tuple[Record, ...] = ()
    if random.random() < 0.72:
        sources = (random.choice(np.array(_with_reference(sets))),)
        wave, rates = real_clip(sources[0], random)
    else:
        wave, rates = _made_up(random)
    if random.random() < (0.25 if sources else 0.5):
        wave = _with_slow_waves(wave, random, random.uniform(0, 1))
    if random.random() < 0.3:  # many oximeters filter their baseline away
        high = signal.butter(
            int(random.integers(1, 3)), random.uniform(0.1, 0.6), "high", fs=RATE_HZ, output="sos"
        )
        wave = signal.sosfilt(high, wave - wave[0])
    wave = wave + noise(random, _COUNT) * wave.std() * random.uniform(0, 0.25) ** 2
    return Clip(wave, RATE_HZ, rates, sources)
