"""Runs each trial on each set once, and keeps the results for a run that remakes only a part."""

import json
from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from tools.accuracy.scores import Result, Score
from tools.accuracy.trials import Trial
from tools.datasets import ROOT, records

_FOLDER = ROOT / "build" / "accuracy"


class Store:
    """A trial is run again where `remakes` says so, or where no earlier result is kept."""

    def __init__(self, pool: Executor, remakes: Callable[[Trial], bool]) -> None:
        self._pool = pool
        self._remakes = remakes
        self._remade: set[tuple[Trial, str]] = set()

    def results(self, trial: Trial, set_name: str, metric: str) -> list[Result]:
        left_out = "study" if trial.whole_set else "fold"
        path = _FOLDER / f"{set_name}-{trial.runner}-{trial.method}{trial.variant}-{left_out}.json"
        if not path.exists() or (self._remakes(trial) and (trial, set_name) not in self._remade):
            found = [
                {name: [part.tolist() for part in vars(one).values()] for name, one in by.items()}
                for by in self._pool.map(trial.results, records(set_name))
            ]
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(found), encoding="utf-8")
            self._remade.add((trial, set_name))
        kept = json.loads(path.read_text(encoding="utf-8"))
        return [Result(*np.array(one[metric])) for one in kept if metric in one]

    def score(self, trial: Trial, set_name: str, metric: str) -> Score:
        return Score.of(self.results(trial, set_name, metric), metric)
