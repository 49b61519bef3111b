"""Fits the board's heart-rate network, on the firmware's own features and through its filter."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from eupnea.analysis.heart.rate.network import TOLERANCE_BPM
from eupnea_node.vitals.filters import RATE_HZ, WINDOW, Window
from eupnea_node.vitals.front_end import FrontEnd
from eupnea_node.vitals.heart.beats import LEAST_SAMPLES
from eupnea_node.vitals.heart.features import BIN_BPM, BINS, FIRST_BIN, HeartFeatures
from eupnea_node.vitals.reading import MOTION, PPG
from tools.training import weights
from tools.training.board import network_inputs
from tools.training.examples import UNKNOWN
from tools.training.heart.clips import Clip, clip
from tools.training.heart.simulation import COUNT, LENGTH_S
from tools.training.optimiser import Example, Stage, Weights, descend

SIMULATED = Stage(steps=9000, batch=4, learning_rate=0.012, real_share=0)
REAL = Stage(steps=1500, batch=4, learning_rate=0.005, real_share=0.6)

_REAL_EVERY = 2
_HIDDEN = (12, 8)
_LEAP = 1e-6  # the chance of a jump to any other rate, each second
_FASTEST_SEEN_BPM = 238  # whose peak still reaches the highest candidate
_WARM_S = LEAST_SAMPLES // RATE_HZ
_REACH = 6  # bins that the rate can move in a second
_STEPS = np.arange(BINS) - np.arange(BINS)[:, None]
_MOVES = np.arange(-_REACH, _REACH + 1)


def example(number: int) -> Example:
    one, front = clip(number, _REAL_EVERY), FrontEnd([PPG])
    features = HeartFeatures(front)
    inputs, onsets = [], []
    for second in _seconds(front, one):
        if second >= _WARM_S:
            inputs.append(network_inputs(front, features.fill(), BINS))
            onsets.append(features.onset)
    rows = len(front.workspace.table(BINS))
    table, context = np.split(np.stack(inputs, axis=1), [rows])
    bpm = one.bpm[LEAST_SAMPLES - WINDOW // 2 :: RATE_HZ][: len(onsets)]
    others = (np.array(each, np.float32) for each in (context[..., 0].T, onsets, bpm))
    return Example((table.astype(np.float16), *others), one.sources)


def _seconds(front: FrontEnd, one: Clip) -> Iterator[int]:
    """Fill the pulse's and motion's windows a second at a time. Filtering all at once is faster."""
    whole = FrontEnd([PPG])
    whole.light.pulse, *whole.motion.axes = filtered = [Window(COUNT) for _ in range(4)]
    for stream, rows in ((PPG, one.wave[None]), (MOTION, one.motion)):
        if rows is not None:
            whole.reset(stream, RATE_HZ)
            whole.add(stream, rows, RATE_HZ, False)
    for front.second in range(1, LENGTH_S + 1):
        end = front.second * RATE_HZ
        for window, source in zip((front.light.pulse, *front.motion.axes), filtered, strict=True):
            window.add(source.samples[end - RATE_HZ : end])
        energy = sum(axis.samples @ axis.samples for axis in front.motion.axes)
        front.motion_g = math.sqrt(energy / front.motion.length())
        yield front.second


def loss(parameters: Weights, table: Any, context: Any, onset: Any, bpm: Any) -> Any:
    """A rate beyond the candidates is put on the nearest, and so is known to be out of range."""
    log_likelihood, log_odds = _outputs(parameters, table, context)
    seen, hidden = _posteriors(parameters, log_likelihood, onset)
    shown = bpm < _FASTEST_SEEN_BPM
    known = ~(bpm > UNKNOWN / 10)
    places = jnp.clip(jnp.where(shown, bpm, 0) / BIN_BPM - FIRST_BIN, 0, BINS - 1)
    offsets = jnp.arange(BINS) - places[..., None]
    surprise = -(jnp.maximum(0, 1 - abs(offsets)) * jnp.log(seen + 0.5 * hidden + 1e-5)).sum(-1)
    top = jnp.argmax(seen @ (abs(_STEPS) <= 1).astype(np.float32), axis=-1)
    near = seen * (abs(jnp.arange(BINS) - top[..., None]) <= 2)
    error_bpm = BIN_BPM * abs((near * offsets).sum(-1)) / (near.sum(-1) + 1e-9)
    miss = jnp.log1p(jnp.minimum(error_bpm, 3 * TOLERANCE_BPM) / 2)
    chance = (near * jax.nn.sigmoid(log_odds)).sum(-1)
    right = shown & (error_bpm <= TOLERANCE_BPM)
    doubt = -jnp.log(jnp.where(right, chance, 1 - chance) + 2e-3)
    return ((0.6 * surprise + miss) * shown + 2 * doubt * known).mean()


def _outputs(parameters: Weights, table: Any, context: Any) -> Any:
    """As `Network` in the firmware, by output, clip, second and bin."""
    (matrix, bias), *later = parameters["layers"]
    rows = table.swapaxes(0, 1).astype(jnp.float32)
    values = (matrix[: len(rows)].T @ rows.reshape(len(rows), -1)).reshape(-1, *rows.shape[1:])
    shared = jnp.moveaxis(context @ matrix[len(rows) :] + bias, -1, 0)
    values = (values + shared[..., None]).reshape(len(bias), -1)
    for matrix, bias in later:
        values = matrix.T @ jax.nn.relu(values) + bias[:, None]
    return jnp.clip(values, -12, 12).reshape(-1, *rows.shape[1:])


def _moves(parameters: Weights) -> Any:
    """The chance of each move between bins: a column for steady, beginning and ending effort."""
    steady = jnp.concatenate((parameters["steady"][:0:-1], parameters["steady"]))
    return jax.nn.softmax(jnp.stack((steady, parameters["rising"], parameters["falling"]))).T


def _posteriors(parameters: Weights, log_likelihood: Any, onset: Any) -> Any:
    """As the firmware's filter: for each second, the rates in view and the rates hidden."""
    spreads = jnp.moveaxis((_STEPS[..., None] == _MOVES) @ _moves(parameters), -1, 0)
    hide, show = jax.nn.sigmoid(parameters["switches"])

    def step(belief: Any, second: Any) -> tuple[Any, Any]:
        likelihood, shares = second
        moved = (belief.reshape(-1, BINS) @ spreads).reshape(-1, *belief.shape)
        seen, hidden = (moved * shares[:, None, :, None]).sum(axis=0)
        hidden += _LEAP / BINS
        change = seen * hide - hidden * show
        belief = jnp.stack(((seen - change) * likelihood, hidden + change))
        belief /= belief.sum(axis=(0, 2), keepdims=True)
        return belief, belief

    shares = jnp.stack((1 - abs(onset), jax.nn.relu(onset), jax.nn.relu(-onset)))
    start = jnp.full((2, len(onset), BINS), 0.5 / BINS)
    seconds = (jnp.exp(log_likelihood).swapaxes(0, 1), shares.transpose(2, 0, 1))
    return jax.lax.scan(step, start, seconds)[1].transpose(1, 2, 0, 3)


def initial(one: Example) -> Weights:
    random = np.random.default_rng(0)
    sizes = (len(one.arrays[0]) + one.arrays[1].shape[1], *_HIDDEN, 2)
    return {
        "layers": [
            (random.normal(0, (1.5 / rows) ** 0.5, (rows, columns)), np.full(columns, 0.1))
            for rows, columns in pairwise(sizes)
        ],
        "steady": -1.5 * np.arange(_REACH + 1.0) ** 1.2,
        "rising": -1.2 * abs(_MOVES - 1.0),
        "falling": -1.2 * abs(_MOVES + 0.5),
        "switches": np.array([-4.5, -3.0]),
    }


def pretrained(simulated: Sequence[Example]) -> Weights:
    return descend(loss, initial(simulated[0]), simulated, SIMULATED)


def fitted_source(examples: Sequence[Example], start: Weights) -> str:
    parameters = descend(loss, start, examples, REAL)
    return weights.module_source(parameters, np.asarray(_moves(parameters)), _LEAP)
