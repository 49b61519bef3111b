"""The models of heart rate."""

from functools import partial

from eupnea.analysis.models import Model
from tools.datasets import studies
from tools.training import host_features, host_weights, weights
from tools.training.heart import board, clips
from tools.training.recipe import ANALYSIS, VITALS, Recipe, as_module, example_of

RECIPES = (
    Recipe(
        "heart",
        "device",
        VITALS / "heart" / "weights.py",
        "eupnea_node.vitals.heart.auto.HeartAuto.model",
        partial(
            example_of,
            partial(clips.clip, shares=clips.SHARES_WITH_DAILY),
            board.example,
        ),
        2800,
        partial(as_module, weights.fitted_source, hidden=(12, 8), steps=12000, leap=1e-6),
        studies(*clips.EXERCISE),
    ),
    Recipe(
        "host_heart",
        "host",
        ANALYSIS / "models" / "heart.json",
        "eupnea.analysis.bulk.heart.TRACKER.model",
        partial(example_of, clips.clip, host_features.heart),
        2400,
        partial(host_weights.fitted_text, hidden=(15, 12), steps=4000, leap=1e-6),
        studies(*clips.EXERCISE),
        read=Model.read,
    ),
)
