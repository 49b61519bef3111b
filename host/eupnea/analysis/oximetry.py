"""How the red pulse compares with the infrared one, in the 8 s around each second."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d

from eupnea.analysis.arrays.filters import band_pass
from eupnea.analysis.arrays.windows import frames
from eupnea.analysis.front_ends.light import Channel
from eupnea.signals import Floats
from eupnea.vitals.column import Mask, Texts, texts
from eupnea_node.vitals.filters import RATE_HZ, WINDOW
from eupnea_node.vitals.light import (
    CLIPPED_DIP,
    CLIPPED_SAMPLES,
    CLIPPED_SHARE,
    CONVERTER_STEP,
    DARK_COUNTS,
)
from eupnea_node.vitals.oximetry import FASTEST_HZ, JOLT, LEAST_S, SLOWEST_HZ
from eupnea_node.vitals.oxygen import ratio_faults
from eupnea_node.vitals.reading import NO_RED_LIGHT, NO_SIGNAL, SATURATED

_SPAN_S = WINDOW // RATE_HZ
_CEILING_SPAN_S = 61
_LEAK = 0.85 ** np.arange(RATE_HZ, dtype=np.float32)  # sums steps into a wave without its baseline


@dataclass(frozen=True, eq=False)
class Oximetry:
    """By second."""

    troubles: Texts  # why the light is of no use, or ""
    swings: Floats  # the RMS of the infrared pulse, over the light level
    agreements: Floats  # the correlation of the two pulses
    ratios: Floats  # R: the slope of the red pulse on the infrared one
    count_ratios: Floats  # the red swing over the infrared one, in counts

    def faults(self, motion_g: Floats) -> Texts:
        """Why there is no R, or ""."""
        reasons = texts(len(motion_g))
        found = ratio_faults(motion_g, self.swings, self.agreements, self.ratios)
        for faulty, reason in reversed(found):
            reasons[faulty] = reason
        return np.where(self.troubles != "", self.troubles, reasons)


def compare_colours(red: Channel, infrared: Channel) -> Oximetry:
    """A second that is dark or clipped in either colour is left out of both, and so is a jolt."""
    grid = red.grid
    troubles = texts(grid.count)
    troubles[_clipped(red) | _clipped(infrared)] = SATURATED
    troubles[grid.any_by_second(red.samples < DARK_COUNTS) & red.counts] = NO_RED_LIGHT
    troubles = np.where(infrared.usable, troubles, infrared.troubles)
    valid = grid.covered & grid.by_sample(troubles == "")
    valid[1:] &= valid[:-1].copy()
    reds, infrareds = (_pulse(channel, valid) for channel in (red, infrared))
    products = [np.vecdot(*pair) for pair in ((reds, reds), (reds, infrareds), (infrareds,) * 2)]
    windows = frames(np.array([valid.reshape(-1, RATE_HZ).sum(axis=1), *products]), _SPAN_S, 1)

    energies = np.where(windows[0] > 0, windows[1] + windows[3], np.inf)
    middles = np.count_nonzero(windows[0], axis=1, keepdims=True) // 2
    medians = np.take_along_axis(np.sort(energies), middles, axis=1)
    samples, red_energy, both, energy = windows.sum(axis=2, where=energies <= JOLT * medians)
    troubles[(samples < LEAST_S * RATE_HZ) & (troubles == "")] = NO_SIGNAL
    energy = np.maximum(energy, 1e-30)
    ratios, agreements = both / energy, both / np.sqrt(energy * np.maximum(red_energy, 1e-30))
    count_ratios = ratios * red.levels / np.maximum(infrared.levels, 1)
    swings = np.sqrt(energy / np.maximum(samples, 1))
    return Oximetry(troubles, swings, agreements, ratios, count_ratios)


def _pulse(channel: Channel, valid: Mask) -> Floats:
    """By second and sample. Cutting the wave's steps, and not the wave, leaves no edge to ring."""
    steps = np.diff(channel.wave, prepend=channel.wave[:1]) * valid
    wave = np.convolve(steps, _LEAK)[: len(steps)]
    return band_pass(wave, SLOWEST_HZ, FASTEST_HZ, order=1).reshape(-1, RATE_HZ).astype(float)


def _clipped(channel: Channel) -> Mask:
    """By second: whether the light rests on a ceiling, at whatever full scale."""
    grid, samples = channel.grid, channel.samples
    firsts = np.minimum(grid.firsts, len(samples) - 1)
    ceilings = maximum_filter1d(np.maximum.reduceat(samples, firsts), _CEILING_SPAN_S)
    sizes = np.diff(firsts, append=len(samples))
    on_it = samples[firsts[0] :] == np.repeat(ceilings, sizes)
    found = np.flatnonzero(on_it) + firsts[0]
    ties = found.searchsorted(grid.ends) - found.searchsorted(grid.firsts)
    flat = ties >= np.maximum(CLIPPED_SAMPLES, CLIPPED_SHARE * (grid.ends - grid.firsts))
    dips = np.minimum.reduceat(samples, firsts) < ceilings - CLIPPED_DIP
    return np.asarray(flat & (dips | ((ceilings + 1) % CONVERTER_STEP == 0)))
