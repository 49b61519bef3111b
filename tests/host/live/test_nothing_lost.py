"""Link drops, absences, restarts, a killed host and a full disk, on the virtual board."""

import asyncio
import gzip
import subprocess
import time
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

from eupnea import EupneaError, Row, open_recording
from eupnea.events import Chunk, NodeRow, Note
from eupnea.live.download import Download, outings
from eupnea.live.session import Session
from eupnea.virtual.person import Moment, Person
from tests.firmware.link.stores import parts
from tests.support import Run, cheap, command, received, steady, through
from tools.soak import night

PLATFORMS = ["feather_bluefruit_sense", "seeed_xiao_esp32_s3_sense", "esp32s3_micropython"]
RAMP = [Moment(0, eda_us=2), Moment(1000, eda_us=12)]  # so that a value tells its time


def ramp():
    return Person(RAMP, ("gsr",))


def away(board, start_s, end_s):
    board.clock.at(start_s, board.adapter.leave)
    board.clock.at(end_s, board.adapter.come_back)


def seconds(run):
    return sorted(event.row.time_s for event in run.of(NodeRow))


def files(board):
    """What the backlog would list after a restart."""
    return parts(board.hardware.drive)


@pytest.mark.parametrize("board_id", PLATFORMS)
def test_a_short_soak_loses_nothing(board_id):
    found = night.figures(night.Night(420, 8, 100, board_id))
    assert [str(figure) for figure in found if not figure.met] == []


def test_two_drops_with_frames_repeated_store_each_frame_once_with_one_subscription():
    def prepare(board):
        board.clock.at(10.8, board.adapter.drop_link)
        board.clock.at(15.3, board.adapter.drop_link)
        board.clock.at(22, lambda: subscribers.extend(board.adapter.device.gatt_server.subscribers))

    subscribers = []
    run = Run(steady(), 25, prepare)
    kinds = ("connected", "disconnected", "frames_lost")
    assert [len(run.notes(kind)) for kind in kinds] == [3, 2, 0]
    assert seconds(run) == list(range(26))
    light = [chunk for chunk in run.of(Chunk) if chunk.stream == "ppg"]
    assert all(map(Chunk.follows, light[1:], light))
    assert len(subscribers) == 1


def test_a_fading_link_does_not_hold_up_an_nrf52840():
    run = Run(steady(), 40, lambda board: away(board, 15, 25))
    assert run.board.hardware.max30102.dropped == 0
    rows = [event.row for event in run.of(NodeRow) if event.row.time_s > 10]
    assert [row.heart_rate_bpm for row in rows] == pytest.approx([68] * 30, abs=1)


@pytest.mark.parametrize("mtu", [23, 247])
def test_an_absence_is_fetched_while_live_rows_go_on(tmp_path, mtu):
    out = tmp_path / "a.eupnea"

    def prepare(board):
        board.clock.at(19.9, board.adapter.drop_link)
        away(board, 20, 420)

    run = Run(ramp(), 460, prepare, mtu=mtu, out=out)
    assert seconds(run) == list(range(461))
    assert open_recording(out).vitals().column("eda_us")[1:] == pytest.approx(
        2 + np.arange(1, 461) / 100, abs=0.04
    )
    late = [event.late for event in run.of(NodeRow)]
    assert mtu > 23 or False in late[late.index(True) :][: sum(late)]
    live = [row.time_s for row in run.of(Row)]
    assert live == sorted(live)
    assert files(run.board) == []


def test_data_that_stops_with_no_disconnect_is_marked_and_the_link_made_again():
    def prepare(board):
        def go_silent():
            peer = board.air.peers[0]
            board.adapter.tamper = lambda packet: [] if peer in board.air.peers else [packet]

        board.clock.at(5, go_silent)

    run = Run(steady(), 30, prepare)
    assert [len(run.notes(kind)) for kind in ("connected", "disconnected")] == [2, 1]
    assert seconds(run) == list(range(31))


