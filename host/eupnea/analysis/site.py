"""The host engine's `auto` methods on one site: a function for each vital, from signals to columns.

Each reading stands at the middle of the window that it rests on.
"""

from collections.abc import Collection, Mapping

from eupnea.analysis.breath.chest import rate_from_chest
from eupnea.analysis.breath.light import rate_from_light
from eupnea.analysis.breath.sound import rate_from_sound
from eupnea.analysis.breath.wrist import rate_from_wrist
from eupnea.analysis.front_ends.light import Light
from eupnea.analysis.front_ends.motion import Motion
from eupnea.analysis.heart.pulse import find_pulse
from eupnea.analysis.heart.rate import heart_rate
from eupnea.analysis.motion.activity import activity
from eupnea.analysis.motion.cadence import step_rate
from eupnea.analysis.motion.posture import posture
from eupnea.analysis.oxygen import saturation
from eupnea.analysis.skin import conductance
from eupnea.profile import Line
from eupnea.signals import Track
from eupnea.vitals.column import Column, Cycles
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.reading import MOTION, PPG, RESP_FROM, SKIN, SOUND


def site_vitals(
    tracks: Mapping[str, Track],
    light: Light | None,
    count: int,
    breathing: Collection[str],
    line: Line,
    given_rate: Column | None = None,
    on_chest: bool = False,
) -> tuple[dict[str, Column], dict[str, Cycles]]:
    """The columns by metric and the cycles by kind. Breathing is sought in the `breathing` streams.

    A `given_rate` stands for the heart rate, here and in all that depends on one.
    """
    columns: dict[str, Column] = {}
    cycles: dict[str, Cycles] = {}
    motion = Motion(tracks.get(MOTION), count)
    if MOTION in tracks:
        columns[names.CADENCE] = step_rate(motion)
        columns[names.ACTIVITY] = activity(motion)
        if on_chest:
            columns[names.POSTURE] = posture(motion)
    if light:
        rate = given_rate or heart_rate(light, motion, columns.get(names.CADENCE))
        pulse = find_pulse(light, motion, rate)
        columns |= {names.HEART_RATE: given_rate or pulse.rate, **pulse.columns}
        columns[names.SPO2] = saturation(light, motion, pulse, line)
        cycles[names.BEAT] = pulse.beats
        if PPG in breathing:
            columns[RESP_FROM[PPG]] = rate_from_light(light, motion, pulse)
    if MOTION in tracks and MOTION in breathing:
        columns[RESP_FROM[MOTION]] = rate_from_chest(motion)
    elif MOTION in tracks and RESP_FROM[PPG] in columns:
        from_wrist = rate_from_wrist(motion, columns[names.HEART_RATE], columns[RESP_FROM[PPG]])
        if from_wrist.present.any():
            columns[RESP_FROM[MOTION]] = from_wrist
    if SKIN in tracks:
        columns[names.EDA] = conductance(tracks[SKIN], count)
    if SOUND in tracks and SOUND in breathing:
        columns[RESP_FROM[SOUND]], cycles[names.BREATH] = rate_from_sound(tracks[SOUND], count)
    return columns, cycles
