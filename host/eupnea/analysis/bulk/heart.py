"""Heart rate through motion: a network scores each candidate rate, and beats refine it at rest."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter

from eupnea.analysis.bulk.motion import Movement
from eupnea.analysis.bulk.pulses import Pulses, pulse_windows
from eupnea.analysis.bulk.runs import WINDOW
from eupnea.analysis.bulk.windows import between, blocks, moving_means, or_one, stack_features
from eupnea.analysis.models import FOLDER, Features, Model
from eupnea.analysis.trellis import Observation, Tracker
from eupnea.signals import Floats
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.heart.beats import LEAST_SAMPLES, STILL_G
from eupnea_node.vitals.reading import MOVING, NO_PULSE, WARMING_UP

_POINTS = 256  # of the window at half its rate
BIN_BPM = 60 * RATE_HZ / 2 / _POINTS
FIRST_BIN = 9
LAG_S = 4.5

TRACKER = Tracker(
    Model.read(FOLDER / "heart.json"),
    lambda position: (FIRST_BIN + position) * BIN_BPM,
    limits=(29.5, 220.5),
    live_thresholds=(0.83, 0.15),
    hindsight_thresholds=(0.83, 0.3),
)

_END_BIN = 77  # the candidates run from 26 to 223 a minute
_BAND = slice(FIRST_BIN, _END_BIN)
_BINS = np.arange(FIRST_BIN, _END_BIN, dtype=float)

_MEMORY = 0.85  # of the exponential means, each second
_GAIN_SPAN = 19  # samples at half rate, 1.5 s
_GAIN_FLOOR = 0.15  # of the window's power
_TAPS = 3  # of each axis, in the fit from motion to light
_RIDGE_SHARE = 0.003  # of the taps' power
_RIDGE_FLOOR = 0.0005  # keeps the pulse's own faint trace in the motion out of the fit
_MOTION_FLOOR_G = 0.02  # so that the spectrum of stillness is not scaled up to 1
_MOTION_SCALE_G = 0.03
_BACKGROUND_BINS = 17
_BACKGROUND_FLOOR = 0.05


def observe(pulses: Pulses, movement: Movement) -> Iterator[Observation | str]:
    """For each second of the run, its scores or the reason that it has none."""
    yield from [WARMING_UP] * int((pulses.run.totals < LEAST_SAMPLES).sum())
    for block, inputs in features(pulses, movement):
        stills = movement.intensities_g[pulses.run.seconds[block]] <= STILL_G
        seconds = zip(*TRACKER.model.score(inputs), stills, pulses.beats[block], strict=True)
        for likelihood, reliability, still, beats in seconds:
            refined = beats.reading() if still else None
            yield Observation(likelihood, reliability, NO_PULSE if still else MOVING, refined)


def features(pulses: Pulses, movement: Movement) -> Iterator[tuple[slice, Features]]:
    """The network's inputs for each block of the run's seconds, once there is enough of it."""
    run, extractor = pulses.run, _Extractor()
    for block in blocks(np.minimum(run.totals, WINDOW), movement.lengths[run.span]):
        seconds, totals = run.seconds[block], run.totals[block]
        if totals[0] >= LEAST_SAMPLES:
            waves, swings = pulse_windows(pulses.wave, totals), movement.swings(seconds)
            yield block, extractor.run(waves, swings, movement.intensities_g[seconds])


class _ExponentialMean:
    """Along the first axis, carried from one block to the next."""

    def __init__(self) -> None:
        self._last: Floats | float = 0.0

    def run(self, values: Floats) -> Floats:
        start = np.broadcast_to(_MEMORY * self._last, values[:1].shape)
        means: Floats = lfilter([1 - _MEMORY], [1, -_MEMORY], values, axis=0, zi=start)[0]
        self._last = means[-1]
        return means


class _Extractor:
    """Spectra of the pulse wave, of motion, and of the wave with what motion explains removed.

    That removal is a least-squares fit from a few taps of each axis, so it does not depend on how
    the sensor is turned. One fit is to this window. The other remembers earlier ones, so that it
    leaves the pulse alone while a stride's rate crosses it.
    """

    def __init__(self) -> None:
        self._gram, self._cross, self._overlap = (_ExponentialMean() for _ in range(3))

    def run(self, pulses: Floats, swings: Floats | None, motion_g: Floats) -> Features:
        waves = pulses[:, 1 - pulses.shape[1] % 2 :: 2][:, 1:-1]
        size = waves.shape[1]
        waves = waves / or_one(waves.std(axis=1, keepdims=True))
        # Levelling the loudness keeps one jolt from filling the spectrum.
        gain = 1 / np.sqrt(moving_means(waves * waves, _GAIN_SPAN) + _GAIN_FLOOR)
        steady = recent = waves = waves * gain
        raw = _spectra(waves)
        motion = np.zeros_like(raw)
        if swings is not None and swings.shape[2] >= pulses.shape[1] - 2:
            padded = np.pad(moving_means(swings, 3), ((0, 0), (0, 0), (4, 0)))
            axes = padded[..., 1 - 2 * (size + 2) :: 2]
            motion = np.sqrt(np.square(_spectra(axes[..., 1:-1])).sum(axis=1))
            taps = np.stack([axes[..., tap : tap + size] for tap in range(_TAPS)], axis=2)
            steady, recent = self._cleaned(waves, taps.reshape(len(waves), -1, size), gain)

        top = _top(raw)
        # The root brings up the faint overtones of motion, which can be strong in the light.
        motion_top = motion[:, _BAND].max(axis=1, keepdims=True)
        motion = np.sqrt(motion / (motion_top + _MOTION_FLOOR_G * size))
        raw /= top
        inputs = _around(raw, (-1, 1)) + _around(motion, (-2, 2))
        inputs += [between(motion, _BINS / 3), between(motion, _BINS * 2 / 3)]
        inputs.append(self._overlap.run(motion[:, _BAND] * raw[:, _BAND]))
        for cleaned, shifts in ((steady, (-2, -1, 1, 2)), (recent, (-1, 1))):
            levels = _spectra(cleaned)
            left = _top(levels)
            levels /= left
            inputs += [*_around(levels, shifts), left / top]
        reach = _END_BIN + _BACKGROUND_BINS // 2
        background = moving_means(levels[:, :reach], _BACKGROUND_BINS)[:, _BAND]
        prominence = levels[:, _BAND] / (3 * background + _BACKGROUND_FLOOR)
        flatness = 3 * levels[:, _BAND].mean(axis=1, keepdims=True)
        intensity = np.log(1 + motion_g[:, None] / _MOTION_SCALE_G) / 3
        late = _spectra(steady[:, size // 2 :])
        # Only this tells the rate itself. Remixed examples keep it from meaning a treadmill.
        period = 20 / _BINS
        inputs += [background, prominence, flatness, intensity, late[:, _BAND] / _top(late), period]
        return stack_features(inputs)

    def _cleaned(self, waves: Floats, taps: Floats, gain: Floats) -> tuple[Floats, Floats]:
        """The waves less the remembered fit, and less the fit to each window alone."""
        taps = taps * gain[:, None]
        gram = taps @ taps.mT / waves.shape[1]
        cross = taps @ waves[..., None] / waves.shape[1]
        steady = _ridge(self._gram.run(gram), self._cross.run(cross))
        return waves - (steady.mT @ taps)[:, 0], waves - (_ridge(gram, cross).mT @ taps)[:, 0]


def _ridge(gram: Floats, cross: Floats) -> Floats:
    """The coefficients of a ridge regression."""
    penalty = _RIDGE_SHARE * np.trace(gram, axis1=1, axis2=2)[:, None, None] + _RIDGE_FLOOR
    return np.asarray(np.linalg.solve(gram + penalty * np.eye(gram.shape[1]), cross), np.float64)


def _spectra(waves: Floats) -> Floats:
    """Magnitudes up to twice the highest candidate, which is mirrored from below the middle bin."""
    half = abs(np.fft.rfft(waves, _POINTS))
    return np.concatenate((half, half[..., -2 : _POINTS - 2 * _END_BIN : -1]), axis=-1)


def _top(levels: Floats) -> Floats:
    return or_one(levels[:, _BAND].max(axis=1, keepdims=True))


def _around(levels: Floats, shifts: tuple[int, ...]) -> list[Floats]:
    """At each candidate, at its double, at its half, and at those neighbours."""
    doubles, halves = levels[:, 2 * FIRST_BIN : 2 * _END_BIN : 2], between(levels, _BINS / 2)
    neighbours = [levels[:, FIRST_BIN + shift : _END_BIN + shift] for shift in shifts]
    return [levels[:, _BAND], doubles, halves, *neighbours]
