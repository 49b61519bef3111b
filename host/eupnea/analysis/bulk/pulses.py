"""A run of PPG: its wave, and the pulse in the window before each second."""

from collections.abc import Iterator

import numpy as np

from eupnea.analysis.bulk.beats import find_beats
from eupnea.analysis.bulk.runs import WINDOW, Run
from eupnea.analysis.bulk.windows import Ints, blocks, moving_means, or_one, windows
from eupnea.analysis.light import Detrender
from eupnea.signals import Floats
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.heart.beats import LEAST_SAMPLES, Beats
from eupnea_node.vitals.oxygen import judge_ratio
from eupnea_node.vitals.reading import Reading

_LEAST_COMPARED = 2 * RATE_HZ  # samples
_NO_BEATS = Beats([], 0.0, 0.0)


def light_wave(run: Run, column: int = -1) -> Floats:
    """One colour, without its drift and at `RATE_HZ`. The last is infrared, or the only one."""
    return run.resampled(column, Detrender(run.rate_hz, run.track.raw).run)


def pulse_windows(wave: Floats, totals: Ints) -> Floats:
    """Windows of one length, less their 1 s mean and smoothed over 0.12 s: the beats alone."""
    waves = windows(wave, totals, min(WINDOW, int(totals[0])))
    return moving_means(waves - moving_means(waves, RATE_HZ), 3)


class Pulses:
    """By second of the run: the `beats` and the `rms` of the pulse, and R, the ratio of ratios."""

    def __init__(self, run: Run, motion_g: Floats) -> None:
        self.run = run
        self.wave = light_wave(run)
        self.beats = [_NO_BEATS] * len(run.seconds)
        self.rms = np.zeros(len(run.seconds))
        red = light_wave(run, 0) if run.values.shape[1] == 2 else None
        compared: list[tuple[float, float, float] | None] = [None] * len(run.seconds)
        for block in blocks(np.minimum(run.totals, WINDOW)):
            totals = run.totals[block]
            if totals[0] < _LEAST_COMPARED:
                continue
            pulses = pulse_windows(self.wave, totals)
            self.rms[block] = pulses.std(axis=1)
            if totals[0] >= LEAST_SAMPLES:
                self.beats[block] = find_beats(pulses)
            if red is not None:
                compared[block] = _compare(pulse_windows(red, totals), pulses)
        levels = [None] * len(compared) if red is None else run.values[run.ends - 1, 0].tolist()
        self.ratios: list[Reading] = list(map(judge_ratio, levels, motion_g.tolist(), compared))


def _compare(red: Floats, infrared: Floats) -> Iterator[tuple[float, float, float]]:
    """The RMS of each infrared pulse, and the correlation and the slope of the red one on it."""
    slopes = np.vecdot(red, infrared) / or_one(np.vecdot(infrared, infrared))
    red, infrared = (rows - rows.mean(axis=1, keepdims=True) for rows in (red, infrared))
    lengths = [np.linalg.norm(rows, axis=1) for rows in (red, infrared)]
    correlations = np.vecdot(red, infrared) / or_one(lengths[0] * lengths[1])
    rms = lengths[1] / np.sqrt(infrared.shape[1])
    return zip(rms.tolist(), correlations.tolist(), slopes.tolist(), strict=True)
