"""The respiration state, after US 2019/0231221 A1 [0106-0121].

Additions to the text: a state must hold before it is announced, a threshold once crossed gives a
little, and exercise excuses fast breathing and sweat but not low oxygen.
"""

from collections.abc import Mapping
from statistics import median

from eupnea.metrics import RESPONSES, STATES, UNSETTLED
from eupnea.profile import Thresholds
from eupnea.vitals import Label
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.reading import Reading, absent

_TABLE = {  # by breathing, then by low SpO2 + 2 * high conductance
    "normal": ("normal", "strain", "strain", "strain"),
    "fast": ("fast", "fast_low_oxygen", "fast_clammy", "urgent"),
    "slow": ("slow", "slow_low_oxygen", "slow_clammy", "urgent"),
}
_NONE = absent(names.NO_SENSOR)
_DROPOUT_S = 15  # without a breathing rate, after which the state must be established again
_GIVE_BPM = _GIVE_PCT = 0.5
_LEAST_RISE_US = 0.5  # on dry skin a ratio alone is reached by noise
_LEARN_S = (30, 180)
# Each second of movement earns one of recovery, and of steps two: sweat and panting linger.
_EXERCISE_CREDIT = (20, 600)


class Judge:
    def __init__(self, thresholds: Thresholds) -> None:
        self._limits = thresholds
        self._state: str | None = None
        self._basis = ""
        self._doubt_s = 0  # for how long the signs have not shown `_state`
        self._candidate = ""
        self._candidate_s = 0
        self._last_s = -_DROPOUT_S
        self._breathing = "normal"
        self._low = self._high = False
        self._credit = 0
        self._calm_us: list[float] = []
        self._neutral_us = thresholds.neutral_eda_us

    def update(self, second: int, readings: Mapping[str, Reading]) -> Reading:
        exercising = self._is_exercising(readings)
        level = readings.get(names.EDA, _NONE).value
        if level is not None and not exercising:
            self._learn(level)
        rate = readings.get(names.RESP_RATE, _NONE)
        if rate.value is None:
            return rate
        if second > self._last_s + _DROPOUT_S:
            self._state, self._candidate = None, ""
        self._last_s = second

        signs = [
            self._judge_breathing(rate.value),
            self._judge_oxygen(readings.get(names.SPO2, _NONE).value),
            self._judge_skin(level, readings.get(RESPONSES, _NONE).value),
        ]
        shown = _TABLE[self._breathing][self._low + 2 * self._high]
        if exercising and not self._low and self._breathing != "slow" and shown != "normal":
            shown = "normal"
            signs.append("expected with exercise")
        self._settle(shown)
        if self._state is None:
            return absent(UNSETTLED)
        if shown == self._state:
            self._basis = "; ".join(signs)
        return Label(STATES, self._state, rate.quality, self._basis)

    def _settle(self, shown: str) -> None:
        """Signs that flicker between two other states still end the one that no longer holds."""
        self._candidate_s = self._candidate_s + 1 if shown == self._candidate else 1
        self._candidate = shown
        self._doubt_s = 0 if shown == self._state else self._doubt_s + 1
        hold_s = self._limits.hold_s
        if self._candidate_s >= hold_s or (self._state and self._doubt_s >= 2 * hold_s):
            self._state, self._doubt_s = shown, 0

    def _is_exercising(self, readings: Mapping[str, Reading]) -> bool:
        stepping = readings.get(names.CADENCE, _NONE).value is not None
        moving = stepping or readings.get(names.RMSSD, _NONE).reason == names.MOVING
        least, most = _EXERCISE_CREDIT
        self._credit = (
            min(most, self._credit + 1 + stepping) if moving else max(0, self._credit - 1)
        )
        return self._credit >= least

    def _learn(self, level: float) -> None:
        if self._limits.neutral_eda_us is None and len(self._calm_us) < _LEARN_S[1]:
            self._calm_us.append(level)
            if len(self._calm_us) >= _LEARN_S[0]:
                self._neutral_us = median(self._calm_us)

    def _judge_breathing(self, rate: float) -> str:
        slow, fast = self._limits.slow_bpm, self._limits.fast_bpm
        if rate > fast - _GIVE_BPM * (self._breathing == "fast"):
            self._breathing = "fast"
        elif rate < slow + _GIVE_BPM * (self._breathing == "slow"):
            self._breathing = "slow"
        else:
            self._breathing = "normal"
        return f"breathing {self._breathing} at {rate:.0f} a minute (usual {slow:g} to {fast:g})"

    def _judge_oxygen(self, spo2: float | None) -> str:
        least = self._limits.low_spo2_pct
        self._low = spo2 is not None and spo2 < least + _GIVE_PCT * self._low
        if spo2 is None:
            return "judged without SpO2"
        return f"SpO2 low at {spo2:.0f} % (under {least:g})" if self._low else f"SpO2 {spo2:.0f} %"

    def _judge_skin(self, level: float | None, responses: float | None) -> str:
        neutral = self._neutral_us
        if level is None or neutral is None:
            self._high = False
            return "judged without skin conductance"
        rise_us = max(_LEAST_RISE_US, neutral * (self._limits.high_eda_ratio - 1))
        many = (responses or 0) >= self._limits.many_responses
        self._high = many or level > neutral + rise_us * (0.9 if self._high else 1)
        text = f"skin conductance {'high at ' * self._high}{level:.1f} µS (neutral {neutral:.1f})"
        return text + f", with {responses or 0:.0f} responses a minute" * many
