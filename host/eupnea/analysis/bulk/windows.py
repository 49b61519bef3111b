"""The firmware's small array tools, with a first axis for time."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from eupnea.signals import Floats
from eupnea_node.vitals.filters import hann
from eupnea_node.vitals.reading import Reading
from eupnea_node.vitals.slow import POINTS
from eupnea_node.vitals.tracking import WEIGHT_STEP, Evidence, Model

Ints = NDArray[np.intp]

_BLOCK = 128  # seconds, whose arrays then stay in the processor's cache


def blocks(*keys: Ints) -> Iterator[slice]:
    """Short stretches over which no key changes."""
    changes = np.flatnonzero(np.any(np.diff(keys), axis=0)) + 1
    for start, stop in pairwise([0, *changes.tolist(), len(keys[0])]):
        for at in range(start, stop, _BLOCK):
            yield slice(at, min(stop, at + _BLOCK))


def windows(wave: Floats, ends: Ints, length: int) -> Floats:
    return sliding_window_view(wave, length, axis=0)[ends - length]


def moving_means(rows: Floats, width: int) -> Floats:
    """As `moving_mean`, along the last axis."""
    if not rows.size:
        return rows
    shares = uniform_filter1d(np.ones(rows.shape[-1]), width, mode="constant")
    return uniform_filter1d(rows, width, mode="constant") / shares


def spectra(rows: Floats, points: int) -> Floats:
    """As `spectrum`, with a few of the mirrored bins beyond the middle."""
    half = abs(np.fft.rfft(rows, points))
    return np.concatenate((half, half[..., -2:-34:-1]), axis=-1)


def slow_swings(rows: Floats) -> Floats:
    """As `slow.swings`, along the last axis."""
    size = rows.shape[-1]
    tapered = (rows - rows.mean(axis=-1, keepdims=True)) * np.sqrt(hann(size)) * (np.pi / size)
    return np.asarray(abs(np.fft.rfft(tapered, POINTS))[..., :-1], float)


def between(rows: Floats, places: Floats) -> Floats:
    """Each row interpolated at `places`, which are the same for all or a row for each."""
    places = np.clip(places, 0, rows.shape[1] - 1)
    left = np.minimum(places.astype(np.intp), rows.shape[1] - 2)
    if places.ndim == 1:
        low, high = rows[:, left], rows[:, left + 1]
    else:
        low, high = (np.take_along_axis(rows, at, axis=1) for at in (left, left + 1))
    return low + (high - low) * (places - left)


def or_one(scales: Floats) -> Floats:
    return np.where(scales == 0, 1.0, scales)


def judge(model: Model, rows: Sequence[Floats], bins: int) -> Floats:
    """By second: each bin's likelihood, and its trust. As `Model.outputs` and `Evidence`."""
    values = np.empty((len(rows), len(rows[0]), bins), np.float32)
    for target, row in zip(values, rows, strict=True):
        target[:] = row
    layer = values.reshape(len(rows), -1)
    weights = np.frombuffer(model.weights, np.int16) * np.float32(WEIGHT_STEP)
    for depth, (inputs, units) in enumerate(pairwise(model.sizes)):
        matrix, weights = np.split(weights, [(inputs + 1) * units])
        matrix = matrix.reshape(inputs + 1, units).T
        layer = matrix[:, :-1] @ (np.maximum(layer, 0, out=layer) if depth else layer)
        layer += matrix[:, -1:]
    odds = np.exp(np.clip(layer, -12, 12)).reshape(2, -1, bins)
    return np.stack((odds[0], odds[1] / (1 + odds[1])), axis=1)


class Look(Evidence):
    """From one second of `judge`."""

    def __init__(self, judged: Floats, doubt: str, exact: Reading | None = None) -> None:
        self.likelihood, self.trust = judged
        self.doubt = doubt
        self.exact = exact
