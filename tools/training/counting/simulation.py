"""Pulse waves of uneven hearts, from a model of filling, ejection and the arteries' run-off.

Every constant is drawn from a wide range, so that real people and sensors lie somewhere within.
"""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, fftconvolve, sosfilt

from eupnea.signals import Floats
from eupnea_node.vitals.filters import RATE_HZ

_FINE_HZ = 4 * RATE_HZ
_LEAD_S = 4  # in which the filters settle
_BEATS = 160  # enough for a clip at any rate
_REFRACTORY_S = 0.26
_SINCE_S = np.arange(3 * _FINE_HZ) / _FINE_HZ


def simulate(random: Generator, length_s: int) -> tuple[Floats, Floats]:
    """A wave at `RATE_HZ`, and the times of the heart's beats, some of which hardly show in it."""
    intervals_s = _intervals(random)
    beats_s = np.cumsum(intervals_s) - 1
    volumes = _stroke_volumes(random, intervals_s)
    wave = _pressure(random, beats_s, volumes, length_s + _LEAD_S)
    return _sensed(random, wave)[_LEAD_S * RATE_HZ :], beats_s - _LEAD_S


def _intervals(random: Generator) -> Floats:
    """Mostly at random; else a sinus rhythm with early beats, in a pattern or scattered."""
    beat, kind = np.arange(_BEATS), random.random()
    if kind < 0.72:
        rate_bpm = random.uniform(50, 180) if random.random() < 0.5 else random.uniform(105, 165)
        draws = random.normal(size=_BEATS)
        draws += random.uniform(0, 0.4) * np.roll(draws, 1)
        shares = np.exp(random.uniform(0.08, 0.27) * draws / draws.std())
        shares = np.maximum(shares, random.uniform(0.6, 0.8))
    else:
        rate_bpm = random.uniform(40, 125)
        breathing = random.uniform(0, 0.22) * np.sin(beat * random.uniform(0.5, 1.8))
        shares = 1 + breathing * (rate_bpm < 90) + random.normal(0, 0.015, _BEATS)
        scattered = random.random(_BEATS) < random.uniform(-0.05, 0.25)
        early = np.flatnonzero(
            (beat % random.integers(2, 5) == 0 if kind < 0.84 else scattered)[:-1]
        )
        earliness = random.uniform(0.15, 0.4) + random.normal(0, 0.025, len(early))
        shares[early] -= earliness
        shares[early + 1] += earliness * random.uniform(0.5, 1)
    drift = np.exp(0.04 * np.sin(beat / random.uniform(5, 20) + random.uniform(0, 6)))
    return np.asarray(np.maximum(shares / shares.mean() * drift * 60 / rate_bpm, _REFRACTORY_S))


def _stroke_volumes(random: Generator, intervals_s: Floats) -> Floats:
    """A beat ejects what has filled since the last, and more if that one was early."""
    mean_s = intervals_s.mean()
    empty_s = mean_s * random.uniform(0.2, 0.9 if mean_s < 0.62 else 0.7)
    filling_s = intervals_s - random.uniform(0, 0.25) * (np.roll(intervals_s, 1) - mean_s) - empty_s
    volumes = 1 - np.exp(-np.maximum(filling_s, 0) / (mean_s * random.uniform(0.15, 0.7)))
    breathing = random.uniform(0, 0.25) * np.sin(np.cumsum(intervals_s) * random.uniform(1, 2.8))
    scatter = random.lognormal(0, random.uniform(0.03, 0.15), _BEATS)
    return np.asarray(volumes / np.percentile(volumes, 75) * scatter * (1 + breathing))


def _pressure(random: Generator, beats_s: Floats, volumes: Floats, length_s: int) -> Floats:
    """At `_FINE_HZ`: each ejection and its echoes, into arteries that store and slowly drain."""
    size, rise_s = length_s * _FINE_HZ, random.uniform(0.02, 0.042)

    def hump(delay_s: float, width_s: float = rise_s) -> Floats:
        since = np.maximum(_SINCE_S - delay_s, 0) / width_s
        return np.asarray(since**3 * np.exp(-since))

    def train(times_s: Floats, sizes: Floats, shape: Floats) -> Floats:
        at = np.clip(times_s * _FINE_HZ, 0, size).astype(int)
        return np.asarray(fftconvolve(np.bincount(at, sizes, size), shape)[:size])

    ejection = hump(0) + random.uniform(0, 0.5) * hump(random.uniform(0.08, 0.16))
    dicrotic_s = random.uniform(0.2, 0.3) + random.uniform(0, 0.1) * min(
        np.diff(beats_s).mean(), 1.1
    )
    echo = random.uniform(0, 0.7) ** 2 * hump(dicrotic_s, rise_s * random.uniform(0.85, 1.85))
    echo -= random.uniform(0, 0.3) * hump(dicrotic_s - 0.08)
    late_s = dicrotic_s + random.uniform(0.15, 0.3)
    echo += random.uniform(0, 0.3) * random.random() * hump(late_s, 1.4 * rise_s)
    weakness = 1 - np.minimum(volumes, 1)
    opened_s = beats_s + random.uniform(0, 0.08) * weakness  # a weak beat opens the valve late
    closed_s = opened_s - random.uniform(0, 0.07) * weakness + random.normal(0, 0.01, _BEATS)
    echoes = volumes * random.lognormal(0, random.uniform(0, 0.5), _BEATS)
    flow = train(opened_s, volumes, ejection) + train(closed_s, echoes, echo)
    draining = np.exp(-_SINCE_S / random.uniform(0.12, 0.7))
    draining /= np.convolve(ejection, draining).max()
    draining[0] += random.uniform(0, 0.8) / ejection.max()
    return np.asarray(fftconvolve(flow, draining)[:size])


def _sensed(random: Generator, pressure: Floats) -> Floats:
    """At `RATE_HZ`, through a vessel's curve and a monitor's filters, with noise and breathing."""
    wave = (pressure - pressure.mean()) / pressure.std()
    wave += random.uniform(-0.12, 0.12) * wave**2
    high_hz = np.exp(random.uniform(-3, 0))
    high = butter(int(random.integers(1, 3)), high_hz, "high", fs=_FINE_HZ, output="sos")
    low = butter(2, random.uniform(3, 10), fs=_FINE_HZ, output="sos")
    wave = sosfilt(np.concatenate((high, low)), wave - wave[0])[:: _FINE_HZ // RATE_HZ]
    size = len(wave)
    colour = butter(2, random.uniform(1, 11), fs=RATE_HZ, output="sos")
    noise = sosfilt(colour, random.normal(size=size))
    bursts = 120 * (random.random() < 0.2) * uniform_filter1d(random.random(size) ** 40, 30)
    noise *= np.exp(random.uniform(-4.5, -1.6)) * (1 + bursts) / noise.std()
    breathing = random.random() * np.sin(np.arange(size) / RATE_HZ * random.uniform(0.6, 2.5))
    return np.asarray(wave / wave[_LEAD_S * RATE_HZ :].std() + noise + breathing)
