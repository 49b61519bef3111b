"""Dilated convolutions over a night's epochs, which give stages and disturbed breathing."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from scipy.special import expit, softmax

from eupnea.analysis.arrays.weights import Weights, load_weights
from eupnea.analysis.arrays.windows import Wave
from eupnea.analysis.sleep.evidence import Evidence

STAGE_WEIGHTS = Path(__file__).with_name("stages.npz")
BREATHING_WEIGHTS = Path(__file__).with_name("breathing.npz")

_BARE = 1 / 3  # the weight of the verdict from the rate alone


def stage_chances(evidence: Evidence) -> Wave:
    """By epoch and stage.

    No training night had both beats and movement, so each is judged with the rate, and the verdicts
    are averaged. The rate alone has a say too, since only patients' nights had beats.
    """
    always = {"clock": evidence.clock, "rate": evidence.rate}
    others = {"beats": evidence.beats, "movement": evidence.movement}
    views = [always | {name: one} for name, one in others.items() if one is not None] or [always]
    bare, *full = np.mean(
        [[logits(one, view)[0] for view in (always, *views)] for one in _members(STAGE_WEIGHTS)], 0
    )
    return np.asarray(softmax(_BARE * bare + (1 - _BARE) * np.mean(full, axis=0), axis=-1))


def disturbed_chances(evidence: Evidence) -> Wave:
    """By epoch, of a night that has beats."""
    inputs = {"clock": evidence.clock, "rate": evidence.rate, "beats": evidence.beats}
    found = [logits(one, inputs)[1] for one in _members(BREATHING_WEIGHTS)]
    return np.asarray(expit(np.mean(found, axis=0)))


def logits(weights: Weights, inputs: Mapping[str, Any], xp: ModuleType = np) -> tuple[Any, Any]:
    """Of each stage, and of disturbed breathing. An input that is all 0 counts as missing.

    Every network is trained to give both, since each task is learnt better beside the other.
    """
    values = xp.maximum(sum(one @ weights[name] for name, one in inputs.items()), 0)
    count = values.shape[-2]
    for layer in range(sum(name.startswith("layer") for name in weights)):
        step = 2**layer
        padded = xp.pad(values, [*[(0, 0)] * (values.ndim - 2), (step, step), (0, 0)])
        around = xp.concatenate([padded[..., :count, :], values, padded[..., -count:, :]], -1)
        values = values + xp.maximum(around @ weights[f"layer{layer}"] + weights[f"bias{layer}"], 0)
    found = values @ weights["last"] + weights["last_bias"]
    return found[..., 1:], found[..., 0]


def _members(path: Path) -> Iterator[Weights]:
    """The networks of an ensemble, whose arrays are stacked in one file."""
    stacked = load_weights(path)
    for index in range(len(stacked["last"])):
        yield {name: one[index] for name, one in stacked.items()}
