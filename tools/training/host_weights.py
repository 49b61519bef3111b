"""A fitted network as one of the host engine's JSON files."""

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from tools.training.examples import Example
from tools.training.fit import fit, kernel

_WEIGHT_STEP = 1 / 1024


def fitted_text(
    examples: Sequence[Example], notice: str, hidden: Sequence[int], steps: int, leap: float
) -> str:
    """`leap` replaces the fitted chance of a leap, which short examples overstate."""
    parameters = fit(examples, hidden, steps)
    hide, show, _ = 1 / (1 + np.exp(-parameters["switches"]))
    layers = [np.round(np.vstack(layer) / _WEIGHT_STEP) for layer in parameters["layers"]]
    return _json(
        {
            "notice": notice,
            "steps": [float(f"{move:.3g}") for move in np.asarray(kernel(parameters))],
            "hide": float(f"{hide:.4g}"),
            "show": float(f"{show:.4g}"),
            "leap": leap,
            "weight_step": _WEIGHT_STEP,
            "layers": [layer.astype(int).tolist() for layer in layers],  # inputs, then the bias
        }
    )


def _json(data: dict[str, Any]) -> str:
    """With each list of numbers on one line."""
    text = json.dumps(data, indent=2)
    return re.sub(r"\[[^][]*]", lambda row: json.dumps(json.loads(row[0])), text) + "\n"
