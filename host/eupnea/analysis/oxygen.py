"""SpO2 from red and infrared light, by the firmware's rules."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from eupnea.analysis.front_ends.light import Light
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.heart.pulse import Pulse
from eupnea.profile import Line
from eupnea.vitals.column import Column
from eupnea_node.vitals.heart.beats import STILL_G
from eupnea_node.vitals.oximetry import HEALTHY_RATIO
from eupnea_node.vitals.oxygen import AGREED_S, LEAST_PCT, MOST_PCT, is_disturbed, ratio_quality
from eupnea_node.vitals.reading import CHANNELS_DISAGREE, NO_RED_LIGHT, OUT_OF_RANGE


def saturation(light: Light, motion: Motion, pulse: Pulse, line: Line) -> Column:
    """Over the 8 s around each second, while there is a pulse, regular or not."""
    oximetry = pulse.oximetry
    if oximetry is None:
        return Column.absent(light.count, NO_RED_LIGHT).unless(light.pulse.troubles)
    percents = line[0] + line[1] * oximetry.ratios
    column = Column.of(np.minimum(percents, 100), ratio_quality(oximetry.agreements))
    loose = is_disturbed(oximetry.swings, oximetry.agreements, oximetry.ratios)
    loose &= (oximetry.troubles == "") & pulse.present & (motion.intensity_g <= STILL_G)
    unproved = maximum_filter1d(loose, 2 * AGREED_S + 1) | ~pulse.clean
    return (
        column.without((percents < LEAST_PCT) | (percents > MOST_PCT), OUT_OF_RANGE)
        .without((oximetry.ratios > HEALTHY_RATIO) & unproved, CHANNELS_DISAGREE)
        .unless(oximetry.faults(motion.intensity_g))
        .without(~pulse.present, pulse.rate.reasons)
        .unless(oximetry.troubles)
    )
