"""The pulse wave of a whole recording, as it is and with its artefacts regressed out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from eupnea.analysis.arrays.filters import band_pass
from eupnea.analysis.arrays.windows import Wave
from eupnea_node.vitals.filters import RATE_HZ

WAVE_HZ = RATE_HZ / 2
FRAME_S = 2  # between two estimates
FRAME = RATE_HZ  # samples at `WAVE_HZ`

_BAND_HZ = (0.5, 5.2)
_JOLT = 19  # samples over which loudness is evened out, 1.5 s
_QUIET_SHARE = 0.15  # of the power over 8 s: the most that evening out brings up
_LAGS = (-1, 0, 1)  # samples between motion and light
_RECENT_FRAMES = 4
_STEADY_FRAMES = 9  # of a mean that is taken twice
_RIDGE_SHARE = 0.003  # of the regressors' power
_RIDGE_FLOOR_G2 = 0.0005  # keeps the pulse's own faint trace in the motion out of the fit
_MOTION_SCALE_G = 0.03
_MEMORY = 0.93 ** np.arange(40)  # by frame: the heart follows effort within about half a minute
_QUIETEST_FRAMES = 61
_LEAST_FRAMES = 8  # no convolution of the network may reach past both ends


class Context(NamedTuple):
    """By frame, each from 0 to about 1."""

    effort: Wave  # as far as movement tells it
    effort_before: Wave
    effort_after: Wave
    loudness: Wave  # of the light, over the quietest nearby, which is taken for the pulse alone
    skewness: Wave  # of the slope, since a pulse rises faster than it falls
    recorded: Wave  # the share of the window that lies outside gaps
    has_other_colour: Wave
    has_motion: Wave


@dataclass(frozen=True)
class Waves:
    """At `WAVE_HZ`, in whole frames. Each frame's estimate is for the moment at which it starts."""

    pulse: Wave
    less_recent_fit: Wave  # less what motion explains, by a fit to the 8 s around
    less_steady_fit: Wave  # the same over 30 s, which spares a pulse that a stride crosses
    less_other_colour: Wave | None  # artefacts mix two colours in other shares than a pulse
    axes: list[Wave]  # in g; none without an accelerometer
    context: Context

    @property
    def frames(self) -> int:
        return len(self.pulse) // FRAME


def prepare(pulse: Wave, other_colour: Wave | None, axes_g: Wave | None) -> Waves:
    """From light of any scale and polarity, and a row for each axis, all at `RATE_HZ`."""
    frames = max(len(pulse) // (2 * FRAME) + 2, _LEAST_FRAMES)
    wave = _unit(_band_passed(pulse, frames))
    axes = [] if axes_g is None else [_band_passed(axis, frames) for axis in axes_g]
    context = _context(wave, pulse, axes, other_colour is not None)
    # Evening out the loudness keeps one jolt from filling the spectrum.
    power = _mean(wave * wave, _JOLT)
    around = np.maximum(_mean(power, 4 * FRAME), 1e-8)
    gain: Wave = np.reciprocal(np.sqrt(np.maximum(power, 0) + _QUIET_SHARE * around))
    wave *= gain
    recent = steady = wave
    if axes:
        weight: Wave = gain * np.sqrt(around)
        fit = _Regression(wave, [np.roll(axis, lag) * weight for axis in axes for lag in _LAGS])
        recent, steady = fit.residual(_RECENT_FRAMES), fit.residual(_STEADY_FRAMES, _STEADY_FRAMES)
    two_colours = None
    if other_colour is not None:
        other = _unit(_band_passed(other_colour, frames)) * gain
        two_colours = _Regression(wave, [other]).residual(_RECENT_FRAMES)
    return Waves(wave, recent, steady, two_colours, axes, context)


class _Regression:
    """Ridge regression whose coefficients change smoothly from frame to frame."""

    def __init__(self, wave: Wave, regressors: list[Wave]) -> None:
        self._wave = wave
        self._regressors = np.stack([one.reshape(-1, FRAME) for one in regressors], axis=1)
        self._gram = self._regressors @ self._regressors.mT.copy() / FRAME
        self._cross = self._regressors @ wave.reshape(-1, FRAME, 1) / FRAME

    def residual(self, *spans: int) -> Wave:
        """The wave less its fit, to moving means over each of the `spans` of frames in turn."""
        gram, cross = self._gram, self._cross
        for span in spans:
            gram, cross = _mean(gram, span), _mean(cross, span)
        ridge = _RIDGE_SHARE * np.trace(gram, axis1=1, axis2=2) + _RIDGE_FLOOR_G2
        identity = np.eye(gram.shape[1], dtype=np.float32)
        starts = np.linalg.solve(gram + ridge[:, None, None] * identity, cross).mT
        ends = np.concatenate((starts[1:], starts[-1:]))
        fits = np.concatenate((starts, ends - starts), axis=1) @ self._regressors
        ramp = np.arange(FRAME, dtype=np.float32) / FRAME
        return self._wave - (fits[:, 0] + fits[:, 1] * ramp).ravel()


def _band_passed(samples: Wave, frames: int) -> Wave:
    """Every other sample, without the baseline, and zeros to the end of the last frame."""
    halved = band_pass(samples, *_BAND_HZ, order=3)[::2]
    return np.pad(halved, (0, frames * FRAME - len(halved)))


def _context(wave: Wave, recorded: Wave, axes: list[Wave], two_colours: bool) -> Context:
    movement_g = np.sqrt(sum((_framed(axis * axis) for axis in axes), 0 * wave[::FRAME]))
    effort = np.log1p(movement_g / _MOTION_SCALE_G) / 3
    lately, soon = (
        np.convolve(np.pad(one, (len(_MEMORY) - 1, 0), "edge"), _MEMORY / _MEMORY.sum(), "valid")
        for one in (effort, effort[::-1])
    )
    loudness = np.log(_framed(wave * wave) + 1e-8) / 2
    # A gap is silent, and must not count as a quiet pulse.
    heard = _framed(np.pad(recorded[::2] != 0, (0, len(wave)))[: len(wave)].astype(np.float32))
    quietest = minimum_filter1d(np.where(heard > 0.9, loudness, np.inf), _QUIETEST_FRAMES)
    slope = wave - np.roll(wave, 1)
    square = slope * slope
    skew = abs(_mean((square * slope).reshape(-1, FRAME).mean(axis=1), _RECENT_FRAMES))
    skew /= _framed(square) ** 1.5 + 1e-12
    rows = (
        effort,
        lately,
        soon[::-1],
        np.clip(loudness - quietest, 0, 4) / 2,
        np.minimum(skew, 2),
        heard,
        np.full(len(effort), two_colours),
        movement_g > 0,
    )
    return Context(*np.array(rows, np.float32))


def _framed(values: Wave) -> Wave:
    """The mean of values that are never negative, over the 8 s around each frame's start."""
    return np.maximum(_mean(values.reshape(-1, FRAME).mean(axis=1), _RECENT_FRAMES), 0)


def _mean(values: Wave, span: int) -> Wave:
    return uniform_filter1d(values, span, axis=0, mode="reflect")


def _unit(wave: Wave) -> Wave:
    return wave / (abs(wave).mean() or 1)
