from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

from tools.datasets import Record
from tools.training.recipe import Recipe

RUN = Record(Path("run-spc/a.csv"), 0)
GYM = Record(Path("gym-max30101-ir/b.csv"), 1)
DESK = Record(Path("daily-galaxy/c.csv"), 2)
EXAMPLES = [
    SimpleNamespace(name=name, sources=sources)
    for name, sources in {"s": (), "r": (RUN,), "g": (GYM,), "d": (DESK,), "m": (DESK, GYM)}.items()
]


def names(examples, _notice="", start=""):
    return start.upper() + "".join(one.name for one in examples)


RECIPE = Recipe("toy", "host", Path("toy.txt"), "", int, 0, names, ("spc+gym",))


def test_a_record_is_scored_without_its_group_of_studies_or_else_without_its_fold():
    assert [RECIPE.split_without(one, True) for one in (RUN, GYM)] == ["spc+gym"] * 2
    assert RECIPE.split_without(DESK, True) == "fold2"
    assert RECIPE.split_without(GYM, False) == "fold1"


def test_neither_stage_of_a_fit_sees_what_is_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr("tools.training.recipe.ROOT", tmp_path)
    ready = replace(RECIPE, pretrain=names).pretrained(EXAMPLES)
    assert ready.fit(EXAMPLES, "spc+gym").read_text() == "Ssd"
    assert ready.fit(EXAMPLES, "fold2").read_text() == "Ssrg"
