"""Gradient descent for both heart-rate networks: first on simulated clips, then on real ones."""

from collections.abc import Callable, Sequence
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
    """The learning rate warms up, holds, and falls to 0 in a straight line."""
    random = np.random.default_rng(0)
    simulated = [one for one in examples if not one.sources]
    real = [one for one in examples if one.sources]
    start, update = _compiled(loss)
    weights = jax.tree.map(lambda one: np.asarray(one, np.float32), weights)
    state = start(weights)
    for step in range(stage.steps):
        groups = [real if at < stage.real_share else simulated for at in random.random(stage.batch)]
        chosen = [group[random.integers(len(group))].arrays for group in groups]
        done = (step + 1) / stage.steps
        rate = np.float32(stage.learning_rate * min(30 * done, 1, 1.4 * (1 - done)))
        weights, state = update(weights, state, rate, *map(np.stack, zip(*chosen, strict=True)))
    return jax.tree.map(np.asarray, weights)


@cache
def _compiled(loss: Loss) -> tuple[Any, Any]:
    """Muon, which on networks this small needs far fewer steps than Adam."""
    optimiser = optax.chain(
        optax.clip_by_global_norm(2),
        optax.contrib.muon(1.0, beta=0.9, weight_decay=0.01, consistent_rms=0.3),
    )

    def update(weights: Weights, state: Any, rate: Any, *batch: Any) -> tuple[Weights, Any]:
        changes, state = optimiser.update(jax.grad(loss)(weights, *batch), state, weights)
        return jax.tree.map(lambda one, change: one + rate * change, weights, changes), state

    return jax.jit(optimiser.init), jax.jit(update)
