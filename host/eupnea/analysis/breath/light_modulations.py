"""The ways in which breathing modulates a pulse wave, each as a slow series."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from eupnea.analysis.arrays.filters import band_pass, moving_mean
from eupnea.analysis.arrays.windows import Wave
from eupnea.analysis.heart.beats import Beats
from eupnea.signals import Floats
from eupnea.vitals.column import Mask
from eupnea_node.vitals.filters import RATE_HZ

_KEEP_EVERY = 10
SERIES_HZ = RATE_HZ / _KEEP_EVERY
# The slow part of the wave; then each beat's mean level, size, steepness, length and shape.
MODULATIONS = ("baseline", "level", "size", "rise", "interval", "skew", "overtone")

_BASELINE_UP_TO_HZ = 1.1
_LEAST_BEATS = 8
_USUAL_BEATS = 31  # over which a beat's usual size and length are taken
_USUAL_SAMPLES = 101  # of the baseline, over which its usual swing is taken
_OUTLIER = 4  # median deviations
_RISE_REACH = 2  # samples on each side of the upstroke
_POINTS = 12  # at which one beat's shape is taken
_SHARES = np.arange(_POINTS + 1, dtype=np.float32) / _POINTS
_HARMONICS = np.exp(-2j * np.pi * np.outer(_SHARES[1:], (1, 2))).astype(np.complex64)


@dataclass(frozen=True)
class Modulations:
    """At `SERIES_HZ` from 0. Swings are relative to the pulse, and so the same at any scale."""

    swings: Wave  # a row for each of `MODULATIONS`; 0 where the light is unusable
    heart_bpm: Wave
    usable: Mask
    beating: Mask  # within a beat that could be measured


def modulations(wave: Wave, beats: Beats, usable: Mask) -> Modulations:
    """From a wave at `RATE_HZ`, its beats, and a flag for each second."""
    times_s = np.arange(-(-len(wave) // _KEEP_EVERY)) / SERIES_HZ
    usable = usable[np.minimum(times_s.astype(int), len(usable) - 1)]
    swings = np.zeros((len(MODULATIONS), len(times_s)), np.float32)
    kept = np.isfinite(beats.intervals_s) & usable.take(
        (beats.times_s * SERIES_HZ).astype(int), mode="clip"
    )
    lengths_s = beats.intervals_s[kept]
    starts_s = beats.times_s[kept] - lengths_s
    if len(starts_s) < _LEAST_BEATS:
        return Modulations(swings, swings[0] + 60, usable, np.zeros_like(usable))

    wave = wave * beats.upstrokes.polarity
    middles_s = starts_s + lengths_s / 2
    measures, pulse_rms = _measure(wave, starts_s, lengths_s)
    baseline = band_pass(wave, None, _BASELINE_UP_TO_HZ, order=6)[::_KEEP_EVERY]
    swings[0] = _limited(baseline / np.interp(times_s, middles_s, pulse_rms), _USUAL_SAMPLES)
    for row, name in enumerate(MODULATIONS[1:], 1):
        at_s = starts_s if name == "rise" else middles_s
        changes = measures[name] - moving_mean(_usual(measures[name]), _USUAL_BEATS // 2)
        swings[row] = np.interp(times_s, at_s, _limited(changes, _USUAL_BEATS))
    latest = np.maximum(np.searchsorted(starts_s, times_s) - 1, 0)
    beating = abs(times_s - middles_s[latest]) <= lengths_s[latest] / 2
    heart_bpm = (60 / _usual(lengths_s)[latest]).astype(np.float32)
    return Modulations(swings * usable, heart_bpm, usable, beating)


def _measure(wave: Wave, starts_s: Floats, lengths_s: Floats) -> tuple[dict[str, Floats], Floats]:
    """Each modulation of each beat, and the pulse's usual RMS there."""
    starts = starts_s[:, None] * RATE_HZ
    places = starts + np.outer(lengths_s * RATE_HZ, _SHARES)
    places = np.hstack((places, starts - _RISE_REACH, starts + _RISE_REACH))
    # Straight lines between samples would err in step with the beats, and so make up a rhythm.
    points = ndimage.map_coordinates(wave, places[None], np.float32, mode="nearest")
    shapes, rise = points[:, :-2], points[:, -1] - points[:, -2]
    level = shapes[:, 1:].mean(axis=1)
    # Without the baseline's slope, which would otherwise pass for a change of size.
    shapes = (shapes - np.outer(shapes[:, -1] - shapes[:, 0], _SHARES))[:, 1:]
    size = shapes.std(axis=1) + np.float32(1e-20)
    pulse_rms = moving_mean(_usual(size), _USUAL_BEATS)
    first, second = (shapes @ _HARMONICS).T / (size * _POINTS / 2)
    measures = {
        "level": level / pulse_rms,
        "size": np.log(size / pulse_rms),
        "rise": rise / pulse_rms,
        "interval": np.log(lengths_s),
        "skew": first.real,
        "overtone": abs(second),
    }
    return measures, pulse_rms


def _usual(values: Floats, count: int = _USUAL_BEATS) -> Floats:
    return np.asarray(ndimage.median_filter(values, min(count, len(values))), float)


def _limited(swings: Floats, count: int) -> Floats:
    """To a few times their usual size, so that one odd beat or one jolt is no rhythm."""
    limit = _OUTLIER * _usual(abs(swings), count)
    return np.clip(swings, -limit, limit)
