"""The secrets that MicroPython's Bluetooth stack leaves to the firmware to keep.

A computer keeps its half of a bond even if the gate refuses it, and will not pair again. So its
bond is kept here too, but as a guest's: guests make room for each other, never for a known host.
"""

import json
from binascii import hexlify, unhexlify

from ...link.gate import KEYS
from .files import read_bytes, write_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PATH = "/bonds.json"
_BOND_KINDS = (1, 2)  # NimBLE keeps each side's secrets under the peer's address
_MOST_GUESTS = 2


class Bonds:
    """The file has each secret under "KIND KEY", and the addresses of hosts and guests in lists."""

    def __init__(self) -> None:
        try:
            self._kept: dict[str, Any] = json.loads(read_bytes(_PATH))
        except ValueError:
            self._kept = {}
        # Oldest first. A file with no lists has only the bonds of hosts.
        bonded = [name[2:] for name in self._kept if name.startswith(_name(_BOND_KINDS[0], b""))]
        self._hosts: list[str] = self._kept.setdefault("hosts", bonded)
        self._guests: list[str] = self._kept.setdefault("guests", [])
        self._peer = ""  # whose bond was last made or used
        self._changed = self._reordered = False

    def secret(self, kind: int, index: int, key: "bytes | None") -> "bytes | None":
        """By its key, or with none by its place among those of its kind."""
        if key is None:
            names = sorted(name for name in self._kept if name.startswith(_name(kind, b"")))
            return unhexlify(self._kept[names[index]]) if index < len(names) else None
        value = self._kept.get(_name(kind, key))
        if value is None:
            return None
        if kind in _BOND_KINDS:
            self._peer = hexlify(key).decode()
        return unhexlify(value)

    def set_secret(self, kind: int, key: bytes, value: "bytes | None") -> bool:
        """None deletes it. False if there was none to delete."""
        self._changed = True
        if value is None:
            return self._kept.pop(_name(kind, key), None) is not None
        self._kept[_name(kind, key)] = hexlify(value).decode()
        if kind in _BOND_KINDS:
            self._peer = hexlify(key).decode()
            if self._peer not in self._hosts:
                self._enter(self._guests, _MOST_GUESTS)
        return True

    def trust(self) -> None:
        """The peer has been let in."""
        if self._peer and self._hosts[-1:] != [self._peer]:
            self._enter(self._hosts, KEYS)
            self._reordered = True

    def save(self, connected: bool) -> None:
        """From the main loop, since the stack calls the rest from a task that must not wait.

        A write holds the loop too, so a mere change of order is left until the link has ended.
        """
        if self._changed or (self._reordered and not connected):
            self._changed = self._reordered = False
            write_bytes(_PATH, json.dumps(self._kept).encode())

    def _enter(self, addresses: "list[str]", most: int) -> None:
        """Put the peer last in that list, and delete the bonds that no longer fit."""
        for either in (self._hosts, self._guests):
            if self._peer in either:
                either.remove(self._peer)
        addresses.append(self._peer)
        while len(addresses) > most:
            oldest = unhexlify(addresses.pop(0))
            for kind in _BOND_KINDS:
                self.set_secret(kind, oldest, None)


def _name(kind: int, key: bytes) -> str:
    return f"{kind} {hexlify(key).decode()}"
