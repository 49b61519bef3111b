"""Whether anybody is there, by the firmware's signs of life, with time on both sides."""

import numpy as np
from scipy.ndimage import label, maximum_filter1d, minimum_filter1d

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.heart.beats import Beats
from eupnea.analysis.oximetry import Oximetry
from eupnea.signals import Floats
from eupnea.vitals.column import Column, Mask, Texts
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.heart.beats import LEAST_SKEWNESS, STEADY, STILL_G
from eupnea_node.vitals.oximetry import is_bloodless
from eupnea_node.vitals.reading import MOVING, NO_PULSE, NOT_WORN
from eupnea_node.vitals.wear import MOST_SKEWNESS, PATIENCE_S, SAME_COUNTS, VIBRATION_G

_SPAN_S = 21
_NEARBY = 9  # intervals


def lifeless(beats: Beats, oximetry: Oximetry | None, usable: Mask, motion_g: Floats) -> Mask:
    """By second: raw light swings with neither the shape of a pulse nor the colour of blood."""
    judged = usable & ~beats.upstrokes.jolted
    skewness = np.clip(beats.upstrokes.skewness, -MOST_SKEWNESS, MOST_SKEWNESS) * judged
    bloodless = np.ones(len(usable), bool)
    if oximetry:
        bloodless = is_bloodless(oximetry.agreements, oximetry.ratios, oximetry.count_ratios)
        skewness[_steady(beats, len(usable)) & (abs(oximetry.count_ratios - 1) < SAME_COUNTS)] = 0
    shares = np.maximum(moving_mean(judged * 1.0, _SPAN_S), 1 / _SPAN_S)
    shaped = abs(moving_mean(skewness, _SPAN_S)) >= LEAST_SKEWNESS * shares
    # Movement does not undo a pulse that is seen during the same contact with the skin.
    contacts = label(usable)[0]
    shaped |= (motion_g > STILL_G) & np.isin(contacts, contacts[shaped & usable])
    return np.asarray(~shaped & bloodless & (motion_g <= VIBRATION_G))


def _steady(beats: Beats, count: int) -> Mask:
    """By second: whether the intervals around it are as even as a clock's."""
    intervals = np.diff(beats.times_s) * RATE_HZ
    if not len(intervals):
        return np.zeros(count, bool)
    ranges = maximum_filter1d(intervals, _NEARBY) - minimum_filter1d(intervals, _NEARBY)
    return np.interp(np.arange(count), beats.times_s[1:], ranges) < STEADY


def worn(rate: Column, present: Mask, troubles: Texts) -> Column:
    """1 within 10 s of a pulse, and 0 in the dark or amid 20 s of stillness without one."""
    seconds, reach_s = np.arange(len(rate)), PATIENCE_S / 2
    values, qualities = np.full(len(rate), np.nan), np.zeros(len(rate))
    stills = label(~present & (rate.reasons != MOVING) & (troubles == ""))[0]
    lengths_s = np.bincount(stills)[stills] * (stills > 0)
    values[lengths_s >= PATIENCE_S], qualities = 0, lengths_s / (2 * PATIENCE_S)
    if present.any():
        seen = np.flatnonzero(present)
        nearest = seen[np.rint(np.interp(seconds, seen, np.arange(len(seen)))).astype(int)]
        nearness = 1 - abs(seconds - nearest) / reach_s
        sureness = np.where(rate.present, rate.qualities, 1)[nearest]
        values[nearness > 0] = 1
        qualities = np.where(nearness > 0, sureness * nearness, qualities)
    reasons = np.where(rate.reasons == MOVING, MOVING, NO_PULSE).astype(object)
    column = Column.of(values, qualities, reasons).unless(troubles)
    return column.replaced(troubles == NOT_WORN, Column.of(np.zeros(len(rate)), 1))
