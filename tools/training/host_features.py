"""Training examples for the host's networks: clips through the host engine's own features."""

from collections.abc import Iterable

import numpy as np

from eupnea.analysis import bulk
from eupnea.analysis.bulk import sound_features
from eupnea.analysis.models import Features
from eupnea.signals import Floats
from tools.training.examples import Clip, Example


def breath_sound(clip: Clip) -> Example:
    ends = np.arange(1, clip.length_s + 1) * clip.rate_hz
    inputs = (one for _, one in sound_features.features(clip.samples, ends) if one is not None)
    rates = clip.truth_bpm(sound_features.LEAST_S, bulk.breath_sound.LAG_S)
    bins = np.log(rates / sound_features.FIRST_BPM) / sound_features.LOG_STEP
    return _example(inputs, bins, clip)


def _example(inputs: Iterable[Features], bins: Floats, clip: Clip) -> Example:
    return Example.of(np.concatenate(list(inputs), axis=1).swapaxes(0, 1), bins, clip.sources)
