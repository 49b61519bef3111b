"""What the host's PPG breathing network sees of each rate, every few seconds."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eupnea.analysis.arrays.windows import Wave
from eupnea.analysis.breath.light_modulations import MODULATIONS, SERIES_HZ, Modulations
from eupnea.vitals.column import Mask
from eupnea_node.vitals.breath.light_features import MIRRORED_FROM_BPM

HOP_S = 4
RATES_BPM = np.arange(3, 63, dtype=np.float32)

_HOP = round(HOP_S * SERIES_HZ)
_WINDOW = round(36 * SERIES_HZ) + 1
_SHORT_WINDOW = round(18 * SERIES_HZ)  # for a rate that is changing
_LONG_FRAMES = 7  # on each side, for a faint rhythm that is steady
_BACKGROUND_BPM = 5.0
_TILT = np.minimum(RATES_BPM, 20) / 20  # drift grows as the rate falls
_FAINTEST = np.float32(0.001**2)  # the power of a swing too small to be more than rounding
_SIDE_BAND_MARGIN = 1.3  # since straight lines between beats understate a fast swing
_BASELINE, _SIZE, _INTERVAL = map(MODULATIONS.index, ("baseline", "size", "interval"))
_MAIN = [_BASELINE, _SIZE, _INTERVAL]
_DOUBLED = np.minimum(np.searchsorted(RATES_BPM, 2 * RATES_BPM), len(RATES_BPM) - 1)


@lru_cache(maxsize=8)
def over_frames(count: int, reach: int) -> Wave:
    """The matrix that takes a triangular mean over `reach` frames on each side."""
    weights = np.maximum(0, reach + 1 - abs(np.arange(count) - np.arange(count)[:, None]))
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def _transform(length: int) -> Wave:
    """From a window to the cosine and sine amplitudes at each rate, less its mean and slope."""
    offsets = np.arange(_WINDOW) - _WINDOW // 2
    taper = np.cos(np.pi * np.clip(offsets / length, -0.5, 0.5)) ** 1.5
    angles = 2 * np.pi * np.outer(offsets / SERIES_HZ, RATES_BPM / 60)
    waves = np.hstack((np.cos(angles), -np.sin(angles)))
    for trend in (np.ones(_WINDOW), offsets):
        waves -= np.outer(trend, (taper * trend) @ waves) / (taper @ trend**2)
    return (waves * 2 * taper[:, None] / taper.sum()).astype(np.float32)


_TRANSFORM, _SHORT_TRANSFORM = _transform(_WINDOW), _transform(_SHORT_WINDOW)
_NEARBY = np.exp(-0.5 * ((RATES_BPM - RATES_BPM[:, None]) / _BACKGROUND_BPM) ** 2)
_NEARBY /= _NEARBY.sum(axis=0)


def features(found: Modulations, frames: range) -> Wave:
    """By input, frame and rate. Frames are centred on every `HOP_S`-th second from 0."""
    windows = _windows(found.swings, frames)
    heart_bpm = _heart_bpm(found, frames)
    # Above half the heart rate, breathing cannot be told from the pulse's side bands.
    band = np.asarray((heart_bpm / 2 >= RATES_BPM) * _TILT, np.float32)
    band /= band.sum(axis=1, keepdims=True)
    long_mean = over_frames(len(frames), _LONG_FRAMES)

    real, imaginary = np.split(windows @ _TRANSFORM, 2, axis=2)
    power = real**2 + imaginary**2 + _FAINTEST
    scale = _mean_power(power, band)
    relative = power / scale
    log_power = np.log(power)
    cosines, sines = np.split(windows @ _SHORT_TRANSFORM, 2, axis=2)
    short = cosines**2 + sines**2 + _FAINTEST
    short = short / _mean_power(short, band)
    spectra = (real + 1j * imaginary) / np.sqrt(scale)
    mirrored = _mirrored(log_power[_BASELINE], heart_bpm)
    seen = _windows(np.array([found.usable, found.beating], np.float32), frames).mean(axis=2)
    rows = (
        _compressed(relative * _TILT),
        _compressed(long_mean @ relative * _TILT),
        (log_power - log_power @ _NEARBY) / 2,
        np.log(scale) / 4 + 2,
        _compressed(short[_MAIN] * _TILT),
        _compressed(short.mean(axis=0) * _TILT),
        _compressed(_joint_power(spectra, band, long_mean)),
        _coupling(spectra[_MAIN], spectra[_MAIN][..., _DOUBLED], long_mean),
        _coherence(spectra[_MAIN], long_mean),
        (mirrored - log_power[_BASELINE]) * (heart_bpm - RATES_BPM < RATES_BPM[-1]) / 4,
        np.log(RATES_BPM / 15),
        np.exp(-(((RATES_BPM - 6) / 3) ** 2)),  # where Mayer waves lie
        np.minimum(2 * RATES_BPM / heart_bpm, 1.5),
        2 - 2 * seen[..., None],
    )
    shape = power.shape[1:]
    return np.concatenate(
        [np.broadcast_to(row, (len(row) if row.ndim == 3 else 1, *shape)) for row in rows],
        dtype=np.float32,
    )


def alias_mask(found: Modulations, frames: range) -> Mask:
    """By frame and rate: whether it only mirrors breathing that is too fast for the heart.

    A true rate also leaves a side band at its mirror, but no larger than its swings account for.
    """
    heart_bpm = _heart_bpm(found, frames)
    parts = np.split(_windows(found.swings, frames)[_MAIN] @ _TRANSFORM, 2, axis=2)
    baseline, size, interval = np.sqrt(parts[0] ** 2 + parts[1] ** 2)
    explained = baseline + _SIDE_BAND_MARGIN * (size + interval * heart_bpm / RATES_BPM)
    inside = (RATES_BPM > MIRRORED_FROM_BPM) & (heart_bpm - RATES_BPM < RATES_BPM[-1])
    return inside & (_mirrored(baseline, heart_bpm) > explained)


def _mirrored(spectra: Wave, heart_bpm: Wave) -> Wave:
    """At the heart rate less each rate. Sampled once a beat, the two look alike."""
    mirrors = np.clip(abs(heart_bpm - RATES_BPM) - RATES_BPM[0], 0, len(RATES_BPM) - 1)
    return np.take_along_axis(spectra, mirrors.round().astype(int), axis=1)


def _heart_bpm(found: Modulations, frames: range) -> Wave:
    return found.heart_bpm[frames.start * _HOP : frames.stop * _HOP : _HOP, None]


def _windows(series: Wave, frames: range) -> Wave:
    """By series, frame and sample, with zeros beyond both ends."""
    first = frames.start * _HOP - _WINDOW // 2
    end = first + (len(frames) - 1) * _HOP + _WINDOW
    padding = (max(0, -first), max(0, end - series.shape[1]))
    part = np.pad(series[:, max(0, first) : end], ((0, 0), padding))
    return np.ascontiguousarray(sliding_window_view(part, _WINDOW, axis=1)[:, ::_HOP])


def _mean_power(power: Wave, band: Wave) -> Wave:
    return np.einsum("stf,tf->st", power * _TILT, band)[..., None]


def _compressed(power: Wave) -> Wave:
    """From a power whose mean is about 1."""
    return np.sqrt(np.minimum(power, 25)) - np.float32(0.8)


def _joint_power(spectra: Wave, band: Wave, long_mean: Wave) -> Wave:
    """The power of all series once whitened, so that noise which they share counts once."""
    by_frame = (spectra * np.sqrt(_TILT)).transpose(1, 0, 2)
    parts = np.concatenate((by_frame.real, by_frame.imag), axis=2)
    covariance = parts * np.tile(band, 2)[:, None] @ parts.transpose(0, 2, 1)
    covariance = np.tensordot(long_mean, covariance, 1) + 0.05 * np.eye(len(spectra), dtype="f")
    power = (parts * (np.linalg.inv(covariance) @ parts)).mean(axis=1)
    return power[:, : len(RATES_BPM)] + power[:, len(RATES_BPM) :]


def _steadiness(products: Wave, long_mean: Wave) -> Wave:
    """From 0 to 1: how well complex numbers keep their phase from frame to frame."""
    real, imaginary = long_mean @ products.real.copy(), long_mean @ products.imag.copy()
    return np.sqrt(real**2 + imaginary**2) / (long_mean @ abs(products) + 0.05)


def _coupling(spectra: Wave, doubled: Wave, long_mean: Wave) -> Wave:
    """Bicoherence: whether twice a rate keeps in step with it, as its overtone does."""
    return 2 * _steadiness(spectra * spectra * doubled.conj(), long_mean) - 1


def _coherence(spectra: Wave, long_mean: Wave) -> Wave:
    """Whether each series keeps in step with the next."""
    return 2 * _steadiness(spectra * np.roll(spectra, 1, axis=0).conj(), long_mean) - 1
