"""The BLE peripheral on an ESP32 with CircuitPython, which has two faults to work around.

Up to 10.2 it shows a link only once its MTU has been exchanged, and it notifies every subscriber,
paired or not. And it ignores a request to pair from a computer that it has a bond with.
"""

import _bleio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .. import Port
    from .radio import BleRadio

_LINK_SHOWS_WITHIN_MS = 5000  # a link that falls silent ends sooner
_LONG_PRESS_MS = 8000  # users are told ten seconds


class EspressifRadio:
    """A subclass would put the radio in a file of its own, which costs an nRF52840 RAM."""

    def __init__(self, radio: "BleRadio", port: "Port") -> None:
        self.drop, self.receive, self.trust = radio.drop, radio.receive, radio.trust
        self.packet_size, self.notify, self.put = radio.packet_size, radio.notify, radio.put
        self._advertise = radio.advertise
        self._port = port
        self._advertise_at_ms = 0
        self._erase_at_ms: int | None = None

    def keep_up(self) -> bool:
        adapter, now_ms = _bleio.adapter, self._port.now_ms()
        # Read too early, `connections` would leave the new link out for as long as it lasts.
        listed = adapter.connections if adapter.connected else ()
        links = [link for link in listed if link.connected]
        self._watch_button(now_ms, any(link.paired for link in links))
        if links:
            self._advertise_at_ms = 0
            if adapter.advertising:
                adapter.stop_advertising()
            if len(links) > 1:  # which of them showed the key is not known
                self.drop()
            return len(links) == 1
        if not adapter.advertising:
            if now_ms < self._advertise_at_ms:  # a link that is not yet shown may have ended it
                return False
            self._advertise()
        self._advertise_at_ms = now_ms + _LINK_SHOWS_WITHIN_MS
        return False

    def _watch_button(self, now_ms: int, paired: bool) -> None:
        """A long press erases the bonds, once, unless one of them is in use."""
        if paired or not self._port.pressed():
            self._erase_at_ms = now_ms + _LONG_PRESS_MS
        elif self._erase_at_ms is not None and now_ms >= self._erase_at_ms:
            self._erase_at_ms = None
            _bleio.adapter.erase_bonding()
