"""The board's PPG breathing network: examples from the firmware's own features, and its fit."""

from collections.abc import Iterator, Sequence

import numpy as np

from eupnea.signals import Floats
from eupnea_node.vitals.breath import light_features
from eupnea_node.vitals.front_end import FrontEnd
from eupnea_node.vitals.heart.peaks import Peaks
from eupnea_node.vitals.heart.variability import Rmssd
from eupnea_node.vitals.reading import HEART_RATE, PPG
from tools.training.board import network_inputs, play_seconds
from tools.training.breath_light import board_fit
from tools.training.breath_light.curriculum import Curriculum, Stage, Weights
from tools.training.examples import Clip, Example
from tools.training.weights import module_source

_HIDDEN = (15, 14)
_LEAP = 0.03  # the chance, in each step, that a hidden rate begins anew anywhere


def follow_beats(wave: Floats) -> Iterator[tuple[FrontEnd, light_features.LightFeatures]]:
    """At each second from 1, with `peaks` for the heart rate."""
    front = FrontEnd([PPG])
    features, peaks, rmssd = light_features.LightFeatures(front), Peaks(front), Rmssd(front)
    for _ in play_seconds(front, {PPG: wave[None]}):
        front.readings[HEART_RATE] = peaks.read()
        for _ in rmssd.read():  # which announces the beats
            pass
        features.modulations.update()
        features.baseline.update()
        yield front, features


def example(clip: Clip) -> Example:
    warm_s, every_s = 20, light_features.EVERY_S
    inputs = [
        network_inputs(front, features.fill(), light_features.BINS)
        for front, features in follow_beats(clip.samples)
        if front.second in range(warm_s, clip.length_s + 1, every_s)
    ]
    bins = clip.truth_bpm(warm_s, lag_s=16)[::every_s] / light_features.STEP_BPM
    return Example.of(inputs, bins - light_features.FIRST_BIN, clip.sources)


_CURRICULUM = Curriculum(
    initial=lambda one: board_fit.initial(
        (one.inputs.shape[-1], *_HIDDEN, 2), np.random.default_rng(0)
    ),
    loss=board_fit.loss,
    batch_size=8,
    pretraining=Stage(steps=2500, learning_rate=0.02),
    tuning=Stage(steps=1400, learning_rate=0.012),
)


def pretrain(simulated: Sequence[Example]) -> Weights:
    return _CURRICULUM.pretrain(simulated)


def fitted_source(examples: Sequence[Example], start: Weights) -> str:
    weights = _CURRICULUM.tune(start, examples)
    return module_source(weights, np.asarray(board_fit.kernel(weights)), _LEAP)
