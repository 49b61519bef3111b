"""A model's weights, as a plain file of arrays."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Weights = Mapping[str, NDArray[np.float32]]


@cache
def load_weights(path: Path) -> Weights:
    """The arrays of an .npz file by name, in float32. No code in the file is ever run."""
    with np.load(path, allow_pickle=False) as file:
        return {name: file[name].astype(np.float32) for name in file.files}
