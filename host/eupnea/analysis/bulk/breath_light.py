"""Breathing rate from the PPG: a network scores the spectra of its baseline and of its beats."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from eupnea.analysis.bulk import breath_band as band
from eupnea.analysis.bulk.modulations import Modulations
from eupnea.analysis.bulk.pulses import Pulses
from eupnea.analysis.bulk.windows import Ints, between, blocks, or_one, stack_features, windows
from eupnea.analysis.models import FOLDER, Features, Model
from eupnea.analysis.trellis import Observation, Tracker
from eupnea.signals import Floats
from eupnea.vitals import Announced
from eupnea_node.vitals.reading import MOVING, NO_RHYTHM, PPG, WARMING_UP, Reading

FIRST_BPM = 3.6
STEP_BPM = 0.9
LAG_S = 16
LEAST_S = 20

TRACKER = Tracker(
    Model.read(FOLDER / "breath_light.json"),
    lambda position: FIRST_BPM + position * STEP_BPM,
    limits=band.LIMITS_BPM,
    live_thresholds=(0.6, 0.2),
    hindsight_thresholds=(0.75, 0.15),
    source=PPG,
)

Mask = NDArray[np.bool_]

_RATES = FIRST_BPM + np.arange(64) * STEP_BPM
_PLACES = _RATES / band.BIN_BPM
_STILL_G = 0.08  # the light follows a stride, whose rhythm may lie in the breathing band
_SETTLE_S = 10  # for which a jolt still rules the window
_PULSE_PATIENCE_S = 10
_ASSUMED_HEART_BPM = 60.0  # until there is a heart rate
_CEILING = 2.0  # of a spectrum outside the searched band, as a multiple of its top within
_FLATNESS_FLOOR = 0.05
_HEIGHT_FLOOR = 0.002
_NEIGHBOUR_BPM = 1.2
_TYPICAL_BPM = 15
_LEAST_ALIAS_BPM = 10  # the mirror of a slower rate lies on the pulse itself


def observe(
    pulses: Pulses, hearts: Sequence[Reading], accepted: Sequence[Announced], motion_g: Floats
) -> list[Observation | str]:
    """For each second of the run, its scores or the reason that it has none."""
    now = np.arange(len(hearts))
    moved_at = _latest(motion_g > _STILL_G)
    pulse_at = _latest(np.array([bool(heart.value) for heart in hearts]))
    moving = (moved_at >= 0) & (now - moved_at < _SETTLE_S)
    pulseless = (pulse_at < 0) | (now - pulse_at >= _PULSE_PATIENCE_S)
    warm = band.decimated(pulses.run.totals) >= int(LEAST_S * band.BAND_RATE_HZ)
    observed: list[Observation | str] = [
        MOVING if moved else (heart.reason if lost else None) or WARMING_UP
        for moved, lost, heart in zip(moving, pulseless, hearts, strict=True)
    ]
    usable = np.flatnonzero(warm & ~moving & ~pulseless)
    for seconds, inputs, alias_mask in features(pulses, hearts, accepted, usable):
        likelihoods, reliabilities = TRACKER.model.score(inputs)
        reliabilities[alias_mask] = 0
        for at, likelihood, reliability in zip(seconds, likelihoods, reliabilities, strict=True):
            observed[at] = Observation(likelihood, reliability, NO_RHYTHM)
    return observed


def features(
    pulses: Pulses, hearts: Sequence[Reading], accepted: Sequence[Announced], wanted: Ints
) -> Iterator[tuple[Ints, Features, Mask]]:
    """In blocks of the `wanted` seconds of the run: those, the network's inputs and the aliases."""
    if not len(wanted):
        return
    rates_bpm = np.array([heart.value or 0.0 for heart in hearts])
    pulse_at = _latest(rates_bpm > 0)
    heart_bpm = np.where(pulse_at < 0, _ASSUMED_HEART_BPM, rates_bpm[pulse_at])
    pulse_rms = np.where(pulse_at < 0, 1.0, or_one(pulses.rms[pulse_at]))
    wave, totals = band.breathing_band(pulses.wave), band.decimated(pulses.run.totals)
    modulations = Modulations(pulses, accepted)
    sizes = np.minimum(totals[wanted], band.SPAN)
    for block in blocks(sizes):
        seconds, size = wanted[block], sizes[block.start]
        baseline = windows(wave, totals[seconds], size) / pulse_rms[seconds, None]
        series, coverage = modulations.series(seconds, size)
        yield seconds, *_extract(np.array([baseline, *series]), coverage, heart_bpm[seconds, None])


