"""A node comes back from safe mode, unless it keeps failing or somebody wants it there."""

import asyncio
from functools import partial

import pytest

from eupnea import EupneaError
from eupnea.virtual.clock import Cause
from eupnea.virtual.supervisor import SafeModeReason
from tests.host.link.visiting import ESP32, NRF52840, rows
from tests.support import Run, cheap, through


async def runs_after(board, cause):
    board.clock.at(0, partial(board.reset, cause))
    await asyncio.sleep(13)
    assert board.adapter.advertising == (board.safe_mode == SafeModeReason.NONE)
    return board.adapter.advertising


@pytest.mark.parametrize(
    ("board_id", "cause"),
    [(NRF52840, Cause.WATCHDOG), (NRF52840, Cause.BROWNOUT), (ESP32, Cause.HARD_FAULT)],
)
def test_a_node_on_a_power_bank_goes_on_streaming_and_keeps_why_it_restarted(board_id, cause):
    def prepare(board):
        board.hardware.charger = True
        board.clock.at(5, partial(board.reset, cause))

    run = Run(cheap(), 25, prepare, board_id=board_id)
    assert run.vitals[25].eda_us == pytest.approx(3, abs=0.1)
    assert f"Safe mode: {cause.name}".encode() in run.board.hardware.memory
    assert run.board.hardware.memory_erases == 2  # for the host's key, and for the count


@pytest.mark.parametrize("erased", [b"\x00", b"\xff"])
def test_the_sixth_failure_in_a_row_is_left_in_safe_mode(erased):
    async def script(radio, nodes, board):
        board.hardware.memory[:] = erased * len(board.hardware.memory)
        assert [await runs_after(board, Cause.BROWNOUT) for _ in range(6)] == [True] * 5 + [False]
        assert await runs_after(board, Cause.BUTTON)

    through(script, cheap())


def test_ten_healthy_minutes_clear_the_count():
    async def script(radio, nodes, board):
        for _ in range(5):
            await runs_after(board, Cause.BROWNOUT)
        await asyncio.sleep(610)
        assert board.hardware.memory_erases == 6
        assert await runs_after(board, Cause.BROWNOUT)

    through(script, cheap())


@pytest.mark.parametrize("cause", [Cause.BUTTON_TWICE, Cause.SAFE_MODE_CALL])
def test_safe_mode_that_was_asked_for_is_left_alone(cause):
    async def script(radio, nodes, board):
        assert not await runs_after(board, cause)

    through(script, cheap())


def test_a_board_on_a_computer_stays_in_safe_mode_and_one_unplugged_does_not():
    async def script(radio, nodes, board):
        board.hardware.usb = True
        await asyncio.sleep(1)
        assert not await runs_after(board, Cause.HARD_FAULT)
        assert await runs_after(board, Cause.BUTTON)
        board.hardware.usb = False
        await asyncio.sleep(5)
        assert await runs_after(board, Cause.HARD_FAULT)

    through(script, cheap())


@pytest.mark.parametrize("board_id", [NRF52840, ESP32])
def test_coming_back_does_not_open_the_node_to_a_new_computer(board_id):
    async def script(radio, nodes, board):
        assert await runs_after(board, Cause.BROWNOUT)
        with pytest.raises(EupneaError, match="does not know this computer"):
            await rows(radio, nodes)
        assert await runs_after(board, Cause.BUTTON)
        assert await rows(radio, nodes)

    through(script, cheap(), board_id=board_id)
