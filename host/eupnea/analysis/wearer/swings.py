"""How much one site's PPG swings with the breath, by each of the three measures.

After EP 3 500 154 B1 [0052-0075]. Each measure is a ratio within one sensor's signal, so neither
gain nor light level enters. Departure: a swing is the root of the power in a band, because a
wandering rate spreads a spectrum's peak.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.fft import ifft, rfft

from eupnea.analysis.light import LiveWave
from eupnea.events import Chunk
from eupnea.signals import Floats
from eupnea.vitals import Row
from eupnea_node.link import wire
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.breath.baseline import LEAST_SWING
from eupnea_node.vitals.filters import RATE_HZ

SPAN_S = 30
SAMPLES = SPAN_S * RATE_HZ

_POINTS = 2048
_BINS = 512  # beyond one and a half times the fastest heart
_BPM = np.arange(_BINS) * (60 * RATE_HZ / _POINTS)
_TAPER = np.hanning(SAMPLES + 2)[1:-1]
_SLOPE = np.linspace(-1, 1, SAMPLES)
_LOBE_BPM = 3.2
_LEAST_SHARE = 0.5  # of the breathing band's power, in its peak
_SPOILED = (names.NOT_WORN, names.SATURATED, names.NO_SIGNAL)


@dataclass(frozen=True, slots=True)
class Swings:
    breath_bpm: float
    clarity: float
    measures: Mapping[str, float]


def measure(waves: Floats, hearts_bpm: Floats, counts: bool) -> Iterator[Swings | str]:
    """For each row of `SAMPLES`, its swings or the reason that it has none."""
    waves = _levelled(waves)
    power = _power(waves)
    band = (_BPM > 3.5) & (np.minimum(60, hearts_bpm[:, None] / 2) > _BPM)
    # Weighted against drift and blood-pressure waves, which grow as the rate falls.
    tilted = power * np.minimum(_BPM, 12) ** 2 * band
    breaths_bpm = _BPM[tilted.argmax(axis=1)]
    lobe = abs(_BPM - breaths_bpm[:, None]) < _LOBE_BPM
    off_beat = abs(_BPM / hearts_bpm[:, None] - 1)
    baselines, pulses = (np.sqrt(power.sum(axis=1, where=at)) for at in (lobe, off_beat < 0.3))
    heights = abs(ifft(_spectra(waves) * (off_beat < 0.5), _POINTS)[:, :SAMPLES])
    with np.errstate(invalid="ignore", divide="ignore"):  # a flat wave, which is refused below
        envelopes = _levelled(heights / heights.mean(axis=1, keepdims=True))
        clarities = tilted.sum(axis=1, where=lobe) / tilted.sum(axis=1)
    modulations = np.sqrt(_power(envelopes).sum(axis=1, where=lobe))
    facts = np.array((breaths_bpm, clarities, baselines, pulses, modulations))
    for breath_bpm, clarity, baseline, pulse, modulation in facts.T.tolist():
        if baseline > LEAST_SWING * pulse > 0 and clarity >= _LEAST_SHARE:
            measures = {"riiv": baseline / pulse, "riav": modulation}
            # A wave of counts is a share of the light level.
            yield Swings(breath_bpm, clarity, measures | ({"dc": baseline} if counts else {}))
        else:
            yield names.NO_RHYTHM


class LiveSwings:
    """Of one node, from its PPG as that arrives."""

    def __init__(self) -> None:
        self._last: Chunk | None = None

    def add(self, chunk: Chunk) -> None:
        if self._last is None or not chunk.follows(self._last):
            self._infrared, self._wave = LiveWave(1 / chunk.period_s), np.zeros(0)
        self._last = chunk
        counts = wire.unpack_values(names.PPG, chunk.data)[:, 1]
        self._wave = np.append(self._wave, self._infrared.run(counts, 1 / chunk.period_s))[
            -SAMPLES:
        ]

    def at(self, row: Row) -> Swings | str:
        """Call it for each of the node's rows."""
        heart = row[names.HEART_RATE]
        if heart.reason in _SPOILED:
            self._last = None
        if heart.value is None:
            return heart.reason or names.NO_PULSE
        if self._last is None or len(self._wave) < SAMPLES:
            return names.WARMING_UP
        return next(measure(self._wave[None], np.array([heart.value]), True))


def _levelled(waves: Floats) -> Floats:
    slopes = np.vecdot(waves, _SLOPE)[:, None] / (_SLOPE @ _SLOPE)
    levelled: Floats = waves - waves.mean(axis=1, keepdims=True) - slopes * _SLOPE
    return levelled


def _spectra(waves: Floats) -> NDArray[np.complex64]:
    return np.asarray(rfft(waves.astype(np.float32), _POINTS)[:, :_BINS], np.complex64)


def _power(waves: Floats) -> Floats:
    return np.square(abs(_spectra(waves * _TAPER)), dtype=np.float64)
