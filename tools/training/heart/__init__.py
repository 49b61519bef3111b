"""The models of heart rate."""

from functools import partial
from pathlib import Path

from eupnea.analysis.heart.rate import WEIGHTS
from tools.datasets import studies
from tools.training.heart import board, clips, host
from tools.training.recipe import VITALS, Recipe, as_module

RECIPES = (
    Recipe(
        "heart",
        "device",
        VITALS / "heart" / "weights.py",
        "eupnea_node.vitals.heart.auto.HeartAuto.model",
        board.example,
        5000,
        partial(as_module, board.fitted_source),
        studies(*clips.SHARES),
    ),
    Recipe(
        "host_heart",
        "host",
        WEIGHTS,
        "eupnea.analysis.heart.rate.WEIGHTS",
        host.example,
        16000,
        host.fitted,
        studies(*clips.SHARES),
        read=Path,
    ),
)
