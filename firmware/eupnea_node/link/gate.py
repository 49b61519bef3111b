"""Which hosts may have the data.

A board bonds with whoever asks, and CircuitPython cannot say whether a bond is new. So a host also
shows a key over the encrypted link, and a new key is accepted only while the gate is open.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..ports import Port

KEY_BYTES = 8
KEYS = 4
OPEN_MS = 120000


class Gate:
    def __init__(self, port: "Port") -> None:
        self._port = port
        self._shuts_at_ms = OPEN_MS if port.started_by_hand else 0
        self._keyless = False  # a host of release 0.1 has no key, and is known until a restart

    def open(self) -> None:
        self._shuts_at_ms = self._port.now_ms() + OPEN_MS

    def is_open(self) -> bool:
        return self._port.now_ms() < self._shuts_at_ms

    def admits(self, key: bytes) -> bool:
        if len(key) < KEY_BYTES:
            self._keyless = self._keyless or self.is_open()
            return self._keyless
        keys = self._port.keys()
        # Erased memory reads as all ones or all zeros, which must not pass for a key.
        if min(key) == max(key):
            return False
        if any(keys[at : at + KEY_BYTES] == key for at in range(0, len(keys), KEY_BYTES)):
            return True
        if self.is_open():
            self._port.keep_keys((key + keys)[: KEYS * KEY_BYTES])
        return self.is_open()