def _latest(holds: Mask) -> Ints:
    """At each index, the last so far at which it held, or -1."""
    return np.maximum.accumulate(np.where(holds, np.arange(len(holds)), -1))


def _extract(series: Floats, coverage: Floats, heart_bpm: Floats) -> tuple[Features, Mask]:
    """From the spectra of the baseline and the four modulations, and their sum by peakedness."""
    # Above half the heart rate, breathing cannot be told from the pulse's side bands.
    end_bins = np.minimum(band.END_BIN, (heart_bpm / 2 / band.BIN_BPM).astype(np.intp) + 1)
    searched = (band.BINS >= band.FIRST_BIN) & (end_bins > band.BINS)
    amplitudes = band.amplitude_spectra(series)
    levels = amplitudes * np.sqrt(band.TILT)
    tops = (levels * searched).max(axis=2, keepdims=True) + 1e-9
    levels = np.minimum(levels / tops, _CEILING)
    squares = levels * levels
    flatness = (squares * searched).sum(axis=2, keepdims=True) / searched.sum(axis=1, keepdims=True)
    total = (squares / (flatness + _FLATNESS_FLOOR) ** 2).sum(axis=0)
    total_top = (total * searched).max(axis=1, keepdims=True) + 1e-9
    total = np.minimum(np.sqrt(total / total_top), _CEILING)

    inputs, heights = [], []
    for level, top, flat in zip(levels, tops, flatness, strict=True):
        here = between(level, _PLACES)
        heights.append(here * top + _HEIGHT_FLOOR)
        inputs += [here, 3 * flat, np.log(heights[-1]) / 4]
    baseline, *beat_shapes, _ = levels
    # Sampled once a beat, breathing too fast for the heart shows at the heart rate less its own.
    mirrors = abs(_RATES - heart_bpm) / band.BIN_BPM
    inputs += [between(baseline, at) for at in (_PLACES * 2, _PLACES / 2, _PLACES * 1.5, mirrors)]
    neighbours = (_RATES, _RATES - _NEIGHBOUR_BPM, _RATES + _NEIGHBOUR_BPM)
    harmonics = (_RATES * 2, _RATES / 2, _RATES * 3, _RATES / 3)
    inputs += [between(total, at / band.BIN_BPM) for at in neighbours + harmonics]
    # Peaks at both a half and one and a half times a rate show it to be an overtone.
    inputs.append(np.minimum(between(total, _PLACES * 1.5), between(total, _PLACES / 2)))
    inputs += [between(level, _PLACES / 2) for level in beat_shapes]
    inputs += [np.log(_RATES / _TYPICAL_BPM), np.minimum(_RATES * (2 / heart_bpm), 1.5)]
    inputs += [coverage[:, None], np.array(series.shape[2] / band.SPAN)]

    # A true rate also leaves a side band at its mirror, but no larger than its swings in the
    # baseline and in the beats' size and length account for.
    in_baseline, _, in_size, _, in_length = heights
    explained = in_baseline + in_size + in_length * heart_bpm / _RATES
    mirrored = between(amplitudes[0], mirrors) * (_RATES > _LEAST_ALIAS_BPM)
    alias_mask = mirrored >= explained / np.sqrt(np.minimum(_RATES, band.TILT_BPM))
    return stack_features(inputs), alias_mask
