"""Heart rate, at rest and through motion.

`waves` removes what motion explains, `features` makes spectra of what is left, and the model in
`network` follows the rate through them. This module decides which of its estimates to report.
"""

from pathlib import Path

import numpy as np
from scipy.ndimage import binary_opening, maximum_filter1d

from eupnea.analysis.arrays.weights import load_weights
from eupnea.analysis.front_ends.light import Light
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.heart.beats import find_beats
from eupnea.analysis.heart.rate.estimates import Estimates, estimate
from eupnea.analysis.heart.rate.waves import FRAME_S, Context, Waves, prepare
from eupnea.signals import Floats
from eupnea.vitals.column import Column, Ints, Mask, texts
from eupnea_node.vitals.heart.auto import is_on_stride
from eupnea_node.vitals.heart.beats import FASTEST_BPM, SLOWEST_BPM, STILL_G
from eupnea_node.vitals.reading import MOVING, NO_PULSE, OUT_OF_RANGE

WEIGHTS = Path(__file__).with_name("weights.npz")

_LEAST_S = 5  # of recorded signal, in a stretch of track
_SUSPECT_FRAMES = 5  # around one that lies on a multiple of the stride
_LEAP_BPM = 15  # between two frames: the track has moved to another peak
# Probabilities of an error under twice the tolerance. A stretch of track is reported if it
# reaches the first somewhere, and as far as it keeps the others.
_PROOF = 0.97
_KEEP = 0.9  # at rest, where the rate swings with every breath
_KEEP_IN_EFFORT = 0.55  # steady effort holds it steady through a moment's doubt,
_KEEP_AT_ONSET = 0.97  # and as effort begins it climbs faster than at any other time
_LIKELY = 0.75  # bridges a short gap in motion, and tells that a rate is out of range
_LONGEST_BRIDGE_S = 50
_SOME_EFFORT = 0.3  # about 0.05 g
_FULL_EFFORT = 0.5  # about 0.1 g
# The more of the window that regular beats fill, the further from the track they are believed.
_LEAST_FILLED = 0.8
_AGREEMENT_BPM = 1.5
_FILLED = (0.88, 0.95)
_SWINGS = (0, 0.3)  # of the rate


def heart_rate(light: Light, motion: Motion, cadence: Column | None = None) -> Column:
    """The mean rate of the 8 s around each second. Quality is the chance that it is within 5."""
    waves = _waves(light, motion)
    found = estimate(load_weights(WEIGHTS), waves)
    frames = np.arange(light.count) / FRAME_S
    before, after = np.floor(frames).astype(int), np.ceil(frames).astype(int)
    stretches = _proved_stretches(found, waves.context, _on_stride(found, cadence))
    reported = (stretches[before] > 0) & (stretches[before] == stretches[after])
    reported &= binary_opening(light.pulse.usable, np.ones(_LEAST_S, bool))  # between dropouts
    bpm, quality = ((one[before] + one[after]) / 2 for one in (found.bpm, found.within))
    still = motion.intensity_g <= STILL_G
    bpm = _refined(bpm, light, still)
    reasons = texts(light.count, MOVING)
    reasons[still] = NO_PULSE
    outside = (bpm < SLOWEST_BPM) | (bpm > FASTEST_BPM)
    reasons[outside & (reported | (found.roughly[before] > _LIKELY))] = OUT_OF_RANGE
    column = Column.of(np.where(reported & ~outside, bpm, np.nan), quality, reasons)
    return column.unless(light.pulse.troubles)


def _waves(light: Light, motion: Motion) -> Waves:
    other = light.red if light.pulse is light.infrared else light.infrared
    axes_g = motion.swings_g if motion.grid else None
    return prepare(light.pulse.wave, other.wave if other else None, axes_g)


def _on_stride(found: Estimates, cadence: Column | None) -> Mask:
    """By frame: whether the track lies on a multiple of the stride's rate, there or nearby."""
    if cadence is None:
        return np.zeros(len(found.bpm), bool)
    steps_spm = cadence.values.take(FRAME_S * np.arange(len(found.bpm)), mode="clip")
    return np.asarray(maximum_filter1d(is_on_stride(found.bpm, steps_spm), _SUSPECT_FRAMES))


def _proved_stretches(found: Estimates, context: Context, on_stride: Mask) -> Ints:
    """For each frame, the number of its unbroken stretch of track, or 0 if that is not reported.

    A stretch may run along a multiple of the stride, but must prove itself elsewhere.
    """
    steady = np.interp(context.effort_before, (0, _FULL_EFFORT), (_KEEP, _KEEP_IN_EFFORT))
    onset = np.clip((context.effort_after - context.effort_before) / _FULL_EFFORT, 0, 1)
    kept = found.roughly > steady + (_KEEP_AT_ONSET - steady) * onset
    leaps = abs(np.diff(found.bpm, prepend=0)) > _LEAP_BPM
    numbers = np.cumsum(~kept | leaps)
    proved = np.bincount(numbers, (found.roughly > _PROOF) & ~on_stride) > 0
    proved &= FRAME_S * np.bincount(numbers, kept * context.recorded) > _LEAST_S
    likely = (found.roughly > _LIKELY) & (context.effort > _SOME_EFFORT)
    reported = _bridged(kept & proved[numbers], likely)
    return reported * (1 + np.cumsum(~reported | leaps))


def _bridged(reported: Mask, likely: Mask) -> Mask:
    """With each short gap filled, if the track is likely all through it."""
    gaps = np.cumsum(reported)
    short = np.bincount(gaps, ~reported) <= _LONGEST_BRIDGE_S / FRAME_S
    sound = np.bincount(gaps, ~reported & ~likely) == 0
    return np.asarray(reported | ((short & sound)[gaps] & reported.any()))


def _refined(bpm: Floats, light: Light, still: Mask) -> Floats:
    """At rest, beats are timed more finely than a spectrum, which deep breathing also splits."""
    counted_bpm, filled = find_beats(light.pulse.wave).rates(light.count)
    agree = abs(counted_bpm - bpm) < _AGREEMENT_BPM + bpm * np.interp(filled, _FILLED, _SWINGS)
    return np.where(still & agree & (filled > _LEAST_FILLED), counted_bpm, bpm)
