"""The demo's night: five cycles of sleep, with turns, awakenings and a spell of pauses.

Its signs are the textbook's and are clearer than a person's. It shows the product and tests the
path, and is no evidence of accuracy.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from eupnea.signals import Floats, hann
from eupnea.virtual.person import Moment


@dataclass(frozen=True)
class Spell:
    minutes: float
    stage: str
    posture: str
    disturbed: bool = False


# Deep sleep comes early and REM late, in cycles of about an hour and a half.
NIGHT = (
    Spell(3, "wake", "upright"),
    Spell(11, "wake", "supine"),
    Spell(16, "light", "right"),
    Spell(42, "deep", "right"),
    Spell(14, "light", "left"),
    Spell(10, "rem", "left"),
    Spell(1, "wake", "supine"),
    Spell(24, "light", "right"),
    Spell(32, "deep", "right"),
    Spell(16, "light", "prone"),
    Spell(18, "rem", "prone"),
    Spell(2, "wake", "left"),
    Spell(6, "light", "supine"),
    Spell(36, "light", "supine", disturbed=True),
    Spell(1, "wake", "left"),
    Spell(8, "light", "left"),
    Spell(14, "deep", "left"),
    Spell(6, "light", "right"),
    Spell(24, "rem", "right"),
    Spell(3, "wake", "upright"),
    Spell(4, "wake", "left"),
    Spell(30, "light", "left"),
    Spell(31, "light", "right"),
    Spell(29, "rem", "right"),
    Spell(1, "wake", "supine"),
    Spell(20, "light", "supine"),
    Spell(27, "light", "left"),
    Spell(34, "rem", "left"),
    Spell(7, "light", "right"),
    Spell(7, "wake", "supine"),
    Spell(3, "wake", "upright"),
)


@dataclass(frozen=True)
class _Signs:
    """Of a stage. A wander is the RMS of slow changes that follow no rhythm."""

    heart_bpm: float
    heart_wander_bpm: float
    sinus_swing: float
    resp_bpm: float
    resp_wander_bpm: float
    depth_wander: float
    spo2_pct: float
    eda_us: float
    stirs_per_min: float
    stir_g: float


_STAGES = {
    "wake": _Signs(67, 2.8, 0.8, 15.0, 1.2, 0.15, 97.4, 1.9, 1.6, 0.22),
    "light": _Signs(55, 1.1, 1.2, 13.2, 0.5, 0.06, 96.4, 1.2, 0.06, 0.12),
    "deep": _Signs(53, 0.35, 1.6, 12.6, 0.15, 0.02, 96.2, 1.5, 0.0, 0.0),
    "rem": _Signs(61, 3.2, 0.65, 15.4, 1.8, 0.22, 96.0, 1.0, 0.05, 0.03),
}
_ROLLS_DEG = {"supine": -12, "upright": -12, "right": 75, "left": -105, "prone": -190}
_UPRIGHT_DEG = 85
_UPRIGHT_BPM = 7  # which sitting up adds to the heart's rate
_FALL_BPM = 4  # of the heart's rate, over the first hours

_STEP_S = 2  # between two moments
_SETTLING_S = 90  # over which one stage's signs become the next's
_TURN_S = 8
_TURN_G = 0.4
_SURGE_BPM = 11  # of the heart's rate, with a turn
_SURGE_S = 28

_PAUSES_S = (18, 30)  # the shortest and the longest
_RECOVERIES_S = (24, 36)  # of breathing between two
_SLOWING_BPM = 6
_FALL_PCT_PER_S = 0.24  # of SpO2, in a pause
_OXYGEN_LAG_S = 14  # from the lungs to the wrist


def moments(spells: Sequence[Spell] = NIGHT) -> list[Moment]:
    """The same at every call."""
    night = _Night(spells)
    for start_s, spell, before in zip(night.starts_s[1:], spells[1:], spells, strict=False):
        if spell.posture != before.posture:
            night.move(start_s - _TURN_S / 2, _TURN_S, _TURN_G)
    for start_s, spell in zip(night.starts_s, spells, strict=False):
        if spell.disturbed:
            night.add_pauses(start_s, start_s + 60 * spell.minutes)
    columns = {name: values.tolist() for name, values in night.values.items()}
    rows = zip(*columns.values(), strict=True)
    return [Moment(**dict(zip(columns, row, strict=True))) for row in rows]


def spells_at(times_s: Floats, spells: Sequence[Spell] = NIGHT) -> list[Spell]:
    """The true spell at each time."""
    ends_s = np.cumsum([60 * spell.minutes for spell in spells[:-1]])
    return [spells[index] for index in ends_s.searchsorted(times_s, "right").tolist()]


class _Night:
    """`values` has each field of `Moment` that changes, at every step."""

    def __init__(self, spells: Sequence[Spell]) -> None:
        self.starts_s = np.cumsum([0, *(60 * spell.minutes for spell in spells)]).tolist()
        self._times_s = times_s = np.arange(0.0, self.starts_s[-1] + _STEP_S, _STEP_S)
        self._random = np.random.default_rng(15)
        index = np.searchsorted(self.starts_s[1:-1], times_s, "right")
        by_stage = np.array([astuple(_STAGES[spell.stage]) for spell in spells])[index].T
        signs = dict(zip(_Signs.__annotations__, by_stage, strict=True))
        settled = {name: _smooth(values, _SETTLING_S) for name, values in signs.items()}
        upright = np.array([float(spell.posture == "upright") for spell in spells])[index]
        rolls_deg = np.array([float(_ROLLS_DEG[spell.posture]) for spell in spells])[index]
        heart_bpm = settled["heart_bpm"] + _FALL_BPM * np.exp(-times_s / 7200)
        heart_bpm += _UPRIGHT_BPM * _smooth(upright, _SURGE_S) + 0.6 * self._wander(900)
        heart_bpm += settled["heart_wander_bpm"] * (0.85 * self._wander(70) + self._wander(8) / 2)
        self.values = {
            "time_s": times_s,
            "heart_rate_bpm": heart_bpm,
            "resp_rate_bpm": settled["resp_bpm"] + settled["resp_wander_bpm"] * self._wander(40),
            "spo2_pct": settled["spo2_pct"] + 0.25 * self._wander(240),
            "eda_us": _smooth(signs["eda_us"], 900) + 0.03 * self._wander(600),
            "breath_depth": np.maximum(0.5, 1 + settled["depth_wander"] * self._wander(20)),
            "sinus_swing": settled["sinus_swing"],
            "restless_g": np.zeros(len(times_s)),
            "roll_deg": _smooth(rolls_deg, _TURN_S),
            "incline_deg": _UPRIGHT_DEG * _smooth(upright, _TURN_S),
        }
        stirs = self._random.random(len(times_s)) < signs["stirs_per_min"] * _STEP_S / 60
        for at_s, size_g in zip(times_s[stirs], signs["stir_g"][stirs], strict=True):
            self.move(at_s, self._random.uniform(3, 9), size_g * self._random.uniform(0.5, 1.5))

    def move(self, start_s: float, length_s: float, size_g: float) -> None:
        """A movement, and the heart's surge that goes with it."""
        self._add("restless_g", start_s, (0, length_s / 2, length_s), (0, size_g, 0))
        surge_bpm = _SURGE_BPM * size_g / _TURN_G
        self._add("heart_rate_bpm", start_s, (-2, _SURGE_S / 4, _SURGE_S), (0, surge_bpm, 0))

    def add_pauses(self, start_s: float, end_s: float) -> None:
        """In each the heart slows. It surges with the deep breaths that follow, as SpO2 dips."""
        at_s = start_s
        while at_s + _PAUSES_S[1] + _RECOVERIES_S[1] < end_s:
            pause_s = self._random.uniform(*_PAUSES_S)
            whole_s = pause_s + self._random.uniform(*_RECOVERIES_S)
            breaths_s = (-3, 0, pause_s, pause_s + 4, whole_s - 6)
            self._add("breath_depth", at_s, breaths_s, (0, -2, -2, 0.7, 0))
            after_s = (0, pause_s / 2, pause_s, pause_s + 8, whole_s)
            self._add("heart_rate_bpm", at_s, after_s, (0, -3, -_SLOWING_BPM, _SURGE_BPM + 3, 0))
            dip_pct = _FALL_PCT_PER_S * pause_s
            self._add(
                "spo2_pct", at_s + _OXYGEN_LAG_S, (0, pause_s, pause_s + 14), (0, -dip_pct, 0)
            )
            self._add("restless_g", at_s + pause_s, (0, 2, 4), (0, 0.015, 0))
            at_s += whole_s
        np.maximum(self.values["breath_depth"], 0, out=self.values["breath_depth"])

    def _add(
        self, field: str, start_s: float, after_s: Sequence[float], changes: Sequence[float]
    ) -> None:
        """Straight lines through those changes, of which the first and the last are 0."""
        span = slice(*self._times_s.searchsorted((start_s + after_s[0], start_s + after_s[-1])))
        self.values[field][span] += np.interp(self._times_s[span] - start_s, after_s, changes)

    def _wander(self, span_s: float) -> Floats:
        """Noise with an RMS of 1, which takes about so long to change."""
        window = hann(round(span_s / _STEP_S))
        noise = self._random.normal(size=len(self._times_s) + len(window) - 1)
        return np.convolve(noise, window / np.linalg.norm(window), "valid")


def _smooth(values: Floats, span_s: float) -> Floats:
    window = hann(round(span_s / _STEP_S) | 1)
    return np.convolve(np.pad(values, len(window) // 2, "edge"), window / window.sum(), "valid")
