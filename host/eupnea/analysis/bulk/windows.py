"""Array tools for many windows at once. The first axis is time, and the last the window's."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from eupnea.analysis.models import Features
from eupnea.signals import Floats

Ints = NDArray[np.intp]

_BLOCK = 128  # seconds, whose arrays then stay in the processor's cache


def blocks(*keys: Ints) -> Iterator[slice]:
    """Short stretches over which no key changes."""
    changes = np.flatnonzero(np.any(np.diff(keys), axis=0)) + 1
    for start, stop in pairwise([0, *changes.tolist(), len(keys[0])]):
        for at in range(start, stop, _BLOCK):
            yield slice(at, min(stop, at + _BLOCK))


def windows(wave: Floats, ends: Ints, length: int) -> Floats:
    """The `length` samples before each of `ends`."""
    return sliding_window_view(wave, length, axis=0)[ends - length]


def moving_means(rows: Floats, width: int) -> Floats:
    """The centred mean over an odd `width`, narrowing at both ends."""
    if not rows.size:
        return rows
    shares = uniform_filter1d(np.ones(rows.shape[-1]), width, mode="constant")
    return uniform_filter1d(rows, width, mode="constant") / shares


def between(rows: Floats, places: Floats) -> Floats:
    """Each row interpolated at `places`, which are the same for all or a row for each."""
    places = np.clip(places, 0, rows.shape[1] - 1)
    left = np.minimum(places.astype(np.intp), rows.shape[1] - 2)
    if places.ndim == 1:
        low, high = rows[:, left], rows[:, left + 1]
    else:
        low, high = (np.take_along_axis(rows, at, axis=1) for at in (left, left + 1))
    return low + (high - low) * (places - left)


def neighbourhoods(rows: Floats, indices: Ints) -> Floats:
    """Each row's values before, at and after its index."""
    return np.take_along_axis(rows, indices[:, None] + np.arange(-1, 2), axis=1)


def parabolic_offsets(triples: Floats) -> Floats:
    """How far from the middle of three values the top of their parabola lies; 0 if it has none."""
    before, middle, after = triples.T
    bend = before - 2 * middle + after
    return np.where(bend < 0, 0.5 * (before - after) / or_one(bend), 0)


def or_one(scales: Floats) -> Floats:
    """Safe to divide by."""
    return np.where(scales == 0, 1.0, scales)


def rounded(values: Floats, step: float) -> NDArray[np.int16]:
    """As multiples of `step`, held to what 16 bits can count."""
    most = np.iinfo(np.int16).max
    return np.clip(np.floor(values / step + 0.5), -most, most).astype(np.int16)


def stack_features(inputs: Sequence[Floats]) -> Features:
    """The first input is by second and bin, and the others are broadcast to that."""
    features = np.empty((len(inputs), *inputs[0].shape), np.float32)
    for target, values in zip(features, inputs, strict=True):
        target[:] = values
    return features
