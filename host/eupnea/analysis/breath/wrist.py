"""Breathing rate from the tilt of a resting wrist, which rides on the belly, lap or bed."""

import numpy as np

from eupnea.analysis.arrays.windows import frames, pieces
from eupnea.analysis.breath import chest
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.motion.windows import whole_windows
from eupnea.vitals.column import Column
from eupnea_node.vitals.decimation import SLOW_HZ, SPAN
from eupnea_node.vitals.reading import MOTION, NO_RHYTHM

_STILL_G = 0.02  # a hand that does anything at all moves more
_QUALITY = 0.6  # no recording has a reference for it, so it stays too low to set a state


def rate_from_wrist(motion: Motion, heart: Column, from_light: Column) -> Column:
    """Only where the light shows a pulse but no breathing. It is blank where it has no rate.

    A wrist may be rocked by other things, so the light always goes first.
    """
    count, span_s = motion.count, round(SPAN / SLOW_HZ)
    still = whole_windows(motion.usable & (motion.intensity_g < _STILL_G), span_s)
    wanted = (still == np.arange(count)) & heart.present & (from_light.reasons == NO_RHYTHM)
    rates_bpm = np.full(count, np.nan)
    if wanted.any():
        windows = frames(chest.breathing_band(motion), SPAN, chest.HOP)
        nearest = np.round(np.flatnonzero(wanted) * SLOW_HZ / chest.HOP).astype(np.intp)
        chosen, places = np.unique(np.minimum(nearest, windows.shape[1] - 1), return_inverse=True)
        found = [chest.peak_rates(windows[:, chosen[piece]])[0] for piece in pieces(len(chosen))]
        rates_bpm[wanted] = np.concatenate(found)[places]
    shown = rates_bpm < heart.values / 2  # each heartbeat shakes the wrist too
    return Column.blank(count).replaced(shown, Column.of(rates_bpm, _QUALITY, NO_RHYTHM, MOTION))
