"""Accepts beats one by one, and gives their RMSSD: pulse-rate variability over the last minute."""

from ..estimator import Estimator
from ..filters import RATE_HZ, Window
from ..numeric import np
from ..reading import BEAT, HEART_RATE, MOVING, NO_PULSE, WARMING_UP, Reading, absent, present
from .beats import STILL_G, Beats

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd

    Cycles = list[tuple[str, float, float]]

SPAN_S = 60
_LEAST_PAIRS = 15
_SETTLED = 15  # samples from the window's end, beyond which later ones cannot move a beat
_FILTER_DELAY_S = 0.03
_NO_BEATS = Beats([], 0.0, 0.0)


class Variability:
    """Only adjacent accepted beats count, and only at rest. Quality is the share that counted."""

    def __init__(self) -> None:
        self._squares = Window(SPAN_S)  # each second's sum of squared differences, in ms
        self._pairs = Window(SPAN_S, np.uint8)
        self.reset()

    def reset(self, total: int = 0) -> None:
        """Beats in the first `total` samples may have been announced already, and are left."""
        self._squares.reset()
        self._pairs.reset()
        self._total = total
        self._last_time = (
            -1.0 * _SETTLED
        )  # of the last accepted beat, in samples from the window's end
        self._last_interval = 0.0  # 0 after a gap

    def update(
        self, heart: Reading, beats: Beats, total: int, motion_g: float, cycles: "Cycles"
    ) -> Reading:
        """Call it each second, with the `total` of samples so far. New beats join `cycles`."""
        self._last_time -= total - self._total
        self._total = total
        rate = heart.value and beats.reading().value
        clear = heart.value and rate and abs(rate - heart.value) < 0.1 * rate
        changes = self._accept(beats, cycles) if clear else []
        if motion_g > STILL_G:
            changes = []
        self._squares.push(sum([change * change for change in changes]) * 1.0)
        self._pairs.push(len(changes))

        if motion_g > STILL_G:
            return absent(MOVING)
        if not rate or not clear:
            return absent(heart.reason or NO_PULSE)
        count = float(np.sum(self._pairs.samples))
        if count < _LEAST_PAIRS:
            return absent(WARMING_UP)
        rmssd = (float(np.sum(self._squares.samples)) / count) ** 0.5
        return present(rmssd, count / (rate * min(SPAN_S, self._pairs.total) / 60))

    def _accept(self, beats: Beats, cycles: "Cycles") -> "list[float]":
        """Announce the new beats, and return the changes between adjacent intervals in ms."""
        times = beats.times
        changes = []
        for index in range(1, len(times)):
            time = times[index]
            if time < self._last_time + 0.4 * beats.period or time > -_SETTLED:
                continue
            interval = time - times[index - 1]
            if not beats.is_regular(interval) or abs(times[index - 1] - self._last_time) > 1.5:
                interval = 0.0
            if interval and self._last_interval:
                changes.append((interval - self._last_interval) * 1000 / RATE_HZ)
            self._last_time, self._last_interval = time, interval
            cycles.append((BEAT, _FILTER_DELAY_S - time / RATE_HZ, interval / RATE_HZ))
        return changes


class Rmssd(Estimator):
    lag_s = SPAN_S // 2

    def __init__(self, front: "FrontEnd") -> None:
        super().__init__(front)
        self._variability = Variability()

    def reset(self) -> None:
        self._variability.reset(self.front.light.wave.total)

    def read(self) -> "Work[Reading]":
        front = self.front
        heart = front.readings[HEART_RATE]
        beats = _NO_BEATS
        # In motion there is no RMSSD, and beats can wait a second to be announced.
        if heart.value and (front.motion_g <= STILL_G or front.second % 2 == 0):
            yield
            beats = front.beats()
        front.forget_beats()
        total = front.light.wave.total
        return self._variability.update(heart, beats, total, front.motion_g, front.cycles)
