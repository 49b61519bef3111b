"""The host engine's fitted models: a small network, and how its rate moves from second to second.

Each is a JSON file beside this one, which names the command that remakes it.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from eupnea.signals import Floats

FOLDER = Path(__file__).parent

Features = NDArray[np.float32]  # by input, second and bin

_LOGIT_LIMIT = 12


@dataclass(frozen=True, eq=False)
class Model:
    layers: tuple[NDArray[np.float32], ...]  # a row for each unit: its weights, then its bias
    steps: Floats  # the probability of each move between bins in a second, centred on none
    hide: float  # the probability in a second that a visible rate is hidden
    show: float  # that a hidden one shows again
    leap: float  # that the rate leaps to anywhere

    @classmethod
    def read(cls, path: Path) -> Self:
        data = json.loads(path.read_text(encoding="utf-8"))
        layers = tuple(np.array(one, np.float32).T * data["weight_step"] for one in data["layers"])
        return cls(layers, np.array(data["steps"]), data["hide"], data["show"], data["leap"])

    def score(self, features: Features) -> tuple[Floats, Floats]:
        """By second and bin: the likelihood, and the probability that it is right if chosen."""
        values = features.reshape(len(features), -1)
        for depth, layer in enumerate(self.layers):
            values = layer[:, :-1] @ (np.maximum(values, 0, out=values) if depth else values)
            values += layer[:, -1:]
        logits = np.clip(values, -_LOGIT_LIMIT, _LOGIT_LIMIT)
        likelihoods, odds = np.exp(logits).reshape(2, *features.shape[1:])
        return likelihoods.copy(), odds / (1 + odds)
