"""Fits the board's heart-rate network, on the firmware's own features and through its filter."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from eupnea.analysis.heart.rate.network import TOLERANCE_BPM
from eupnea_node.vitals.filters import RATE_HZ, WINDOW
from eupnea_node.vitals.front_end import FrontEnd
from eupnea_node.vitals.heart.beats import LEAST_SAMPLES
from eupnea_node.vitals.heart.features import BIN_BPM, BINS, FIRST_BIN, HeartFeatures
from eupnea_node.vitals.reading import MOTION, PPG
from tools.training import fit, weights
from tools.training.board import network_inputs, play_seconds
from tools.training.examples import UNKNOWN
from tools.training.heart.clips import clip
from tools.training.heart.optimiser import Example, Stage, Weights, descend

SIMULATED = Stage(steps=6000, batch=6, learning_rate=0.03, real_share=0)
REAL = Stage(steps=1500, batch=6, learning_rate=0.012, real_share=0.65)

_HIDDEN = (12, 8)
_LEAP = 1e-6  # in place of the fitted chance of one, which short clips overstate
_WARM_S = LEAST_SAMPLES // RATE_HZ
_STEPS = abs(np.arange(BINS) - np.arange(BINS)[:, None])


def example(number: int) -> Example:
    one, front = clip(number), FrontEnd([PPG])
    features = HeartFeatures(front)
    streams = {PPG: one.wave[None]} | ({} if one.motion is None else {MOTION: one.motion})
    inputs = [
        network_inputs(front, features.fill(), BINS).T
        for second in play_seconds(front, streams)
        if second >= _WARM_S
    ]
    bpm = one.bpm[LEAST_SAMPLES - WINDOW // 2 :: RATE_HZ][: len(inputs)]
    return Example((np.array(inputs, np.float16), bpm.astype(np.float32)), one.sources)


def loss(parameters: Weights, inputs: Any, bpm: Any) -> Any:
    """A rate under the lowest candidate is put there. Over the highest, none shows."""
    outputs = fit.scores(parameters, inputs.astype(jnp.float32))
    seen, hidden = fit.beliefs(parameters, outputs[..., 0])
    shown = bpm < (FIRST_BIN + BINS + 1) * BIN_BPM
    known = ~(bpm > UNKNOWN / 10)
    places = jnp.clip(jnp.where(shown, bpm, 0) / BIN_BPM - FIRST_BIN, 0, BINS - 1)
    offsets = jnp.arange(BINS) - places[..., None]
    surprise = -(jnp.maximum(0, 1 - abs(offsets)) * jnp.log(seen + 0.5 * hidden + 1e-5)).sum(-1)
    near = seen * jnp.asarray(_STEPS <= 2)[jnp.argmax(seen @ (_STEPS <= 1), axis=-1)]
    error_bpm = BIN_BPM * abs((near * offsets).sum(-1)) / (near.sum(-1) + 1e-9)
    miss = jnp.log1p(jnp.minimum(error_bpm, 3 * TOLERANCE_BPM) / 2)
    chance = (near * jax.nn.sigmoid(outputs[..., 1])).sum(-1)
    right = shown & (error_bpm <= TOLERANCE_BPM)
    doubt = -jnp.log(jnp.where(right, chance, 1 - chance) + 2e-3)
    return ((0.6 * surprise + miss) * shown + 2 * doubt * known).mean()


def initial(one: Example, hidden: Sequence[int] = _HIDDEN) -> Weights:
    random = np.random.default_rng(0)
    sizes = (one.arrays[0].shape[-1], *hidden, 2)
    return {
        "layers": [
            (random.normal(0, (1.5 / rows) ** 0.5, (rows, columns)), np.full(columns, 0.1))
            for rows, columns in pairwise(sizes)
        ],
        "steps": -1.5 * np.arange(7.0) ** 1.2,
        "switches": np.array([-4.0, -3.0, -10.0]),
    }


def fitted_source(examples: Sequence[Example]) -> str:
    parameters = descend(loss, initial(examples[0]), examples, SIMULATED)
    parameters = descend(loss, parameters, examples, REAL)
    return weights.module_source(parameters, np.asarray(fit.kernel(parameters)), _LEAP)
