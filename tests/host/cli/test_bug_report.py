"""What `doctor --out` saves."""

import asyncio
import json
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest

from eupnea import EupneaError, __version__
from eupnea.cli import nodes
from eupnea.flash import tracing
from eupnea.link.receiver import Receiver
from eupnea.live.doctor import SelfTest
from eupnea.virtual.air import Air
from eupnea.virtual.board import VirtualBoard, all_powered
from tests.host.link.visiting import MICROPYTHON, NRF52840
from tests.support import Run, cheap, steady


@pytest.fixture
def out(tmp_path):
    return tmp_path / "report.json"


def doctor(out, body=None, before=None, **options):
    """The report on a node to which `before` has been done. With no body, on an empty room."""

    @asynccontextmanager
    async def found():
        if body is None:
            yield (radio := Air().radio), await radio.choose_all((), 0.05)
        board = VirtualBoard(body, **options)
        async with all_powered([board]) as nearby:
            if before:
                await before(board)
            yield nearby

    nodes.doctor(SimpleNamespace(nodes=found), out)
    return json.loads(out.read_text())


def crashing(message):
    async def crash(board):
        def fail():
            raise ValueError(message)

        board.outlives_crashes = board.hardware.charger = True
        board.clock.at(board.clock.now_s + 2, fail)
        await asyncio.sleep(35)
        board.clock.at(0, board.reset)
        await asyncio.sleep(5)

    return crash


def test_it_has_versions_chips_rates_heap_and_step_times_but_no_vitals_or_keys(out, capsys):
    private = []

    async def note(board):
        radio = board.air.radio
        private.extend([radio.secret().hex(), radio.key(board).hex(), board.hardware.uid.hex()])

    report = doctor(out, steady(heart_rate_bpm=83, eda_us=7.7), note)
    (node,) = report["nodes"]
    assert report["computer"]["eupnea"] == node["firmware"] == __version__
    assert (node["runtime"], node["last_exception"]) == ("virtual circuitpython", [])
    status = node["statuses"][-1]
    assert status["free_heap"] > 0 < status["busiest_step_ms"]
    assert status["sensors"]["lis3dh"]["chip"] == "LIS3DH"
    assert status["sensors"]["lis3dh"]["rate_hz"] == pytest.approx(49, abs=0.5)
    assert "reading 7.7, quality" in capsys.readouterr().out
    contact = [line.split()[-1] for line in report["findings"] if "contact" in line]
    assert contact == ["reading", "reading"]
    assert not [text for text in [*private, "_bpm", "quality"] if text in out.read_text()]


@pytest.mark.parametrize(
    ("board_id", "then"), [(NRF52840, ["Safe mode: WATCHDOG"]), (MICROPYTHON, [])]
)
def test_a_crash_is_traced_after_a_reset_with_no_value_in_its_message(out, capsys, board_id, then):
    report = doctor(out, cheap(), crashing("rate 83.5 for b'a key'"), board_id=board_id)
    lines = report["nodes"][0]["last_exception"]
    assert any(
        line.startswith('  File "firmware/eupnea_node/node.py"') and line.endswith("in Node.step")
        for line in lines
    )
    assert lines[-1 - len(then) :] == ["ValueError: rate # for #", *then]
    assert "Last error    ValueError" in capsys.readouterr().out


def test_a_crash_that_this_version_cannot_trace_is_left_for_the_version_that_can(out, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(tracing, "_traced", lambda frame, runtime: [])
        doctor(out, cheap(), crashing("no"))
    assert "Node.step" not in out.read_text()
    assert any("Node.step" in line for line in tracing.trace(out.read_text()).lines)


def test_caught_exceptions_are_kept_but_cannot_wear_the_memory_out():
    def prepare(board):
        def spoil():
            radio = board.runtime.load("_bleio").adapter
            real = type(radio).connected.fget

            def connected(_):
                if (second := int(board.clock.now_s)) not in failed:
                    failed.add(second)
                    raise MemoryError(f"allocating {second} bytes")
                return real(radio)

            radio.__class__ = type("Failing", (type(radio),), {"connected": property(connected)})

        board.clock.at(1, spoil)

    failed = set()
    hardware = Run(cheap(), 100, prepare).board.hardware
    assert b"MemoryError: allocating" in hardware.memory
    assert hardware.memory_erases == 1 + 16  # the first is for the host's key


def test_what_another_program_left_in_the_memory_is_not_sent(out):
    async def fill(board):
        board.hardware.memory[32:] = b"passwrd\0" * 508

    assert doctor(out, cheap(), fill)["nodes"][0]["last_exception"] == []


def test_a_traceback_that_was_cut_says_so():
    test = SelfTest()
    test.add_traceback('ine 3, in a\n  File "node@1a2b3c", line 9, in b\nMemoryError: 4080 bytes\n')
    assert test.traceback == [
        "Traceback (its beginning is cut):",
        '  File "node@1a2b3c", line 9, in b',
        "MemoryError: 4080 bytes",
    ]


def test_a_node_that_does_not_answer_for_its_exception_is_still_reported(out, monkeypatch):
    monkeypatch.setattr(Receiver, "ask_for_traceback", lambda self: None)
    (node,) = doctor(out, cheap())["nodes"]
    assert (node["board"], node["last_exception"]) == (NRF52840, None)


def test_a_refusal_and_an_empty_room_are_saved_with_their_cures(out):
    refused = doctor(out, cheap(), lambda board: asyncio.sleep(121))
    assert "does not know this computer -> press its button" in refused["findings"][-1]
    empty = doctor(out)
    assert "no Eupnea node is in range -> check" in empty["findings"][-1]
    assert (empty["nodes"], empty["computer"]["eupnea"]) == ([], __version__)


def test_somebodys_file_and_a_folder_are_refused_before_any_check(out, capsys):
    out.write_text('{"report": "my own"}')
    for path, cause in ((out, "not an earlier result"), (out.parent, "not a file")):
        with pytest.raises(EupneaError, match=cause):
            doctor(path)
    assert (out.read_text(), capsys.readouterr().out) == ('{"report": "my own"}', "")
