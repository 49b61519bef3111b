"""Breathing rate from the tilt of the chest, by the firmware's rule, around each second."""

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from eupnea.analysis.arrays.filters import band_pass, moving_mean
from eupnea.analysis.arrays.windows import Wave, frames, pieces
from eupnea.analysis.breath.pauses import find_pauses
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.motion.windows import around, power_spectra, vertices, whole_windows
from eupnea.signals import Floats
from eupnea.vitals.column import Column
from eupnea_node.vitals.breath import chest as rule
from eupnea_node.vitals.breath import spectra
from eupnea_node.vitals.breath.pauses import PAUSE_S
from eupnea_node.vitals.decimation import KEEP_EVERY, SLOW_HZ, SPAN
from eupnea_node.vitals.reading import MOTION, MOVING, NO_RHYTHM, PAUSE, WARMING_UP

HOP = 6  # samples between two spectra, about 2 s
_SPAN_S = round(SPAN / SLOW_HZ)
_DRIFT_HZ = 0.05
_TYPICAL_SPAN_S = 151  # of which even a slow turn fills less than half
_MOST_SWING = 1.5  # times the median of that span
_TILT = spectra.tilted(np.ones(spectra.BINS)).astype(np.float32)
_BAND = slice(spectra.FIRST_BIN, spectra.END_BIN)


def rate_from_chest(motion: Motion) -> Column:
    """Quality grows with the share of the band's power that lies in the peak."""
    tilt = breathing_band(motion)
    windows = frames(tilt, SPAN, HOP)
    found = [peak_rates(windows[:, piece]) for piece in pieces(windows.shape[1])]
    rates, shares = np.concatenate(found, axis=1)
    samples = np.minimum(np.arange(motion.count) * SLOW_HZ, tilt.shape[1] - 1).astype(np.intp)
    turning = _swings(motion.acceleration_g[:, ::KEEP_EVERY], int(PAUSE_S * SLOW_HZ))[samples]
    calm = (motion.intensity_g <= rule.CALM_G) & (turning <= rule.TURN_G)
    middles = whole_windows(motion.usable & calm, _SPAN_S)
    nearest = np.minimum(np.round(middles * SLOW_HZ / HOP).astype(np.intp), len(rates) - 1)
    qualities = np.minimum(rule.MOST_QUALITY, shares + rule.QUALITY_MARGIN)
    column = Column.of(rates[nearest], qualities[nearest], NO_RHYTHM, MOTION)
    column = column.without(middles < 0, WARMING_UP)
    near_movement = maximum_filter1d(~calm, 2 * _SPAN_S)
    column = column.without(~calm | ((middles < 0) & near_movement), MOVING)

    swings, brief = (_swings(tilt, size)[samples] for size in (SPAN, int(PAUSE_S * SLOW_HZ)))
    # Beside the swing of a turn in bed, ordinary breathing would pass for a pause.
    swings = np.minimum(swings, _MOST_SWING * median_filter(swings, _TYPICAL_SPAN_S))
    paused = find_pauses(swings * ~near_movement, brief, column.present, motion.usable)
    return column.without(paused & calm, PAUSE).unless(motion.troubles)


def breathing_band(motion: Motion) -> Wave:
    """The breathing band of each axis, with abrupt movements cut down to the size of a breath."""
    smooth = moving_mean(moving_mean(motion.acceleration_g, KEEP_EVERY - 1), KEEP_EVERY + 1)
    slow = smooth[:, ::KEEP_EVERY]
    axes = band_pass(slow - moving_mean(slow, SPAN + 1), _DRIFT_HZ, None, SLOW_HZ)
    sizes = np.linalg.norm(axes, axis=0) + 1e-9
    return np.asarray(axes * np.minimum(1, rule.JOLT * median_filter(sizes, SPAN + 1) / sizes))


def _swings(tilt: Wave, size: int) -> Floats:
    """The RMS of the samples around each, about their own mean."""
    wide = tilt.astype(float)
    variances = moving_mean(wide * wide, size | 1) - moving_mean(wide, size | 1) ** 2
    return np.asarray(np.sqrt(np.maximum(0, variances.sum(axis=0))))


def peak_rates(windows: Wave) -> Floats:
    """A row of each window's rate or NaN, and a row of its peak's share of the power."""
    axes = power_spectra(windows, spectra.BINS)
    floors = np.min([axes[..., a:b].mean(axis=-1) for a, b in rule.NOISE_BINS], axis=0)[..., None]
    floors += rule.LEAST_NOISE_G**2
    power = (np.maximum(0, axes - rule.NOISE_TAKEN * floors) * (floors.min(axis=0) / floors)).sum(0)
    tilted = power * _TILT
    searched = np.zeros_like(tilted)
    searched[:, _BAND] = tilted[:, _BAND]
    peaks = np.maximum(searched.argmax(axis=1), spectra.FIRST_BIN)
    shares = around(searched, peaks, spectra.LOBE).sum(axis=1) / (searched.sum(axis=1) + 1e-30)
    rates, (least, most) = vertices(tilted, peaks) * spectra.BIN_BPM, spectra.LIMITS_BPM
    clear = (shares >= rule.LEAST_SHARE) & (around(power, peaks, 0)[:, 0] > rule.LEAST_G**2)
    return np.array([np.where(clear & (least <= rates) & (rates <= most), rates, np.nan), shares])
