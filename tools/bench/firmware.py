"""Heap and lines run, from the whole firmware loop on MicroPython."""

import asyncio
from collections.abc import Iterator
from statistics import median
from unittest.mock import patch

from eupnea.session import Session
from eupnea.virtual import ulab
from eupnea.virtual.board import VirtualBoard
from eupnea.virtual.person import Moment, Person
from eupnea_node.node import STEPS_PER_S
from eupnea_node.settings import SITES
from tools.bench import Figure
from tools.micropython import MicroPython
from tools.micropython.twin import Twin
from tools.soak.night import stall_often
from tools.workers import pool

_SITES = ("chest", "wrist", "glasses", "ankle")  # finger and ear run the same code as wrist
# Fast rates make the most beats and breaths to go through.
_WEARER = [Moment(0, heart_rate_bpm=170, resp_rate_bpm=40)]
_HEAP_ADDRESSES = (0x2000E000, 0x5A834C00, 0x6B000000)  # the first is an nRF52840's
_HOUR_S = 3600
_ROUND_S = 300  # in each, the host is away for a while and then fetches what it missed
_AWAY_S = range(40, 110)
_STALLED_S = 300


def figures() -> Iterator[Figure]:
    with pool() as workers:
        for found in workers.map(_site, _SITES):
            yield from found


def _site(site: str) -> list[Figure]:
    return [*_heap(site), *_lines(site), *asyncio.run(_on_virtual_board(site))]


def _wearer(site: str) -> Person:
    return Person(_WEARER, tuple(SITES[site].split(",")), site=site)


def _heap(site: str) -> Iterator[Figure]:
    """The collector keeps a dead array if some sample happens to spell its address.

    So the same hour runs with the heap in several places. What is alive counts in every one of
    them, and each second's least is therefore still no less than the live heap.
    """
    runs = [_heap_sizes(site, address) for address in _HEAP_ADDRESSES]
    sizes = list(map(min, *runs))
    yield Figure(
        f"{site}: live heap, code included, most in an hour", max(sizes), "KB", at_most=100
    )
    growth = median(sizes[-_ROUND_S:]) - median(sizes[_ROUND_S : 2 * _ROUND_S])
    yield Figure(f"{site}: its growth over that hour", growth, "KB", at_most=1)
    for address, run in zip(_HEAP_ADDRESSES, runs, strict=True):
        yield Figure(f"{site}: with dead arrays kept, heap at {address:#x}", max(run), "KB")


def _heap_sizes(site: str, address: int) -> list[float]:
    """KB after each second's collection."""
    with MicroPython(heap_address=address) as micropython:
        twin = Twin(micropython, _wearer(site), standard=True)
        sizes = []
        for second in range(_HOUR_S):
            twin.connected = second % _ROUND_S not in _AWAY_S
            for _ in range(STEPS_PER_S):
                twin.step()
            twin.events.clear()
            sizes.append(twin.heap_bytes() / 1000)
    return sizes


def _lines(site: str) -> Iterator[Figure]:
    """Over the end of an absence, and the fetch that follows."""
    with MicroPython(trace=True) as micropython:
        twin = Twin(micropython, _wearer(site), standard=True)
        counts = []
        for second in range(_AWAY_S.stop + 10):
            twin.connected = second not in _AWAY_S
            if second == _AWAY_S.stop - 20:
                micropython.run("sys.settrace(tape_board.count_lines)")
            for _ in range(STEPS_PER_S):
                twin.step()
                counts.append(micropython.value("tape_board.take_lines()"))
    busiest = max(sum(counts[at : at + STEPS_PER_S]) for at in range(0, len(counts), STEPS_PER_S))
    yield Figure(f"{site}: lines in the busiest second", busiest, "", at_most=15_000)
    yield Figure(f"{site}: lines in the busiest step", max(counts), "", at_most=8000)


async def _on_virtual_board(site: str) -> list[Figure]:
    """There every array that ulab returns passes through one function."""
    sizes = set()
    narrowed = ulab._narrowed

    def noted(result: object) -> object:
        result = narrowed(result)
        sizes.add(getattr(result, "nbytes", 0))
        return result

    board = VirtualBoard(_wearer(site))
    stall_often(board, _STALLED_S)
    board.clock.at(_AWAY_S.start, board.adapter.leave)
    board.clock.at(_AWAY_S.stop, board.adapter.come_back)
    with patch.object(ulab, "_narrowed", noted):
        await board.serve(Session(duration_s=_STALLED_S))
    lost = board.hardware.max30102.dropped + board.hardware.lis3dh.dropped
    return [
        Figure(f"{site}: largest array, in float32", max(sizes), "bytes", at_most=4096),
        Figure(f"{site}: samples lost in {_STALLED_S} s with stalls", lost, "", at_most=0),
    ]
