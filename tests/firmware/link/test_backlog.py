"""The backlog on a modelled drive, and the host's fetcher against it."""

import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eupnea.events import NodeRow, Note
from eupnea.link.fetcher import Fetcher
from eupnea.link.ledger import Gap
from eupnea.virtual.drive import Drive
from eupnea.virtual.flash import TABLE
from eupnea_node.link import wire
from eupnea_node.link.backlog import BLOCK_S, FILE_S, Backlog
from eupnea_node.link.rows import pack_metrics, pack_row, unpack_rows
from eupnea_node.vitals.reading import absent, present
from tests.firmware.link.stores import growing, parts, slots

BOOT = 7


def readings(second):
    return {
        "heart_rate_bpm": present(40 + second % 997 / 10, 0.5),
        "resp_rate_bpm": absent("pause"),
    }


on_both = pytest.mark.parametrize("kind", [slots, growing])
STORES = st.sampled_from([slots, growing])
TWO_BEATS = [("beat", 1, 0.4)] * 2


class Board:
    def __init__(self, kind=slots, drive=None, boot=BOOT):
        self.kind = kind
        self.drive = drive or Drive({"code.py": b"firmware"}, 420_000)
        self.restart(boot)

    def restart(self, boot=BOOT + 1):
        self.backlog = Backlog(self.kind(self.drive, boot), boot)

    def live(self, seconds, row=readings, cycles=()):
        for second in seconds:
            self.backlog.add(second, row(second), list(cycles))
            for _ in range(3):  # as often as the node's loop does
                self.backlog.tidy()

    @property
    def files(self):
        return sorted(name for name in self.drive.files if name.startswith("backlog"))

    def fetch(self, first, end, spoil=lambda frames: frames):
        """The rows by second, and the gaps noted. Only the first answer is spoiled."""
        gaps, events, time_s = [Gap.even(BOOT, first, end, 0, 0)], [], [0]
        fetcher = Fetcher("", False, lambda: time_s[0])
        while gaps:
            (request,) = fetcher.request(gaps)
            span = struct.unpack(wire.SPAN, request.payload)
            answer = b"".join(map(bytes, self.backlog.fetch(*span, memoryview(bytearray(1024)))))
            frames = wire.Decoder().feed(answer)
            for frame in frames if time_s[0] else spoil(frames):
                events += fetcher.accept(frame)
            time_s[0] += 100
        rows = [event.row for event in events if isinstance(event, NodeRow)]
        notes = [e for e in events if isinstance(e, Note) and e.kind == "gap"]
        return rows, [at for note in notes for at in range(note.time_s, note.time_s + note.count)]


def readings_up_to(most):
    return st.one_of(
        st.builds(absent, st.sampled_from(wire.REASONS[1:])),
        st.builds(present, st.floats(0, most), st.floats(0, 1)),
    )


READINGS = dict.fromkeys(wire.METRICS, readings_up_to(90)) | {"activity_g": readings_up_to(6.5)}
CYCLE = st.tuples(st.sampled_from(wire.CYCLE_KINDS), st.floats(0, 30), st.floats(0, 25))


@given(st.fixed_dictionaries(READINGS), st.lists(CYCLE, max_size=30))
def test_a_row_comes_back_to_the_hundredth(row, cycles):
    ((back, their_cycles),) = unpack_rows(pack_metrics(row) + pack_row(row, cycles))
    for name, one in row.items():
        assert back[name].reason == one.reason
        assert back[name].value == pytest.approx(one.value, abs=0.0051)
        assert back[name].quality == pytest.approx(one.quality, abs=0.0051)
    assert their_cycles == [pytest.approx(cycle, abs=0.00051) for cycle in cycles]


@given(st.binary(max_size=80))
def test_any_bytes_give_rows_or_a_value_error(data):
    try:
        rows = unpack_rows(data)
    except ValueError:
        return
    assert len(rows) < len(data)


