"""The stretches of seconds over which something holds."""

import numpy as np
from numpy.typing import ArrayLike


def stretches(holds: ArrayLike) -> list[tuple[int, int]]:
    """Each one's first index, and the index after its last."""
    edges = np.flatnonzero(np.diff(np.asarray(holds, bool), prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
