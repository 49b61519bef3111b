"""The public recordings and their references, from the folder that $EUPNEA_RECORDINGS names."""

import csv
import os
import re
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from eupnea.formats.read import read_signals
from eupnea.metrics import SLEEP_STAGE, SLEEP_STAGES
from eupnea.signals import Floats, Signals
from eupnea_node.vitals.reading import POSTURE, POSTURES

ROOT = Path(__file__).parents[1]
FOLDER = Path(os.environ.get("EUPNEA_RECORDINGS", ROOT.parent / "shared" / "recordings"))
FOLDS = 4

# Sets that share people or a sensor, and so are left out together.
_STUDIES = {
    "spc": ("run-spc", "arms-spc"),
    "ptit": ("breath-ptit", "breath-music"),
    "gym": ("gym-max30101-ir", "gym-max30101-green"),
    "icu": ("icu-regular", "icu-irregular"),
}
_STUDY_OF = {name: study for study, names in _STUDIES.items() for name in names}
_NAMED_FOR_PEOPLE = ("breath-rrujo", "sleep-walch", "sleep-slpdb", "apnea-ecg", "posture-polimi")
_CLASSES = {SLEEP_STAGE: SLEEP_STAGES, POSTURE: POSTURES}
_SAME_PEOPLE = {"arms-spc": "run-spc", "breath-music": "breath-ptit"}


@dataclass(frozen=True)
class Record:
    path: Path
    fold: int  # all of a person's records are in one fold

    @property
    def set_name(self) -> str:
        return self.path.parent.name

    @property
    def person(self) -> str:
        return _person(self.path)

    @property
    def study(self) -> str:
        return studies(self.set_name)[0]

    def signals(self) -> Signals:
        return read_signals(self.path)

    def truth(self, metric: str) -> Floats:
        """A row of start, end and value for each window. NaN means nothing to measure.

        A class is given as its place among the metric's choices.
        """
        rows = [row for row in self._references() if row["metric"] == metric]
        if choices := _CLASSES.get(metric):
            rows = [row | {"value": str(choices.index(row["value"]))} for row in rows]
        return np.array(
            [[float(r[key] or "nan") for key in ("start_s", "end_s", "value")] for r in rows]
        )

    def metrics(self) -> set[str]:
        """Those that have a reference."""
        return {row["metric"] for row in self._references()}

    def _references(self) -> list[dict[str, str]]:
        name = self.path.name.partition(".")[0]
        with (self.path.parent / "truth" / f"{name}.csv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file))


def studies(*set_names: str) -> tuple[str, ...]:
    """What to leave out so that a model has seen nothing like these sets."""
    return tuple(dict.fromkeys(_STUDY_OF.get(name, name) for name in set_names))


@cache
def records(*set_names: str) -> list[Record]:
    if not FOLDER.is_dir():
        sys.exit("The public recordings are needed: set EUPNEA_RECORDINGS to their folder.")
    found = []
    for name in set_names:
        people = sorted(
            {_person(path) for path in _files(_SAME_PEOPLE.get(name, name))}
            | {_person(path) for path in _files(name)}
        )
        found += [Record(path, people.index(_person(path)) % FOLDS) for path in _files(name)]
    return found


def _files(set_name: str) -> list[Path]:
    return sorted(path for path in (FOLDER / set_name).iterdir() if path.is_file())


def _person(path: Path) -> str:
    """The subject where the name has one; otherwise each file counts as a person.

    The gym's sets are of one person, so there each kind of exercise counts as one.
    """
    if path.parent.name in _STUDIES["gym"]:
        return path.name.split("_")[1]
    if path.parent.name in _NAMED_FOR_PEOPLE:
        return path.name.split("_")[0]
    number = re.search(r"(?:^|_)s(\d+)_|^(?:data_|[gq])(\d+)_", path.name)
    return f"{int(number[1] or number[2]):03}" if number else path.name
