"""What tells the stages apart, by epoch and by name: in the rate, the beats and the movement.

Most are taken beside the night's own usual values, since people differ more than stages do.
"""

import numpy as np
from scipy.fft import rfftfreq
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, percentile_filter, uniform_filter

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.arrays.windows import spectrogram
from eupnea.analysis.sleep.tachogram import EPOCH_S, PER_EPOCH, TACHOGRAM_HZ, Tachogram
from eupnea.signals import Floats
from eupnea.vitals.column import Mask

Features = dict[str, Floats]

_HOUR = 3600 // EPOCH_S
_BLURS_S = (4, 10, 25, 60, 150)  # each band of the rate lies between two of these
_SURGES = (0.06, 0.15)  # rises of the rate, over that of the minutes around
_MOVEMENTS = (10, 150, 600)  # counts in an epoch: a twitch, a shift, and a turn
_SPECTRUM_S = 64
_BANDS_HZ = (0.01, 0.04, 0.08, 0.15, 0.5)
_BREATHING_HZ = (0.14, 0.45)
_LEAST_SWING = 0.002  # of the interval


def clock_features(epochs: int) -> Features:
    """Deep sleep comes early in a night and REM late, and few people sleep at once."""
    hours = (np.arange(epochs) + 0.5) / _HOUR
    return {
        "hours": np.minimum(hours, 9) / 3 - 1,
        "share": np.linspace(-1, 1, epochs),
        **{f"first_{span:g}_h": np.exp(-hours / span) * 2 for span in (0.15, 0.5, 1.5)},
        "last_minutes": np.exp(-hours[::-1] / 0.1) * 2,
    }


def rate_features(rates_bpm: Floats) -> Features:
    """From a rate for each second of whole epochs, NaN where there is none."""
    known = np.isfinite(rates_bpm)
    seconds = np.arange(len(known))
    logs = np.interp(seconds, seconds[known], np.log(rates_bpm[known]))
    shares = _by_epoch(known).mean(axis=1)
    seen = shares > 0
    blurred = [gaussian_filter1d(logs, blur_s, truncate=3) for blur_s in _BLURS_S]
    by_epoch = _by_epoch(blurred[0])
    level, lowest = np.median(by_epoch, axis=1), by_epoch.min(axis=1)
    floor = percentile_filter(lowest, 30, 7)
    found = {"rate_unknown": 1 - shares, "level": _standard(level, seen, 0.02)}
    found["floor"] = _standard(floor, seen, 0.02)
    found["floor_rank"] = _rank(floor, seen)
    for span in (21, 61, 181):
        above = floor - gaussian_filter1d(percentile_filter(floor, 35, span), span / 6)
        found[f"floor_over_{span}"] = _standard(above, seen, 0.01)
    found["floor_rise"] = np.arcsinh(np.gradient(gaussian_filter1d(floor, 4)) / 0.002)
    rises = by_epoch.max(axis=1) - percentile_filter(level, 40, 11)
    found["surge"] = np.arcsinh(rises / 0.05) - 1
    found["dip"] = np.arcsinh((percentile_filter(level, 50, 11) - lowest) / 0.03) - 1
    for size in _SURGES:
        found |= _events(f"surge_{size:g}", rises > size)
    for blur_s, finer, coarser in zip(_BLURS_S, blurred, blurred[1:], strict=False):
        sizes = np.log(_by_epoch(abs(finer - coarser)).mean(axis=1) + _LEAST_SWING / 2)
        found |= _trends(f"swing_{blur_s}_s", sizes, seen)
    return found


