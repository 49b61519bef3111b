"""Plays clips through the firmware's front end."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from eupnea.signals import Floats
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.front_end import FrontEnd
from eupnea_node.vitals.reading import PPG

if TYPE_CHECKING:
    from eupnea_node.vitals.estimator import Work


def play_seconds(front: FrontEnd, streams: dict[str, Floats]) -> Iterator[int]:
    """Feed rows of samples at `RATE_HZ` a second at a time, and begin that second."""
    for stream in streams:
        front.reset(stream, RATE_HZ)
    for second in range(1, streams[PPG].shape[1] // RATE_HZ + 1):
        for stream, rows in streams.items():
            front.add(stream, rows[:, (second - 1) * RATE_HZ : second * RATE_HZ], RATE_HZ, False)
        front.begin(second)
        yield second


def network_inputs(front: FrontEnd, work: "Work[list[float]]", bins: int) -> Floats:
    """A row for each input: those of each bin, and then those that all bins share."""
    try:
        while True:
            next(work)
    except StopIteration as done:
        return np.vstack((front.workspace.table(bins), np.outer(done.value, np.ones(bins))))
