"""The single beats, and what rests on them."""

from dataclasses import dataclass

import numpy as np

from eupnea.analysis.arrays.windows import Wave
from eupnea.analysis.front_ends.light import Light
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.heart.beats import Beats, find_beats, usual_interval
from eupnea.analysis.heart.counting import counted_rate
from eupnea.analysis.heart.rhythm import Rhythm, find_rhythm, patterned_rate
from eupnea.analysis.heart.variability import rmssd
from eupnea.analysis.heart.wear import lifeless, worn
from eupnea.analysis.oximetry import Oximetry, compare_colours
from eupnea.vitals.column import Column, Cycles, Mask
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.heart.beats import STILL_G
from eupnea_node.vitals.heart.rhythm import SURE, UNEVEN, flag_quality
from eupnea_node.vitals.heart.variability import SAME_RATE
from eupnea_node.vitals.oximetry import is_arterial
from eupnea_node.vitals.wear import has_pulse

_SMEARED = 1.3  # the unevenness from which a tracked rate means nothing
_DISPUTED_BPM = 8


@dataclass(frozen=True, eq=False)
class Pulse:
    rate: Column  # the heart rate, as the beats leave it
    found: Beats  # all, trusted or not
    beats: Cycles  # those that are trusted and fit the rate
    columns: dict[str, Column]  # the other metrics that rest on beats, by name
    present: Mask  # by second: there is a pulse, even if it is too uneven to count
    clean: Mask  # by second: its upstrokes are steep and alike
    oximetry: Oximetry | None  # with red and infrared


def find_pulse(light: Light, motion: Motion, rate: Column) -> Pulse:
    """The tracked `rate` is overruled where the pulse is uneven, and where nobody is there."""
    troubles, moving = light.pulse.troubles, motion.intensity_g > STILL_G
    beats = find_beats(light.pulse.wave)
    oximetry = compare_colours(light.red, light.infrared) if light.red and light.infrared else None
    worth_judging = light.pulse.usable
    if light.pulse.counts:
        nobody = lifeless(beats, oximetry, light.pulse.usable, motion.intensity_g)
        rate = rate.without(nobody & _has_pulse(rate), names.NO_PULSE)
        worth_judging = worth_judging & ~nobody
    arterial = np.zeros(light.count, bool)
    if oximetry:
        arterial = is_arterial(oximetry.agreements, oximetry.ratios)
        worth_judging = worth_judging & (oximetry.troubles != names.SATURATED)  # beats are cut away
    rhythm = find_rhythm(beats, moving, worth_judging, arterial)
    rate = _overruled(rate, light.pulse.wave, beats, rhythm).unless(troubles)
    present = _has_pulse(rate)

    fits = _fit_the_rate(beats, rate)
    uneven = rhythm.unevenness > UNEVEN
    variability = rmssd(beats, fits & ~(moving | uneven)[beats.seconds], rate.values)
    variability = variability.without(uneven, names.IRREGULAR)
    flag = Column.of(rhythm.irregular, flag_quality(rhythm.unevenness))
    told = rhythm.shown | (~rhythm.irregular & (beats.rates(light.count)[1] > 0.5))
    columns = {
        name: column.without(~present, rate.reasons).without(moving, names.MOVING).unless(troubles)
        for name, column in (
            (names.RMSSD, variability),
            (names.IRREGULAR, flag.without(~told, names.NO_PULSE)),
        )
    }
    columns[names.WORN] = worn(rate, present, troubles)
    kept = fits & beats.trusted
    intervals_s = np.where(np.roll(kept, 1), beats.intervals_s, np.nan)
    cycles = Cycles(beats.times_s[kept], intervals_s[kept])
    return Pulse(rate, beats, cycles, columns, present, rhythm.clean, oximetry)


def _has_pulse(rate: Column) -> Mask:
    return np.isin(rate.reasons, [reason for reason in set(rate.reasons) if has_pulse(reason)])


def _overruled(rate: Column, wave: Wave, beats: Beats, rhythm: Rhythm) -> Column:
    """The count replaces the rate of an irregular pulse, and fills the gaps of any clean one."""
    irregular = rhythm.shown & rhythm.irregular & (rate.reasons != names.OUT_OF_RANGE)
    lost = rhythm.shown & (rate.reasons == names.NO_PULSE)
    if not (irregular | lost).any():
        return rate
    counted = counted_rate(beats.upstrokes.polarity * wave, irregular | lost)
    patterned = patterned_rate(beats, len(rate))
    counted = counted.replaced(irregular & patterned.present, patterned)
    sure = (counted.qualities > SURE) | (counted.present & (rhythm.unevenness > UNEVEN))
    # A few early beats hardly smear a spectrum, and so neither is believed against the other.
    disputed = (rhythm.unevenness < _SMEARED) & (abs(counted.values - rate.values) > _DISPUTED_BPM)
    return rate.replaced(irregular | sure, counted.without(disputed, names.IRREGULAR))


def _fit_the_rate(beats: Beats, rate: Column) -> Mask:
    usual_s = usual_interval(np.diff(beats.times_s, prepend=-np.inf))
    return np.asarray(abs(usual_s * rate.values[beats.seconds] / 60 - 1) < SAME_RATE)
