"""The board's proxies over an hour at their hardest, and the FIFOs through stalls."""

import asyncio
from collections.abc import Iterator
from dataclasses import replace
from statistics import median

from eupnea.session import Session
from eupnea.virtual.board import VirtualBoard
from eupnea_node.node import STEPS_PER_S
from tools.bench import Figure, proxies
from tools.bench.proxies import AWAY_S, LIMITS, ROUND_S
from tools.micropython import MicroPython
from tools.micropython.twin import Twin
from tools.soak.night import stall_often
from tools.workers import pool

# Fast rates make the most beats and breaths to go through.
_RATES = {"heart_rate_bpm": 170, "resp_rate_bpm": 40}
_HEAP_ADDRESSES = (0x2000E000, 0x5A834C00, 0x6B000000)  # the first is an nRF52840's
_HOUR_S = 3600
_STALLED_S = 300


def figures() -> Iterator[Figure]:
    with pool() as workers:
        for found in workers.map(_site, LIMITS):
            yield from found


def _site(site: str) -> list[Figure]:
    return [*_hour(site), asyncio.run(_samples_lost(site))]


def _hour(site: str) -> Iterator[Figure]:
    """The collector keeps a dead array if some sample happens to spell its address.

    So the same hour runs with the heap in several places. What is alive counts in every one of
    them, and each step's least is therefore still no less than the live heap.
    """
    runs = [_run(site, address) for address in _HEAP_ADDRESSES]
    steps = [
        min(same, key=lambda step: step.live_bytes)
        for same in zip(*(run.steps for run in runs), strict=True)
    ]
    yield from proxies.judged(site, replace(runs[0], steps=steps), LIMITS[site])
    sizes = [step.live_bytes / 1000 for step in steps]
    round_steps = ROUND_S * STEPS_PER_S
    growth = median(sizes[-round_steps:]) - median(sizes[round_steps : 2 * round_steps])
    yield Figure(f"{site}: growth of the live heap over the hour", growth, "KB", at_most=1)
    most = max(step.live_bytes for run in runs for step in run.steps) / 1000
    yield Figure(f"{site}: live heap with dead arrays kept", most, "KB")


def _run(site: str, address: int) -> proxies.Run:
    with MicroPython(heap_address=address) as micropython:
        twin = Twin(micropython, proxies.wearer(site, **_RATES), standard=True)
        return proxies.measure(twin, _HOUR_S)


async def _samples_lost(site: str) -> Figure:
    board = VirtualBoard(proxies.wearer(site, **_RATES))
    stall_often(board, _STALLED_S)
    board.clock.at(AWAY_S.start, board.adapter.leave)
    board.clock.at(AWAY_S.stop, board.adapter.come_back)
    await board.serve(Session(duration_s=_STALLED_S))
    lost = board.hardware.max30102.dropped + board.hardware.lis3dh.dropped
    return Figure(f"{site}: samples lost in {_STALLED_S} s with stalls", lost, "", at_most=0)
