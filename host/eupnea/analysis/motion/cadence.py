"""Steps a minute, by the firmware's rule, from the 8 s around each second."""

import numpy as np

from eupnea.analysis.arrays.filters import band_pass
from eupnea.analysis.arrays.windows import Wave, frames, pieces
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.motion.windows import around, power_spectra, vertices, whole_windows
from eupnea.signals import Floats
from eupnea.vitals.column import Column
from eupnea_node.vitals import cadence as rule
from eupnea_node.vitals.filters import RATE_HZ, WINDOW
from eupnea_node.vitals.reading import NO_STEPS, WARMING_UP

_SPAN_S = WINDOW // RATE_HZ
_LOW_PASS_HZ = 5.5  # so that every other sample is enough
_BINS = np.arange(rule.BINS, dtype=np.float32)


def step_rate(motion: Motion) -> Column:
    """Quality grows with how closely one stride repeats the last."""
    middles = whole_windows(motion.usable, _SPAN_S)
    rates, repetitions = np.full(motion.count, np.nan), np.zeros(motion.count)
    moving = np.flatnonzero(motion.intensity_g >= rule.WALKING_G)
    if len(moving):
        windows = frames(band_pass(motion.swings_g, None, _LOW_PASS_HZ, order=4), WINDOW, RATE_HZ)
        for piece in pieces(len(moving)):
            seconds = moving[piece]
            power = power_spectra(windows[..., ::2][:, seconds], rule.BINS).sum(axis=0)
            rates[seconds], repetitions[seconds] = _step_rates(power)
    qualities = np.minimum(rule.MOST_QUALITY, repetitions + rule.QUALITY_MARGIN)
    column = Column.of(rates[middles], qualities[middles], NO_STEPS)
    return column.without(middles < 0, WARMING_UP).unless(motion.troubles)


def _step_rates(power: Wave) -> tuple[Floats, Floats]:
    """For each spectrum: the rate or NaN, and how well the movement repeats after two steps."""
    rates, repetitions = np.full(len(power), np.nan), np.zeros(len(power))
    strongest = power.max(axis=1)
    for first, end, least_g in rule.GAITS:
        bins = np.arange(first, end)
        steps, strides = power[:, first:end], (power[:, bins // 2] + power[:, (bins + 1) // 2]) / 2
        peaks = first + (steps + np.sqrt(steps * strides)).argmax(axis=1)
        peaks += around(power, peaks).argmax(axis=1) - 1
        places, heights = vertices(power, peaks), around(power, peaks, 0)[:, 0]
        needed_g = least_g / np.where(heights >= strongest, rule.STRONGEST_CREDIT, 1)
        strong = heights >= np.maximum(needed_g**2, rule.LEAST_SHARE * strongest)
        rows = np.flatnonzero(strong & np.isnan(rates) & ~np.isnan(places))
        cosines = np.cos(np.outer(4 * np.pi / places[rows].astype(np.float32), _BINS))
        found = places[rows] * rule.BIN_SPM
        repeats = np.vecdot(power[rows], cosines) / power[rows].sum(axis=1)
        repeats /= np.cos(rule.TAPER_LOSS * 120 / (found * _SPAN_S))
        rates[rows] = np.where(repeats > rule.LEAST_REPETITION, found, np.nan)
        repetitions[rows] = repeats
    return rates, repetitions
