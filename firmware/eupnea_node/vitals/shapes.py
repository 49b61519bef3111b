"""Smoothing, tapering and peak finding, on one window at a time."""

import math

from .numeric import Array, items, np


def moving_sum(samples: Array, width: int) -> Array:
    """Centred, over an odd `width`, with zeros beyond both ends."""
    return np.convolve(samples, np.ones(width))[width // 2 : width // 2 + len(samples)]


def moving_mean(samples: Array, width: int) -> Array:
    """Centred, over an odd `width` that is no more than their number, narrowing at both ends."""
    means = moving_sum(samples, width)
    means /= width
    ends = items(means)
    for index in range(width // 2):
        scale = width / (width // 2 + 1 + index)
        ends[index] *= scale
        ends[-1 - index] *= scale
    return means


def sine_taper(size: int) -> Array:
    """Half a cycle of a sine, whose square is the Hann window."""
    edge = math.pi / (2 * size)
    return np.sin(np.linspace(edge, math.pi - edge, size))


def hann(size: int) -> Array:
    taper = sine_taper(size)
    taper *= taper
    return taper


def vertex(samples: Array, index: int) -> float:
    """Where the peak at `index` really lies, from a parabola through it and its neighbours."""
    values = items(samples)
    before, after = values[index - 1], values[index + 1]
    bend = before - 2 * values[index] + after
    return index + 0.5 * (before - after) / bend if bend < 0 else float(index)


def find_peaks(samples: Array, reach: int, floor: float) -> "list[int]":
    """Indices of the samples that reach `floor` and top `reach` neighbours on each side.

    A plain loop costs a board less than the arrays that comparing whole windows would make.
    """
    values = items(samples)
    found = []
    first, end = reach, len(values) - reach
    index, before, value = -1, floor, floor
    for after in values:
        if (
            before <= value >= after
            and value >= floor
            and first <= index < end
            and value >= max(values[index - reach : index + reach + 1])
        ):
            found.append(index)
            first = index + reach + 1  # a flat top counts once
        index, before, value = index + 1, value, after
    return found
