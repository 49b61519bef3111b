"""What a virtual board's sensors touch."""

from typing import Protocol

from eupnea.signals import Floats


class Body(Protocol):
    name: str
    site: str
    sensors: tuple[str, ...]
    length_s: float  # of a recording, or of one round of a scenario

    def light(self, times_s: Floats) -> Floats:
        """A row of red and infrared counts for each time, at the default LED current."""

    def motion(self, times_s: Floats) -> Floats:
        """A row of three axes in g for each time."""

    def skin(self, time_s: float) -> float:
        """Conductance in microsiemens."""

    def sound(self, start_s: float, count: int, rate_hz: float) -> Floats:
        """Samples between -1 and 1."""
