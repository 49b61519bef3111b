"""The laptop's Bluetooth, through bleak."""

import asyncio
import hmac
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from bleak import BleakAdapter, BleakClient, BleakScanner
from bleak.backends.adapter import BaseBleakAdapter
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakBluetoothNotAvailableError, BleakError

from eupnea.errors import EupneaError
from eupnea.link.secret import laptop_secret
from eupnea_node.link.gate import KEY_BYTES
from eupnea_node.link.gatt import SERVICE_UUID, UNANSWERED_MS

SCAN_S = 5.0
MOST_NODES = 4

_LET_GO_S = UNANSWERED_MS / 1000 + 5  # by when a node has ended a link that no program uses
_UNNAMED = "Unnamed node"

_NO_ADAPTER = (
    "no Bluetooth adapter was found: switch Bluetooth on or plug in an adapter (on Linux, "
    "also start the bluetooth service); `eupnea demo` needs none"
)
_UNAVAILABLE = {
    "NO_BLUETOOTH": _NO_ADAPTER,
    "NO_BLE_CENTRAL_ROLE": "this Bluetooth adapter cannot do Low Energy: use a 4.0 or later one",
    "POWERED_OFF": "Bluetooth is switched off: switch it on and try again",
}
_DENIED = "Bluetooth may not be used: allow it for this terminal in the system's privacy settings"
_NO_NODE = (
    "no Eupnea node is in range: check that the board is on, runs the firmware and is not "
    "connected to another computer; `eupnea demo` needs no board"
)


class NoNodeError(EupneaError):
    """Bluetooth works, but the node is not to be found."""


@dataclass(frozen=True)
class FoundNode:
    name: str
    rssi_dbm: int
    device: BLEDevice

    @property
    def address(self) -> str:
        return self.device.address

    def matches(self, wanted: str) -> bool:
        return _is_called(wanted, self.name, self.address)


