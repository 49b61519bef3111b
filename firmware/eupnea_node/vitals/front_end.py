"""What a monitor's estimators read from."""

from .heart.beats import Beats
from .light import Light
from .motion import Motion
from .numeric import Array, np
from .reading import MOTION, PPG, SKIN, SOUND, Reading
from .workspace import Workspace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


# The largest tables: 19 inputs for each of 68 heart rates, and 24 for 67 rates of breath sound.
_TABLE_CELLS = {PPG: 1292, SOUND: 1608}
_CLEAR_BEATS = 0.83


class FrontEnd:
    """Each stream's filtered windows, and what has been worked out from them this second."""

    light: Light  # only with a PPG

    def __init__(self, streams: "Sequence[str]") -> None:
        self.workspace = Workspace(max([_TABLE_CELLS.get(one, 1) for one in streams] + [1]))
        if PPG in streams:
            self.light = Light()
        # Without an accelerometer it stays empty, and the wearer counts as still.
        self.motion = Motion()
        self.sound: list[Array] = []  # since the last reading: band levels in dB, a row a frame
        self.skin: list[Array] = []  # since the last reading, in microsiemens
        self.second = 0
        self.motion_g = 0.0
        self.likeness = 0.0  # of the last few upstrokes, each with the one before
        self.clean = self.uneven = False  # they are steep and alike; their intervals are uneven
        self.readings: dict[str, Reading] = {}  # this second's, of the estimators that have run
        self.cycles: list[tuple[str, float, float]] = []  # estimators add to it
        self._beats = Beats()
        self._spared_s = -1  # the second in which the last beats will do

    def reset(self, stream: str, rate_hz: float) -> None:
        """Forget a stream, and design its filters for that rate."""
        if stream == PPG:
            self.light.reset(rate_hz)
        elif stream == MOTION:
            self.motion.reset(rate_hz)
        else:
            getattr(self, stream).clear()

    def add(
        self,
        stream: str,
        channels: "list[Array] | Array",
        rate_hz: float,
        raw: bool,
        end_s: "float | None" = None,
    ) -> None:
        """Take a batch, as `Monitor.add` describes it."""
        if stream == PPG:
            self.light.add(list(channels), rate_hz, raw, end_s)
        elif stream == MOTION:
            self.motion.add(list(channels), rate_hz, end_s)
        elif stream == SKIN:
            self.skin.append(channels[0])
        else:
            self.sound.append(np.array(channels) if isinstance(channels, list) else channels)

    def begin(self, second: int) -> None:
        """Start a second's readings."""
        self.second = second
        self.forget_beats()
        self.cycles.clear()
        self.motion_g = self.motion.intensity_g()

    def end(self) -> None:
        """Let go of all that served only that second."""
        self.forget_beats()
        self.sound.clear()
        self.skin.clear()

    def forget_beats(self) -> None:
        """Free them until they are next asked for."""
        self._beats.forget()

    def beats(self) -> Beats:
        """Those of this window. While they are clear, odd seconds get only the last's measures."""
        beats = self._beats
        if not beats.upstrokes and self.second != self._spared_s:
            beats.detect(self.light.wave.latest(), self.light.pulse.latest())
            if beats.quality > _CLEAR_BEATS and not (self.uneven or self.second % 2):
                self._spared_s = self.second + 1
        return beats
