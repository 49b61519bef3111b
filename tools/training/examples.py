"""What a tracking network learns from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import signal
from scipy.interpolate import CubicSpline

from eupnea.signals import Floats
from tools.datasets import Record

NOTHING = -100.0  # the target where there is nothing to measure; NaN is where it is not known
UNKNOWN = 1e6  # a rate outside every range, for a stretch with no reference


@dataclass(frozen=True)
class Clip:
    """A signal to learn from, before either engine has made features of it."""

    samples: Floats  # a PPG of any scale, or a row of band levels in dB for each frame of sound
    rate_hz: int
    bpm: Floats  # the true rate around each sample; NaN where there is nothing to measure
    sources: tuple[Record, ...]
    motion: Floats | None = None  # three axes in g for each sample

    @property
    def length_s(self) -> int:
        return len(self.samples) // self.rate_hz

    def truth_bpm(self, first_s: int, lag_s: int, growing: bool = True) -> Floats:
        """The rate `lag_s` before each second from `first_s` on.

        While a `growing` window is still short, it is the rate at that window's middle.
        """
        seconds = np.arange(first_s, self.length_s + 1)
        return self.bpm[np.maximum(seconds - lag_s, seconds // 2 * growing) * self.rate_hz]


@dataclass(frozen=True)
class Example:
    inputs: NDArray[np.float16]  # second, bin, input
    targets: Floats  # the true bin at each second
    sources: tuple[Record, ...]

    @classmethod
    def of(cls, rows: ArrayLike, bins: Floats, sources: tuple[Record, ...]) -> Self:
        """`rows` are by second, input and bin. `bins` is NaN where there is nothing to measure."""
        targets = np.nan_to_num(bins, nan=NOTHING)
        inputs = np.asarray(rows, np.float16).transpose(0, 2, 1)
        outside = (targets != NOTHING) & ((targets < 0) | (targets > inputs.shape[1] - 1))
        return cls(inputs, np.where(outside, np.nan, targets), sources)


def places(length: int, count: int, speed: float, random: np.random.Generator) -> Floats:
    """`count` positions from a random start, `speed` apart. They bounce back from the end."""
    last = length - 1
    forward = random.uniform(0, max(0, last - count * speed)) + np.arange(count) * speed
    return last - abs(last - forward % (2 * last))


def stretched(
    arrays: Sequence[Floats], count: int, speed: float, random: np.random.Generator
) -> list[Floats]:
    """The same random part of each, played at `speed`."""
    at = places(len(arrays[0]), count, speed, random)
    near = slice(int(at.min()), int(at.max()) + 2)
    grid = np.arange(len(arrays[0]))[near]
    return [CubicSpline(grid, array[near])(at) for array in arrays]


def wander(random: np.random.Generator, count: int, turns: int, spread: float) -> Floats:
    """A smooth random curve around 0."""
    knots = np.linspace(0, count, turns)
    return CubicSpline(knots, random.normal(0, spread, turns))(np.arange(count))


def noise(random: np.random.Generator, count: int) -> Floats:
    """Anything from white noise to a random walk."""
    values = signal.lfilter(
        [1], [1, -random.choice([0, 0.6, 0.9, 0.99])], random.normal(size=count)
    )
    return values / np.diff(values).std() / 2
