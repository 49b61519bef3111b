"""`vitals/breath_sound.py` and `breath_sound_features.py`, for a whole run."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, rfft

from eupnea.analysis.bulk.runs import Run
from eupnea.analysis.bulk.windows import Look, between, blocks, judge, moving_means, windows
from eupnea.signals import Floats
from eupnea_node.vitals.breath_sound import FRAMES, RANGE_DB, Hearing
from eupnea_node.vitals.breath_sound_auto import SoundAuto
from eupnea_node.vitals.breath_sound_features import BINS, FIRST_BPM, LEAST_FRAMES, LOG_STEP, RECENT
from eupnea_node.vitals.reading import NO_RHYTHM, PAUSE, WARMING_UP
from eupnea_node.vitals.senses import Senses
from eupnea_node.vitals.sound import FRAMES_PER_S, SILENCE_DB
from eupnea_node.vitals.tracking import Evidence

_LAGS = np.exp(np.arange(BINS) * -LOG_STEP) * (60 * FRAMES_PER_S / FIRST_BPM)


class _Heard(Hearing):
    """Each `listen` moves on to the run's next second."""

    def __init__(self, run: Run) -> None:
        super().__init__()
        self._seconds = zip(np.diff(run.ends, prepend=0).tolist(), _hear(run), strict=True)

    def listen(self, senses: Senses) -> None:
        fresh, (self._loudness, self.judged) = next(self._seconds)
        self._since_breath += fresh

    def loudness(self) -> Floats:
        return self._loudness


class BulkSound(SoundAuto):
    """Call `read` for each second of the run. A pause depends on the readings before it."""

    def __init__(self, run: Run) -> None:
        super().__init__()
        self._hearing: _Heard = _Heard(run)

    def look(self, senses: Senses) -> Evidence | str:
        if self._hearing.judged is None:
            return WARMING_UP
        if self._hearing.paused(self._loudness):
            return PAUSE
        return Look(self._hearing.judged, NO_RHYTHM)


def _hear(run: Run) -> Iterator[tuple[Floats, Floats | None]]:
    """The loudness at each second, and the network's judgement once there is enough of it."""
    # Half decibels are exact in float32, which is quicker to sort.
    levels: NDArray[Any] = np.empty(run.values.shape, np.float32, order="F")
    for band, heard in zip(levels.T, run.values.T, strict=True):
        band[:] = np.clip(np.floor((heard - SILENCE_DB) * 2 + 0.5), 0, 255) / 2
    lengths = np.minimum(run.ends, FRAMES)
    for block in blocks(lengths):
        bands = windows(levels, run.ends[block], lengths[block.start])
        loudness = _floored(bands).mean(axis=1, dtype=float)
        if bands.shape[2] < LEAST_FRAMES:
            yield from ((one, None) for one in loudness)
        else:
            yield from zip(loudness, _judge(_floored(bands[..., -RECENT:]), loudness), strict=True)


def _floored(bands: Floats) -> Floats:
    """As `Hearing.band`."""
    tops = np.sort(bands)[..., -1 - bands.shape[-1] // 20, None]
    return np.maximum(bands, tops - RANGE_DB)


def _judge(bands: Floats, loudness: Floats) -> Floats:
    count = bands.shape[2]
    evened = _evened(bands)
    low, middle, high = evened.reshape(-1, 3, 3, count).mean(axis=2).swapaxes(0, 1)
    loud, slope = (low + middle + high) / 3, low - high
    loud_power, shape_power = _power(loud), _power(slope) + _power(1.5 * (middle - loud))

    rows = _repeats(loud_power, count, (1, 0.5, 2, 1 / 3, 1.5, 0.92, 1.08))
    rows += _repeats(shape_power, count, (1, 0.5, 2))
    for series in (low, high, evened.min(axis=1)):
        rows += _repeats(_power(series), count, (1, 0.5))
    rows += _repeats(_power(_evened(loudness), 1024), loudness.shape[1], (1,))
    for power, multiples in ((loud_power, (1, 2, 0.5)), (shape_power, (1,))):
        levels = np.sqrt(power[:, :96] / (power[:, 2:96].max(axis=1, keepdims=True) + 1e-9))
        rows += [between(levels, multiple * 512 / _LAGS) for multiple in multiples]

    fine = np.clip(np.diff(bands[:, 3] - bands[:, 4]), -0.5, 0.5)
    (echo,) = _repeats(np.square(abs(rfft(fine, 512))), count, (1,), np.arange(8.0, 160))
    spread, tilt = loud.std(axis=1) + 0.05, slope.std(axis=1) + 0.05
    facts = (
        np.log(spread) / 2,
        np.diff(loud).std(axis=1) / spread,
        np.log(tilt / spread),
        np.diff(slope).std(axis=1) / tilt,
        2 * echo.max(axis=1),
        (loud * loud * loud).mean(axis=1) / spread**3 / 2,
    )
    rows += [*(fact[:, None] for fact in facts), np.array(loudness.shape[1] / FRAMES)]
    rows += [np.arange(BINS) / 33 - 1, np.minimum(_LAGS / count, 1.0)]
    return judge(SoundAuto.model, rows, BINS)


def _evened(levels: Floats) -> Floats:
    ranked, count = np.sort(levels), levels.shape[-1]
    levels = levels - (ranked[..., (count - 1) // 2, None] + ranked[..., count // 2, None]) / 2
    limits = 3 * abs(levels).mean(axis=-1, keepdims=True) + 0.01
    levels = np.clip(levels, -limits, limits)
    return levels - levels.mean(axis=-1, keepdims=True)


def _power(series: Floats, points: int = 512) -> Floats:
    """Up to the middle bin."""
    smooth = moving_means(series - series.mean(axis=1, keepdims=True), 3)
    return np.square(abs(rfft(smooth, points)))


def _repeats(
    power: Floats, count: int, multiples: tuple[float, ...], lags: Floats = _LAGS
) -> list[Floats]:
    sums = irfft(power, norm="forward")
    end = min(sums.shape[1] - count, 3 * count // 4)
    likeness = sums[:, :end] / (sums[:, :1] + 1e-9) / np.maximum(1 - np.arange(end) / count, 0.5)
    likeness[:, -1] = 0
    return [between(likeness, lags * multiple) for multiple in multiples]