@given(STORES, st.integers(0, 199), st.integers(1, 200))
def test_exactly_the_seconds_asked_for_come(kind, first, count):
    board = Board(kind)
    board.live(range(200))
    rows, lost = board.fetch(first, first + count)
    assert [row.time_s for row in rows] == list(range(first, min(200, first + count)))
    assert lost == list(range(200, first + count))


@given(st.integers(0, 1500), st.integers(0, 300), st.binary(max_size=40), st.booleans())
def test_cut_repeated_or_corrupt_flash_costs_only_the_blocks_that_it_touches(at, cut, junk, repeat):
    board = Board(growing)
    board.live(range(300))
    (name,) = board.files
    data = board.drive.files[name]
    board.drive.files[name] = data[:at] + (data[:at] if repeat else junk) + data[at + cut :]
    rows, lost = board.fetch(0, 300)
    assert sorted([row.time_s for row in rows] + lost) == list(range(300))
    assert len(lost) <= 3 * BLOCK_S
    for row in rows:
        assert row.heart_rate_bpm == pytest.approx(readings(row.time_s)["heart_rate_bpm"].value)


@given(st.lists(st.integers(0, 2), min_size=8, max_size=8))
def test_frames_that_the_link_drops_or_repeats_cost_nothing(copies):
    board = Board()
    board.live(range(200))
    rows, lost = board.fetch(
        0, 200, lambda frames: [f for f, n in zip(frames, copies, strict=True) for _ in range(n)]
    )
    assert ([row.time_s for row in rows], lost) == (list(range(200)), [])


@given(st.integers(0, 5000), st.binary(min_size=1, max_size=40))
def test_corrupt_bytes_in_a_slot_cost_only_the_blocks_that_they_touch(at, junk):
    board = Board()
    board.live(range(300))
    data = board.drive.files["backlog.bin"] = bytearray(board.drive.files["backlog.bin"])
    at += data.index(wire.SYNC) + wire.OVERHEAD_BYTES
    data[at : at + len(junk)] = junk
    board.restart()
    rows, lost = board.fetch(0, 300)
    assert len(lost) <= 2 * BLOCK_S
    assert len(rows) + len(lost) == 300


def test_ten_hours_of_every_metric_at_120_bpm_fit_beside_the_firmware_and_outlast_a_reset():
    """An nRF52840 cannot run the microphone beside the light sensor.

    A wearer who takes steps has neither an RMSSD nor a judgement of the rhythm.
    """
    full = dict.fromkeys(set(wire.METRICS) - {"resp_sound_bpm"}, present(60, 1))
    full |= {"activity_g": present(0.3, 1), "posture": present(4, 1)}
    full |= dict.fromkeys(("rmssd_ms", "irregular_pulse"), absent("moving"))
    board = Board(drive=Drive({"code.py": bytes(150_000)}))
    board.live(range(36_030), lambda _: full, TWO_BEATS)
    board.restart()
    assert board.fetch(0, 36_000)[1] == []
    assert board.drive.free() > 100_000


@on_both
def test_a_full_drive_loses_its_oldest_and_says_so(kind):
    board = Board(kind, Drive({}, 280_000 if kind is slots else 160_000))
    board.live(range(5 * FILE_S))
    rows, lost = board.fetch(0, 5 * FILE_S)
    assert lost == list(range(rows[0].time_s))
    assert 0 < len(lost) < 4 * FILE_S


@pytest.mark.parametrize(("kind", "esp32"), [(slots, False), (slots, True), (growing, False)])
def test_no_one_change_to_a_new_or_a_full_drive_outlasts_the_fifos(kind, esp32):
    board = Board(kind, Drive({}, 280_000 if kind is slots else 160_000))
    board.drive.flash.erases_at_each_write = esp32
    clock, stalls_s = board.drive.flash.clock, []
    for second in range(3 * FILE_S):
        before_s = clock.now_s
        board.backlog.add(second, readings(second), TWO_BEATS)
        assert clock.now_s == before_s
        for _ in range(3):
            before_s = clock.now_s
            board.backlog.tidy()
            stalls_s.append(clock.now_s - before_s)
    assert board.fetch(0, 3 * FILE_S)[1][:1] == [0]
    assert 0.1 < max(stalls_s) < 0.39


