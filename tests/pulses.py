"""Pulse waves with known beats, and the light that a sensor would give for them."""

import numpy as np

from tests.support import times


def beating(intervals_s, rate_hz, sizes=1.0):
    """A wave whose upstrokes are steepest at known times, and those times."""
    beats_s = 0.5 + np.cumsum([0, *intervals_s])
    since_s = times(beats_s[-1], rate_hz)[:, None] - beats_s
    shapes = (1 + np.tanh(since_s / 0.05)) * np.exp(-np.clip(since_s, 0, 9) / 0.3)
    return (shapes * sizes).sum(axis=1), beats_s
