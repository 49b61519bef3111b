"""`vitals/heart_features.py`, for consecutive windows of one length."""

import numpy as np
from scipy.signal import lfilter

from eupnea.analysis.bulk.windows import between, judge, moving_means, or_one, spectra
from eupnea.signals import Floats
from eupnea_node.vitals.heart_auto import HeartAuto
from eupnea_node.vitals.heart_features import BINS, FIRST_BIN, MEMORY, POINTS

_END = FIRST_BIN + BINS
_BAND = slice(FIRST_BIN, _END)
_PLACES = np.arange(FIRST_BIN, _END) * 1.0


class _Memory:
    def __init__(self) -> None:
        self._last: Floats | float = 0.0

    def add(self, values: Floats) -> Floats:
        start = np.broadcast_to(MEMORY * self._last, values[:1].shape)
        kept: Floats = lfilter([1 - MEMORY], [1, -MEMORY], values, axis=0, zi=start)[0]
        self._last = kept[-1]
        return kept


class BulkHeart:
    def __init__(self) -> None:
        self._gram, self._cross, self._usual = _Memory(), _Memory(), _Memory()

    def outputs(self, pulses: Floats, swings: Floats | None, motion_g: Floats) -> Floats:
        waves = pulses[:, 1 - pulses.shape[1] % 2 :: 2][:, 1:-1]
        size = waves.shape[1]
        waves = waves / or_one(waves.std(axis=1, keepdims=True))
        gain = 1 / np.sqrt(moving_means(waves * waves, 19) + 0.15)
        steady = recent = waves = waves * gain
        raw = spectra(waves, POINTS)
        motion = np.zeros_like(raw)
        if swings is not None and swings.shape[2] >= pulses.shape[1] - 2:
            padded = np.pad(moving_means(swings, 3), ((0, 0), (0, 0), (4, 0)))
            axes = padded[..., 1 - 2 * (size + 2) :: 2]
            motion = np.sqrt(np.square(spectra(axes[..., 1:-1], POINTS)).sum(axis=1))
            lags = np.stack([axes[..., lag : lag + size] for lag in range(3)], axis=2)
            steady, recent = self._cleaned(waves, lags.reshape(-1, 9, size) * gain[:, None])

        top = _top(raw)
        motion = np.sqrt(motion / (motion[:, _BAND].max(axis=1, keepdims=True) + 0.02 * size))
        rows = _around(raw / top, (-1, 1)) + _around(motion, (-2, 2))
        rows += [between(motion, _PLACES / 3), between(motion, _PLACES * 2 / 3)]
        rows.append(self._usual.add(motion[:, _BAND] * rows[0]))
        for cleaned, shifts in ((steady, (-2, -1, 1, 2)), (recent, (-1, 1))):
            levels = spectra(cleaned, POINTS)
            left = _top(levels)
            levels /= left
            rows += [*_around(levels, shifts), left / top]
        near = moving_means(levels[:, : _END + 8], 17)[:, _BAND]
        rows += [near, levels[:, _BAND] / (3 * near + 0.05)]
        rows.append(3 * levels[:, _BAND].mean(axis=1, keepdims=True))
        rows.append(np.log(1 + motion_g[:, None] / 0.03) / 3)
        late = spectra(steady[:, size // 2 :], POINTS)
        rows += [late[:, _BAND] / _top(late), 20 / _PLACES]
        return judge(HeartAuto.model, rows, BINS)

    def _cleaned(self, waves: Floats, lags: Floats) -> tuple[Floats, Floats]:
        gram = lags @ lags.mT / waves.shape[1]
        cross = lags @ waves[..., None] / waves.shape[1]
        steady = _solve(self._gram.add(gram), self._cross.add(cross))
        return waves - (steady.mT @ lags)[:, 0], waves - (_solve(gram, cross).mT @ lags)[:, 0]


def _solve(gram: Floats, cross: Floats) -> Floats:
    ridge = 0.003 * np.trace(gram, axis1=1, axis2=2)[:, None, None] + 0.0005
    return np.asarray(np.linalg.solve(gram + ridge * np.eye(9), cross), np.float64)


def _top(levels: Floats) -> Floats:
    return or_one(levels[:, _BAND].max(axis=1, keepdims=True))


def _around(levels: Floats, shifts: tuple[int, ...]) -> list[Floats]:
    rows = [levels[:, _BAND], levels[:, 2 * FIRST_BIN : 2 * _END : 2], between(levels, _PLACES / 2)]
    return rows + [levels[:, FIRST_BIN + shift : _END + shift] for shift in shifts]
