"""Whether anybody is there, by the firmware's signs of life, with time on both sides."""

import numpy as np
from scipy.ndimage import label

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.heart.upstrokes import Upstrokes
from eupnea.analysis.oximetry import Oximetry
from eupnea.signals import Floats
from eupnea.vitals.column import Column, Mask, Texts
from eupnea_node.vitals.heart.beats import LEAST_SKEWNESS, STILL_G
from eupnea_node.vitals.reading import MOVING, NO_PULSE, NOT_WORN
from eupnea_node.vitals.wear import MOST_SKEWNESS, PATIENCE_S, VIBRATION_G

_SPAN_S = 21


def lifeless(
    upstrokes: Upstrokes, oximetry: Oximetry | None, usable: Mask, motion_g: Floats
) -> Mask:
    """By second: raw light swings with neither the shape of a pulse nor the colour of blood."""
    judged = usable & ~upstrokes.jolted
    skewness = moving_mean(
        np.clip(upstrokes.skewness, -MOST_SKEWNESS, MOST_SKEWNESS) * judged, _SPAN_S
    )
    shaped = abs(skewness) >= LEAST_SKEWNESS * np.maximum(moving_mean(judged * 1.0, _SPAN_S), 0.1)
    # Movement does not undo a pulse that is seen during the same contact with the skin.
    contacts = label(usable)[0]
    shaped |= (motion_g > STILL_G) & np.isin(contacts, contacts[shaped & usable])
    bloodless = oximetry.bloodless if oximetry else True
    return np.asarray(~shaped & bloodless & (motion_g <= VIBRATION_G))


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
