"""Training examples for the board's networks: clips through the firmware's own features."""

from collections.abc import Iterator

import numpy as np

from eupnea.signals import Floats
from eupnea_node.vitals import breath_light_features, breath_sound_features, heart_features
from eupnea_node.vitals.breath_light import Baseline, Modulations
from eupnea_node.vitals.breath_sound import Hearing
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.heart_peaks import Peaks
from eupnea_node.vitals.reading import HEART_RATE, MOTION, PPG
from eupnea_node.vitals.senses import Senses
from eupnea_node.vitals.sound import FRAMES_PER_S
from eupnea_node.vitals.variability import Variability
from tools.training.examples import Clip, Example


def heart(clip: Clip) -> Example:
    senses, features = Senses(), heart_features.HeartFeatures()
    warm_s, rows = 6, []
    for second in range(1, clip.length_s + 1):
        batch = slice((second - 1) * RATE_HZ, second * RATE_HZ)
        senses.add(PPG, [clip.samples[batch]], RATE_HZ, raw=False)
        if clip.motion is not None:
            senses.add(MOTION, list(clip.motion[batch].T), RATE_HZ)
        if second >= warm_s:
            senses.prepare()
            rows.append(features.rows(senses.pulse, senses.swings, senses.motion_g))
    bins = clip.truth_bpm(warm_s, lag_s=4, growing=False) / heart_features.BIN_BPM
    return Example.of(rows, bins - heart_features.FIRST_BIN, clip.sources)


def looks(wave: Floats) -> Iterator[tuple[Baseline, Modulations]]:
    """Each second, through the firmware's own front end."""
    senses, peaks, beats = Senses(), Peaks(), Variability()
    baseline, modulations = Baseline(), Modulations()
    for start in range(0, len(wave) - RATE_HZ + 1, RATE_HZ):
        senses.clear()
        senses.add(PPG, [wave[start : start + RATE_HZ]], RATE_HZ, raw=False)
        senses.prepare()
        senses.readings[HEART_RATE] = peaks.read(senses)
        beats.read(senses)
        baseline.update(senses)
        modulations.update(senses)
        yield baseline, modulations


def breath_light(clip: Clip) -> Example:
    features, warm_s = breath_light_features, 20
    seconds = enumerate(looks(clip.samples), 1)
    rows = [features.light_rows(*look) for second, look in seconds if second >= warm_s]
    bins = (clip.truth_bpm(warm_s, lag_s=16) - features.FIRST_BPM) / features.STEP_BPM
    return Example.of(rows, bins, clip.sources)


def breath_sound(clip: Clip) -> Example:
    features = breath_sound_features
    warm_s = features.LEAST_FRAMES // FRAMES_PER_S
    hearing, senses, rows = Hearing(), Senses(), []
    for second in range(1, clip.length_s + 1):
        senses.sound = list(clip.samples[(second - 1) * FRAMES_PER_S : second * FRAMES_PER_S])
        hearing.listen(senses)
        if second >= warm_s:
            rows.append(features.sound_rows(hearing, hearing.loudness()))
    bins = np.log(clip.truth_bpm(warm_s, lag_s=10) / features.FIRST_BPM) / features.LOG_STEP
    return Example.of(rows, bins, clip.sources)
