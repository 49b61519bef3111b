"""Clips for breathing in the PPG: real recordings, varied, and simulated ones."""

from functools import cache

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline

from eupnea.signals import Floats
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.reading import PPG, RESP_RATE
from tools.datasets import Record, records
from tools.training.breath_light.simulation import (
    COUNT,
    TIMES_S,
    baseline_gain,
    simulate,
    through_sensor,
    vascular_swings,
)
from tools.training.examples import UNKNOWN, Clip, stretched

HOSPITAL = ("rest-bidmc", "rest-capnobase")
# How often each set is drawn from. rest-padua has two people, and few references.
SHARES = {"rest-bidmc": 0.3, "rest-capnobase": 0.3, "paced-marsh": 0.32, "rest-padua": 0.08}

_MARKED_WITHIN_S = 6
_PULSE_BAND = signal.butter(2, 0.7, "high", fs=RATE_HZ, output="sos")
_BASELINE_BAND = signal.butter(4, 0.45, fs=RATE_HZ, output="sos")


@cache
def _recorded(record: Record) -> tuple[Floats, Floats, Floats]:
    """The wave in pulse RMS, the rate over the 32 s around each sample, and 1 where it is known."""
    track = record.signals().sites[""][PPG]
    low = signal.butter(4, 8, fs=len(track.times_s) / track.end_s, output="sos")
    times_s = np.arange(0, track.times_s[-1], 1 / RATE_HZ)
    wave = np.interp(times_s, track.times_s, signal.sosfiltfilt(low, track.values[:, 0]))
    wave = (wave - wave.mean()) / (1.5 * np.median(abs(signal.sosfiltfilt(_PULSE_BAND, wave))))
    truth = record.truth(RESP_RATE)
    middles_s = truth[:, :2].mean(axis=1)
    marked = abs(times_s[:, None] - middles_s).min(axis=1) < _MARKED_WITHIN_S
    return wave, np.interp(times_s, middles_s, truth[:, 2]), marked * 1.0


@cache
def _with_reference(set_name: str) -> list[Record]:
    return [record for record in records(set_name) if len(record.truth(RESP_RATE))]


def _with_vascular_swings(wave: Floats, random: np.random.Generator) -> Floats:
    """Patients under anaesthesia lack the Mayer waves and the drift of people who are awake."""
    swings, strength = vascular_swings(random), random.uniform(0.2, 1)
    lead_s = np.cumsum(swings.timing - swings.timing.mean()) / RATE_HZ * strength
    wave = CubicSpline(TIMES_S, wave)(np.clip(TIMES_S + lead_s, 0, TIMES_S[-1]))
    return (wave - wave.mean()) * np.exp(strength * swings.size) + strength * swings.baseline


def real_clip(record: Record, random: np.random.Generator) -> tuple[Floats, Floats]:
    """A part of a recording, played faster or slower, and its rate around each sample."""
    speed = np.clip(random.lognormal(0, 0.25), 0.6, 1.7) if random.random() < 0.75 else 1
    wave, rates, known = stretched(_recorded(record), COUNT, speed, random)
    return wave, np.where(known > 0.5, rates * speed, UNKNOWN)


def clip(number: int) -> Clip:
    """The same clip for the same number. Three in five are simulated."""
    random = np.random.default_rng(number)
    if number % 5 < 3:
        wave, rates = simulate(random)
        return Clip(through_sensor(random, wave), RATE_HZ, rates, ())
    set_name = random.choice(list(SHARES), p=list(SHARES.values()))
    record = random.choice(np.array(_with_reference(set_name)))
    wave, rates = real_clip(record, random)
    if random.random() < (0.35 if set_name in HOSPITAL else 0.1):
        wave = _with_vascular_swings(wave, random)
    wave = wave + (baseline_gain(random) - 1) * signal.sosfiltfilt(_BASELINE_BAND, wave)
    if random.random() < 0.5:
        wave = through_sensor(random, wave)
    return Clip(wave, RATE_HZ, rates, (record,))
