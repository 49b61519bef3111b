"""Heart rate, at rest and through motion.

`waves` removes what motion explains, `features` makes spectra of what is left, and the model in
`network` follows the rate through them. This module decides which of its estimates to report.
"""

from pathlib import Path

import numpy as np

from eupnea.analysis.arrays.weights import load_weights
from eupnea.analysis.front_ends.light import Light
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.heart.beats import find_beats
from eupnea.analysis.heart.rate.estimates import Estimates, estimate
from eupnea.analysis.heart.rate.waves import FRAME_S, Waves, prepare
from eupnea.signals import Floats
from eupnea.vitals.column import Column, Mask
from eupnea_node.vitals.heart.beats import STILL_G
from eupnea_node.vitals.reading import MOVING, NO_PULSE, OUT_OF_RANGE

WEIGHTS = Path(__file__).with_name("weights.npz")

_RANGE_BPM = (29.5, 220.5)
_LEAP_BPM = 15  # between two frames: the track has moved to another peak
# Probabilities of an error under twice the tolerance. A stretch of track is reported as far as it
# keeps the first, if it reaches the second somewhere.
_KEEP, _PROOF = 0.7, 0.97
_LEAST_FILLED = 0.8  # of the window, by regular beats, for their rate to be used
_AGREEMENT_BPM = 2


def heart_rate(light: Light, motion: Motion) -> Column:
    """The mean rate of the 8 s around each second. Quality is the chance that it is within 5."""
    found = estimate(load_weights(WEIGHTS), _waves(light, motion))
    frames = np.arange(light.count) / FRAME_S
    before, after = np.floor(frames).astype(int), np.ceil(frames).astype(int)
    stretches = _proved_stretches(found)
    reported = (stretches[before] > 0) & (stretches[before] == stretches[after])
    bpm, quality = ((one[before] + one[after]) / 2 for one in (found.bpm, found.within))
    still = motion.intensity_g <= STILL_G
    bpm = _refined(bpm, light, still)
    reasons = np.where(still, NO_PULSE, MOVING).astype(object)
    column = Column.of(np.where(reported, bpm, np.nan), quality, reasons)
    outside = (column.values < _RANGE_BPM[0]) | (column.values > _RANGE_BPM[1])
    return column.without(outside, OUT_OF_RANGE).unless(light.pulse.troubles)


def _waves(light: Light, motion: Motion) -> Waves:
    other = light.red if light.pulse is light.infrared else light.infrared
    axes_g = motion.swings_g if motion.grid else None
    return prepare(light.pulse.wave, other.wave if other else None, axes_g)


def _proved_stretches(found: Estimates) -> Floats:
    """For each frame, the number of its unbroken stretch of track, or 0 if that is not reported."""
    kept = found.roughly > _KEEP
    numbers = 1 + np.cumsum(~kept | (abs(np.diff(found.bpm, prepend=0)) > _LEAP_BPM))
    return numbers * (kept & np.isin(numbers, numbers[found.roughly > _PROOF]))


def _refined(bpm: Floats, light: Light, still: Mask) -> Floats:
    """At rest, beats that agree with the track are timed more finely than a spectrum can be."""
    counted_bpm, filled = find_beats(light.pulse.wave).rates(light.count)
    usable = still & (filled > _LEAST_FILLED) & (abs(counted_bpm - bpm) < _AGREEMENT_BPM)
    return np.where(usable, counted_bpm, bpm)
