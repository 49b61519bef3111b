"""The respiration state, after US 2019/0231221 A1 [0106-0121].

Additions to the text: a state must hold before it is announced, a threshold once crossed gives a
little, an uncertain breathing rate counts as none, and exercise excuses fast breathing and sweat
but not low oxygen. A sign that is missing is NaN here.
"""

import math
from dataclasses import dataclass
from statistics import median

import numpy as np

from eupnea.analysis.wearer.movement import is_moving
from eupnea.metrics import RESPONSES, STATES, UNCERTAIN_RATE, UNSETTLED
from eupnea.profile import Thresholds
from eupnea.vitals.column import Column
from eupnea.vitals.table import Table
from eupnea_node.vitals import reading as names

LEAST_QUALITY = 0.7  # of a breathing rate, which is the probability that it is right

_TABLE = {  # by breathing, then by low SpO2 + 2 * high conductance
    "normal": ("normal", "strain", "strain", "strain"),
    "fast": ("fast", "fast_low_oxygen", "fast_clammy", "urgent"),
    "slow": ("slow", "slow_low_oxygen", "slow_clammy", "urgent"),
}
_PLACES = {state: float(place) for place, state in enumerate(STATES)}
_DROPOUT_S = 15  # without a breathing rate, after which the state must be established again
_HYSTERESIS_BPM = _HYSTERESIS_PCT = 0.5
_HYSTERESIS_SHARE = 0.1  # of the rise that makes conductance high
_LEAST_RISE_US = 0.5  # on dry skin a ratio alone is reached by noise
_LEAST_LEARNED_S, _MOST_LEARNED_S = 30, 180  # of calm, whose median is the neutral conductance
# Each second of movement earns one of recovery, and of steps two: sweat and panting linger.
_LEAST_CREDIT_S, _MOST_CREDIT_S = 20, 600


@dataclass(slots=True)
class Signs:
    """What one second shows. As text, it is what a state rests on."""

    limits: Thresholds
    rate_bpm: float = math.nan
    spo2_pct: float = math.nan
    level_us: float = math.nan
    neutral_us: float = math.nan
    responses: float = math.nan
    breathing: str = "normal"
    low_oxygen: bool = False
    clammy: bool = False
    excused: bool = False  # by exercise

    def __str__(self) -> str:
        usual = f"usual {self.limits.slow_bpm:g} to {self.limits.fast_bpm:g}"
        breathing = f"breathing {self.breathing} at {self.rate_bpm:.0f} a minute ({usual})"
        parts = [breathing, self._oxygen(), self._skin()]
        return "; ".join(parts + ["expected with exercise"] * self.excused)

    def _oxygen(self) -> str:
        if self.low_oxygen:
            return f"SpO2 low at {self.spo2_pct:.0f} % (under {self.limits.low_spo2_pct:g})"
        return "judged without SpO2" if math.isnan(self.spo2_pct) else f"SpO2 {self.spo2_pct:.0f} %"

    def _skin(self) -> str:
        if math.isnan(self.level_us + self.neutral_us):
            return "judged without skin conductance"
        level = f"{'high at ' * self.clammy}{self.level_us:.1f} µS (neutral {self.neutral_us:.1f})"
        many = self.responses >= self.limits.many_responses
        return (
            f"skin conductance {level}" + f", with {self.responses:.0f} responses a minute" * many
        )


class StateTracker:
    def __init__(self, thresholds: Thresholds) -> None:
        self._limits = thresholds
        self._signs = self._basis = Signs(thresholds)
        self._state = ""
        self._contradicted_s = 0  # for how long the signs have not shown `_state`
        self._candidate = ""
        self._candidate_s = 0
        self._last_s = -_DROPOUT_S
        self._credit_s = 0
        self._calm_us: list[float] = []
        self._neutral_us = thresholds.neutral_eda_us or math.nan
        self._learning = thresholds.neutral_eda_us is None

    def follow(self, table: Table) -> tuple[Column, dict[int, Signs]]:
        """The next seconds' places in `metrics.STATES`, and by second what each state rests on."""
        rates = table[names.RESP_RATE]
        rates = rates.without(rates.present & (rates.qualities < LEAST_QUALITY), UNCERTAIN_RATE)
        earned_s = np.where(is_moving(table), 1 + table[names.CADENCE].present, -1)
        signs = (table[name].values for name in (names.SPO2, names.EDA, RESPONSES))
        inputs = (one.tolist() for one in (table.seconds, earned_s, rates.values, *signs))
        places, bases = [], {}
        for second, earned, rate, spo2, level, responses in zip(*inputs, strict=True):
            if self._credit_s or earned > 0:
                self._credit_s = min(_MOST_CREDIT_S, self._credit_s + earned)
            if self._learning:
                self._learn(level)
            if rate == rate and self._settle(second, self._shown(rate, spo2, level, responses)):
                places.append(_PLACES[self._state])
                bases[second] = self._basis
            else:
                places.append(math.nan)
        states = Column.of(places, rates.qualities, UNSETTLED)
        return states.unless(rates.reasons), bases

    def _learn(self, level_us: float) -> None:
        if not math.isnan(level_us) and self._credit_s < _LEAST_CREDIT_S:
            self._calm_us.append(level_us)
            self._learning = len(self._calm_us) < _MOST_LEARNED_S
            if len(self._calm_us) >= _LEAST_LEARNED_S:
                self._neutral_us = median(self._calm_us)

    def _shown(self, rate: float, spo2: float, level: float, responses: float) -> str:
        """The state that one second's signs show."""
        limits, last, neutral = self._limits, self._signs, self._neutral_us
        breathing = "normal"
        if rate > limits.fast_bpm - _HYSTERESIS_BPM * (last.breathing == "fast"):
            breathing = "fast"
        elif rate < limits.slow_bpm + _HYSTERESIS_BPM * (last.breathing == "slow"):
            breathing = "slow"
        low = spo2 < limits.low_spo2_pct + _HYSTERESIS_PCT * last.low_oxygen
        clammy = False
        if not math.isnan(rise_us := level - neutral):
            high_us = max(_LEAST_RISE_US, neutral * (limits.high_eda_ratio - 1))
            raised = rise_us > high_us * (1 - _HYSTERESIS_SHARE * last.clammy)
            clammy = raised or responses >= limits.many_responses
        shown = _TABLE[breathing][low + 2 * clammy]
        exercising = self._credit_s >= _LEAST_CREDIT_S
        excused = exercising and not low and breathing != "slow" and shown != "normal"
        self._signs = Signs(
            limits, rate, spo2, level, neutral, responses, breathing, low, clammy, excused
        )
        return "normal" if excused else shown

    def _settle(self, second: int, shown: str) -> str:
        """The state, or "". Signs that flicker between two others still end one that is over."""
        if second > self._last_s + _DROPOUT_S:
            self._state = self._candidate = ""
        self._last_s = second
        self._candidate_s = self._candidate_s + 1 if shown == self._candidate else 1
        self._candidate = shown
        self._contradicted_s = 0 if shown == self._state else self._contradicted_s + 1
        hold_s = self._limits.hold_s
        if self._candidate_s >= hold_s or (self._state and self._contradicted_s >= 2 * hold_s):
            self._state, self._contradicted_s = shown, 0
        if shown == self._state:
            self._basis = self._signs
        return self._state
