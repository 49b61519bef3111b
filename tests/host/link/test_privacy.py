"""Who may read a node: the encrypted service, the gate, and the open standard services."""

import asyncio
import stat
import struct

import pytest
from bumble import att, core
from bumble.profiles.battery_service import BatteryServiceProxy
from bumble.profiles.device_information_service import DeviceInformationServiceProxy
from bumble.profiles.heart_rate_service import HeartRateServiceProxy

from eupnea import EupneaError, __version__
from eupnea.link.secret import laptop_secret, secret_path
from eupnea_node.link import gatt, wire
from tests.host.link.visiting import PLATFORMS, STANDARD, characteristic, rows, start, visitor
from tests.support import cheap, steady, through


@pytest.mark.parametrize("board_id", PLATFORMS)
def test_our_service_gives_nothing_without_encryption_and_drops_a_loiterer(board_id):
    async def script(radio, nodes, board):
        peer = await visitor(board)
        packets = []
        await peer.subscribe(characteristic(peer, gatt.DATA_UUID), packets.append)
        with pytest.raises(att.ATT_Error) as refusal:
            await characteristic(peer, gatt.CONTROL_UUID).write_value(b"\xe5", True)
        await asyncio.sleep(65)
        assert (refusal.value.error_code, packets) == (att.ErrorCode.INSUFFICIENT_ENCRYPTION, [])
        assert not peer.get_services_by_uuid(core.UUID("180D"))
        assert await rows(radio, nodes)

    through(script, cheap(), board_id=board_id)


@pytest.mark.parametrize("board_id", PLATFORMS)
def test_a_new_computer_is_let_in_only_just_after_power_on_or_a_button(board_id):
    async def script(radio, nodes, board):
        board.air.linux = False  # or the second would take the first one's bond
        other = board.air.another_laptop().radio
        assert await rows(radio, nodes)
        await asyncio.sleep(120)
        with pytest.raises(EupneaError, match="press its button"):
            await rows(other, nodes)

        board.clock.at(0, lambda: board.clock.spend(20))  # the watchdog must not open it
        await asyncio.sleep(30)
        assert board.hardware.by_watchdog
        with pytest.raises(EupneaError, match="press its button"):
            await rows(other, nodes)
        await asyncio.sleep(1)
        assert await rows(radio, nodes)

        if board.hardware.model.button:
            board.hardware.pressed = True
        else:
            board.clock.at(0, board.reset)
        await asyncio.sleep(5)
        board.hardware.pressed = False
        assert await rows(other, nodes)

    through(script, cheap(), board_id=board_id)


@pytest.mark.parametrize("key", [b"", b"\xff" * 12, b"a stranger's"])
def test_a_stranger_who_pairs_late_is_refused(key):
    async def script(radio, nodes, board):
        await rows(radio, nodes)
        await asyncio.sleep(120)
        peer = await visitor(board)
        await peer.connection.pair()
        assert [frame.kind for frame in await start(peer, key)] == [wire.REFUSED]
        await peer.connection.disconnect()
        await asyncio.sleep(1)
        assert await rows(radio, nodes)

    through(script, cheap(), board_id="esp32s3_micropython")


def test_a_program_for_the_first_release_gets_the_stream_that_it_knows():
    async def script(radio, nodes, board):
        for _ in range(2):
            peer = await visitor(board)
            await peer.connection.pair()
            frames = await start(peer)
            numbers = [frame.sequence for frame in frames]
            kinds = {wire.HELLO, wire.STATUS, wire.VITALS, wire.SAMPLES}
            assert {frame.kind for frame in frames} == kinds
            assert numbers == list(range(numbers[0], numbers[-1] + 1))
            await peer.connection.disconnect()
            await asyncio.sleep(130)

    through(script, cheap())


def test_the_laptops_secret_is_made_once_for_its_user_alone():
    assert laptop_secret() == laptop_secret() != bytes(32)
    assert stat.S_IMODE(secret_path().stat().st_mode) == 0o600


@pytest.mark.parametrize("board_id", PLATFORMS)
def test_bumbles_own_clients_read_the_standard_services(board_id):
    async def script(radio, nodes, board):
        peer = await visitor(board)
        heart = peer.create_service_proxy(HeartRateServiceProxy)
        beats, oxygen = [], []
        await heart.heart_rate_measurement.subscribe(beats.append)
        await peer.subscribe(characteristic(peer, "2A5F"), oxygen.append)
        await asyncio.sleep(70)
        measured = beats[-20:], oxygen[-1]
        board.hardware.max30102.plugged = False
        await asyncio.sleep(3)

        assert {(one.heart_rate, one.sensor_contact_detected) for one in measured[0]} == {
            (72, True)
        }
        intervals = [interval for one in measured[0] for interval in one.rr_intervals or ()]
        assert len(intervals) == pytest.approx(24, abs=1)
        assert intervals == pytest.approx([60 / 72] * len(intervals), abs=0.04)
        flags, spo2, pulse = struct.unpack("<BHH", measured[1])
        assert (flags, spo2 >> 12, pulse) == (0, 0xF, 72)
        assert spo2 & 0xFFF == pytest.approx(975, abs=2)
        assert (beats[-1].heart_rate, beats[-1].sensor_contact_detected) == (0, False)
        assert oxygen[-1] == b"\x00\xff\x07\xff\x07"

        assert await heart.body_sensor_location.read_value() == 2
        assert await characteristic(peer, "2A60").read_value() == bytes(2)
        facts = peer.create_service_proxy(DeviceInformationServiceProxy)
        assert await facts.firmware_revision.read_value() == __version__
        assert await facts.model_number.read_value() == board_id
        battery = peer.create_service_proxy(BatteryServiceProxy)
        if board.hardware.model.battery:
            assert await battery.battery_level.read_value() == 91
        else:
            assert battery is None

    through(script, steady(heart_rate_bpm=72, spo2_pct=97.5), board_id=board_id, settings=STANDARD)
