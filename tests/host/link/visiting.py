"""Ways to visit a virtual board over the air."""

import asyncio

from bumble import core, hci
from bumble.device import Peer

from eupnea import Row
from eupnea.live.session import Session
from eupnea_node.link import gatt, wire

NRF52840 = "feather_bluefruit_sense"
ESP32 = "seeed_xiao_esp32_s3_sense"
MICROPYTHON = "esp32s3_micropython"
PLATFORMS = [NRF52840, ESP32, MICROPYTHON]
STANDARD = {"EUPNEA_STANDARD_SERVICES": "true"}


async def visitor(board):
    """Another device in the room, with bumble's own client."""
    device = board.air.device()
    await device.power_on()
    peer = Peer(await device.connect(hci.Address(board.address)))
    await peer.discover_all()
    return peer


def characteristic(peer, uuid):
    return peer.get_characteristics_by_uuid(core.UUID(uuid))[0]


async def start(peer, key=b"", duration_s=3):
    """The frames that a START brings."""
    packets = []
    await peer.subscribe(characteristic(peer, gatt.DATA_UUID), packets.append)
    request = wire.Frame(wire.START, 0, 0, key).encode()
    for at in range(0, len(request), 20):
        await characteristic(peer, gatt.CONTROL_UUID).write_value(request[at : at + 20], True)
    await asyncio.sleep(duration_s)
    return wire.Decoder().feed(b"".join(packets))


async def rows(radio, nodes):
    events = []
    await Session([events.append], duration_s=2).run(radio, *nodes)
    await asyncio.sleep(1)
    return sum(isinstance(event, Row) for event in events)


async def hold_button(board, duration_s):
    board.hardware.pressed = True
    await asyncio.sleep(duration_s)
    board.hardware.pressed = False
