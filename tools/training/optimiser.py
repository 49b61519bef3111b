"""Gradient descent for the small networks, on a mix of simulated and real clips."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import jax
import numpy as np
import optax

from tools.datasets import Record

Weights = dict[str, Any]
Loss = Callable[..., Any]  # of weights, and then of a batch of each of an example's `arrays`


@dataclass(frozen=True)
class Example:
    arrays: tuple[Any, ...]
    sources: tuple[Record, ...]


@dataclass(frozen=True)
class Stage:
    steps: int
    batch: int
    learning_rate: float
    real_share: float  # of each batch


def descend(loss: Loss, weights: Weights, examples: Sequence[Example], stage: Stage) -> Weights:
    random = np.random.default_rng(0)
    simulated = [one for one in examples if not one.sources]
    real = [one for one in examples if one.sources]

    def batch() -> Iterable[Any]:
        groups = [real if at < stage.real_share else simulated for at in random.random(stage.batch)]
        chosen = [group[random.integers(len(group))].arrays for group in groups]
        return map(np.stack, zip(*chosen, strict=True))

    return minimise(loss, weights, batch, stage.steps, stage.learning_rate)


def minimise(
    loss: Loss,
    weights: Weights,
    batch: Callable[[], Iterable[Any]],
    steps: int,
    learning_rate: float,
    decay: float = 0.01,
) -> Weights:
    """The learning rate warms up, holds, and falls to 0 in a straight line."""
    start, update = _compiled(loss, decay)
    weights = jax.tree.map(lambda one: np.asarray(one, np.float32), weights)
    state = start(weights)
    for step in range(steps):
        done = (step + 1) / steps
        rate = np.float32(learning_rate * min(30 * done, 1, 1.4 * (1 - done)))
        weights, state = update(weights, state, rate, *batch())
    return jax.tree.map(np.asarray, weights)


@cache
def _compiled(loss: Loss, decay: float) -> tuple[Any, Any]:
    """Muon, which on networks this small needs far fewer steps than Adam."""
    optimiser = optax.chain(
        optax.clip_by_global_norm(2),
        optax.contrib.muon(1.0, beta=0.9, weight_decay=decay, consistent_rms=0.3),
    )

    def update(weights: Weights, state: Any, rate: Any, *batch: Any) -> tuple[Weights, Any]:
        changes, state = optimiser.update(jax.grad(loss)(weights, *batch), state, weights)
        return jax.tree.map(lambda one, change: one + rate * change, weights, changes), state

    return jax.jit(optimiser.init), jax.jit(update)
