"""Real PPG beside real chest motion, since no public set has both with a breathing reference.

The motion is someone else's, sped up and slowed down to breathe at the PPG's reference rate. That
hands the accelerometer the answer, as a real chest would; it shows nothing about a wrist.
"""

import numpy as np

from eupnea.signals import Floats, Signals, Track
from eupnea_node.vitals.reading import MOTION, RESP_RATE
from tools.datasets import Record, records


def with_chest_motion(record: Record) -> Signals:
    chests = records("chest-accel")
    chest = chests[sum(record.path.name.encode()) % len(chests)]
    motion = chest.signals().sites[""][MOTION]
    signals = record.signals()
    times_s = np.arange(0, signals.end_s, 0.02)
    chest_breaths = _breaths(chest, motion.times_s)
    total = chest_breaths[-1]
    bouncing = total - abs(total - _breaths(record, times_s) % (2 * total))
    axes = np.column_stack([np.interp(bouncing, chest_breaths, axis) for axis in motion.values.T])
    return Signals({"": signals.sites[""] | {MOTION: Track(times_s, axes)}})


def _breaths(record: Record, times_s: Floats) -> Floats:
    """How many have been taken by each time."""
    truth = record.truth(RESP_RATE)
    rates = np.interp(times_s, truth[:, :2].mean(axis=1), truth[:, 2])
    return np.cumsum(rates * np.gradient(times_s) / 60)