def beat_features(tachogram: Tachogram) -> Features:
    """Deep sleep has even breaths, which the heart follows. REM and waking have slower swings."""
    logs, seen = tachogram.log_intervals, tachogram.shares > 0.5
    swings = (logs - moving_mean(logs, _SPECTRUM_S * TACHOGRAM_HZ + 1)) * tachogram.known
    length = _SPECTRUM_S * TACHOGRAM_HZ
    hz = rfftfreq(2 * length, 1 / TACHOGRAM_HZ)
    centred = np.roll(swings, -PER_EPOCH // 2)
    powers = spectrogram(centred, length, PER_EPOCH, 2 * length).astype(float) ** 2
    bands = np.add.reduceat(powers, hz.searchsorted(_BANDS_HZ), axis=1)[:, :-1]
    bands = np.log(bands + _LEAST_SWING**2).T / 2
    found = {"beats_unknown": 1 - tachogram.shares.astype(float)}
    for low_hz, band in zip(_BANDS_HZ, bands, strict=False):
        found |= _trends(f"power_{low_hz:g}_hz", band, seen)
    found |= _trends("balance", np.logaddexp(bands[1], bands[2]) - bands[3], seen)
    found["cycling"] = _filled(bands[0] - np.log(0.04), seen)
    found["slow_share"] = _filled(bands[0] - bands[3], seen)

    breaths = (hz >= _BREATHING_HZ[0]) & (hz <= _BREATHING_HZ[1])
    shares = powers[:, breaths] * hz[breaths] ** 2 + 1e-12  # so that slow waves' tails do not lead
    shares /= shares.sum(axis=1, keepdims=True)
    peaks = uniform_filter(shares, (1, 5))
    rates = np.log(hz[breaths][peaks.argmax(axis=1)])
    found |= _trends("breath_peak", np.log(peaks.max(axis=1)), seen)
    lasting = np.log(uniform_filter(shares, (5, 3)).max(axis=1))
    found |= _trends("breath_lasting", lasting, seen)
    found["breath_evenness"] = _filled(2 * lasting + 5, seen)
    found |= _trends("breath_change", np.log(abs(np.gradient(rates)) + 0.02), seen)
    found |= _trends("breath_rate", shares @ np.log(hz[breaths]), seen)
    return found


def movement_features(counts: Floats) -> Features:
    """From the ActiGraph counts of each second of whole epochs, NaN where there are none."""
    by_epoch = np.nansum(_by_epoch(counts), axis=1)
    sizes = np.log1p(by_epoch / 20)
    found = {"movement": sizes, "movement_near": maximum_filter1d(sizes, 3) / 2}
    for span in (2, 6, 20):
        found[f"movement_{span}"] = np.sqrt(2 * gaussian_filter1d(sizes, span))
    for least in _MOVEMENTS:
        found |= _events(f"movement_over_{least}", by_epoch > least)
    return found


def _by_epoch(seconds: Floats | Mask) -> Floats:
    return np.asarray(seconds, float).reshape(-1, EPOCH_S)


def _filled(values: Floats, seen: Mask) -> Floats:
    epochs = np.arange(len(values))
    return np.asarray(np.interp(epochs, epochs[seen], values[seen]))


def _standard(values: Floats, seen: Mask, least_spread: float) -> Floats:
    low, middle, high = np.percentile(values[seen], (16, 50, 84))
    return np.asarray(np.arcsinh((values - middle) / ((high - low) / 2 + least_spread / 2)))


def _rank(values: Floats, seen: Mask) -> Floats:
    known = np.sort(values[seen])
    places = known.searchsorted(values - 1e-6) + known.searchsorted(values + 1e-6)
    return np.asarray(1.5 * (places / len(known) - 1))


def _trends(name: str, values: Floats, seen: Mask) -> Features:
    """As they are, and over 4 and 15 minutes."""
    values = _filled(values, seen)
    lasting = {"": values, "_4_min": percentile_filter(values, 50, 9)}
    lasting["_15_min"] = gaussian_filter1d(lasting["_4_min"], 8)
    return {name + span: _standard(one, seen, 0.05) for span, one in lasting.items()}


def _events(name: str, happens: Mask) -> Features:
    """The time since the last and until the next. The night's ends count as such."""
    epochs = np.arange(len(happens))
    marks = np.concatenate(([-1], epochs[happens], [len(happens)]))
    since = epochs - marks[marks.searchsorted(epochs, "right") - 1]
    until = marks[marks.searchsorted(epochs)] - epochs
    spans = {"since": since, "until": until}
    return {
        f"{side}_{name}": np.log1p(np.minimum(one, _HOUR) / 3) - 1.5 for side, one in spans.items()
    }
