"""Pulse waves with known beats, and the light that a sensor would give for them."""

import numpy as np

from tests.support import times


def beating(intervals_s, rate_hz, sizes=1.0):
    """A wave whose upstrokes are steepest at known times, and those times."""
    beats_s = 0.5 + np.cumsum([0, *intervals_s])
    since_s = times(beats_s[-1], rate_hz)[:, None] - beats_s
    shapes = (1 + np.tanh(since_s / 0.05)) * np.exp(-np.clip(since_s, 0, 9) / 0.3)
    return (shapes * sizes).sum(axis=1), beats_s


def uneven(kind, rate_bpm, duration_s, seed=0):
    """The intervals of a rhythm with that mean rate."""
    beat = np.arange(int(duration_s * rate_bpm / 60))
    shares = {
        "steady": np.ones(len(beat)),
        "random": np.random.default_rng(seed).lognormal(-0.024, 0.22, len(beat)),
        "pairs": np.resize([0.68, 1.32], len(beat)),
        "triples": np.resize([1, 0.68, 1.32], len(beat)),
        "deep breaths": 1 + 0.2 * np.sin(2 * np.pi * beat / 10),
        "quick breaths": 1 + 0.1 * np.sin(2 * np.pi * beat / 4.3),
        "a few early": 1 + 0.3 * (1.0 * (beat % 20 == 11) - (beat % 20 == 10)),
    }[kind]
    return shares * 60 / rate_bpm


def blood(intervals_s, rate_hz=25, dicrotic=0.15):
    """A pulse of about 1 from foot to peak, in which an early beat is a weak one."""
    sizes = np.append(1, np.minimum(1.2, intervals_s / np.mean(intervals_s)) ** 1.3)
    wave = beating(intervals_s, rate_hz, sizes)[0]
    return (wave + dicrotic * np.roll(wave, round(0.32 * rate_hz))) / 1.4


def light(wave, spo2_pct=97, perfusion=0.01, seed=0):
    """Red and infrared counts."""
    absorbed = perfusion * np.outer([(110 - spo2_pct) / 25, 1], wave)
    noise = np.random.default_rng(seed).normal(0, 6, absorbed.shape)
    return np.array([[90_000], [110_000]]) * np.exp(-absorbed) + noise