def test_reconnects_after_measuring_stopped_send_no_stale_value():
    def prepare(board):
        board.clock.at(15.1, lambda: setattr(board.hardware.max30102, "plugged", False))
        for at in (20, 26, 32):
            board.clock.at(at, board.adapter.drop_link)

    run = Run(steady(), 40, prepare)
    assert len(run.notes("connected")) == 4
    assert run.vitals[15].heart_rate_bpm == pytest.approx(68, abs=1)
    assert [row.heart_rate_bpm for row in run.vitals.rows[16:]] == [None] * 25


@pytest.mark.parametrize("board_id", PLATFORMS)
def test_a_reset_while_away_costs_only_what_was_not_yet_in_flash(tmp_path, board_id):
    def prepare(board):
        away(board, 20, 250)
        board.clock.at(150, board.reset)

    out = tmp_path / "a.eupnea"
    run = Run(ramp(), 280, prepare, out=out, board_id=board_id)
    values = open_recording(out).vitals().column("eda_us")
    missing = np.flatnonzero(np.isnan(values[1:])) + 1
    assert missing[0] > 150 - 32
    assert missing[-1] < 156
    assert np.nanmax(abs(values - 2 - np.arange(len(values)) / 100)) < 0.04
    assert len(run.notes("restarted")) == 1


def test_what_could_not_be_kept_is_marked_as_a_gap(tmp_path):
    def prepare(board):
        board.hardware.usb = True
        away(board, 10, 200)

    run = Run(cheap(), 220, prepare, out=tmp_path / "a.eupnea")
    (gap,) = run.notes("gap")
    lost = set(range(221)) - set(received(open_recording(tmp_path / "a.eupnea").vitals()))
    assert lost == set(range(gap.time_s, gap.time_s + gap.count))
    assert 120 < gap.count < 165


def test_a_board_that_is_unplugged_from_usb_gets_its_drive_back():
    def prepare(board):
        board.hardware.usb = True
        board.clock.at(10, lambda: setattr(board.hardware, "usb", False))
        away(board, 20, 150)

    run = Run(cheap(), 170, prepare)
    assert run.notes("gap") == []
    assert set(seconds(run)) >= set(range(15, 171))


def test_the_drive_is_the_computers_again_after_each_write():
    run = Run(cheap(), 90, lambda board: away(board, 5, 80))
    assert run.board.hardware.drive.writes > 0
    assert not run.board.hardware.drive.writable


def test_a_night_with_no_laptop_is_downloaded_in_the_morning(tmp_path):
    async def script(radio, nodes, board):
        began = radio.clock()
        board.clock.at(100, board.reset)
        await asyncio.sleep(110)
        await Session(duration_s=1).run(radio, *nodes)  # the evening's pairing
        board.adapter.leave()
        await asyncio.sleep(2400)
        board.adapter.come_back()
        await asyncio.sleep(1)
        events = []
        await Session([events.append], duration_s=1).run(radio, *nodes)
        paths = await Download(radio, nodes[0]).run(tmp_path / "night.eupnea")
        await asyncio.sleep(2)
        return began, events, paths, files(board)

    began, events, paths, left = through(script, cheap(eda_us=4))
    assert any(isinstance(e, Note) and "eupnea download" in e.text for e in events)
    assert [path.name for path in paths] == ["night.eupnea", "night-2.eupnea"]
    long, short = map(open_recording, paths)
    assert received(long.vitals())[-2400:] == list(range(len(long.vitals())))[-2400:]
    assert np.nanmedian(long.vitals().column("eda_us")) == pytest.approx(4, abs=0.02)
    assert long.started_at.timestamp() == pytest.approx(began + 103, abs=1)
    assert (short.started_at, len(short.vitals()), len(short.warnings())) == (None, 90, 1)
    assert left == []


