"""What the methods that find breathing in the PPG share."""

from .filters import RATE_HZ, Window
from .numeric import Array, np
from .reading import BEAT, HEART_RATE, MOVING, WARMING_UP
from .senses import Senses
from .slow import BIN_BPM, END_BIN, SLOW_HZ, SPAN, SlowWave

LEAST_SWING = 0.03  # of the pulse's; less than that is rounding, or the pulse leaking through

_STILL_G = 0.08
_SETTLE_S = 10  # for which a jolt still rules the window
_PULSE_PATIENCE_S = 10
BEATS = 64


class Baseline:
    """The PPG's breathing band, and whether it can be trusted."""

    def __init__(self, size: int = SPAN) -> None:
        self._slow = SlowWave(Window(size))
        self._since_pulse_s = _PULSE_PATIENCE_S
        self._since_motion_s = _SETTLE_S
        self._pulse_swing = 1.0
        self.heart_bpm = 60.0

    def update(self, senses: Senses, least: int = SPAN) -> "str | None":
        """Call it each second. It returns the reason, if there can be no breathing rate."""
        if senses.infrared:
            self._slow.follow(senses.infrared.wave)
        heart = senses.readings[HEART_RATE]
        self._since_pulse_s += 1
        if heart.value:
            self._since_pulse_s = 0
            self.heart_bpm = heart.value
            self._pulse_swing = float(np.std(senses.pulse)) or 1.0
        # The light follows a stride, whose rhythm may lie in the breathing band.
        self._since_motion_s = 0 if senses.motion_g > _STILL_G else self._since_motion_s + 1
        if self._since_motion_s < _SETTLE_S:
            return MOVING
        if self._since_pulse_s >= _PULSE_PATIENCE_S:
            return heart.reason
        return WARMING_UP if self._slow.window.total < least else None

    def latest(self, count: int = SPAN) -> Array:
        """In units of the pulse's RMS."""
        return self._slow.window.latest(count) / self._pulse_swing

    def end_bin(self) -> int:
        """Above half the heart rate, breathing cannot be told from the pulse's side bands."""
        return min(END_BIN, int(self.heart_bpm / 2 / BIN_BPM) + 1)


class Modulations:
    """How breathing changes each beat: its level, size, steepness and length."""

    def __init__(self) -> None:
        self._ages = Window(BEATS)  # in seconds, negative
        self._values = [Window(BEATS) for _ in range(4)]

    def update(self, senses: Senses) -> None:
        ages = self._ages.latest(BEATS)
        if len(ages):
            ages[:] = ages - 1
        if senses.infrared is None:
            return
        wave = senses.infrared.wave.latest(len(senses.pulse))
        places = np.arange(len(wave)) * 1.0
        for kind, age_s, interval_s in senses.cycles:
            end = len(wave) - age_s * RATE_HZ
            if kind != BEAT or not interval_s:
                continue
            shape = np.interp(end - np.arange(17) * (interval_s * RATE_HZ / 16), places, wave)
            # Without the baseline's slope, which would otherwise pass for a change of size.
            size = np.std(shape - np.arange(17) * (float(shape[16] - shape[0]) / 16))
            rise = np.interp(np.array([end - 2, end + 2]), places, wave)
            values = (np.mean(shape[:16]), size, abs(rise[1] - rise[0]), interval_s)
            self._ages.add(np.array([-age_s]))
            for window, value in zip(self._values, values):
                window.add(np.array([value]))

    def series(self, count: int) -> "list[Array]":
        """Each, relative to its usual size, at `count` times that end with the last beat."""
        ages = self._ages.latest(BEATS)
        if len(ages) < 6:
            return [np.zeros(count)] * 4
        times = ages[-1] + (np.arange(count) - count + 1) / SLOW_HZ
        found = []
        for index in range(4):
            values = self._values[index].latest(BEATS)
            values = values - np.median(values)
            limit = 4 * float(np.median(abs(values))) + 1e-30  # so that one odd beat is no rhythm
            usual = float(np.median(self._values[max(1, index)].latest(BEATS))) or 1.0
            found.append(np.interp(times, ages, np.clip(values, -limit, limit)) / usual)
        return found

    def coverage(self) -> float:
        """The share of the last 30 s that accepted beats fill."""
        ages = self._ages.latest(BEATS)
        if len(ages) == 0:
            return 0.0
        return float(np.sum(self._values[3].latest(BEATS) * (ages > -30))) / 30
