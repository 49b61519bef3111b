"""Examples for the board's breath-sound network, from the firmware's own features."""

import numpy as np

from eupnea_node.vitals.breath import sound_features
from eupnea_node.vitals.front_end import FrontEnd
from eupnea_node.vitals.reading import SOUND
from tools.training.board import network_inputs
from tools.training.examples import Clip, Example


def example(clip: Clip) -> Example:
    front, warm_s, every_s = FrontEnd([SOUND]), 10, sound_features.EVERY_S
    features, inputs = sound_features.SoundFeatures(front), []
    for second in range(1, clip.length_s + 1):
        front.sound = [clip.samples[(second - 1) * clip.rate_hz : second * clip.rate_hz]]
        features.envelope.update()
        if second in range(warm_s, clip.length_s + 1, every_s):
            inputs.append(network_inputs(front, features.fill(), sound_features.BINS))
    rates = clip.truth_bpm(warm_s, lag_s=10)[::every_s]
    bins = np.log(rates / sound_features.FIRST_BPM) / sound_features.LOG_STEP
    return Example.of(inputs, bins, clip.sources)
