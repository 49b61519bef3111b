"""One node through link drops, an absence, stalls, an unplugged sensor and a killed host."""

import asyncio
import copy
import random
import shutil
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eupnea import open_recording
from eupnea.events import DISCONNECTED, Event, NodeRow, Note
from eupnea.live.session import Session
from eupnea.metrics import NOT_RECEIVED
from eupnea.virtual.air import Air
from eupnea.virtual.board import VirtualBoard, all_powered
from eupnea.virtual.hardware import BOARD_ID
from eupnea.virtual.scenarios import person
from eupnea.vitals import Reading
from tools.bench import Figure

_STALL_EVERY_S = 6.37
_DOWN_S = 45  # for which the host stays dead, and the sensor unplugged


@dataclass(frozen=True)
class Night:
    length_s: int = 8 * 3600
    drops: int = 100
    absence_s: int = 2 * 3600
    board_id: str = BOARD_ID


def stall_often(board: VirtualBoard, length_s: float) -> None:
    for index in range(1, int(length_s / _STALL_EVERY_S)):
        board.clock.at(index * _STALL_EVERY_S, lambda: board.clock.spend(0.25))


def figures(night: Night | None = None) -> list[Figure]:
    async def main(folder: Path) -> list[Figure]:
        return await _Soak(night or Night(), folder).run()

    with tempfile.TemporaryDirectory() as folder:
        return asyncio.run(main(Path(folder)))


class _Soak:
    def __init__(self, night: Night, folder: Path) -> None:
        self._night = night
        self._paths = folder / "before.eupnea", folder / "after.eupnea"
        self._board = VirtualBoard(
            person("night"), air=Air(spoiled=0.1), board_id=night.board_id, source_names=True
        )
        self._computed: dict[int, dict[str, Any]] = {}
        self._arrivals: Counter[int] = Counter()
        self._drops = 0

    async def run(self) -> list[Figure]:
        night, (before, after) = self._night, self._paths
        kill_s = self._plan()
        self._watch_firmware()
        async with all_powered([self._board]) as (radio, nodes):
            host = asyncio.create_task(Session([self._count], before).run(radio, *nodes))
            await asyncio.sleep(kill_s)
            # All that a killed process leaves is its file, as it is at that instant.
            shutil.copy(before, after)
            host.cancel()
            await asyncio.wait([host])
            rows = open_recording(after).vitals().rows
            stored = {row.time_s for row in rows if row["eda_us"].reason != NOT_RECEIVED}
            self._arrivals = Counter({at: self._arrivals[at] for at in stored})
            await asyncio.sleep(_DOWN_S)
            left_s = night.length_s - kill_s - _DOWN_S
            await Session([self._count], after, left_s, resume=True).run(radio, *nodes)

        rows = open_recording(after).vitals().rows[: night.length_s]
        wrong = sum(not _same(row.readings, self._computed[row.time_s]) for row in rows)
        chips = self._board.hardware.max30102, self._board.hardware.lis3dh
        once = sum(self._arrivals[at] == 1 for at in range(night.length_s))
        size_mb = after.stat().st_size / 1e6
        return [
            Figure("links that dropped", self._drops, "", at_least=night.drops),
            Figure("rows that arrived exactly once", once, "", at_least=night.length_s),
            Figure("rows unlike what the board computed", wrong, "", at_most=0),
            Figure("samples that a FIFO dropped", sum(c.dropped for c in chips), "", at_most=0),
            Figure("the recording", size_mb, "MB", at_most=40),
            Figure("writes to the board's flash", self._board.hardware.drive.writes, ""),
        ]

    def _plan(self) -> float:
        """Each mishap gets an equal slot, in a seeded order. Return the time of the kill."""
        night, board = self._night, self._board
        clock, radio, chip = board.clock, board.adapter, board.hardware.max30102
        chance = random.Random(1)
        mishaps = ["drop", "fade"] * (night.drops // 2) + ["absence", "unplug", "kill"]
        chance.shuffle(mishaps)
        slot_s = (night.length_s - night.absence_s - 2 * _DOWN_S) / (len(mishaps) + 1)
        at_s = kill_s = 0.0
        for mishap in mishaps:
            at_s += slot_s
            if mishap == "drop":
                clock.at(at_s, radio.drop_link)
            elif mishap == "unplug":
                clock.at(at_s, lambda: setattr(chip, "plugged", False))
                clock.at(at_s + _DOWN_S, chip.power_up)
                clock.at(at_s + _DOWN_S, lambda: setattr(chip, "plugged", True))
            elif mishap == "kill":
                kill_s, at_s = at_s, at_s + _DOWN_S
            else:
                long = mishap == "absence"
                clock.at(at_s, radio.leave)
                away_s = night.absence_s if long else chance.uniform(5, slot_s / 3 + 5)
                clock.at(at_s + away_s, radio.come_back)
                at_s += away_s * long
        stall_often(board, night.length_s)
        return kill_s

    def _watch_firmware(self) -> None:
        monitor = self._board.runtime.load("eupnea_node.node").Monitor
        work = monitor.work

        def noted(own: object, second: int) -> Any:
            readings = yield from work(own, second)
            self._computed[second] = copy.deepcopy(readings)
            return readings

        monitor.work = noted

    def _count(self, event: Event) -> None:
        if isinstance(event, NodeRow):
            self._arrivals[event.row.time_s] += 1
        self._drops += isinstance(event, Note) and event.kind == DISCONNECTED


def _same(stored: Any, computed: dict[str, Reading]) -> bool:
    """To the hundredth that the backlog keeps."""
    return all(
        stored[name].reason == one.reason
        and abs((stored[name].value or 0) - (one.value or 0)) < 0.006
        for name, one in computed.items()
    )
