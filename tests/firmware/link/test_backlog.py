"""The backlog on a modelled drive, and the host's fetcher against it."""

import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eupnea.events import NodeRow, Note
from eupnea.link.fetcher import Fetcher
from eupnea.link.ledger import Gap
from eupnea.virtual.drive import Drive
from eupnea_node.link import wire
from eupnea_node.link.backlog import BLOCK_S, FILE_S, Backlog
from eupnea_node.link.rows import pack_metrics, pack_row, unpack_rows
from eupnea_node.ports import folder
from eupnea_node.vitals.reading import absent, present

BOOT = 7


def readings(second):
    return {
        "heart_rate_bpm": present(40 + second % 997 / 10, 0.5),
        "resp_rate_bpm": absent("pause"),
    }


class Board:
    def __init__(self, size=2_000_000, used=b"firmware"):
        self.drive = Drive({"code.py": used}, size)
        # The source's own module, on this drive.
        names = vars(folder) | {"os": self.drive.os_module(), "open": self.drive.open}
        methods = {
            name: type(method)(method.__code__, names)
            for name, method in vars(folder.Folder).items()
            if callable(method)
        }
        self.folder = type("Folder", (), methods)(lambda _: None)
        self.backlog = Backlog(self.folder, BOOT)

    def live(self, seconds, row=readings, cycles=()):
        for second in seconds:
            self.backlog.add(second, row(second), list(cycles))
            for _ in range(3):  # as often as the node's loop does
                self.backlog.tidy()

    @property
    def files(self):
        return sorted(name for name in self.drive.files if name.startswith("backlog/"))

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


READING = st.one_of(
    st.builds(absent, st.sampled_from(wire.REASONS[1:])),
    st.builds(present, st.floats(0, 90), st.floats(0, 1)),
)
CYCLE = st.tuples(st.sampled_from(wire.CYCLE_KINDS), st.floats(0, 30), st.floats(0, 25))


@given(st.fixed_dictionaries(dict.fromkeys(wire.METRICS, READING)), st.lists(CYCLE, max_size=30))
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


@given(st.integers(0, 199), st.integers(1, 200))
def test_exactly_the_seconds_asked_for_come(first, count):
    board = Board()
    board.live(range(200))
    rows, lost = board.fetch(first, first + count)
    assert [row.time_s for row in rows] == list(range(first, min(200, first + count)))
    assert lost == list(range(200, first + count))


@given(st.integers(0, 1500), st.integers(0, 300), st.binary(max_size=40), st.booleans())
def test_cut_repeated_or_corrupt_flash_costs_only_the_blocks_that_it_touches(at, cut, junk, repeat):
    board = Board()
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


def test_ten_hours_of_the_largest_rows_fit_beside_the_firmware_and_outlast_a_reset():
    def full(_):
        return dict.fromkeys(wire.METRICS, present(60, 1))

    board = Board(used=bytes(150_000))
    board.live(range(36_030), full, [("beat", 1, 0.4)] * 3)
    board.backlog = Backlog(board.folder, BOOT + 1)
    assert board.fetch(0, 36_000)[1] == []
    assert board.drive.free() > 100_000


def test_a_full_drive_loses_its_oldest_and_says_so():
    board = Board(size=160_000)
    board.live(range(5 * FILE_S))
    rows, lost = board.fetch(0, 5 * FILE_S)
    assert lost == list(range(rows[0].time_s))
    assert 0 < len(lost) < 4 * FILE_S


def test_no_one_change_to_a_new_or_a_full_drive_outlasts_the_fifos():
    board = Board(size=160_000)
    stalls_s = []
    for second in range(3 * FILE_S):
        board.backlog.add(second, readings(second), [("beat", 1, 0.4)] * 2)
        for _ in range(3):
            before_s = board.drive.flash.clock.now_s
            board.backlog.tidy()
            stalls_s.append(board.drive.flash.clock.now_s - before_s)
    assert board.fetch(0, 3 * FILE_S)[1][:1] == [0]
    assert 0.2 < max(stalls_s) < 0.39


def test_nothing_is_written_while_a_host_keeps_up():
    board = Board()
    for second in range(0, 600, 10):
        board.live(range(second, second + 10))
        board.backlog.release(BOOT, 0, second + 8)
    assert board.drive.writes == 0


def test_only_files_that_the_host_has_whole_are_removed():
    board = Board()
    board.drive.files["backlog/.DS_Store"] = b"left by a laptop"
    board.live(range(3 * FILE_S))
    for span in ((BOOT + 1, 0, 10**6), (BOOT, 5, 3 * FILE_S - 1)):
        board.backlog.release(*span)
        board.backlog.tidy()
    assert [name.rpartition("-")[2] for name in board.files[1:]] == ["0", str(2 * FILE_S)]


def test_files_that_a_computer_removed_are_a_gap_and_hold_nothing_up():
    board = Board()
    board.live(range(FILE_S + 90))
    for name in board.files:
        del board.drive.files[name]
    board.live(range(FILE_S + 90, FILE_S + 200))
    assert board.fetch(0, FILE_S + 200)[1] == list(range(FILE_S + 90))
    board.backlog.release(BOOT, 0, FILE_S + 200)
    board.live([FILE_S + 200])
    assert (board.files, board.backlog.fault) == ([], None)


def test_only_the_newest_80_files_are_kept_and_listed():
    board = Board()
    for boot in range(85):
        board.backlog = Backlog(board.folder, boot)
        board.live(range(BLOCK_S))
    payload = memoryview(bytearray(1024))
    held = list(struct.iter_unpack(wire.SPAN, payload[: board.backlog.held(payload)]))
    sizes = [len(board.drive.files[name]) for name in board.files]
    assert held == [(boot, 0, size) for boot, size in zip(range(5, 85), sizes, strict=True)]


def test_a_release_from_before_a_reset_does_not_take_what_came_after_it():
    board = Board()
    board.live(range(100))
    board.backlog = Backlog(board.folder, BOOT + 1)
    board.backlog.release(BOOT, 0, 20)
    board.backlog.tidy()
    assert board.fetch(20, 90)[1] == []


def test_a_drive_that_cannot_be_written_is_reported_and_ram_stays_bounded():
    board = Board()
    board.drive.writable = False
    board.live(range(500))
    assert "Read-only" in board.backlog.fault
    assert [row.time_s for row in board.fetch(0, 500)[0]] == list(range(500 - BLOCK_S, 500))
