"""How both engines' networks are fitted: first to simulated clips alone, then to people too."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import numpy as np
import optax

from tools.training.examples import Example

Weights = dict[str, Any]

_WARM_UP_SHARE = 0.05  # of a stage's steps
# Muon, which on networks this small needs far fewer steps than Adam.
_OPTIMISER = optax.chain(
    optax.clip_by_global_norm(1),
    optax.contrib.muon(1.0, beta=0.9, weight_decay=0.01, consistent_rms=0.3),
)


@dataclass(frozen=True)
class Stage:
    steps: int
    learning_rate: float  # at its height: it rises from nothing, and falls to nothing


@dataclass(frozen=True)
class Curriculum:
    """Pretraining sees nobody, so it is done once and every left-out model starts from it."""

    initial: Callable[[Example], Weights]
    loss: Callable[[Weights, Any, Any], Any]  # of the weights, and a batch's inputs and targets
    batch_size: int
    pretraining: Stage
    tuning: Stage

    def pretrain(self, simulated: Sequence[Example]) -> Weights:
        start = jax.tree.map(np.float32, self.initial(simulated[0]))
        return self._descend(start, (simulated,), self.pretraining)

    def tune(self, start: Weights, examples: Sequence[Example]) -> Weights:
        """Half of each batch is recorded, and half is simulated."""
        recorded = [one for one in examples if one.sources]
        simulated = [one for one in examples if not one.sources]
        return self._descend(start, (recorded, simulated), self.tuning)

    @cached_property
    def _step(self) -> Callable[..., tuple[Weights, Any]]:
        def step(weights: Weights, state: Any, rate: float, *batch: Any) -> tuple[Weights, Any]:
            gradient = jax.grad(self.loss)(weights, *batch)
            changes, state = _OPTIMISER.update(gradient, state, weights)
            return jax.tree.map(lambda old, change: old + rate * change, weights, changes), state

        return jax.jit(step)

    def _descend(
        self, weights: Weights, pools: Sequence[Sequence[Example]], stage: Stage
    ) -> Weights:
        random, each = np.random.default_rng(len(pools)), self.batch_size // len(pools)
        drawn = [_shuffled(pool, stage.steps * each, random) for pool in pools]
        state = _OPTIMISER.init(weights)
        for step in range(stage.steps):
            batch = [one for some in drawn for one in some[step * each : (step + 1) * each]]
            share = min((step + 1) / stage.steps / _WARM_UP_SHARE, 1 - step / stage.steps)
            inputs = np.stack([one.inputs for one in batch])
            targets = np.array([one.targets for one in batch], np.float32)
            rate = stage.learning_rate * share
            weights, state = self._step(weights, state, rate, inputs, targets)
        return dict(jax.tree.map(np.asarray, weights))


def _shuffled(pool: Sequence[Example], count: int, random: np.random.Generator) -> list[Example]:
    """At least `count` of them, in a new order each time round."""
    return [pool[at] for _ in range(1 + count // len(pool)) for at in random.permutation(len(pool))]