def test_the_fifos_are_emptied_before_each_change_that_a_longer_row_forces():
    board = Board()
    clock, emptied_s = board.drive.flash.clock, []
    board.live(range(25), cycles=TWO_BEATS * 4)
    board.backlog.add(25, readings(25), TWO_BEATS * 20, lambda: emptied_s.append(clock.now_s))
    stalls_s = np.diff([0, *emptied_s, clock.now_s])
    assert stalls_s[0] == 0
    assert stalls_s.max() < 0.25 < stalls_s.sum()
    assert board.fetch(0, 26)[1] == []


def test_once_its_file_is_made_the_fat_and_the_directory_are_never_erased():
    board = Board(drive=Drive({"code.py": bytes(100_000)}))
    board.live(range(120), cycles=TWO_BEATS * 2)
    wear = board.drive.flash.wear
    assert wear[TABLE]
    wear.clear()
    board.live(range(120, 2 * FILE_S), cycles=TWO_BEATS * 2)
    board.restart()
    board.backlog.release(BOOT, 0, wire.NO_END)
    board.live(range(FILE_S))
    assert {part for part, _ in wear} == {"/backlog.bin"}
    assert max(wear.values()) <= 12


@pytest.mark.parametrize("skew", range(8))
def test_a_power_cut_during_any_erase_costs_no_row_that_was_saved(skew):
    """In slots that held rows before, across the end of one, and while others are let go."""

    def cut(sector):
        left = Board(drive=board.drive.after_power_cut(sector), boot=BOOT + 1)
        stored = b"".join(map(bytes, left.backlog.fetch(BOOT, 0, 999, memoryview(bytearray(1024)))))
        frames = wire.Decoder().feed(stored)[:-1]
        spans = [(frame.time_ms // 1000, len(unpack_rows(frame.payload[4:]))) for frame in frames]
        rows.append(0)
        for first, count in spans:  # a host takes them only in order
            rows[-1] = max(rows[-1], first + count) if first <= rows[-1] else -1000
        assert rows[-1] >= second - 3

    many = [("beat", 1, 0.4)] * 60  # three rows to a save, so that a slot soon fills
    board, rows = Board(boot=BOOT - 1), []
    board.drive.flash.skew = skew
    board.live(range(720), cycles=many)
    board.restart(BOOT)
    for second in range(220):
        if second == 100:
            board.backlog.release(BOOT - 1, 0, wire.NO_END)
        watched = not 30 < second < 100 and not 110 < second < 160
        board.drive.flash.on_erase = cut if watched else lambda _: None
        board.live([second], cycles=many)
    assert rows[-1] > 210


def test_rows_left_in_free_clusters_or_a_slot_used_before_are_never_read():
    earlier = Board()
    earlier.live(range(2 * FILE_S))
    board = Board()
    board.drive.free_space_holds = bytes(earlier.drive.files["backlog.bin"][4096:74_752])
    assert wire.Decoder().feed(board.drive.free_space_holds)
    board.live(range(5000, 5090))
    assert len(board.drive.files["backlog.bin"]) > 3 * 70_656
    board.restart()
    assert parts(board.drive) == [(BOOT, 5000)]
    assert [row.time_s for row in board.fetch(0, 6000)[0]] == list(range(5000, 5090))


def test_files_of_an_earlier_release_fill_the_drive_and_give_way_oldest_first():
    board = Board(growing, Drive({}, 300_000))
    board.live(range(3 * FILE_S), cycles=TWO_BEATS * 3)
    board.kind = slots
    board.restart()
    assert board.fetch(0, 3 * FILE_S)[1] == []
    board.live(range(60))
    assert parts(board.drive)[-1] == (BOOT + 1, 0)
    lost = board.fetch(0, 3 * FILE_S)[1]
    assert lost == list(range(len(lost)))
    assert 0 < len(lost) <= 2 * FILE_S + BLOCK_S


@on_both
def test_a_dying_cell_gets_one_save_and_then_no_write_until_it_is_charged(kind):
    board = Board(kind)
    board.live(range(70))
    board.backlog.mind_battery(3.39)
    writes = board.drive.writes
    assert Board(kind, board.drive, BOOT + 1).fetch(0, 70)[1] == []
    for second in range(70, 200):
        board.backlog.mind_battery(3.45 - second % 9 / 15)
        board.backlog.release(BOOT - 1, 0, wire.NO_END)
        board.live([second])
    board.backlog.save()
    assert (board.drive.writes, board.backlog.fault) == (writes, "the battery is nearly empty")
    board.backlog.mind_battery(3.7)
    board.live(range(200, 240))
    assert board.fetch(0, 240)[1] == list(range(70, 200 - BLOCK_S))


def test_a_board_that_starts_on_a_dying_cell_writes_nothing():
    board = Board()
    board.live([0])
    board.backlog.mind_battery(3.2)
    board.live(range(1, 100))
    assert board.drive.writes == 0


def test_a_file_that_cannot_be_opened_is_reported_and_does_not_stop_the_node():
    def damaged(*_):
        raise OSError(5, "Input/output error")

    drive = Drive({"backlog.bin": bytes(80_000)})
    drive.open = damaged
    board = Board(drive=drive)
    board.live(range(40))
    assert "Input/output" in board.backlog.fault


@on_both
def test_nothing_is_written_while_a_host_keeps_up(kind):
    board = Board(kind)
    for second in range(0, 600, 10):
        board.live(range(second, second + 10))
        board.backlog.release(BOOT, 0, second + 8)
    assert (board.drive.writes, board.files) == (0, [])


@on_both
def test_only_parts_that_the_host_has_whole_are_removed(kind):
    board = Board(kind)
    board.drive.files["backlog/.DS_Store"] = b"left by a laptop"
    board.live(range(3 * FILE_S))
    for span in ((BOOT + 1, 0, 10**6), (BOOT, 5, 3 * FILE_S - 1)):
        board.backlog.release(*span)
        board.backlog.tidy()
    assert parts(board.drive) == [(BOOT, 0), (BOOT, 2 * FILE_S)]


@on_both
def test_files_that_a_computer_removed_are_a_gap_and_hold_nothing_up(kind):
    board = Board(kind)
    board.live(range(FILE_S + 90))
    if kind is slots:
        board.backlog._store.let_go()  # as the port does when it sees USB
    for name in board.files:
        del board.drive.files[name]
    board.live(range(FILE_S + 90, FILE_S + 200))
    assert board.fetch(0, FILE_S + 200)[1] == list(range(FILE_S + 90))
    board.backlog.release(BOOT, 0, FILE_S + 200)
    board.live(range(FILE_S + 200, FILE_S + 202))
    assert (parts(board.drive), board.backlog.fault) == ([], None)


@pytest.mark.parametrize(("kind", "kept"), [(slots, 4), (growing, 80)])
def test_only_the_newest_parts_are_kept_and_listed(kind, kept):
    board = Board(kind)
    for boot in range(85):
        board.restart(boot)
        board.live(range(BLOCK_S + 2))
    payload = memoryview(bytearray(1024))
    held = list(struct.iter_unpack(wire.SPAN, payload[: board.backlog.held(payload)]))
    assert [part[:2] for part in held] == [(boot, 0) for boot in range(85 - kept, 85)]
    assert all(5 * BLOCK_S < size <= 1024 for _, _, size in held)


@on_both
def test_a_release_from_before_a_reset_does_not_take_what_came_after_it(kind):
    board = Board(kind)
    board.live(range(100))
    board.restart()
    board.backlog.release(BOOT, 0, 20)
    board.backlog.tidy()
    assert board.fetch(20, 90)[1] == []


@on_both
def test_a_drive_that_cannot_be_written_is_reported_and_ram_stays_bounded(kind):
    board = Board(kind)
    board.drive.writable = False
    board.live(range(500))
    assert "Read-only" in board.backlog.fault
    assert [row.time_s for row in board.fetch(0, 500)[0]] == list(range(500 - BLOCK_S, 500))
