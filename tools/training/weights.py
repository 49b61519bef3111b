"""A fitted network as the source of a firmware module."""

from collections.abc import Sequence

import numpy as np

from eupnea_node.vitals.network import WEIGHT_STEP
from tools.training.examples import Example
from tools.training.fit import Parameters, fit, kernel

_BYTES_A_LINE = 22


def fitted_source(
    examples: Sequence[Example], hidden: Sequence[int], steps: int, leap: float
) -> str:
    return module_source(fit(examples, hidden, steps), leap)


def module_source(parameters: Parameters, leap: float) -> str:
    """`leap` replaces the fitted chance of a leap, which short examples overstate."""
    layers = parameters["layers"]
    values = np.concatenate([np.vstack(layer).T.ravel() for layer in layers]) / WEIGHT_STEP
    if abs(values).max() >= 2**15:
        raise ValueError("a weight is too large for int16")
    data = np.round(values).astype("<i2").tobytes()
    hide, show, _ = 1 / (1 + np.exp(-parameters["switches"]))
    moves = "".join(f"        {move:.3g},\n" for move in np.asarray(kernel(parameters)))
    lines = (data[at : at + _BYTES_A_LINE] for at in range(0, len(data), _BYTES_A_LINE))
    literal = "\n".join(
        '    b"' + "".join(f"\\x{byte:02x}" for byte in line) + '"' for line in lines
    )
    return (
        "from ..tracking import Model\n\n"
        "MODEL = Model(\n"
        f"    {(len(layers[0][0]), *(len(bias) for _, bias in layers))},\n"
        f"    (\n{moves}    ),\n"
        f"    ({hide:.4g}, {show:.4g}, {leap:g}),\n"
        f"{literal},\n)\n"
    )
