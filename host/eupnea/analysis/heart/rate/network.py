"""The heart-rate model: a convolutional network, a hidden Markov model, and a confidence head.

Each function takes numpy's arrays or JAX's, so training differentiates this same code. The first
axis is the feature, where there is one; then come recordings, frames and candidate rates.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from eupnea.analysis.heart.rate.features import BIN_BPM, BINS, RATES_BPM

Array = Any
Weights = Mapping[str, Array]
Scan = Callable[..., tuple[Array, Array]]  # with the meaning of `jax.lax.scan`

TOLERANCE_BPM = 5
# How far each convolution reaches to both sides, in frames and in bins.
DILATIONS = ((0, 1), (1, 0), (0, 2), (2, 0), (4, 0))
REACH_FRAMES = sum(frames for frames, _ in DILATIONS)
MOST_STEP_BINS = 8  # from one frame to the next
CONFIDENCE_SPANS = (1, 5, 15)  # frames

_MOST_LOG_LIKELIHOOD = 8.0
_PEAK_BINS = 2.5  # on each side of the posterior's top
_POSITIONS = np.stack((RATES_BPM / 100 - 1, 30 / RATES_BPM))
_STEPS = np.arange(BINS) - np.arange(BINS)[:, None]


class Scores(NamedTuple):
    log_likelihood: Array  # of each candidate
    offset_bpm: Array  # from the candidate to the rate that its peak shows
    clues: Array  # to whether the candidate is right, for the confidence head
    regimes: Array  # each frame's shares of a steady, a rising and a falling rate, on the last axis


def score(weights: Weights, cells: Array, context: Array) -> Scores:
    """Judge every candidate rate of every frame."""
    xp = cells.__array_namespace__()
    hidden = _dense(weights["cells"], cells)
    hidden += _dense(weights["context"], context)[..., None]
    hidden += (weights["positions"] @ _POSITIONS + weights["bias"][:, None])[:, None, None]
    hidden = xp.maximum(hidden, 0)
    for layer, (frames, bins) in enumerate(DILATIONS):
        floor = _dense(weights[f"pooled{layer}"], _pooled(hidden))
        floor += weights[f"floor{layer}"][:, None, None]
        change = _convolved(weights[f"taps{layer}"], hidden, frames * BINS + bins)
        hidden += xp.maximum(change, floor[..., None])
    outputs = _dense(weights["outputs"], hidden)
    regimes = _dense(weights["regimes"], _pooled(hidden)) + weights["regimes_bias"][:, None, None]
    evidence = outputs[0] - _pooled(outputs[0])[..., None]
    return Scores(
        _MOST_LOG_LIKELIHOOD * xp.tanh(evidence / _MOST_LOG_LIKELIHOOD),
        BIN_BPM * xp.tanh(outputs[1]),
        outputs[2:],
        _softmax(xp.moveaxis(regimes, 0, -1)),
    )


def smooth(weights: Weights, log_likelihood: Array, regimes: Array, scan: Scan) -> Array:
    """The posterior of each candidate given past and future: the forward-backward algorithm."""
    xp = log_likelihood.__array_namespace__()
    steps = _softmax(weights["steps"])[:, np.clip(_STEPS + MOST_STEP_BINS, 0, 2 * MOST_STEP_BINS)]
    moves = steps * (abs(_STEPS) <= MOST_STEP_BINS)
    moves = moves / moves.sum(axis=-1, keepdims=True) + xp.exp(weights["leap"])
    both_ways = xp.stack((moves, moves.mT))

    def step(message: Array, frame: tuple[Array, Array]) -> tuple[Array, Array]:
        likelihood, shares = frame
        moved = ((message * likelihood)[:, None] @ both_ways * shares).sum(axis=1)
        return moved / moved.sum(axis=-1, keepdims=True), message

    likelihood = xp.exp(log_likelihood).swapaxes(0, 1)
    shares = xp.moveaxis(regimes, 0, -1)[..., None]
    frames = (
        xp.stack((likelihood, likelihood[::-1]), axis=1),
        xp.stack((shares, xp.roll(shares[::-1], -1, axis=0)), axis=1),
    )
    messages = scan(step, xp.ones_like(frames[0][0]), frames)[1]
    posterior = (messages[:, 0] * messages[::-1, 1] * likelihood).swapaxes(0, 1)
    return posterior / posterior.sum(axis=-1, keepdims=True)


def peak(posterior: Array) -> Array:
    """The posterior around its top, scaled to a sum of 1."""
    xp = posterior.__array_namespace__()
    top = xp.argmax(posterior @ np.maximum(2 - abs(_STEPS), 0).astype(np.float32), axis=-1)
    near = posterior * xp.asarray(abs(_STEPS) < _PEAK_BINS)[top]
    return near / near.sum(axis=-1, keepdims=True)


def rate_bpm(near: Array, scores: Scores) -> Array:
    """The mean rate under a `peak`."""
    return (near * (RATES_BPM + scores.offset_bpm)).sum(axis=-1)


def confidence(weights: Weights, posterior: Array, near: Array, scores: Scores) -> Array:
    """The log odds that the rate is within the tolerance, and that it is within twice that."""
    xp = posterior.__array_namespace__()
    distance_bpm = abs(RATES_BPM - (near @ RATES_BPM)[..., None])
    beyond = [
        (posterior * xp.clip((distance_bpm - limit_bpm) / BIN_BPM + 0.5, 0, 1)).sum(axis=-1)
        for limit_bpm in (TOLERANCE_BPM, 2 * TOLERANCE_BPM)
    ]
    clues = [(near * one).sum(axis=-1) / 2 for one in (*scores.clues, scores.log_likelihood)]
    inputs = xp.stack([*clues, *(xp.log(one + 1e-3) / 3 + 1 for one in beyond)])
    inputs = xp.concatenate([_moving_mean(inputs, span) for span in CONFIDENCE_SPANS])
    hidden = _dense(weights["judge"], inputs) + weights["judge_bias"][:, None, None]
    odds = _dense(weights["verdict"], xp.maximum(hidden, 0))
    return odds + weights["verdict_bias"][:, None, None]


def _dense(matrix: Array, values: Array) -> Array:
    return (matrix @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])


def _convolved(matrix: Array, values: Array, step: int) -> Array:
    """Three taps, `step` cells apart. The frames lie end to end, so that it is one product."""
    xp, flat = values.__array_namespace__(), values.reshape(len(values), -1)
    edge = xp.zeros((len(values), step), values.dtype)
    taps = xp.concatenate((edge, flat[:, :-step], flat, flat[:, step:], edge), axis=1)
    return (matrix @ taps.reshape(3 * len(values), -1)).reshape(values.shape)


def _pooled(values: Array) -> Array:
    """The mean over the candidates."""
    return (values.reshape(-1, BINS) @ np.full(BINS, 1 / BINS, np.float32)).reshape(
        values.shape[:-1]
    )


def _moving_mean(values: Array, span: int) -> Array:
    xp, frames = values.__array_namespace__(), values.shape[-1]
    padded = xp.pad(values, ((0, 0), (0, 0), (span // 2, span // 2)), mode="edge")
    return sum(padded[..., first : first + frames] for first in range(span)) / span


def _softmax(values: Array) -> Array:
    powers = values.__array_namespace__().exp(values - values.max(axis=-1, keepdims=True))
    return powers / powers.sum(axis=-1, keepdims=True)
