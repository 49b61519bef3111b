"""What a virtual board's sensors touch."""

from typing import Protocol

from eupnea.signals import Floats


class Body(Protocol):
    name: str
    site: str
    sensors: tuple[str, ...]  # as in EUPNEA_SENSORS; `max30101` and `lsm6ds` fit those chips
    length_s: float  # of a recording, or of one round of a scenario

    def light(self, times_s: Floats) -> Floats:
        """A row of red and infrared counts for each time, at the default LED current."""

    def green(self, times_s: Floats) -> Floats:
        """Green counts at that current. Only a body with a `max30101` is asked."""

    def motion(self, times_s: Floats) -> Floats:
        """A row of three axes in g for each time."""

    def skin(self, time_s: float) -> float:
        """Conductance in microsiemens."""

    def sound(self, start_s: float, count: int, rate_hz: float) -> Floats:
        """Samples between -1 and 1."""
