"""Follows a rate over a grid of candidates with a hidden Markov model, in both directions."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eupnea.analysis.arrays.windows import pieces
from eupnea.vitals.column import Mask

Probabilities = NDArray[np.float32]

_FLOOR = 1e-10  # keeps products clear of the tiny floats that processors are slow with
_CHUNK_OVERLAPS = 6  # a chunk's own steps, as a multiple of what it shares with each neighbour
_CHUNKS_AT_ONCE = 40


def random_walk(bins: int, spread_bins: ArrayLike, leap: float) -> Probabilities:
    """Transitions of a Gaussian step, of one spread or one for each bin, or a `leap` anywhere."""
    distances = np.arange(bins) - np.arange(bins)[:, None]
    steps = np.exp(-0.5 * (distances / np.reshape(spread_bins, (-1, 1))) ** 2)
    steps /= steps.sum(axis=1, keepdims=True)
    return np.asarray((1 - leap) * steps + leap / bins, np.float32)


def forward_backward(
    likelihoods: Probabilities,
    transitions: Probabilities,
    observed: Mask | None = None,
    overlap: int = 60,
) -> Probabilities:
    """The posterior of each state at each step, given the likelihoods by step and state.

    `transitions[i, j]` is the probability of going from `i` to `j`. A step that is not `observed`
    gives no evidence. A long recording is worked on as many chunks side by side, each of which
    sees `overlap` steps beyond its ends: evidence further away than that may be ignored.
    """
    count, states = likelihoods.shape
    own = _CHUNK_OVERLAPS * overlap
    if count <= own + 2 * overlap:
        own, overlap = max(1, count), 0
    transitions = np.maximum(transitions, _FLOOR, dtype=np.float32)
    posteriors = np.empty((count, states), np.float32)
    for piece in pieces(count, own * _CHUNKS_AT_ONCE):
        steps = np.arange(-overlap, own + overlap)[:, None] + np.arange(
            piece.start, piece.stop, own
        )
        inside = np.clip(steps, 0, count - 1)
        evidence = np.asarray(likelihoods[inside], np.float32)  # by step, chunk and state
        evidence[(steps != inside) | (False if observed is None else ~observed[inside])] = 1
        evidence /= np.maximum(evidence.max(axis=2, keepdims=True), np.finfo(np.float32).tiny)
        np.maximum(evidence, _FLOOR, out=evidence)
        found = _predictions(evidence[: overlap + own], transitions)[overlap:]
        found *= evidence[overlap : overlap + own]
        found *= _predictions(evidence[overlap:][::-1], transitions.T.copy())[overlap:][::-1]
        found /= found.sum(axis=2, keepdims=True)
        posteriors[piece] = found.swapaxes(0, 1).reshape(-1, states)[: piece.stop - piece.start]
    return posteriors


def _predictions(evidence: Probabilities, transitions: Probabilities) -> Probabilities:
    """The weight of each state at each step, from the evidence of the steps before it."""
    predictions = np.empty(evidence.shape, np.float32)
    predictions[0] = 1
    ones = np.ones((len(transitions), 1), np.float32)
    for before, seen, after in zip(predictions, evidence, predictions[1:], strict=False):
        joint = before * seen
        joint /= joint @ ones
        np.matmul(joint, transitions, out=after)
    return predictions


def modes(posteriors: Probabilities, reach: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """At each step: the mean position within `reach` bins of the likeliest, and the mass there."""
    bins = posteriors.argmax(axis=1)[:, None] + np.arange(-reach, reach + 1)
    inside = np.clip(bins, 0, posteriors.shape[1] - 1)
    near = np.take_along_axis(posteriors, inside, axis=1).astype(np.float64) * (bins == inside)
    masses = near.sum(axis=1)
    return (near * bins).sum(axis=1) / np.maximum(masses, _FLOOR), masses
