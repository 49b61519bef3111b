"""Counts what a node has survived, and keeps its last traceback through a reset."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .ports import Port

_TRACEBACK_BYTES = 480  # its end: about ten frames
_MOST_KEPT = 16  # in one run, since each wears the flash


class Health:
    def __init__(self, port: "Port") -> None:
        self.failures = 0  # exceptions that were caught, in estimators or elsewhere
        self.last_failure: str | None = None
        self.overloaded_s = 0  # seconds that there was no time to work out
        self._port = port
        self._unkept = b""
        self._kept = 0

    def note(self, error: Exception) -> None:
        self.failures += 1
        self.last_failure = type(error).__name__
        try:
            text = self._port.traceback_of(error)
            print(text)
            self._unkept = text.encode()[-_TRACEBACK_BYTES:]
        except MemoryError:
            pass

    def keep(self, fatal: bool = False) -> None:
        """Store the traceback that was last noted. It can hold the loop for 130 ms."""
        text, self._unkept = self._unkept, b""
        if text and (fatal or self._kept < _MOST_KEPT) and text != self._port.kept_traceback():
            self._port.keep_traceback(text)
            self._kept += 1
