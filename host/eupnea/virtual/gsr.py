"""What is on a virtual board's GSR pin: a Grove module's output, or nothing."""

import math
from collections.abc import Callable

from eupnea.virtual.clock import Clock

# Seeed's schematic 1.2: the amplifier reaches SIG through R9, with C2 to ground.
_OUTPUT_OHMS = 1e6
_OUTPUT_FARADS = 100e-9
_RAIL = 0.005  # of the supply: as low as the amplifier goes
_CALL_S = 30e-6  # from a call that sets a pull to the next that reads the pin


class GsrWire:
    """Levels are shares of the supply. `skin` gives microsiemens now."""

    def __init__(
        self, clock: Clock, skin: Callable[[], float], plugged: bool, pull_ohms: float
    ) -> None:
        self.plugged = plugged
        self.floats_at = 0.25  # with nothing plugged in; a real pin may be anywhere
        self._clock = clock
        self._skin = skin
        self._pull_ohms = pull_ohms
        self._pull: bool | None = None  # up, down or neither
        self._pulled_s = 0.0  # when that was set
        self._displaced = 0.0  # how far the capacitor then was from the amplifier's level

    def pull(self, up: bool | None) -> None:
        if self.plugged:
            self._displaced = self.level() - self._driven()
        self._pull, self._pulled_s = up, self._clock.now_s

    def level(self) -> float:
        if not self.plugged:
            return self.floats_at if self._pull is None else float(self._pull)
        driven, ohms, settled = self._driven(), _OUTPUT_OHMS, 0.0
        if self._pull is not None:
            ohms = 1 / (1 / _OUTPUT_OHMS + 1 / self._pull_ohms)
            settled = (self._pull - driven) * ohms / self._pull_ohms
        left = math.exp((self._pulled_s - self._clock.now_s) / (ohms * _OUTPUT_FARADS))
        return driven + settled + (self._displaced - settled) * left

    def is_high(self) -> bool:
        self._clock.spend(_CALL_S)
        return self.level() > 0.5

    def _driven(self) -> float:
        microsiemens = self._skin()
        return min(1.0, max(_RAIL, (50 - microsiemens) / (100 + 2 * microsiemens)))
