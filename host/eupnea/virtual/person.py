"""A synthetic person whose true vitals are known at every moment."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eupnea.signals import Floats
from eupnea_node.settings import SENSORS
from eupnea_node.vitals.oxygen import DEFAULT_CALIBRATION

_TAU = 2 * np.pi


@dataclass(frozen=True)
class Moment:
    time_s: float
    heart_rate_bpm: float = 68
    resp_rate_bpm: float = 14
    spo2_pct: float = 97
    eda_us: float = 3
    cadence_spm: float = 0
    riiv_ratio: float = 0.55  # how much breathing moves the PPG higher up, against the ankle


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
        }

    def truth(self, metric: str, times_s: ArrayLike) -> Floats:
        """The true value of a field of `Moment`."""
        return np.interp(np.mod(times_s, self.length_s), self._grid_s, self._values[metric])

    def light(self, times_s: Floats) -> Floats:
        blood = self._blood(times_s)
        offset, slope = DEFAULT_CALIBRATION
        ratio = (self.truth("spo2_pct", times_s) - offset) / slope
        artefact = 0.25 * self._perfusion * self._stride(times_s)[:, 2]
        red = 110_000 * np.exp(-ratio * blood - artefact)
        infrared = 130_000 * np.exp(-blood - artefact)
        return np.column_stack((red, infrared)) + self._random.normal(0, 6, (len(times_s), 2))

    def green(self, times_s: Floats) -> Floats:
        """Skin returns far less of it than of infrared, with a deeper pulse."""
        artefact = 0.25 * self._perfusion * self._stride(times_s)[:, 2]
        green: Floats = 11_000 * np.exp(-3 * self._blood(times_s) - artefact)
        return green + self._random.normal(0, 0.5, len(times_s))

    def motion(self, times_s: Floats) -> Floats:
        breath = np.sin(_TAU * self._phase("resp_rate_bpm", times_s)) * (self.site == "chest")
        gravity = np.array([0.28, -0.17, 0.945]) + np.outer(breath, [0.012, 0.003, -0.004])
        return gravity + self._stride(times_s) + self._random.normal(0, 0.004, (len(times_s), 3))

    def skin(self, time_s: float) -> float:
        return float(self.truth("eda_us", time_s) + self._random.normal(0, 0.01))

    def sound(self, start_s: float, count: int, rate_hz: float) -> Floats:
        phase = self._phase("resp_rate_bpm", start_s + np.arange(count) / rate_hz) % 1
        loudness = np.sin(_TAU * phase) ** 4 * np.where(phase < 0.5, 0.03, 0.045)
        noise = self._random.normal(0, 1, (2, count))
        # Breathing in is the brighter sound.
        hiss = np.where(phase < 0.5, 0.6 * noise[0], np.convolve(noise[0], np.ones(4) / 3, "same"))
        sound: Floats = loudness * hiss + 0.001 * noise[1]
        return sound

    def _blood(self, times_s: Floats) -> Floats:
        """The share of infrared that the changing volume of blood absorbs."""
        breath = np.sin(_TAU * self._phase("resp_rate_bpm", times_s))
        sinus = 0.28 / self.truth("resp_rate_bpm", times_s)  # the heart's rate swings about 3 %
        beat = (self._phase("heart_rate_bpm", times_s) + sinus * breath) % 1
        # A steep upstroke, a slow run-off and a dicrotic wave.
        pulse = (beat / 0.2) ** 2 * np.exp(2 - beat / 0.1) * (1 - beat**4)
        pulse += 0.22 * np.exp(-(((beat - 0.53) / 0.1) ** 2))
        breath = breath / 0.55 * (1 if self.site == "ankle" else self.truth("riiv_ratio", times_s))
        blood: Floats = self._perfusion * (pulse * (1 + 0.06 * breath) + 0.25 * breath)
        return blood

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
