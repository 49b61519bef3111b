"""What a tracking network learns from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import CubicSpline

from eupnea.signals import Floats
from tools.datasets import Record

NOTHING = -100.0  # the target where there is nothing to measure; NaN is where it is not known


@dataclass(frozen=True)
class Example:
    inputs: NDArray[np.float16]  # second, bin, input
    targets: Floats  # the true bin at each second
    sources: tuple[Record, ...]

    @classmethod
    def of(cls, rows: ArrayLike, targets: Floats, sources: tuple[Record, ...]) -> Self:
        inputs = np.asarray(rows, np.float16).transpose(0, 2, 1)
        outside = (targets != NOTHING) & ((targets < 0) | (targets > inputs.shape[1] - 1))
        return cls(inputs, np.where(outside, np.nan, targets), sources)


def stretched(
    arrays: Sequence[Floats], count: int, speed: float, random: np.random.Generator
) -> list[Floats]:
    """`count` samples of each from one random place, played at `speed`. Short ones bounce back."""
    last = len(arrays[0]) - 1
    span = count * speed
    places = random.uniform(0, max(0, last - span)) + np.arange(count) * speed
    places = last - abs(last - places % (2 * last))
    near = slice(int(places.min()), int(places.max()) + 2)
    grid = np.arange(last + 1)[near]
    return [CubicSpline(grid, array[near])(places) for array in arrays]
