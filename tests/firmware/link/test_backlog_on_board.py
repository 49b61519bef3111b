"""What the node and its port tell the backlog: the cell's voltage, and that USB is there."""

from eupnea.events import Status
from eupnea.virtual.flash import TABLE
from tests.firmware.link.stores import parts
from tests.support import Run, cheap


def away_until(board, end_s):
    board.clock.at(3, board.adapter.leave)
    board.clock.at(end_s, board.adapter.come_back)


def test_a_node_saves_once_as_its_cell_dies_and_says_why_it_has_stopped():
    def prepare(board):
        hardware, clock = board.hardware, board.clock
        hardware.cell_volts = lambda: 3.7 if clock.now_s < 72 else 3.35
        hardware.drive.flash.on_erase = lambda _: erased_s.append(clock.now_s)
        away_until(board, 150)

    erased_s = []
    run = Run(cheap(), 155, prepare)
    assert 72 < max(erased_s) < 78
    assert run.of(Status)[-1].details["backlog_fault"] == "the battery is nearly empty"
    (gap,) = run.notes("gap")
    assert gap.time_s > 72


def test_the_file_is_closed_as_soon_as_a_computer_is_plugged_in():
    def prepare(board):
        hardware, clock = board.hardware, board.clock
        clock.at(80, lambda: setattr(hardware, "usb", True))
        hardware.drive.flash.on_erase = lambda sector: erased.append((clock.now_s, sector[0]))
        clock.at(85, lambda: kept.extend(parts(hardware.drive)))
        away_until(board, 90)

    erased, kept = [], []
    run = Run(cheap(), 95, prepare)
    late = [(at_s, part) for at_s, part in erased if at_s > 65]
    assert [(80 < at_s < 80.5, part) for at_s, part in late] == [(True, "/")]
    assert TABLE[0] in {part for _, part in erased}
    assert (len(kept), run.notes("gap")) == (1, [])
