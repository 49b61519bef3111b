"""`vitals/breath_motion.py`, for a whole run."""

from collections.abc import Iterator, Sequence

import numpy as np

from eupnea.analysis.bulk.runs import Run
from eupnea.analysis.bulk.windows import blocks, slow_swings, windows
from eupnea.signals import Floats
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.breath_motion import CALM_G, LEAST_SHARE, SWAY_STEP_G, sway_rate
from eupnea_node.vitals.filters import CoarseWindow, Window
from eupnea_node.vitals.pauses import Pauses
from eupnea_node.vitals.reading import Reading, absent, present
from eupnea_node.vitals.slow import KEEP_EVERY, SLOW_HZ, SPAN, SlowWave


def chest_readings(run: Run, axes: Sequence[Window], motion_g: Floats) -> Iterator[Reading]:
    """As `ChestMotion.read`, from each axis's whole wave and each second's movement."""
    pauses = Pauses()
    for moved_g, sway in zip(motion_g.tolist(), _sways(run, axes), strict=True):
        if moved_g > CALM_G or sway is None:
            yield absent(names.MOVING if moved_g > CALM_G else names.WARMING_UP)
            continue
        recent_swing, swing, power = sway
        if pauses.paused(recent_swing):
            yield absent(names.PAUSE)
            continue
        rate, share = sway_rate(power)
        if share < LEAST_SHARE:
            yield absent(names.NO_RHYTHM)
        else:
            pauses.breathing(swing)
            yield present(rate, share, names.MOTION)


def _sways(run: Run, axes: Sequence[Window]) -> Iterator[tuple[float, float, Floats] | None]:
    totals = -(-run.totals // KEEP_EVERY)
    waves = [SlowWave(CoarseWindow(len(run.places), SWAY_STEP_G)) for _ in axes]
    for wave, axis in zip(waves, axes, strict=True):
        wave.follow(axis)
    slow = np.column_stack([wave.window.latest(wave.window.total) for wave in waves])
    yield from [None] * int((totals < SPAN).sum())
    totals = totals[totals >= SPAN]
    for block in blocks(np.zeros_like(totals)):
        sway = windows(slow, totals[block], SPAN)
        sizes = np.linalg.norm(sway, axis=1, keepdims=True) + 1e-9
        sway *= np.minimum(2 * np.median(sizes, axis=2, keepdims=True) / sizes, 1.0)
        recent, whole = (
            np.sqrt(part.var(axis=2).sum(axis=1)) for part in (sway[..., -int(7 * SLOW_HZ) :], sway)
        )
        yield from zip(recent, whole, np.square(slow_swings(sway)).sum(axis=1), strict=True)
