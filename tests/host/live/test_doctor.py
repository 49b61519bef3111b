"""The self-test, and what a node shows of itself."""

import asyncio
import math
from contextlib import asynccontextmanager

import numpy as np
import pytest

from eupnea.cli import nodes
from eupnea.events import NodeInfo, Status
from eupnea.link.radio import Radio
from eupnea.live.doctor import SelfTest
from eupnea.live.session import Session
from eupnea.virtual.air import Air, Scanner
from eupnea.virtual.board import VirtualBoard, all_powered
from tests.support import Run, cheap, cli, steady, through


class Source:
    def __init__(self, nodes):
        self.nodes = asynccontextmanager(nodes)


def failures(capsys):
    return [line for line in capsys.readouterr().out.splitlines() if line.startswith("FAIL")]


def test_a_sound_node_passes():
    result = cli("doctor", "--demo")
    assert (result.returncode, "FAIL" in result.stdout) == (0, False)
    for what in (
        "encrypted",
        "max30102      found, 50.",
        "Hz (red and infrared)",
        "Hz (LIS3DH)",
        "Loop time",
        "Pulse contact",
        "Battery",
    ):
        assert what in result.stdout


def test_each_fault_of_a_node_is_named_with_its_cure(capsys):
    async def found():
        settings = {"EUPNEA_SENSORS": "max30102,lis3dh,gsr", "EUPNEA_LED": "blue"}
        board = VirtualBoard(steady(("max30102",)), speed=math.inf, settings=settings)
        board.hardware.max30102.clock_error = -0.5
        board.hardware.max30102.swapped = True
        async with all_powered([board]) as nodes:
            yield nodes

    assert not nodes.doctor(Source(found))
    wanted = ("EUPNEA_LED", "should give 50", "no LIS3DH at", "GSR pin", "EUPNEA_SWAP_RED_IR")
    for line, text in zip(failures(capsys), wanted, strict=True):
        assert text in line


@pytest.mark.parametrize(
    ("allowed", "advice"), [(False, "privacy settings"), (True, "board is on")]
)
def test_the_adapter_and_an_empty_room_are_told_apart(capsys, allowed, advice):
    class Forbidden(Scanner):
        async def start(self):
            raise PermissionError

    async def found():
        radio = Air().radio if allowed else Radio({"backend": Forbidden, "air": None})
        yield radio, await radio.choose_all((), 0.1)

    assert not nodes.doctor(Source(found))
    (line,) = failures(capsys)
    assert advice in line
    assert ("Node" if allowed else "Bluetooth") in line


def test_little_heap_and_a_slow_loop_fail():
    test = SelfTest()
    for event in Run(cheap(), 3).events:
        test.add(event)
    test.add(NodeInfo("1", "n", "wrist", False, {"firmware": "0.1.0"}))
    test.add(Status(0, 9, {}, "1", {"free_heap": 9000, "busiest_step_ms": 500}))
    failed = [finding.what for finding in test.findings() if finding.advice]
    assert failed == ["Firmware", "Free heap", "Loop time", "Battery"]


@pytest.mark.parametrize("board_id", ["Seeed_XIAO_nRF52840_Sense", "esp32s3_micropython"])
def test_the_led_tells_the_nodes_state(board_id):
    async def script(radio, nodes, board):
        async def flashes():
            lit = []
            for _ in range(128):
                lit.append(board.hardware.lit)
                await asyncio.sleep(1 / 32)
            return sum(now and not before for before, now in zip(np.roll(lit, 1), lit, strict=True))

        seen = [await flashes()]
        session = Session()
        host = asyncio.create_task(session.run(radio, *nodes))
        await asyncio.sleep(120)
        seen.append(await flashes())
        session.stopped.set()
        await host
        await asyncio.sleep(1)
        seen.append(await flashes())
        board.hardware.lis3dh.plugged = False
        await asyncio.sleep(1)
        return [*seen, await flashes()]

    assert through(script, steady(("lis3dh",)), board_id=board_id) == [16, 1, 2, 4]


def test_the_leds_are_dimmed_off_the_skin_and_come_back():
    body = steady(("max30102",))
    worn = body.light
    body.light = lambda at: worn(at) * np.where((at > 10) & (at < 25), 0.01, 1)[:, None]
    run = Run(body, 40)
    currents = {
        5 * round(status.time_s / 5): status.sensors["max30102"].get("led_ma")
        for status in run.of(Status)
    }
    assert (currents[20], currents[30]) == ([0.6, 0.6], [3.6, 3.6])
    assert run.vitals[22]["heart_rate_bpm"].reason == "not_worn"
    rates = run.vitals.column("heart_rate_bpm")
    assert rates[np.isfinite(rates)] == pytest.approx(68, abs=1.5)
    assert np.isfinite(rates[35:]).all()


def test_an_led_change_during_a_flash_stall_loses_no_sample_and_makes_no_false_beat():
    body = steady(heart_rate_bpm=70)
    worn = body.light
    body.light = lambda at: worn(at) * np.interp(at, (20, 80), (1, 2.1))[:, None]

    def prepare(board):
        store = board.hardware.max30102._store

        def stalling(register, value):
            store(register, value)
            if register in (0x0C, 0x0D) and board.clock.now_s > 1:
                changes.append(board.clock.now_s)
                board.clock.spend(0.125)

        board.hardware.max30102._store = stalling

    changes = []
    run = Run(body, 90, prepare)
    assert 1 <= len(changes) <= 2
    assert run.board.hardware.max30102.dropped == 0
    intervals = [beat.interval_s for beat in run.vitals.beats if beat.interval_s]
    assert intervals == pytest.approx([60 / 70] * len(intervals), abs=0.09)
    assert run.vitals.column("heart_rate_bpm")[10:] == pytest.approx(70, abs=1.5)
