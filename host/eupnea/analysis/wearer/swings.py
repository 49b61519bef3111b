"""How much one site's PPG swings with the breath, by each of the three measures.

After EP 3 500 154 B1 [0052-0075]. Each measure is a ratio within one sensor's signal, so neither
gain nor light level enters. Departure: a swing is the root of the power in a band, because a
wandering rate spreads a spectrum's peak.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import ifft, rfft

from eupnea.analysis.arrays.windows import Wave, pieces
from eupnea.analysis.front_ends.light import Channel
from eupnea.profile import MEASURES
from eupnea.signals import Floats
from eupnea.vitals.column import Column, Texts
from eupnea_node.vitals.breath.baseline import LEAST_SWING
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.reading import NO_RHYTHM, WARMING_UP

SPAN_S = 30
SAMPLES = SPAN_S * RATE_HZ

_POINTS = 2048
_BINS = 512  # beyond one and a half times the fastest heart
_BPM = np.arange(_BINS, dtype=np.float32) * (60 * RATE_HZ / _POINTS)
_TAPER = np.hanning(SAMPLES + 2)[1:-1].astype(np.float32)
_SLOPE = np.linspace(-1, 1, SAMPLES, dtype=np.float32)
_BREATHING_BPM = (3.5, 60)
_TILT_BPM = 12  # under it, spectra are weighted against drift and blood-pressure waves
_LOBE_BPM = 3.2
_PULSE_WIDTH, _SIDE_BAND_WIDTH = 0.3, 0.5  # on each side of the heart rate, as shares of it
_LEAST_SHARE = 0.5  # of the breathing band's power, in its peak
_HOP_S = 5  # windows that end closer together than this say much the same
_WINDOWS_AT_ONCE = 64


@dataclass(frozen=True)
class Swings:
    """By second."""

    rates: Column  # of breathing, whose quality is its peak's share of the band's power
    measures: Mapping[str, Floats]  # by the names in `profile.MEASURES`; 0 where one is unknown

    @classmethod
    def absent(cls, count: int, reason: str | Texts) -> Self:
        return cls(Column.absent(count, reason), dict.fromkeys(MEASURES, np.zeros(count)))

    @classmethod
    def of_windows(cls, waves: Wave, hearts_bpm: Floats, counts: bool) -> Self:
        """One for each row of `SAMPLES`."""
        return cls._of(_measure(waves, hearts_bpm), counts)

    @classmethod
    def of_channel(cls, channel: Channel, hearts: Column) -> Self:
        """From the window that ends at each second. A few seconds share the first's window."""
        seconds = np.arange(len(hearts))
        spoiled = ~channel.usable
        breaks_s = channel.grid.track.times_s[list(channel.grid.track.breaks)]
        spoiled[np.clip(np.ceil(breaks_s).astype(np.intp), 0, len(hearts) - 1)] = True
        ready = hearts.present & (seconds - np.maximum.accumulate(seconds * spoiled) >= SPAN_S)
        wanted = seconds[ready]
        begins = (np.diff(wanted, prepend=-2) > 1) | (wanted % _HOP_S == 0)
        ends_s = wanted[begins]
        measured = np.zeros((5, len(ends_s)))
        for piece in pieces(len(ends_s), _WINDOWS_AT_ONCE):
            waves = sliding_window_view(channel.wave, SAMPLES)[(ends_s[piece] - SPAN_S) * RATE_HZ]
            measured[:, piece] = _measure(waves, hearts.values[ends_s[piece]])
        facts = np.zeros((len(measured), len(hearts)))
        facts[:, wanted] = measured[:, np.cumsum(begins) - 1]
        swings = cls._of(facts, channel.counts)
        return cls(swings.rates.without(~ready, WARMING_UP).unless(hearts.reasons), swings.measures)

    @classmethod
    def _of(cls, facts: Floats, counts: bool) -> Self:
        rates_bpm, shares, baselines, pulses, modulations = facts
        clear = (baselines > LEAST_SWING * pulses) & (pulses > 0) & (shares >= _LEAST_SHARE)
        riiv = baselines / np.where(clear, pulses, np.inf)
        dc = baselines * counts  # a wave of counts is a share of the light level
        rates = Column.of(np.where(clear, rates_bpm, np.nan), shares, NO_RHYTHM)
        return cls(rates, {"riiv": riiv, "riav": modulations, "dc": dc})


def _measure(waves: Wave, hearts_bpm: Floats) -> Floats:
    """By window: the breathing rate, its share, and the swings of baseline, pulse and envelope."""
    waves = _levelled(waves)
    power = _power(waves)
    slowest, fastest = _BREATHING_BPM
    band = (slowest < _BPM) & (np.minimum(fastest, hearts_bpm[:, None] / 2) > _BPM)
    tilted = power * np.minimum(_BPM, _TILT_BPM) ** 2 * band
    rates_bpm = _BPM[tilted.argmax(axis=1)]
    lobe = abs(_BPM - rates_bpm[:, None]) < _LOBE_BPM
    off_beat = abs(_BPM / hearts_bpm[:, None].astype(np.float32) - 1)
    baselines, pulses = ((power * at).sum(axis=1) for at in (lobe, off_beat < _PULSE_WIDTH))
    beats = rfft(waves, _POINTS)[:, :_BINS] * (off_beat < _SIDE_BAND_WIDTH)
    heights = abs(ifft(beats, _POINTS)[:, :SAMPLES])
    with np.errstate(invalid="ignore", divide="ignore"):  # a flat wave, which has no share
        envelopes = _levelled(heights / heights.mean(axis=1, keepdims=True))
        shares = (tilted * lobe).sum(axis=1) / tilted.sum(axis=1)
    sizes = np.sqrt((baselines, pulses, (_power(envelopes) * lobe).sum(axis=1)))
    return np.nan_to_num(np.array((rates_bpm, shares, *sizes), np.float64))


def _levelled(waves: Wave) -> Wave:
    slopes = (waves @ _SLOPE)[:, None] / (_SLOPE @ _SLOPE)
    levelled: Wave = waves - waves.mean(axis=1, keepdims=True) - slopes * _SLOPE
    return levelled


def _power(waves: Wave) -> Wave:
    return np.asarray(np.square(abs(rfft(waves * _TAPER, _POINTS)[:, :_BINS])), np.float32)
