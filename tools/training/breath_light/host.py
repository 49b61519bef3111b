"""Examples for the host's PPG breathing network, and the file of its weights."""

import io
from collections.abc import Sequence

import numpy as np

from eupnea.analysis.breath.light_features import HOP_S, RATES_BPM, features
from eupnea.analysis.breath.light_modulations import modulations
from eupnea.analysis.front_ends.light import Light
from eupnea.analysis.heart.beats import find_beats
from eupnea.signals import Track
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.reading import PPG
from tools.training.breath_light import host_fit
from tools.training.breath_light.clips import clip
from tools.training.breath_light.curriculum import Curriculum, Stage, Weights
from tools.training.breath_light.simulation import CLIP_S, TIMES_S
from tools.training.examples import UNKNOWN, Example

_SHARE_WITH_A_GAP = 0.15


def example(number: int) -> Example:
    """Its inputs are by kind, frame and rate, as the network takes them."""
    one, random = clip(number), np.random.default_rng((number, 2))
    channel = Light({PPG: Track(TIMES_S, one.samples[:, None], raw=False)}, CLIP_S).pulse
    usable = channel.usable.copy()
    if random.random() < _SHARE_WITH_A_GAP:
        usable[random.integers(CLIP_S) :][: random.integers(3, 60)] = False
    found = modulations(channel.wave, find_beats(channel.wave), usable)
    inputs = features(found, range(CLIP_S // HOP_S))
    rates_bpm = np.where(usable, one.bpm[::RATE_HZ], UNKNOWN)[::HOP_S]
    made = Example.of(inputs.transpose(1, 0, 2), rates_bpm - RATES_BPM[0], one.sources)
    return Example(inputs.astype(np.float16), made.targets, one.sources)


_CURRICULUM = Curriculum(
    initial=host_fit.initial,
    loss=host_fit.loss,
    batch_size=4,
    pretraining=Stage(steps=5000, learning_rate=0.012),
    tuning=Stage(steps=1000, learning_rate=0.005),
)


def pretrain(simulated: Sequence[Example]) -> Weights:
    return _CURRICULUM.pretrain(simulated)


def fitted_file(examples: Sequence[Example], _notice: str, start: Weights) -> bytes:
    weights = _CURRICULUM.tune(start, examples)
    weights["transitions"] = np.asarray(host_fit.transitions(weights))
    del weights["moves"]
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **weights)
    return file.getvalue()
