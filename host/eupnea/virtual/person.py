"""A synthetic person whose true vitals are known at every moment."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eupnea.signals import Floats
from eupnea_node.settings import SENSORS
from eupnea_node.vitals.oxygen import DEFAULT_CALIBRATION

_TAU = 2 * np.pi
_RATES = ("heart_rate_bpm", "resp_rate_bpm", "cadence_spm")
_GRAVITY_G = np.array([0.28, -0.17, 0.945])  # on the back
# Two rhythms for each axis, which waver, so that restlessness looks like neither steps nor breaths.
_RESTLESS_HZ = np.array([[1.37, 1.79, 1.53], [2.23, 3.11, 2.71]])
_WAVERING = 0.13  # of a rhythm's rate, at which its phase swings
_TRUNK_SHARE = 0.4  # of the wrist's restless movement


@dataclass(frozen=True)
class Moment:
    time_s: float
    heart_rate_bpm: float = 68
    resp_rate_bpm: float = 14
    spo2_pct: float = 97
    eda_us: float = 3
    cadence_spm: float = 0
    riiv_ratio: float = 0.55  # how much breathing moves the PPG higher up, against the ankle
    breath_depth: float = 1  # against the usual; 0 in a pause
    sinus_swing: float = 1  # how much each breath moves the heart's rate; 1 is about 3 %
    restless_g: float = 0  # the size of movements other than steps, at the wrist
    roll_deg: float = 0  # from lying on the back; 90 is on the right side
    incline_deg: float = 0  # from lying; 90 is upright


class Person:
    """Moves in straight lines between `moments`, and starts again after the last."""

    def __init__(
        self,
        moments: Sequence[Moment],
        sensors: tuple[str, ...] = SENSORS,
        name: str = "Virtual person",
        perfusion: float = 0.012,
        seed: int = 0,
        site: str = "wrist",
    ) -> None:
        self.name = name
        self.site = site
        self.sensors = sensors
        self.length_s = moments[-1].time_s or 3600.0
        self._perfusion = perfusion
        self._random = np.random.default_rng(seed)
        self._grid_s = np.linspace(0, self.length_s, int(4 * self.length_s) + 1)
        keys_s = [moment.time_s for moment in moments]
        self._values = {
            field: np.interp(self._grid_s, keys_s, [getattr(moment, field) for moment in moments])
            for field in Moment.__annotations__
        }
        self._cycles = {
            field: np.concatenate(([0], np.cumsum((rate[1:] + rate[:-1]) * self._grid_s[1] / 120)))
            for field, rate in self._values.items()
            if field in _RATES
        }
        self._turns = self._values["roll_deg"].any() or self._values["incline_deg"].any()
        self._is_restless = self._values["restless_g"].any()

    def truth(self, metric: str, times_s: ArrayLike) -> Floats:
        """The true value of a field of `Moment`."""
        return np.interp(np.mod(times_s, self.length_s), self._grid_s, self._values[metric])

    def light(self, times_s: Floats) -> Floats:
        blood = self._blood(times_s)
        offset, slope = DEFAULT_CALIBRATION
        ratio = (self.truth("spo2_pct", times_s) - offset) / slope
        artefact = 0.25 * self._perfusion * self._movement(times_s)[:, 2]
        red = 110_000 * np.exp(-ratio * blood - artefact)
        infrared = 130_000 * np.exp(-blood - artefact)
        return np.column_stack((red, infrared)) + self._random.normal(0, 6, (len(times_s), 2))

    def green(self, times_s: Floats) -> Floats:
        """Skin returns far less of it than of infrared, with a deeper pulse."""
        artefact = 0.25 * self._perfusion * self._movement(times_s)[:, 2]
        green: Floats = 11_000 * np.exp(-3 * self._blood(times_s) - artefact)
        return green + self._random.normal(0, 0.5, len(times_s))

    def motion(self, times_s: Floats) -> Floats:
        gravity = self._gravity(times_s)
        if self.site == "chest":
            gravity = gravity + np.outer(self._breath(times_s), [0.012, 0.003, -0.004])
        return gravity + self._movement(times_s) + self._random.normal(0, 0.004, (len(times_s), 3))

    def skin(self, time_s: float) -> float:
        return float(self.truth("eda_us", time_s) + self._random.normal(0, 0.01))

    def sound(self, start_s: float, count: int, rate_hz: float) -> Floats:
        phase = self._phase("resp_rate_bpm", start_s + np.arange(count) / rate_hz) % 1
        loudness = np.sin(_TAU * phase) ** 4 * np.where(phase < 0.5, 0.03, 0.045)
        loudness *= self.truth("breath_depth", start_s)
        noise = self._random.normal(0, 1, (2, count))
        # Breathing in is the brighter sound.
        hiss = np.where(phase < 0.5, 0.6 * noise[0], np.convolve(noise[0], np.ones(4) / 3, "same"))
        sound: Floats = loudness * hiss + 0.001 * noise[1]
        return sound

    def _blood(self, times_s: Floats) -> Floats:
        """The share of infrared that the changing volume of blood absorbs."""
        breath = self._breath(times_s)
        sinus = 0.28 * self.truth("sinus_swing", times_s) / self.truth("resp_rate_bpm", times_s)
        beat = (self._phase("heart_rate_bpm", times_s) + sinus * breath) % 1
        # A steep upstroke, a slow run-off and a dicrotic wave.
        pulse = (beat / 0.2) ** 2 * np.exp(2 - beat / 0.1) * (1 - beat**4)
        pulse += 0.22 * np.exp(-(((beat - 0.53) / 0.1) ** 2))
        breath = breath / 0.55 * (1 if self.site == "ankle" else self.truth("riiv_ratio", times_s))
        blood: Floats = self._perfusion * (pulse * (1 + 0.06 * breath) + 0.25 * breath)
        return blood

    def _breath(self, times_s: Floats) -> Floats:
        wave = np.sin(_TAU * self._phase("resp_rate_bpm", times_s))
        return self.truth("breath_depth", times_s) * wave

    def _gravity(self, times_s: Floats) -> Floats:
        """In the axes of a node with z out of the chest, y to the head and x to the left."""
        if not self._turns:
            return _GRAVITY_G
        x, y, z = _GRAVITY_G
        roll, incline = (np.radians(self.truth(it, times_s)) for it in ("roll_deg", "incline_deg"))
        y, z = y * np.cos(incline) + z * np.sin(incline), z * np.cos(incline) - y * np.sin(incline)
        x, z = x * np.cos(roll) + z * np.sin(roll), z * np.cos(roll) - x * np.sin(roll)
        return np.column_stack((x, y, z))

    def _movement(self, times_s: Floats) -> Floats:
        """The acceleration of steps and of restlessness."""
        movement = self._stride(times_s)
        if self._is_restless:
            size_g = self.truth("restless_g", times_s) * (
                _TRUNK_SHARE if self.site == "chest" else 1
            )
            if size_g.any():
                angles = _TAU * times_s[:, None, None] * _RESTLESS_HZ
                waves = np.sin(angles + 2 * np.sin(_WAVERING * angles)).sum(axis=1)
                movement += waves * (size_g[:, None] / 3**0.5)
        return movement

    def _phase(self, rate: str, times_s: Floats) -> Floats:
        """Cycles completed since time 0."""
        rounds, within_s = np.divmod(times_s, self.length_s)
        cycles = self._cycles[rate]
        phase: Floats = rounds * cycles[-1] + np.interp(within_s, self._grid_s, cycles)
        return phase

    def _stride(self, times_s: Floats) -> Floats:
        """A bounce with each step, and a swing of the arm with every two."""
        angle = _TAU * self._phase("cadence_spm", times_s)
        vigour = (self.truth("cadence_spm", times_s) / 170) ** 2
        axes = (0.5 * np.sin(angle / 2), 0.2 * np.cos(angle / 2), 0.8 * np.sin(angle))
        return np.column_stack(axes) * vigour[:, None]
