"""A run of PPG: its wave, and the pulse in the window before each second."""

import numpy as np

from eupnea.analysis.bulk.beats import find_beats
from eupnea.analysis.bulk.runs import WINDOW, Run
from eupnea.analysis.bulk.windows import Ints, blocks, moving_means, windows
from eupnea.analysis.light import Detrender
from eupnea.signals import Floats
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.heart.beats import LEAST_SAMPLES, Beats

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
    """By second of the run: the `beats` and the `rms` of the pulse."""

    def __init__(self, run: Run, motion_g: Floats) -> None:
        self.run = run
        self.wave = light_wave(run)
        self.beats = [_NO_BEATS] * len(run.seconds)
        self.rms = np.zeros(len(run.seconds))
        for block in blocks(np.minimum(run.totals, WINDOW)):
            totals = run.totals[block]
            if totals[0] < _LEAST_COMPARED:
                continue
            pulses = pulse_windows(self.wave, totals)
            self.rms[block] = pulses.std(axis=1)
            if totals[0] >= LEAST_SAMPLES:
                self.beats[block] = find_beats(pulses)
