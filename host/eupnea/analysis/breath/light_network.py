"""A small network over time and rate, as matrix products that numpy and JAX both run.

In each block, a rate hears from its neighbours, its overtones, the rates of which it could be an
overtone, all faster and all slower rates, and from itself in the frames around.
"""

from collections.abc import Mapping
from functools import lru_cache
from types import ModuleType
from typing import Any

import numpy as np

from eupnea.analysis.arrays.windows import Wave
from eupnea.analysis.breath.light_features import RATES_BPM, over_frames
from eupnea.signals import Floats

BLOCKS = 3
MESSAGE_SIZE = 3  # channels that each relation carries
_REACHES = (2, 8)  # frames on each side


def _at(rates_bpm: Wave | Floats, width_bpm: float = 1.0) -> Wave:
    """The matrix that reads each of those rates from a row over `RATES_BPM`."""
    return np.maximum(0, 1 - abs(RATES_BPM[:, None] - rates_bpm) / width_bpm) / width_bpm


_APART_BPM = RATES_BPM[:, None] - RATES_BPM
_RELATIONS = np.array(
    [
        _at(RATES_BPM, 3),
        _at(RATES_BPM * 2, 2),
        _at(RATES_BPM * 3, 2),
        _at(RATES_BPM * 1.5, 2),
        _at(RATES_BPM / 2),
        (_APART_BPM > 2) / 15,
        (_APART_BPM < -2) / 15,
    ],
    np.float32,
)
MESSAGES = (len(_RELATIONS) + len(_REACHES)) * MESSAGE_SIZE


@lru_cache(maxsize=4)
def _over_time(frames: int) -> Wave:
    return np.array([over_frames(frames, reach) for reach in _REACHES])


def scores(weights: Mapping[str, Any], inputs: Any, arrays: ModuleType = np) -> Any:
    """From inputs by kind, frame and rate: each rate's log likelihood, and its log odds.

    The odds are those of its being right, given that it is the likeliest.
    """
    _, frames, rates = inputs.shape

    def layer(name: str, values: Any) -> Any:
        return weights[name] @ values + weights[f"{name}_bias"]

    hidden = arrays.maximum(layer("first", inputs.reshape(len(inputs), -1)), 0)
    split = len(_RELATIONS) * MESSAGE_SIZE
    for block in range(BLOCKS):
        sent = weights[f"send{block}"] @ hidden
        by_rate = sent[:split].reshape(len(_RELATIONS), -1, rates) @ _RELATIONS
        by_time = _over_time(frames)[:, None] @ sent[split:].reshape(
            len(_REACHES), -1, frames, rates
        )
        heard = (hidden, by_rate.reshape(split, -1), by_time.reshape(MESSAGES - split, -1))
        hidden = hidden + arrays.maximum(layer(f"mix{block}", arrays.concatenate(heard)), 0)
    return layer("last", hidden).reshape(2, frames, rates)
