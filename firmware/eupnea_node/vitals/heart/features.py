"""What the heart-rate network sees of each candidate rate."""

import math

from ..filters import RATE_HZ, WINDOW
from ..numeric import Array, copy_into, np
from ..shapes import moving_mean, moving_sum
from ..workspace import POINTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd

BIN_BPM = 60 * RATE_HZ / 2 / POINTS  # of every other sample
FIRST_BIN = 9
BINS = 68  # 26 to 223 a minute

_END = FIRST_BIN + BINS
_SAMPLES = WINDOW // 2 - 2  # which leaves room for motion one before and one after
_LAGS = 9  # three of each axis
_PEAK_SHARE = 0.2  # of the latest window, in the running mean of the spectrum
_EFFORT_SHARE = 0.04  # of the latest second: the heart follows effort within about half a minute
_QUIETEST_RISE = 0.01  # each second, by which the quietest light so far is forgotten
_FIT_EVERY_S = 2
_FIT_MEMORY = 0.72  # from one fit to the next
_NOISE_G = 0.01  # less is the accelerometer's own, and not worth a fit
_MOVEMENT_G = 0.03  # where movement starts to count
_LEVELLING = 19  # samples, 1.5 s
_QUIET = 0.15  # of the mean power: the most that levelling brings up
_SLIGHT_MOTION = 0.02 * _SAMPLES  # the spectral peak of a 0.04 g swing
_AROUND = 8  # bins on each side, which a peak is compared with
_RIDGE_SHARE = 0.003
_RIDGE_FLOOR = 0.0005 * _SAMPLES


