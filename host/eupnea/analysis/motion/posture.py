"""The trunk's posture in each second, by the firmware's rule."""

from collections.abc import Iterator

import numpy as np

from eupnea.analysis.front_ends.motion import Motion
from eupnea.vitals.column import Column
from eupnea_node.vitals.posture import PostureTracker
from eupnea_node.vitals.reading import Reading, absent


def posture(motion: Motion) -> Column:
    """From a chest's motion."""
    return Column.of_readings(_readings(motion))


def _readings(motion: Motion) -> Iterator[Reading]:
    grid = motion.grid
    assert grid
    sums = np.pad(grid.track.values, ((1, 0), (0, 0))).cumsum(axis=0)
    sizes = np.maximum(grid.ends - grid.firsts, 1)
    means = (sums[grid.ends] - sums[grid.firsts]) / sizes[:, None]
    tracker = PostureTracker()
    tracker.reset()
    for mean, trouble in zip(means.tolist(), motion.troubles, strict=True):
        if trouble:
            tracker.reset()
        yield absent(trouble) if trouble else tracker.update(*mean)
