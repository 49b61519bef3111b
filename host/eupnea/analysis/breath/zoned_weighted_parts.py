"""The parts of `zones` and `weighted` (US 2019/0261890 A1) that their training shares."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eupnea.signals import Floats
from eupnea_node.vitals.breath.baseline import Baseline
from eupnea_node.vitals.breath.modulations import LENGTH, LEVEL, OVERTONE, SIZE, Modulations
from eupnea_node.vitals.breath.spectra import (
    BINS,
    FIRST_BIN,
    breath_taper,
    strongest,
    tapered,
    tilted,
)
from eupnea_node.vitals.decimation import SPAN
from eupnea_node.vitals.workspace import POINTS

SPLIT_BIN = 18  # 0.22 Hz: the ultra-low zone lies under it
AGREEMENT_BPM = 3.0

_CLASSIFIED = slice(FIRST_BIN, 45)
_SNR_EDGES = (0.5, 1.5)
_ULTRA_LOW_EDGES = (0.3, 0.7)
_TAPS = 12


@dataclass(frozen=True)
class View:
    """One window of the PPG's baseline and of its beats' modulations."""

    direct: Floats
    modulations: list[Floats]
    end_bin: int

    @classmethod
    def of(cls, baseline: Baseline, modulations: Modulations) -> Self:
        series = [modulations.series(which, SPAN) for which in (LEVEL, SIZE, OVERTONE, LENGTH)]
        return cls(baseline.latest(), series, baseline.end_bin())

    @cached_property
    def direct_power(self) -> Floats:
        return _power(self.direct)

    @cached_property
    def modulation_power(self) -> Floats:
        powers = np.array([_power(series) for series in self.modulations])
        totals = (
            tilted(np.ones(powers.shape[1]))[FIRST_BIN : self.end_bin]
            @ powers.T[FIRST_BIN : self.end_bin]
        )
        return (powers / (totals[:, None] + 1e-30)).sum(axis=0)

    def zone_inputs(self) -> Floats:
        spectra = [
            np.sqrt(tilted(one)[_CLASSIFIED]) for one in (self.direct_power, self.modulation_power)
        ]
        spectra = [one / (one.max() + 1e-30) for one in spectra]
        # A zone with no peak at all rules itself out, which no sum of bins can express.
        tops = [zone.max() for one in spectra for zone in np.split(one, [SPLIT_BIN - FIRST_BIN])]
        return np.concatenate((*spectra, 3 * np.log(np.add(tops, 0.02)), [1]))

    def cell(self) -> tuple[int, int]:
        """The row and column of the table of weights: by SNR, and by the ultra-low share."""
        band = self.direct_power[FIRST_BIN : self.end_bin]
        share = strongest(self.direct_power, FIRST_BIN, self.end_bin)[1]
        ultra_low = band[: SPLIT_BIN - FIRST_BIN].sum() / (band.sum() + 1e-30)
        snr = share / (1.001 - share)
        return int(np.digitize(snr, _SNR_EDGES)), int(np.digitize(ultra_low, _ULTRA_LOW_EDGES))

    def estimate(self, which: int, first: int, end: int) -> tuple[float, float]:
        """The rate and peak share by the direct spectrum, modulations, ICA or adaptive filter."""
        if which < 2:
            powers = [self.modulation_power if which else self.direct_power]
        elif which == 2:
            sources = independent_components(np.array([self.direct, *self.modulations]))
            powers = [_power(source) for source in sources]
        else:
            powers = [_power(enhanced(self.direct))]
        found = (strongest(tilted(power), first, end) for power in powers)
        return max(found, key=lambda one: one[1], default=(0.0, 0.0))


def _power(samples: Floats) -> Floats:
    spectrum = np.fft.rfft(tapered(samples, breath_taper(len(samples))), POINTS)
    return np.square(abs(spectrum[:BINS]), dtype=np.float64)


def independent_components(mixed: Floats) -> Floats:
    """FastICA of the rows, from a fixed start so that a result repeats."""
    mixed = mixed - mixed.mean(axis=1, keepdims=True)
    _, sizes, white = np.linalg.svd(mixed / (mixed.std(axis=1, keepdims=True) + 1e-30), False)
    white = white[sizes > 1e-6] * np.sqrt(mixed.shape[1])
    unmixing = np.eye(len(white))
    for _ in range(20 if len(white) else 0):
        bent = np.tanh(unmixing @ white)
        step = bent @ white.T / white.shape[1] - (1 - bent**2).mean(axis=1)[:, None] * unmixing
        left, _, right = np.linalg.svd(step)
        unmixing = left @ right
    return unmixing @ white


def enhanced(samples: Floats) -> Floats:
    """An adaptive line enhancer: what a normalised LMS filter can predict, which noise is not."""
    samples = samples - samples.mean()
    pasts = sliding_window_view(samples[:-2], _TAPS)
    taps = np.zeros(_TAPS)
    floor = _TAPS * samples.var() + 1e-30
    for past, now in zip(pasts, samples[_TAPS + 1 :], strict=True):
        taps += 0.4 * (now - past @ taps) * past / (past @ past + floor)
    return pasts @ taps
