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
from eupnea_node.settings import SENSORS, SITES
from tools.bench import Figure
from tools.micropython import MicroPython
from tools.micropython.twin import Twin

_SET_UPS = {site: tuple(SITES[site].split(",")) for site in ("wrist", "glasses", "chest")}
_SET_UPS["all four sensors"] = SENSORS
# Fast rates make the most beats and breaths to go through.
_WEARER = [Moment(0, heart_rate_bpm=170, resp_rate_bpm=40)]
_WARM_S = 50


def figures() -> Iterator[Figure]:
    for name, sensors in _SET_UPS.items():
        yield from _heap(name, sensors)
        yield from _lines(name, sensors)
    yield Figure(
        "largest array, in float32", asyncio.run(_largest_array_bytes()), "bytes", at_most=4096
    )


def _wearer(name: str, sensors: tuple[str, ...]) -> Person:
    return Person(_WEARER, sensors, site=name if name in SITES else "wrist")


async def _largest_array_bytes() -> int:
    """On the virtual board, where every array that ulab returns passes through one function."""
    sizes = set()
    narrowed = ulab._narrowed

    def noted(result: object) -> object:
        result = narrowed(result)
        sizes.add(getattr(result, "nbytes", 0))
        return result

    with patch.object(ulab, "_narrowed", noted):
        await VirtualBoard(_wearer("chest", SENSORS)).serve(Session(duration_s=_WARM_S))
    return max(sizes)


def _heap(name: str, sensors: tuple[str, ...]) -> Iterator[Figure]:
    with MicroPython() as micropython:
        twin = Twin(micropython, _wearer(name, sensors))
        sizes = []
        # The collector mistakes some samples for pointers, and so now and then keeps an array
        # that is garbage. Hence a collection each second, and the median.
        for _ in range(4 * _WARM_S):
            for _ in range(STEPS_PER_S):
                twin.step()
            sizes.append(twin.heap_bytes() / 1000)
    limit = 100 if name in SITES else None
    yield Figure(f"{name}: live heap, code included", median(sizes[_WARM_S:]), "KB", at_most=limit)
    growth = median(sizes[-_WARM_S:]) - median(sizes[_WARM_S : 2 * _WARM_S])
    yield Figure(f"{name}: its growth over {2 * _WARM_S} s", growth, "KB", at_most=1)


def _lines(name: str, sensors: tuple[str, ...]) -> Iterator[Figure]:
    with MicroPython(trace=True) as micropython:
        twin = Twin(micropython, _wearer(name, sensors))
        for _ in range(_WARM_S * STEPS_PER_S):
            twin.step()
        micropython.run("sys.settrace(tape_board.count_lines)")
        counts = []
        for _ in range(10 * STEPS_PER_S):
            micropython.run("tape_board.lines = 0")
            twin.step()
            counts.append(int(micropython.run("print(tape_board.lines)")[0]))
    yield Figure(f"{name}: lines run", sum(counts) / 10, "a second", at_most=15_000)
    yield Figure(f"{name}: lines in the busiest step", max(counts), "", at_most=8000)
