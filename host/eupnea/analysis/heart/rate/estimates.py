"""Runs the heart-rate model over a whole recording, in pieces."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from eupnea.analysis.arrays.weights import Weights
from eupnea.analysis.arrays.windows import Wave, pieces
from eupnea.analysis.heart.rate import network
from eupnea.analysis.heart.rate.features import BINS, features
from eupnea.analysis.heart.rate.waves import Waves

_NETWORK_FRAMES = 200  # at once: their arrays then stay in the processor's cache
_LANE_FRAMES = 400  # a long recording is smoothed as many lanes side by side
_OVERLAP_FRAMES = 40  # that a lane sees beyond each of its ends
_LANES_AT_ONCE = 12


@dataclass(frozen=True)
class Estimates:
    """For each frame: a rate, and the probabilities that it is within the tolerance, and twice."""

    bpm: Wave
    within: Wave
    roughly: Wave


def estimate(weights: Weights, waves: Waves) -> Estimates:
    found = []
    for piece in pieces(waves.frames, _LANES_AT_ONCE * _LANE_FRAMES):
        wide, own = _widened(piece, _OVERLAP_FRAMES, waves.frames)
        scores = _scores(weights, waves, wide)
        posterior = _posterior(weights, scores.log_likelihood[0], scores.regimes[0])[None]
        near = network.peak(posterior)
        chances = expit(network.confidence(weights, posterior, near, scores)[:, 0])
        found.append(np.vstack((network.rate_bpm(near, scores), chances))[:, own])
    return Estimates(*np.hstack(found))


def _widened(piece: slice, margin: int, count: int) -> tuple[range, slice]:
    """A piece of `count` frames with its margins, and where the piece lies in that."""
    wide = range(max(0, piece.start - margin), min(count, piece.stop + margin))
    return wide, slice(piece.start - wide.start, piece.stop - wide.start)


def _scores(weights: Weights, waves: Waves, frames: range) -> network.Scores:
    parts = []
    for piece in pieces(len(frames), _NETWORK_FRAMES):
        wide, own = _widened(piece, network.REACH_FRAMES, len(frames))
        inputs = features(waves, frames[wide.start : wide.stop])
        scores = network.score(weights, inputs.cells[:, None], inputs.context[:, None])
        parts.append([one[..., own, :] for one in scores])
    return network.Scores(*(np.concatenate(each, axis=-2) for each in zip(*parts, strict=True)))


def _posterior(weights: Weights, log_likelihood: Wave, regimes: Wave) -> Wave:
    count = len(regimes)
    own, overlap = (_LANE_FRAMES, _OVERLAP_FRAMES) if count > _LANE_FRAMES else (count, 0)
    frames = np.arange(0, count, own)[:, None] + np.arange(-overlap, own + overlap)
    inside = np.clip(frames, 0, count - 1)
    evidence = log_likelihood[inside] * (frames == inside)[..., None]
    lanes = network.smooth(weights, evidence, regimes[inside], _scan)
    return lanes[:, overlap : overlap + own].reshape(-1, BINS)[:count]


def _scan(
    step: Callable[[Wave, tuple[Wave, Wave]], tuple[Wave, Wave]],
    carry: Wave,
    frames: tuple[Wave, Wave],
) -> tuple[Wave, Wave]:
    outputs = np.empty_like(frames[0])
    for index, frame in enumerate(zip(*frames, strict=True)):
        carry, outputs[index] = step(carry, frame)
    return carry, outputs
