"""Features of the cyclical variation of heart rate (Guilleminault et al., Lancet 1984).

When breaths stop or shrink the heart slows, and it surges as they resume, about once a minute. Its
swing with each breath waxes and wanes in step. Leg movements bring briefer surges, and not that.
"""

import numpy as np
from scipy.fft import irfft, rfft, rfftfreq

from eupnea.analysis.arrays.filters import band_pass, moving_mean
from eupnea.analysis.arrays.windows import Wave, frames, spectrogram
from eupnea.analysis.sleep.features import Features
from eupnea.analysis.sleep.tachogram import EPOCH_S, PER_EPOCH, TACHOGRAM_HZ, Tachogram
from eupnea.signals import hann

_TREND_S = 150
_LARGE_SWING = 0.1  # of the interval. Larger ones are compressed, so that one cannot fill a window
_SPECTRUM_S = 192
_BANDS_HZ = (
    np.array([4, 9, 13, 17, 22, 28, 36, 46, 60, 80, 110, 150, 190, 240, 300, 370, 500, 800]) / 1000
)
_BREATHING_HZ = (0.13, 0.5)
_BREATHS_S = 10  # over which their swing is measured
_LEAST_SWING = 0.003
_CYCLES_HZ = (0.01, 0.06)
_SURGES_HZ = (0.01, 0.13)
_STEP_S = 2  # at which cycles are sampled
_CYCLES_SPAN_S = 300
_PERIODS_S = (24, 90)
_TINY = 1e-9


def cycle_features(tachogram: Tachogram) -> Features:
    logs = tachogram.log_intervals
    known = np.roll(tachogram.known, -PER_EPOCH // 2)  # a frame is then centred on its epoch
    swings = np.roll(logs - moving_mean(logs, _TREND_S * TACHOGRAM_HZ + 1), -PER_EPOCH // 2)
    swings = np.asarray(_LARGE_SWING * np.arcsinh(swings * known / _LARGE_SWING), np.float32)
    breaths = band_pass(swings, *_BREATHING_HZ, TACHOGRAM_HZ)
    powers = np.maximum(moving_mean(breaths**2, _BREATHS_S * TACHOGRAM_HZ + 1), 0)
    envelope = np.log(np.sqrt(powers) + _LEAST_SWING)
    envelope = (envelope - moving_mean(envelope, _TREND_S * TACHOGRAM_HZ + 1)) * known
    cycles = band_pass(swings, *_CYCLES_HZ, TACHOGRAM_HZ)
    return _spectrum(swings) | _periodicity(cycles, envelope) | _shape(swings)


def _spectrum(swings: Wave) -> Features:
    """Its size, and each band's share of it."""
    length = _SPECTRUM_S * TACHOGRAM_HZ
    edges = rfftfreq(2 * length, 1 / TACHOGRAM_HZ).searchsorted(_BANDS_HZ)
    powers = spectrogram(swings, length, PER_EPOCH, 2 * length).astype(float) ** 2
    bands = np.add.reduceat(powers, edges, axis=1).T[:-1] + 1e-6
    shares = np.log(bands / bands.sum(axis=0)) / 2 + 2
    found = {f"share_{hz:g}_hz": one for hz, one in zip(_BANDS_HZ, shares, strict=False)}
    return found | {"size": np.log(bands.sum(axis=0)) / 2 + 3}


def _periodicity(cycles: Wave, envelope: Wave) -> Features:
    """How well the slow swings and the breaths' envelope each repeat, and their coherence."""
    length, points = _CYCLES_SPAN_S // _STEP_S, 256
    waves = np.array([cycles, envelope])[:, :: _STEP_S * TACHOGRAM_HZ]
    spectra = rfft(frames(waves, length, EPOCH_S // _STEP_S) * hann(length), points)
    shortest, longest = (one // _STEP_S for one in _PERIODS_S)
    found = {}
    for name, lags in zip(("cycles", "envelope"), irfft(abs(spectra) ** 2), strict=True):
        correlations = lags / (lags[:, :1] + _TINY)
        found[f"{name}_repeat"] = 3 * correlations[:, shortest:longest].max(axis=1) - 0.5
        found[f"{name}_reverse"] = (
            3 * correlations[:, shortest // 2 : longest // 2].min(axis=1) + 1.5
        )
    hz = rfftfreq(points, _STEP_S)
    slow, waxing = spectra[..., (hz >= _CYCLES_HZ[0]) & (hz < 1 / _PERIODS_S[0])]
    slow_power, waxing_power = (np.sum(abs(one) ** 2, axis=1) for one in (slow, waxing))
    coherence = np.vecdot(waxing, slow) / np.sqrt(slow_power * waxing_power + _TINY)
    return found | {
        "envelope_size": np.log(waxing_power + 1e-3) / 2 - 3,
        "in_phase": 2 * coherence.real,
        "in_quadrature": 2 * coherence.imag,
        "coherence": 3 * abs(coherence) - 1,
    }


def _shape(swings: Wave) -> Features:
    """Whether surges are brief, and steeper than the slowing between them."""
    found = {}
    for name, band in (("cycles", _CYCLES_HZ), ("surges", _SURGES_HZ)):
        wave = band_pass(swings, *band, TACHOGRAM_HZ)[::TACHOGRAM_HZ].astype(float)
        for part, values in (("level", wave), ("slope", np.gradient(wave))):
            first, second, third = (
                moving_mean(one, _SPECTRUM_S + 1)[::EPOCH_S]
                for one in (abs(values), values * values, values * values * values)
            )
            spread = np.sqrt(np.maximum(second, 0) + _TINY)
            found[f"{name}_{part}_skew"] = np.arcsinh(third / spread**3)
            found[f"{name}_{part}_flatness"] = 8 * (first / spread - 0.75)
    return found
