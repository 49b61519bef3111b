"""The board's proxies over a quarter of an hour, and the FIFOs through stalls."""

import asyncio
from collections.abc import Iterator
from statistics import median

from eupnea.live.session import Session
from eupnea.virtual.board import VirtualBoard
from eupnea_node.node import STEPS_PER_S
from tools.bench import Figure, proxies
from tools.bench.proxies import AWAY_S, LIMITS, ROUND_S
from tools.micropython import MicroPython
from tools.micropython.twin import Twin
from tools.soak.night import stall_often
from tools.workers import pool

_LENGTH_S = 3 * ROUND_S
# Fast rates make the most beats and breaths to go through.
_RATES = {"heart_rate_bpm": 170, "resp_rate_bpm": 40}
_STALLED_S = 300


def figures() -> Iterator[Figure]:
    with pool() as workers:
        for found in workers.map(_site, LIMITS):
            yield from found


def _site(site: str) -> list[Figure]:
    return [*_counts(site), asyncio.run(_samples_lost(site))]


def _counts(site: str) -> Iterator[Figure]:
    with MicroPython() as micropython:
        run = proxies.measure(Twin(micropython, proxies.wearer(site)), _LENGTH_S)
    yield from proxies.judged(site, run, LIMITS[site])
    sizes = [step.live_bytes / 1000 for step in run.steps]
    round_steps = ROUND_S * STEPS_PER_S
    growth = median(sizes[-round_steps:]) - median(sizes[round_steps : 2 * round_steps])
    yield Figure(f"{site}: growth of the live heap in the last round", growth, "KB", at_most=1)


async def _samples_lost(site: str) -> Figure:
    board = VirtualBoard(proxies.wearer(site, **_RATES))
    stall_often(board, _STALLED_S)
    board.clock.at(AWAY_S.start, board.adapter.leave)
    board.clock.at(AWAY_S.stop, board.adapter.come_back)
    await board.serve(Session(duration_s=_STALLED_S))
    lost = board.hardware.max30102.dropped + board.hardware.lsm6ds.dropped
    return Figure(f"{site}: samples lost in {_STALLED_S} s with stalls", lost, "", at_most=0)
