"""The breathing band of the PPG, and whether it can be trusted."""

from ..decimation import SPAN
from ..numeric import Array, np
from ..reading import HEART_RATE, MOVING, WARMING_UP
from .spectra import BIN_BPM, END_BIN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..front_end import FrontEnd

LEAST_SWING = 0.03  # of the pulse's; less than that is rounding, or the pulse leaking through

# The light follows a stride, whose rhythm may lie in the breathing band.
CALM_G = 0.08
_SETTLE_S = 10  # for which a jolt still rules the window
PULSE_PATIENCE_S = 10  # for which a pulse may go unseen


class Baseline:
    def __init__(self, front: "FrontEnd") -> None:
        self._front = front
        self.reset()

    def reset(self) -> None:
        self._since_pulse_s = PULSE_PATIENCE_S
        self._since_motion_s = _SETTLE_S
        self._pulse_swing = 1.0
        self.heart_bpm = 60.0

    def update(self, least: int = SPAN) -> "str | None":
        """Call it each second. It returns the reason, if there can be no breathing rate."""
        front = self._front
        heart = front.readings[HEART_RATE]
        self._since_pulse_s += 1
        if heart.value:
            self._since_pulse_s = 0
            self.heart_bpm = heart.value
            self._pulse_swing = float(np.std(front.light.pulse.latest())) or 1.0
        self._since_motion_s = 0 if front.motion_g > CALM_G else self._since_motion_s + 1
        if self._since_motion_s < _SETTLE_S:
            return MOVING
        if self._since_pulse_s >= PULSE_PATIENCE_S:
            return heart.reason
        return WARMING_UP if front.light.baseline.window.total < least else None

    def latest(self, count: int = SPAN) -> Array:
        """In units of the pulse's RMS."""
        return self._front.light.baseline.window.latest(count) / self._pulse_swing

    def end_bin(self) -> int:
        """Above half the heart rate, breathing cannot be told from the pulse's side bands."""
        return min(END_BIN, int(self.heart_bpm / 2 / BIN_BPM) + 1)
