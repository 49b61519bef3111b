"""What the PPG breathing network sees of each candidate rate."""

import math

from .breath_light import Baseline, Modulations
from .numeric import Array, np
from .slow import BIN_BPM, SLOW_HZ, SPAN, swings

FIRST_BPM = 3.6
STEP_BPM = 0.9
BINS = 64
LEAST_SAMPLES = int(20 * SLOW_HZ)


def light_rows(baseline: Baseline, modulations: Modulations) -> "list[Array]":
    """The spectra of the baseline and of four beat modulations, and their sum by peakedness."""
    rates = FIRST_BPM + np.arange(BINS) * STEP_BPM
    known = np.arange(128) * BIN_BPM
    direct = baseline.latest()
    end = baseline.end_bin()
    tilt = np.sqrt(np.minimum(known, 18.0))
    rows, spectra = [], []
    total = np.zeros(128)
    for series in [direct] + modulations.series(len(direct)):
        levels = swings(series) * tilt
        top = float(np.max(levels[5:end])) + 1e-9
        levels = np.minimum(levels / top, 2.0)
        spread = float(np.mean(levels[5:end] ** 2))
        total = total + levels**2 / (spread + 0.05) ** 2
        spectra.append(levels)
        here = np.interp(rates, known, levels)
        rows += [here, np.full(BINS, 3 * spread), np.log(here * top + 0.002) / 4]
    total = np.minimum(np.sqrt(total / (float(np.max(total[5:end])) + 1e-9)), 2.0)
    # Sampled once a beat, breathing too fast for the heart shows at the heart rate less its own.
    for at in (rates * 2, rates / 2, rates * 1.5, abs(rates - baseline.heart_bpm)):
        rows.append(np.interp(at, known, spectra[0]))
    for at in (rates, rates - 1.2, rates + 1.2, rates * 2, rates / 2, rates * 3, rates / 3):
        rows.append(np.interp(at, known, total))
    # Peaks at both a half and one and a half times a rate show it to be an overtone.
    rows.append(
        np.minimum(np.interp(rates * 1.5, known, total), np.interp(rates / 2, known, total))
    )
    rows += [np.interp(rates / 2, known, levels) for levels in spectra[1:4]]
    rows += [np.log(rates) - math.log(15), np.minimum(rates * (2 / baseline.heart_bpm), 1.5)]
    return rows + [np.full(BINS, modulations.coverage()), np.full(BINS, len(direct) / SPAN)]


def genuine(baseline: Baseline, rows: "list[Array]") -> Array:
    """False for each rate that only mirrors breathing too fast for the heart.

    A true rate also leaves a side band at the heart rate less its own, but no larger than its
    swings in the beats' size and length account for.
    """
    rates = FIRST_BPM + np.arange(BINS) * STEP_BPM
    known = np.arange(128) * BIN_BPM
    mirror = np.interp(abs(rates - baseline.heart_bpm), known, swings(baseline.latest()))
    level, size, length = (np.exp(rows[at] * 4) for at in (2, 8, 14))
    explained = (level + size + length * baseline.heart_bpm / rates) / np.sqrt(
        np.minimum(rates, 18.0)
    )
    # Under 10 a minute the mirror lies on the pulse itself.
    return mirror * (rates > 10) < explained
