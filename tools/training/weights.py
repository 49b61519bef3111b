"""A fitted network as the source of a firmware module."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from eupnea.signals import Floats
from eupnea_node.vitals.network import WEIGHT_STEP

_BYTES_A_LINE = 22


def module_source(parameters: Mapping[str, Any], moves: Floats, leap: float) -> str:
    """`leap` replaces the fitted chance of a leap, which short examples overstate."""
    layers = parameters["layers"]
    values = np.concatenate([np.vstack(layer).T.ravel() for layer in layers]) / WEIGHT_STEP
    if abs(values).max() >= 2**15:
        raise ValueError("a weight is too large for int16")
    data = np.round(values).astype("<i2").tobytes()
    hide, show = 1 / (1 + np.exp(-parameters["switches"][:2]))
    rows = "".join(f"        {_literal(row)},\n" for row in moves)
    lines = (data[at : at + _BYTES_A_LINE] for at in range(0, len(data), _BYTES_A_LINE))
    literal = "\n".join(
        '    b"' + "".join(f"\\x{byte:02x}" for byte in line) + '"' for line in lines
    )
    return (
        "from ..tracking import Model\n\n"
        "MODEL = Model(\n"
        f"    {(len(layers[0][0]), *(len(bias) for _, bias in layers))},\n"
        f"    (\n{rows}    ),\n"
        f"    ({hide:.4g}, {show:.4g}, {leap:g}),\n"
        f"{literal},\n)\n"
    )


def _literal(chances: Floats) -> str:
    """A number or a tuple of them, to five decimals."""
    text = ", ".join(f"{chance:.5f}" for chance in np.atleast_1d(chances))
    return f"({text})" if np.ndim(chances) else text