class HeartFeatures:
    """Spectra of the pulse wave, of motion, and of the wave with what motion explains removed.

    That removal is a least-squares fit from three lags of each axis, so it does not depend on
    how the sensor is turned. One fit is to this window. The other remembers earlier ones, so that
    it leaves the pulse alone while a stride's rate crosses it. The fits and motion's spectrum
    change slowly, and each serves for two seconds.
    """

    def __init__(self, front: "FrontEnd") -> None:
        self._front = front
        self._gram = np.zeros((_LAGS, _LAGS))
        self._cross = np.zeros(_LAGS)
        self._peaks = np.zeros(BINS)  # where the cleaned wave has lately had any
        self._fits = np.zeros((2, _LAGS))  # the one that remembers, and that to one window
        self._motion = np.zeros(2 * _END)
        self.reset()

    def reset(self) -> None:
        self._gram[:] = self._cross[:] = self._peaks[:] = 0.0
        self.onset = self.loudness = self._effort = self._quietest = 0.0
        self._fitted_s = self._exerted_s = -_FIT_EVERY_S

    def fill(self) -> "Work[list[float]]":
        """Fill the workspace's table with each bin's inputs, and return those of the window."""
        front = self._front
        # The pulse wave is the mean of three samples, and so comes one later than motion.
        wave = front.light.pulse.samples[WINDOW - 2 * _SAMPLES + 1 :: 2].copy()
        spread = float(np.std(wave)) or 1.0
        wave /= spread
        steady, recent = yield from self._without_motion(wave, _level(wave))
        yield
        front.workspace.clear()
        levels, top = self._levels(wave)
        self._add_raw_and_motion(levels)
        steady_top = recent_top = top
        if steady is not wave:
            yield
            levels, steady_top = self._levels(steady)
        self._add(levels, (0, -2, 2))
        self._add_at(levels, 1.5)  # a peak there makes the candidate an overtone
        self._peaks *= 1 / _PEAK_SHARE - 1
        self._peaks += levels[FIRST_BIN:_END]
        self._peaks *= _PEAK_SHARE
        front.workspace.add(self._peaks)
        if recent is not wave:
            levels, recent_top = self._levels(recent)
        yield
        self._add(levels, (-1, 1))
        self._add_contrast(levels)
        crowding = 3 * float(np.mean(levels[FIRST_BIN:_END]))
        front.workspace.add(self._levels(steady[_SAMPLES // 2 :])[0], FIRST_BIN, BINS)
        # Only this row tells the rate itself. Remixed examples keep it from meaning a treadmill.
        front.workspace.add(20.0 / np.linspace(FIRST_BIN, _END - 1, BINS))
        return [steady_top / top, recent_top / top, crowding] + self._exertion(spread)

    def _exertion(self, spread: float) -> "list[float]":
        """Movement now and lately, whether any is sensed, and how far artefacts outweigh the pulse.

        The quietest light of the last minutes counts as the pulse alone. This also sets `loudness`,
        and `onset`, which is above 0 while effort begins and below while it ends.
        """
        motion_g, second = self._front.motion_g, self._front.second
        elapsed_s, self._exerted_s = second - self._exerted_s, second  # a clear pulse skips some
        movement = math.log(1 + motion_g / _MOVEMENT_G) / 3
        if not self._quietest:
            self._effort, self._quietest = movement, spread
        self._effort += min(1.0, _EFFORT_SHARE * elapsed_s) * (movement - self._effort)
        self.onset = max(-1.0, min(1.0, movement - self._effort))
        self._quietest = min(spread, self._quietest * (1 + _QUIETEST_RISE * elapsed_s))
        self.loudness = min(2.0, math.log(spread / self._quietest) / 2)
        return [movement, self._effort, float(motion_g > 0), self.loudness]

    def _without_motion(self, wave: Array, loudness: Array) -> "Work[tuple[Array, Array]]":
        """The wave less what motion explains, by the fit that remembers and by the other."""
        front = self._front
        moving = front.motion_g > _NOISE_G
        # In odd seconds, when no beats are sought.
        refit = front.second % _FIT_EVERY_S or front.second > self._fitted_s + 1
        if refit or not moving:
            self._gram *= _FIT_MEMORY
            self._cross *= _FIT_MEMORY
            self._motion -= self._motion
        if not moving:
            return wave, wave
        lags = self._lags()
        if refit:
            yield
            self._transform_motion(lags)
        lags /= loudness
        if refit:
            yield
            self._fit(lags, wave)
            self._fitted_s = front.second
        explained = np.dot(self._fits, lags)
        return wave - explained[0], wave - explained[1]

    def _add_raw_and_motion(self, levels: Array) -> None:
        workspace, motion = self._front.workspace, self._motion
        workspace.add(levels, FIRST_BIN, BINS)
        self._add_at(levels, 0.5)
        self._add(motion, (0,))
        for share in (0.5, 1 / 3, 2 / 3):
            self._add_at(motion, share)

    def _add_contrast(self, levels: Array) -> None:
        """A row of each bin over the mean of those around it."""
        floor = moving_sum(levels[FIRST_BIN - _AROUND : _END + _AROUND], 2 * _AROUND + 1)
        floor *= 3 / (2 * _AROUND + 1)
        floor += 0.05
        self._front.workspace.add(levels[FIRST_BIN:_END] / floor[_AROUND:-_AROUND])

    def _add_at(self, levels: Array, share: float) -> None:
        """A row of a spectrum at that share of each bin's rate."""
        places = np.linspace(FIRST_BIN * share, (_END - 1) * share, BINS)
        self._front.workspace.add(self._front.workspace.sample(levels, places))

    def _levels(self, wave: Array) -> "tuple[Array, float]":
        """Its spectrum over the height of the band's top, and that height."""
        levels = self._front.workspace.spectrum(wave)[: 2 * _END]
        top = float(np.max(levels[FIRST_BIN:_END])) or 1.0
        levels /= top
        return levels, top

    def _add(self, levels: Array, shifts: "tuple[int, ...]") -> None:
        """Rows of a spectrum at each bin's neighbours, and at its double."""
        workspace = self._front.workspace
        for shift in shifts:
            workspace.add(levels, FIRST_BIN + shift, BINS)
        workspace.add(levels[2 * FIRST_BIN :: 2].copy())

    def _lags(self) -> Array:
        """A table of every other sample of each axis, at three lags."""
        workspace = self._front.workspace
        workspace.clear()
        for axis in self._front.motion.axes:
            halved = axis.samples[1::2].copy()
            for lag in range(3):
                workspace.add(halved, lag, _SAMPLES)
        return workspace.table(_SAMPLES)

    def _transform_motion(self, lags: Array) -> None:
        levels, workspace = self._motion, self._front.workspace
        for axis in range(3):
            power = workspace.spectrum(lags[3 * axis + 1])[: 2 * _END]
            power *= power
            levels += power
        # The fourth root of the power brings up the faint overtones of motion, which can be
        # strong in the light. A board takes a logarithm five times as fast as a root.
        levels /= (float(np.max(levels[FIRST_BIN:_END])) ** 0.5 + _SLIGHT_MOTION) ** 2
        levels += 1e-12
        np.log(levels, out=levels)
        levels *= 0.25
        np.exp(levels, out=levels)

    def _fit(self, lags: Array, wave: Array) -> None:
        gram, cross = np.dot(lags, lags.transpose()), np.dot(lags, wave)
        self._gram += gram * (1 - _FIT_MEMORY)
        self._cross += cross * (1 - _FIT_MEMORY)
        copy_into(self._fits[0], _solve(self._gram, self._cross))
        copy_into(self._fits[1], _solve(gram, cross))


def _level(wave: Array) -> Array:
    """Even out a wave of spread 1 in place, lest a jolt fill the spectrum. Return the divisor."""
    loudness = moving_mean(wave * wave, _LEVELLING)
    loudness += _QUIET
    np.sqrt(loudness, out=loudness)
    wave /= loudness
    return loudness


def _solve(gram: Array, cross: Array) -> Array:
    """Ridge regression. Its floor keeps the pulse's own faint trace in the motion out of it."""
    scaled = gram.copy()
    diagonal = scaled.reshape((_LAGS * _LAGS,))[:: _LAGS + 1]
    ridge = _RIDGE_SHARE * float(np.sum(diagonal)) + _RIDGE_FLOOR
    scaled /= ridge  # ulab takes a matrix of small numbers for a singular one
    diagonal += 1.0
    weights = np.dot(np.linalg.inv(scaled), cross)
    weights /= ridge
    return weights
