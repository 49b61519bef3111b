"""Skin conductance at each second, by the firmware's rule."""

import numpy as np

from eupnea.analysis.front_ends.grid import Grid
from eupnea.signals import Track
from eupnea.vitals.column import Column
from eupnea_node.vitals.reading import NO_SIGNAL
from eupnea_node.vitals.skin import judge_level


def conductance(track: Track, count: int) -> Column:
    """From the median and the scatter of each second's samples."""
    grid = Grid(track, count)
    sizes = grid.ends - grid.firsts
    levels, scatters = np.zeros((2, count))
    for size in np.unique(sizes[sizes > 0]):
        seconds = np.flatnonzero(sizes == size)
        samples = track.values[:, 0][grid.firsts[seconds, None] + np.arange(size)]
        samples.sort()
        levels[seconds] = (samples[:, (size - 1) // 2] + samples[:, size // 2]) / 2
        scatters[seconds] = samples.std(axis=1)
    judged = Column.of_readings(map(judge_level, levels.tolist(), scatters.tolist()))
    return judged.without(sizes == 0, NO_SIGNAL)