@dataclass(frozen=True)
class Radio:
    """The system's adapter, or with arguments for bleak another backend."""

    scanner_args: Mapping[str, Any] = field(default_factory=dict)
    client_args: Mapping[str, Any] = field(default_factory=dict)
    virtual: bool = False
    clock: Callable[[], float] = time.time  # which, unlike a monotonic one, runs during sleep
    secret: Callable[[], bytes] = laptop_secret
    adapter: type[BaseBleakAdapter] | None = None  # of the other backend, if it has one

    def key(self, node: FoundNode) -> bytes:
        """A different one for each node, so that a false node learns none that is of use."""
        return hmac.digest(self.secret(), node.address.encode(), "sha256")[:KEY_BYTES]

    def client(self, node: FoundNode, on_disconnect: Callable[[], None]) -> BleakClient:
        """macOS ignores `pair`, and asks at the first write instead."""
        return BleakClient(
            node.device, lambda _: on_disconnect(), timeout=15, pair=True, **self.client_args
        )

    async def scan(self, duration_s: float = SCAN_S, wanted: str | None = None) -> list[FoundNode]:
        """The nodes in range, nearest first. It stops early on hearing `wanted`."""
        found: dict[str, FoundNode] = {}
        done = asyncio.Event()

        def heard(device: BLEDevice, data: AdvertisementData) -> None:
            name = data.local_name or device.name or _UNNAMED
            found[device.address] = node = FoundNode(name, data.rssi, device)
            if wanted is not None and node.matches(wanted):
                done.set()

        try:
            async with BleakScanner(heard, [SERVICE_UUID], **self.scanner_args):
                await wait_for(done, duration_s)
        except BleakBluetoothNotAvailableError as error:
            unknown = _DENIED if error.reason.name.startswith("DENIED") else _NO_ADAPTER
            raise EupneaError(_UNAVAILABLE.get(error.reason.name, unknown)) from None
        except PermissionError:
            raise EupneaError(_DENIED) from None
        except (BleakError, OSError) as error:  # on Linux: no D-Bus, or no BlueZ on it
            if isinstance(error, OSError) or "ServiceUnknown" in str(error):
                raise EupneaError(_NO_ADAPTER) from None
            raise EupneaError(f"Bluetooth failed ({error}): switch it off and on") from None
        return sorted(found.values(), key=lambda node: -node.rssi_dbm)

    async def in_range(
        self, duration_s: float = SCAN_S, wanted: str | None = None
    ) -> list[FoundNode]:
        """As `scan`, but finding nothing is an error."""
        return await self._find([] if wanted is None else [wanted], duration_s)

    async def choose(self, wanted: str | None = None, duration_s: float = SCAN_S) -> FoundNode:
        """The node of that name or address, or else the only one in range."""
        return _pick(await self.in_range(duration_s, wanted), wanted)

    async def choose_all(
        self, wanted: Sequence[str] = (), duration_s: float = SCAN_S
    ) -> list[FoundNode]:
        """The nodes of those names or addresses, or else all that are in range."""
        nodes = await self._find(wanted, duration_s)
        chosen = list({(one := _pick(nodes, name)).address: one for name in wanted}.values())
        if len(chosen or nodes) > MOST_NODES:
            raise EupneaError(
                f"a recording takes at most {MOST_NODES} nodes: choose with --node from "
                + _listed(nodes)
            )
        return chosen or nodes

    async def _find(self, wanted: Sequence[str], duration_s: float) -> list[FoundNode]:
        """On Linux a link outlasts a program that is killed, until its node ends it.

        Such a node is waited for. Its link is not taken over, since a recording may be using it.
        """
        connected = await self._connected()
        nodes = await self.scan(duration_s, wanted[0] if len(wanted) == 1 else None)
        for device in connected:
            name, address = device.name or _UNNAMED, device.address
            missing = [one for one in wanted if not any(node.matches(one) for node in nodes)]
            if any(_is_called(one, name, address) for one in missing) or not (wanted or nodes):
                later = await self.scan(_LET_GO_S, address)
                nodes = list({node.address: node for node in (*nodes, *later)}.values())
                if not nodes or (wanted and not any(node.matches(address) for node in nodes)):
                    raise NoNodeError(
                        f"{name} is already connected to this computer: stop the program that is "
                        "using it, or disconnect it in the system's Bluetooth settings (on Linux, "
                        f"`bluetoothctl disconnect {address}`)"
                    )
        if not nodes:
            raise NoNodeError(_NO_NODE)
        return nodes

    async def _connected(self) -> list[BLEDevice]:
        """The nodes that the system has a link to. If it cannot say, the scan will tell why."""
        if self.adapter or "backend" not in self.scanner_args:
            with suppress(BleakError, OSError, EOFError, NotImplementedError):
                async with asyncio.timeout(SCAN_S):
                    adapter = await BleakAdapter.get(backend=self.adapter)
                    return await adapter.get_connected_devices([SERVICE_UUID])
        return []


def _is_called(wanted: str, name: str, address: str) -> bool:
    return wanted.casefold() in (name.casefold(), address.casefold())


def _pick(nodes: Sequence[FoundNode], wanted: str | None) -> FoundNode:
    chosen = [node for node in nodes if wanted is None or node.matches(wanted)]
    if len(chosen) == 1:
        return chosen[0]
    cause = "several nodes are in range" if chosen else f"no node is called {wanted!r}"
    raise NoNodeError(f"{cause}: choose with --node from {_listed(nodes)}")


def _listed(nodes: Sequence[FoundNode]) -> str:
    return ", ".join(f"{node.name} ({node.address})" for node in nodes)


async def wait_for(event: asyncio.Event, duration_s: float) -> bool:
    """Whether `event` is set within that time."""
    try:
        async with asyncio.timeout(duration_s):
            await event.wait()
    except TimeoutError:
        return False
    return True