def test_outings_hours_apart_are_separate():
    found = outings([(1, 0, 10), (2, 0, 50), (2, 1800, 50), (2, 30_000, 20)])
    assert [(one.boot, one.first, one.size) for one in found] == [
        (2, 0, 100),
        (2, 30_000, 20),
        (1, 0, 10),
    ]
    assert found[0].end == 30_000


def test_after_kill_9_at_most_two_seconds_are_missing_and_it_can_be_resumed(tmp_path):
    path = tmp_path / "a.eupnea"
    call = command("demo", "--headless", "--out", path)
    with subprocess.Popen(call, stdout=subprocess.PIPE, encoding="utf-8") as process:
        shown = next(line for line in process.stdout if "Heart rate" in line)
        time.sleep(1)
        process.kill()
    before = open_recording(path).vitals().rows
    assert before[-1].time_s >= int(shown.split()[0][-2:]) + 1 - 2

    async def resume(radio, nodes, board):
        await Session(out=path, duration_s=10, resume=True).run(radio, *nodes)

    through(resume, cheap(eda_us=9))
    recording = open_recording(path)
    assert recording.vitals().rows[: len(before)] == before
    assert recording.vitals()[-1].eda_us == pytest.approx(9, abs=0.1)
    assert "restarted" in [note.kind for note in recording.notes()]


def test_a_recording_from_the_first_release_can_be_resumed_within_three_days(tmp_path):
    path = tmp_path / "old.eupnea"
    path.write_bytes(
        gzip.decompress((Path(__file__).parents[2] / "data/format1.eupnea.gz").read_bytes())
    )
    before, started_at = open_recording(path).vitals().rows, open_recording(path).started_at

    def resume(later):
        async def script(radio, nodes, board):
            ahead_s = (started_at + later).timestamp() - radio.clock()
            radio = type(radio)(**vars(radio) | {"clock": lambda: board.air.time() + ahead_s})
            await Session(out=path, duration_s=5, resume=True).run(radio, *nodes)

        through(script, cheap())

    with pytest.raises(EupneaError, match="over 72 h ago"):
        resume(timedelta(days=4))
    resume(timedelta(seconds=100))
    after = open_recording(path).vitals()
    assert after.rows[:41] == before
    assert received(after)[41:45] == [100, 101, 102, 103]


def test_a_full_disk_is_explained_and_the_node_keeps_what_was_not_stored(tmp_path):
    path = tmp_path / "a.eupnea"

    async def script(radio, nodes, board):
        session = Session(out=path)
        board.clock.at(5, lambda: session._writer._db.execute("PRAGMA max_page_count = 12"))
        with pytest.raises(EupneaError, match=r"disk is full.*intact.*--resume"):
            await session.run(radio, *nodes)
        stored = len(open_recording(path).vitals())
        await asyncio.sleep(100)
        await Session(out=path, duration_s=10, resume=True).run(radio, *nodes)
        return stored

    stored = through(script, ramp())
    vitals = open_recording(path).vitals()
    assert 5 < stored < len(vitals) - 100
    assert received(vitals) == list(range(len(vitals)))


def test_stopping_waits_for_a_node_that_is_being_fetched(tmp_path):
    async def script(radio, nodes, board):
        def stop_on_return(event):
            if isinstance(event, Row) and event.time_s > 600:
                session.finish()

        session = Session([stop_on_return], tmp_path / "a.eupnea")
        away(board, 5, 610)
        await session.run(radio, *nodes)

    through(script, cheap())
    vitals = open_recording(tmp_path / "a.eupnea").vitals()
    assert received(vitals) == list(range(len(vitals)))
    assert len(vitals) > 600


@pytest.mark.parametrize("board_id", PLATFORMS)
def test_the_watchdog_restarts_a_board_that_hangs(board_id):
    run = Run(cheap(), 60, lambda b: b.clock.at(10, lambda: b.clock.spend(20)), board_id=board_id)
    assert run.board.hardware.by_watchdog
    assert len(run.notes("restarted")) == 1
    assert run.vitals[60].eda_us == pytest.approx(3, abs=0.1)
