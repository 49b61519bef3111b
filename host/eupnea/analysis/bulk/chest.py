"""Breathing rate from the tilt of the chest."""

from collections.abc import Iterator

import numpy as np

from eupnea.analysis.bulk import breath_band as band
from eupnea.analysis.bulk.motion import Movement
from eupnea.analysis.bulk.runs import Run
from eupnea.analysis.bulk.windows import (
    blocks,
    neighbourhoods,
    or_one,
    parabolic_offsets,
    rounded,
    windows,
)
from eupnea.signals import Floats
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.breath.pauses import Pauses
from eupnea_node.vitals.reading import Reading, absent, present

LAG_S = 16

_CALM_G = 0.08
_LEAST_AMPLITUDE_G = 0.0015  # the sensor's own noise stays under it
_LEAST_SHARE = 0.4
_STEP_G = 0.00001  # which holds the band to a third of a g, far more than any breath
_LOBE_BINS = 3  # on each side, that one steady rhythm fills
_RECENT = int(7 * band.BAND_RATE_HZ)  # the band-pass rings for some seconds after the last breath


def read(run: Run, movement: Movement) -> Iterator[Reading]:
    """For each second of the run. Quality is the share of the band's power in the peak."""
    pauses = Pauses()
    moving = movement.intensities_g[run.span] > _CALM_G
    for moved, measured in zip(moving, _measure(run, movement), strict=True):
        if moved or measured is None:
            yield absent(names.MOVING if moved else names.WARMING_UP)
            continue
        recent_rms, rms, rate, share = measured
        if pauses.paused(recent_rms):
            yield absent(names.PAUSE)
        elif share < _LEAST_SHARE:
            yield absent(names.NO_RHYTHM)
        else:
            pauses.breathing(rms)
            yield present(rate, share, names.MOTION)


def _measure(run: Run, movement: Movement) -> Iterator[list[float] | None]:
    """The RMS of each window's end and of all of it, its rate, and that rate's share."""
    totals = band.decimated(run.totals)
    waves = [band.breathing_band(movement.axis_g(run, axis)) for axis in range(3)]
    tilt = rounded(np.column_stack(waves), _STEP_G).astype(np.float64) * _STEP_G
    yield from [None] * int((totals < band.SPAN).sum())
    totals = totals[totals >= band.SPAN]
    for block in blocks(np.zeros_like(totals)):
        axes = windows(tilt, totals[block], band.SPAN)
        # Abrupt movements are cut down to the size of a breath (US 2019/0261890 A1 [0075]).
        sizes = np.linalg.norm(axes, axis=1, keepdims=True) + 1e-9
        axes *= np.minimum(2 * np.median(sizes, axis=2, keepdims=True) / sizes, 1.0)
        rms = [np.sqrt(part.var(axis=2).sum(axis=1)) for part in (axes[..., -_RECENT:], axes)]
        power = np.square(band.amplitude_spectra(axes)).sum(axis=1)
        yield from np.column_stack((*rms, *_strongest(power))).tolist()


def _strongest(power: Floats) -> tuple[Floats, Floats]:
    """Each spectrum's rate, and its peak's share of the power: 0 where there is no clear peak."""
    tilted = power * band.TILT**2
    searched = tilted * ((band.BINS >= band.FIRST_BIN) & (band.BINS < band.END_BIN))
    peaks = np.maximum(searched.argmax(axis=1), band.FIRST_BIN)
    lobes = searched.sum(axis=1, where=abs(band.BINS - peaks[:, None]) <= _LOBE_BINS)
    around = neighbourhoods(tilted, peaks)
    is_peak = around[:, 1] >= around.max(axis=1)
    positions = peaks + parabolic_offsets(np.sqrt(around)) * is_peak
    heights = power[np.arange(len(power)), np.round(positions).astype(np.intp)]
    rates, (least, most) = positions * band.BIN_BPM, band.LIMITS_BPM
    clear = is_peak & (least <= rates) & (rates <= most) & (heights > _LEAST_AMPLITUDE_G**2)
    return rates, lobes / or_one(searched.sum(axis=1)) * clear
