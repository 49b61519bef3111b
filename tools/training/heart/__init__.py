"""The models of heart rate."""

from functools import partial
from pathlib import Path

from eupnea.analysis.heart.rate import WEIGHTS
from tools.training.heart import board, host
from tools.training.recipe import VITALS, Recipe, as_module

# Studies are left out in pairs, one of movement and one of rest, which halves the fits.
_STUDIES = ("spc+rest-padua", "run-bami+icu", "bike-walk-jarchi+daily-galaxy", "gym+rest-capnobase")

RECIPES = (
    Recipe(
        "heart",
        "device",
        VITALS / "heart" / "weights.py",
        "eupnea_node.vitals.heart.auto.HeartAuto.model",
        board.example,
        2400,
        partial(as_module, board.fitted_source),
        _STUDIES,
        pretrain=board.pretrained,
    ),
    Recipe(
        "host_heart",
        "host",
        WEIGHTS,
        "eupnea.analysis.heart.rate.WEIGHTS",
        host.example,
        9000,
        host.fitted,
        _STUDIES,
        read=Path,
        pretrain=host.pretrained,
    ),
)
