"""Examples for the board's heart-rate network, from the firmware's own features."""

from eupnea_node.vitals.front_end import FrontEnd
from eupnea_node.vitals.heart import features as heart_features
from eupnea_node.vitals.reading import MOTION, PPG
from tools.training.board import network_inputs, play_seconds
from tools.training.examples import Clip, Example


def example(clip: Clip) -> Example:
    front, warm_s = FrontEnd([PPG]), 6
    features = heart_features.HeartFeatures(front)
    streams = {PPG: clip.samples[None]}
    if clip.motion is not None:
        streams[MOTION] = clip.motion.T
    inputs = [
        network_inputs(front, features.fill(), heart_features.BINS)
        for second in play_seconds(front, streams)
        if second >= warm_s
    ]
    bins = clip.truth_bpm(warm_s, lag_s=4, growing=False) / heart_features.BIN_BPM
    return Example.of(inputs, bins - heart_features.FIRST_BIN, clip.sources)
