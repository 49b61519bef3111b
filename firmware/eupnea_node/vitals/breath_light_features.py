"""What the PPG breathing network sees of each candidate rate."""

import math

from .breath_light import Baseline, Modulations
from .filters import vertex
from .numeric import Array, np
from .reading import Reading, present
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


def paced(rows: "list[Array]") -> "Reading | None":
    """Slow, deep breathing, if the rows show it.

    Near 6 a minute the network cannot be sure that a rhythm is not a blood-pressure wave. But only
    breathing also swings the beats' size, by several percent and in that one rhythm alone.
    """
    size, spread, depth = rows[6:9]
    peak = 1 + int(np.argmax(size[1:7]))
    rate = FIRST_BPM + vertex(size, peak) * STEP_BPM
    shared = max(rows[0][peak], rows[12][peak])  # in the baseline, or in the beats' length
    if min(size[peak], shared) < 0.85 or spread[0] > 0.4:
        return None
    deep = math.exp(4 * depth[peak]) > 0.035 * math.sqrt(FIRST_BPM + peak * STEP_BPM)
    return present(rate, 1 - spread[0] / 2) if deep else None
