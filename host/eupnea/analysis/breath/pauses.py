"""Pauses in breathing, by the firmware's rule, over a whole recording."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from eupnea.signals import Floats
from eupnea.vitals.column import Mask
from eupnea_node.vitals.breath.pauses import FADING, LONGEST_S, PAUSE_S, QUIET


def find_pauses(swings: Floats, brief_swings: Floats, breathing: Mask, usable: Mask) -> Mask:
    """The seconds of each quiet stretch in a signal that had shown breathing shortly before.

    At each second, `swings` is the signal's size over a few breaths, and `brief_swings` over the
    `PAUSE_S` around it. `breathing` is where it gave a rate. No pause reaches into a gap.
    """
    seconds = np.arange(len(swings))
    # The greatest swing so far, faded by each second of breathing since.
    fades = np.cumsum(breathing) * np.log(FADING)
    usual = np.exp(np.maximum.accumulate(np.log(swings * breathing + 1e-30) - fades) + fades)
    last_s = np.maximum.accumulate(np.where(breathing, seconds, -LONGEST_S))
    near_gap = maximum_filter1d(~usable, PAUSE_S + 1, mode="constant", cval=True)
    since_gap = last_s > np.maximum.accumulate(np.where(usable, -1, seconds))
    quiet = (brief_swings < QUIET * usual) & (seconds - last_s < LONGEST_S) & since_gap & ~near_gap
    return np.asarray(maximum_filter1d(quiet, PAUSE_S + 1))
