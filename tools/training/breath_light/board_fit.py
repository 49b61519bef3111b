"""The board's PPG breathing network: its first weights, and its loss through the filter."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from tools.training.breath_light.curriculum import Weights
from tools.training.examples import NOTHING

_REACH = 6


def scores(parameters: Weights, inputs: Any) -> Any:
    *hidden, (weights, bias) = parameters["layers"]
    for matrix, offset in hidden:
        inputs = jax.nn.relu(inputs @ matrix + offset)
    return inputs @ weights + bias


def kernel(parameters: Weights) -> Any:
    """The chance of each step between bins."""
    half = parameters["steps"]
    return jax.nn.softmax(jnp.concatenate((half[:0:-1], half)))


def beliefs(parameters: Weights, evidence: Any) -> Any:
    """As `Tracker` in the firmware: for each second, the rates in view and the rates hidden."""
    likelihoods = jnp.exp(jnp.clip(evidence, -12, 12)).swapaxes(0, 1)
    bins = likelihoods.shape[-1]
    steps = kernel(parameters)
    spread = sum(steps[at + _REACH] * jnp.eye(bins, k=at) for at in range(-_REACH, _REACH + 1))
    hide, show, leap = jax.nn.sigmoid(parameters["switches"])

    def step(belief: Any, likelihood: Any) -> tuple[Any, Any]:
        seen, hidden = belief @ spread
        hidden += leap / bins
        change = seen * hide - hidden * show
        belief = jnp.stack(((seen - change) * likelihood, hidden + change))
        belief /= belief.sum(axis=(0, 2), keepdims=True)
        return belief, belief

    start = jnp.full((2, len(evidence), bins), 0.5 / bins)
    return jax.lax.scan(step, start, likelihoods)[1].transpose(1, 2, 0, 3)


def loss(parameters: Weights, inputs: Any, targets: Any) -> Any:
    outputs = scores(parameters, inputs.astype(jnp.float32))
    seen, hidden = beliefs(parameters, outputs[..., 0])
    known, nothing = ~jnp.isnan(targets), targets == NOTHING
    offsets = jnp.arange(seen.shape[-1]) - jnp.nan_to_num(targets)[..., None]
    wanted = jnp.maximum(0, 1 - abs(offsets))
    surprise = -(wanted * jnp.log(seen + 0.3 * hidden + 1e-5)).sum(axis=-1)
    surprise -= nothing * jnp.log(hidden.sum(axis=-1) + 1e-5)
    near = seen * (abs(offsets) < 2.5)
    miss = abs((near * offsets).sum(axis=-1)) / (near.sum(axis=-1) + 0.02)
    # The second output learns whether a bin is right, given that the filter believes in it.
    doubt = optax.sigmoid_binary_cross_entropy(outputs[..., 1], abs(offsets) < 2.5)
    doubt = (doubt * jax.lax.stop_gradient(seen + 0.002)).sum(axis=-1)
    return ((surprise + miss + 2 * doubt) * known).sum() / known.sum()


def initial(sizes: Sequence[int], random: np.random.Generator) -> Weights:
    return {
        "layers": [
            (random.normal(0, (1.5 / rows) ** 0.5, (rows, columns)), np.zeros(columns))
            for rows, columns in pairwise(sizes)
        ],
        "steps": -1.5 * np.arange(_REACH + 1.0) ** 1.2,
        "switches": np.array([-4.0, -3.0, -8.0]),
    }
