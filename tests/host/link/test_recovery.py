"""Whatever goes wrong with pairing or a link, there is a way back, and the message names it."""

import asyncio
import json
from contextlib import suppress

import pytest

from eupnea import EupneaError, open_recording
from eupnea.live.session import Session
from eupnea_node.link import gatt, wire
from tests.host.link.visiting import (
    ESP32,
    MICROPYTHON,
    NRF52840,
    PLATFORMS,
    STANDARD,
    characteristic,
    hold_button,
    rows,
    start,
    visitor,
)
from tests.support import cheap, received, through


async def pair_and_leave(board):
    peer = await visitor(board)
    await peer.connection.pair()
    await asyncio.sleep(0.5)
    await peer.connection.disconnect()
    await asyncio.sleep(1)


async def restart(board):
    board.clock.at(0, board.reset)
    await asyncio.sleep(5)


async def kill(board, host):
    board.air.kill_programs()
    host.cancel()
    with suppress(asyncio.CancelledError):
        await host


@pytest.mark.parametrize("board_id", PLATFORMS)
def test_a_computer_that_was_refused_is_let_in_after_the_reset_that_it_is_told_of(board_id):
    async def script(radio, nodes, board):
        await asyncio.sleep(121)
        with pytest.raises(EupneaError, match="reset button"):
            await rows(radio, nodes)
        await asyncio.sleep(2)
        await restart(board)
        assert await rows(radio, nodes)

    through(script, cheap(), board_id=board_id)


def test_strangers_cannot_push_the_wearers_bond_out_of_micropython():
    async def script(radio, nodes, board):
        assert await rows(radio, nodes)
        await restart(board)
        sizes = []
        for _ in range(8):
            await pair_and_leave(board)
            sizes.append(len(board.hardware.drive.files["bonds.json"]))
        assert len(set(sizes[1:])) == 1
        await restart(board)
        assert await rows(radio, nodes)

    through(script, cheap(), board_id=MICROPYTHON)


def test_micropython_keeps_the_bonds_of_the_last_four_computers():
    async def script(radio, nodes, board):
        radios = [board.air.another_laptop().radio for _ in range(5)]
        for one in [*radios, *radios[1:]]:
            assert await rows(one, nodes)
        with pytest.raises(EupneaError, match=r"KEY_MISSING.*Bluetooth settings"):
            await rows(radios[0], nodes)

    through(script, cheap(), board_id=MICROPYTHON)


def test_micropython_keeps_a_bond_that_an_earlier_release_stored():
    async def script(radio, nodes, board):
        assert await rows(radio, nodes)
        files = board.hardware.drive.files
        secrets = json.loads(files["bonds.json"])
        earlier = {name: value for name, value in secrets.items() if name[0].isdigit()}
        files["bonds.json"] = json.dumps(earlier).encode()
        await restart(board)
        for _ in range(3):
            await pair_and_leave(board)
        assert await rows(radio, nodes)

    through(script, cheap(), board_id=MICROPYTHON)


@pytest.mark.parametrize("board_id", [NRF52840, MICROPYTHON])
def test_a_node_removed_in_the_bluetooth_settings_pairs_again(board_id):
    async def script(radio, nodes, board):
        assert await rows(radio, nodes)
        await board.air.forget(board.address)
        assert await rows(radio, nodes)

    through(script, cheap(), board_id=board_id)


def test_an_esp32_that_was_removed_there_pairs_again_after_a_long_press_of_boot():
    async def script(radio, nodes, board):
        assert await rows(radio, nodes)
        await board.air.forget(board.address)
        await hold_button(board, 5)
        with pytest.raises(EupneaError, match="hold its BOOT button for 10 s"):
            await rows(radio, nodes)
        await hold_button(board, 10)
        assert await rows(radio, nodes)

    through(script, cheap(), board_id=ESP32)


def test_lying_on_the_button_erases_no_bond_while_a_computer_is_paired():
    async def script(radio, nodes, board):
        host = asyncio.create_task(Session(duration_s=14).run(radio, *nodes))
        await asyncio.sleep(2)
        await hold_button(board, 10)
        await host
        await asyncio.sleep(1)
        assert await rows(radio, nodes)

    through(script, cheap(), board_id=ESP32)


