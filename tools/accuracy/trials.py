"""One method on one recording, paired with the reference windows."""

import asyncio
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from unittest.mock import patch

import numpy as np

from eupnea.analysis.engines import Options, run
from eupnea.events import Event
from eupnea.live.session import Session
from eupnea.virtual.board import VirtualBoard
from eupnea.virtual.replay import Replay, open_replay
from eupnea.vitals import Row, Vitals
from eupnea_node.vitals.methods import HEART_METHODS
from tools.accuracy.pairing import with_chest_motion
from tools.accuracy.peers import PEERS, peer_results
from tools.accuracy.scores import CLASSES, TOLERANCES, Result
from tools.accuracy.variants import VARIANTS
from tools.datasets import Record
from tools.training.recipes import RECIPES

BOARD = "virtual board"


@dataclass(frozen=True)
class Trial:
    """`runner` is an engine, `BOARD` or a peer. `method` is one of heart rate or of breathing."""

    runner: str
    method: str = "auto"
    whole_set: bool = False  # whether models leave out the whole study, or only the person's fold
    variant: str = ""  # one of `VARIANTS`, in place of the recording as it is

    @property
    def rests_on(self) -> str:
        """Whose code gives the readings: the host engine plays the board's but for `auto`."""
        if self.runner in PEERS:
            return "peers"
        return "host" if (self.runner, self.method) == ("host", "auto") else "device"

    def results(self, record: Record) -> dict[str, Result]:
        """For each metric that has a reference."""
        metrics = record.metrics() & {*TOLERANCES, *CLASSES}
        if self.runner in PEERS:
            return peer_results(record, metrics, self.runner)
        vitals = _on_board(record) if self.runner == BOARD else self._analyzed(record)
        return {metric: self._paired(vitals, record, metric) for metric in metrics}

    def _analyzed(self, record: Record) -> Vitals:
        guided = self.method.startswith("guided")
        signals = (with_chest_motion if guided else VARIANTS.get(self.variant, Record.signals))(
            record
        )
        methods = (self.method, "auto") if self.method in HEART_METHODS else ("auto", self.method)
        with self._left_out(record):
            return run(signals, Options(self.runner, *methods))

    @contextmanager
    def _left_out(self, record: Record) -> Iterator[None]:
        """Swap each model in use for one that has not seen this person, or this whole study."""
        with ExitStack() as stack:
            for recipe in RECIPES.values():
                if recipe.engine in (self.runner, self.rests_on):
                    path = recipe.path(recipe.split_without(record, self.whole_set))
                    stack.enter_context(patch(recipe.attribute, recipe.read(path)))
            yield

    def _paired(self, vitals: Vitals, record: Record, metric: str) -> Result:
        """A board is read at each window's end, and the host engine at its middle."""
        starts_s, ends_s, references = record.truth(metric).T
        times_s = (starts_s + ends_s) / 2 if self.runner == "host" else ends_s
        readings = [vitals[min(int(at + 1e-6), len(vitals) - 1)][metric] for at in times_s]
        values, qualities = np.array([(one.value, one.quality) for one in readings], float).T
        return Result(values, references, qualities)


def _on_board(record: Record) -> Vitals:
    """The firmware itself, with a microphone that blocks and runs at 16,129 Hz."""
    rows: list[Event] = []

    async def follow(body: Replay) -> None:
        board = VirtualBoard(body, source_names=True)
        for recipe in RECIPES.values():
            module, estimator, attribute = recipe.attribute.rsplit(".", 2)
            if module.startswith("eupnea_node."):
                text = recipe.path(f"fold{record.fold}").read_text(encoding="utf-8")
                weights = vars(board.runtime.load(module)).copy()
                exec(re.sub(r"(?m)^from \..*", "", text), weights)  # its module has those names
                setattr(getattr(board.runtime.load(module), estimator), attribute, weights["MODEL"])
        await board.serve(Session([rows.append], duration_s=body.length_s + 0.001))

    with open_replay(record.path) as body:
        asyncio.run(follow(body))
    return Vitals.of_rows([row for row in rows if isinstance(row, Row)])
