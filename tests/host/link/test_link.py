import asyncio

import pytest
from bleak.exc import BleakBluetoothNotAvailableError, BleakDBusError
from bleak.exc import BleakBluetoothNotAvailableReason as Why

from eupnea import EupneaError
from eupnea.events import NodeRow
from eupnea.link.radio import Radio
from eupnea.link.receiver import Receiver
from eupnea.virtual.air import Air, Scanner
from eupnea.virtual.board import VirtualBoard
from eupnea_node.link import wire
from tests.support import steady


@pytest.mark.parametrize(
    ("error", "advice"),
    [
        (BleakBluetoothNotAvailableError("", Why.NO_BLUETOOTH), "plug in an adapter"),
        (BleakBluetoothNotAvailableError("", Why.POWERED_OFF), "switch it on"),
        (BleakBluetoothNotAvailableError("", Why.DENIED_BY_USER), "privacy settings"),
        (BleakDBusError("org.freedesktop.DBus.Error.ServiceUnknown", []), "bluetooth service"),
        (FileNotFoundError(2, "No such file or directory"), "no Bluetooth adapter"),
    ],
)
def test_a_missing_adapter_is_explained(error, advice):
    class Broken(Scanner):
        async def start(self):
            raise error

    with pytest.raises(EupneaError, match=advice):
        asyncio.run(Radio({"backend": Broken, "air": None}).scan())


def test_an_empty_room_is_explained():
    with pytest.raises(EupneaError, match=r"no Eupnea node is in range.*board is on"):
        asyncio.run(Air().radio.choose(duration_s=0.1))


def test_one_of_several_nodes_must_be_chosen_by_name():
    async def main():
        air = Air()
        left, right = (VirtualBoard(steady(), air=air, settings={"EUPNEA_NAME": n}) for n in "LR")
        async with left.powered(), right.powered():
            assert (await air.radio.choose("l", 30)).address == left.address
            assert (await air.radio.choose(right.address, 30)).name == "R"
            with pytest.raises(EupneaError, match=r"several nodes.*--node"):
                await air.radio.choose(None, 1)
            with pytest.raises(EupneaError, match="no node is called 'X'"):
                await air.radio.choose("X", 1)

    asyncio.run(main())


def hello(boot, sequence, time_ms):
    fields = {"uid": "1", "name": "n", "site": "wrist", "boot": boot}
    return wire.Frame(wire.HELLO, sequence, time_ms, wire.pack_text(fields)).encode()


def test_time_runs_on_across_a_restart_of_the_node():
    """Second 2 came at 1000, and the new boot read 2.4 at 1030: so its 3 is at 32.6."""
    wall = [1000.0]
    receiver = Receiver(clock=lambda: wall[0])
    got = list(receiver.feed(hello("a", 900, 500_400) + wire.Frame(3, 901, 501_000).encode()))
    wall[0] += 30
    receiver.reconnect()
    got += receiver.feed(hello("b", 7, 2_400) + wire.Frame(3, 8, 3_000).encode())
    assert [event.row.time_s for event in got if isinstance(event, NodeRow)] == [2, 33]
    assert [e.kind for e in got if hasattr(e, "kind")] == ["connected", "restarted", "connected"]


def test_a_newer_wire_format_is_refused_with_advice():
    with pytest.raises(EupneaError, match=r"wire format 2.*update"):
        list(Receiver().feed(wire.Frame(wire.HELLO, 0, 0, version=2).encode()))


def test_nonsense_in_a_sound_frame_is_counted_and_an_unknown_kind_is_skipped():
    data = wire.Frame(wire.STATUS, 1, 0, b"[]").encode() + wire.Frame(99, 2, 0).encode()
    *_, note = Receiver().feed(hello("a", 0, 0) + data)
    assert (note.kind, note.count) == ("frames_lost", 1)
