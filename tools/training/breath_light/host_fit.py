"""The host's PPG breathing network: its first weights, and its loss through the smoother."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from eupnea.analysis.breath.light import TOLERANCE_BPM
from eupnea.analysis.breath.light_features import RATES_BPM
from eupnea.analysis.breath.light_network import BLOCKS, MESSAGES, scores
from tools.training.breath_light.curriculum import Weights
from tools.training.examples import NOTHING, Example

_HIDDEN = 24
_MOVES_BPM = np.array([0.35, 0.8, 1.8, 4.0])  # typical changes of a rate of 15 between frames


def initial(example: Example) -> Weights:
    random = np.random.default_rng(0)
    shapes = {"first": (_HIDDEN, len(example.inputs)), "last": (2, _HIDDEN)}
    for block in range(BLOCKS):
        shapes |= {
            f"send{block}": (MESSAGES, _HIDDEN),
            f"mix{block}": (_HIDDEN, _HIDDEN + MESSAGES),
        }
    weights = {
        name: random.normal(0, 0.7 / shape[1] ** 0.5, shape) for name, shape in shapes.items()
    }
    weights |= {
        f"{name}_bias": np.zeros((shapes[name][0], 1)) for name in shapes if "send" not in name
    }
    weights["moves"] = np.array([0, 0, -1, -3, -6])
    return weights


def transitions(weights: Weights) -> Any:
    """The chance of each move between rates: a mixture of small and large steps, and a leap."""
    apart = (RATES_BPM - RATES_BPM[:, None]) / (RATES_BPM * RATES_BPM[:, None] / 15**2) ** 0.25
    steps = np.exp(-0.5 * (apart / _MOVES_BPM[:, None, None]) ** 2)
    kinds = np.concatenate((steps, np.ones_like(steps[:1])))
    kinds /= kinds.sum(axis=2, keepdims=True)
    return jnp.tensordot(jax.nn.softmax(weights["moves"]), (kinds * (kinds > 1e-9)).astype("f"), 1)


def _posterior(moves: Any, evidence: Any) -> Any:
    """Forward and backward, over frames by clip by rate."""
    likelihoods = jax.nn.softmax(evidence) + 1e-7
    both_ways = jnp.stack((moves, moves.T))

    def step(prior: Any, likelihood: Any) -> tuple[Any, Any]:
        belief = prior * likelihood
        return belief / belief.sum(axis=-1, keepdims=True) @ both_ways, prior

    paired = jnp.stack((likelihoods, likelihoods[::-1]), axis=1)
    priors = jax.lax.scan(step, jnp.ones_like(paired[0]) / len(moves), paired)[1]
    posterior = priors[:, 0] * likelihoods * priors[::-1, 1]
    return posterior / posterior.sum(axis=-1, keepdims=True)


def loss(weights: Weights, inputs: Any, targets: Any) -> Any:
    outputs = jnp.stack([scores(weights, one.astype(jnp.float32), jnp) for one in inputs], axis=2)
    posterior = _posterior(transitions(weights), outputs[0])
    known = ~jnp.isnan(targets.T)
    offsets = jnp.arange(len(RATES_BPM)) - jnp.nan_to_num(targets.T)[..., None]
    right = jnp.clip(TOLERANCE_BPM + 0.5 - abs(offsets), 0, 1)
    surprise = -(jnp.maximum(0, 1 - abs(offsets)) * jnp.log(posterior + 1e-4)).sum(axis=-1)
    near = posterior * right
    astray = -jnp.log(near.sum(axis=-1) + 1e-3) * (targets.T != NOTHING)
    miss = abs((near * offsets).sum(axis=-1)) / (near.sum(axis=-1) + 0.02)
    doubt = optax.sigmoid_binary_cross_entropy(outputs[1], right)
    doubt = (doubt * jax.lax.stop_gradient(posterior + 0.001)).sum(axis=-1)
    return ((0.5 * surprise + astray + 0.5 * miss + 1.5 * doubt) * known).mean()
