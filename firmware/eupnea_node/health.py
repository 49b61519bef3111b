"""Counts what a node has survived."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .ports import Port


class Health:
    def __init__(self, port: "Port") -> None:
        self.failures = 0  # exceptions that were caught, in estimators or elsewhere
        self.last_failure: str | None = None
        self.overloaded_s = 0  # seconds that there was no time to work out
        self._port = port

    def note(self, error: Exception) -> None:
        self.failures += 1
        self.last_failure = type(error).__name__
        try:
            self._port.print_exception(error)
        except MemoryError:
            pass