def test_a_linux_computer_that_another_has_evicted_from_an_nrf52840_is_told_the_cure():
    async def script(radio, nodes, board):
        assert await rows(radio, nodes)
        assert await rows(board.air.another_laptop().radio, nodes)
        await asyncio.sleep(120)
        with pytest.raises(EupneaError, match="remove it in the system's Bluetooth settings"):
            await rows(radio, nodes)
        await board.air.forget(board.address)
        assert await rows(radio, nodes)

    through(script, cheap(), board_id=NRF52840)


def test_windows_and_macos_stream_on_a_second_connection_despite_service_changed(tmp_path):
    async def script(radio, nodes, board):
        board.air.linux = False
        assert await rows(radio, nodes)
        board.clock.at(board.clock.now_s + 10, board.adapter.drop_link)
        await Session(out=tmp_path / "a.eupnea", duration_s=20).run(radio, *nodes)
        await asyncio.sleep(1)
        assert board.adapter.advertising

    through(script, cheap(), board_id=NRF52840)
    assert received(open_recording(tmp_path / "a.eupnea").vitals())[:21] == list(range(21))


@pytest.mark.parametrize("board_id", PLATFORMS)
def test_a_connection_that_fails_as_it_starts_leaves_the_node_to_be_found(board_id):
    async def script(radio, nodes, board):
        board.adapter.fail_connection()
        assert await rows(radio, [await radio.choose(duration_s=6)])

    through(script, cheap(), board_id=board_id)


@pytest.mark.parametrize(
    ("board_id", "settings"), [*((one, None) for one in PLATFORMS), (NRF52840, STANDARD)]
)
def test_a_recording_resumes_straight_after_its_program_is_killed(tmp_path, board_id, settings):
    path = tmp_path / "a.eupnea"

    async def script(radio, nodes, board):
        host = asyncio.create_task(Session(out=path).run(radio, *nodes))
        await asyncio.sleep(10)
        await kill(board, host)
        assert board.adapter.link
        await Session(out=path, duration_s=5, resume=True).run(radio, *await radio.choose_all())

    through(script, cheap(), board_id=board_id, settings=settings)
    vitals = open_recording(path).vitals()
    assert received(vitals) == list(range(len(vitals)))
    assert 25 < len(vitals) < 40


@pytest.mark.parametrize("by_name", [False, True])
def test_a_node_that_another_program_is_using_is_named_and_left_alone(by_name):
    async def script(radio, nodes, board):
        events = []
        host = asyncio.create_task(Session([events.append], duration_s=40).run(radio, *nodes))
        await asyncio.sleep(2)
        with pytest.raises(EupneaError, match=f"bluetoothctl disconnect {board.address}"):
            await radio.choose_all([nodes[0].name] * by_name)
        await host
        assert [event.kind for event in events if hasattr(event, "kind")] == ["connected"]

    through(script, cheap())


@pytest.mark.parametrize(("key", "mtu"), [(b"", 23), (b"", 247), (b"some key....", 23)])
def test_a_program_that_need_not_count_and_writes_only_start_is_never_dropped(key, mtu):
    async def script(radio, nodes, board):
        peer = await visitor(board)
        await peer.connection.pair()
        if mtu > 23:
            await peer.request_mtu(mtu)
        frames = await start(peer, key, 80)
        assert sum(frame.kind == wire.VITALS for frame in frames) >= 79

    through(script, cheap())


async def listen(board):
    packets = []
    peer = await visitor(board)
    await peer.subscribe(characteristic(peer, gatt.DATA_UUID), packets.append)
    return packets


@pytest.mark.parametrize("board_id", PLATFORMS)
def test_a_node_never_advertises_while_it_is_connected(board_id):
    async def script(radio, nodes, board):
        host = asyncio.create_task(Session(duration_s=2).run(radio, *nodes))
        states = set()
        while not host.done():
            states.add((bool(board.adapter.link), board.adapter.advertising))
            await asyncio.sleep(0.02)
        assert (True, False) in states
        assert (True, True) not in states

    through(script, cheap(), board_id=board_id)


def test_an_esp32_that_has_two_links_sends_on_neither_and_then_serves_the_wearer():
    async def script(radio, nodes, board):
        packets = await listen(board)
        board.adapter.advertise(gatt.advertisement(), gatt.scan_response(nodes[0].name))
        assert await rows(radio, nodes)
        assert packets == []

    through(script, cheap(), board_id=ESP32)
