"""Steps a minute. A wrist feels each step, and also the arm's swing at half that rate."""

from collections.abc import Iterator

import numpy as np

from eupnea.analysis.bulk.motion import Movement
from eupnea.analysis.bulk.runs import Run
from eupnea.analysis.bulk.windows import between, blocks, neighbourhoods, parabolic_offsets
from eupnea.signals import Floats, hann
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.heart.beats import LEAST_SAMPLES
from eupnea_node.vitals.reading import NO_STEPS, WARMING_UP, Reading, absent, present

LAG_S = 4

_POINTS = 512
_BIN_SPM = 60 * RATE_HZ / _POINTS
_BINS = np.arange(80)
_WALKING_BINS = (_BINS >= 24) & (_BINS < 50)  # 70 to 144 a minute
_RUNNING_BINS = (_BINS >= 41) & (_BINS < 78)  # 120 to 226
_WALKING_G = 0.06
_RUNNING_G = 0.5  # the force tells a run's steps from a walk's overtone at the same rate
_LEAST_PEAK = 0.05  # of the spectrum's highest power
_LEAST_AUTOCORRELATION = 0.6


def read(run: Run, movement: Movement) -> Iterator[Reading]:
    """For each second of the run. Quality is how closely one stride repeats the last."""
    for block in blocks(movement.lengths[run.span]):
        seconds = run.seconds[block]
        if movement.lengths[seconds[0]] < LEAST_SAMPLES:
            yield from [absent(WARMING_UP)] * len(seconds)
            continue
        readings = [absent(NO_STEPS)] * len(seconds)
        moving = np.flatnonzero(movement.intensities_g[seconds] >= _WALKING_G)
        if len(moving) and (swings := movement.swings(seconds[moving])) is not None:
            rates = _step_rates(swings, movement.intensities_g[seconds[moving]])
            for at, axes, rate in zip(moving, swings, rates.tolist(), strict=True):
                if rate and (quality := _stride_likeness(axes, rate)) > _LEAST_AUTOCORRELATION:
                    readings[at] = present(rate, quality)
        yield from readings


def _step_rates(swings: Floats, motion_g: Floats) -> Floats:
    """The spectral peak that an arm's swing best supports; 0 where there is no peak."""
    spectra = np.fft.rfft(swings * hann(swings.shape[2]), _POINTS)[..., : len(_BINS)]
    power = np.square(abs(spectra)).sum(axis=1)
    searched = np.where(motion_g[:, None] > _RUNNING_G, _RUNNING_BINS, _WALKING_BINS)
    support = np.sqrt(power * between(power, _BINS / 2))
    peaks = np.where(searched, power + support, -1).argmax(axis=1)
    peaks += neighbourhoods(power, peaks).argmax(axis=1) - 1
    around = neighbourhoods(power, peaks)
    clear = around[:, 1] >= np.maximum(_LEAST_PEAK * power.max(axis=1), around.max(axis=1))
    return (peaks + parabolic_offsets(np.sqrt(around))) * _BIN_SPM * clear


def _stride_likeness(axes: Floats, rate_spm: float) -> float:
    """The autocorrelation of the movement after two steps."""
    lag = round(2 * 60 * RATE_HZ / rate_spm)
    return float(np.mean(axes[:, lag:] * axes[:, :-lag]) / np.mean(np.square(axes)))
