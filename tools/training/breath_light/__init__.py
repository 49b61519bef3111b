"""The models of breathing from the PPG."""

from functools import partial

from eupnea.analysis.models import Model
from tools.datasets import studies
from tools.training import host_features, host_weights, weights
from tools.training.breath_light import board, clips, tables
from tools.training.recipe import ANALYSIS, VITALS, Recipe, as_module, example_of

RECIPES = (
    Recipe(
        "breath_light",
        "device",
        VITALS / "breath" / "light_weights.py",
        "eupnea_node.vitals.breath.light_auto.LightAuto.model",
        partial(
            example_of,
            partial(clips.clip, sets=clips.SETS + clips.HEALTHY),
            board.example,
        ),
        4000,
        partial(as_module, weights.fitted_source, hidden=(15, 10), steps=14000, leap=2e-4),
        studies(*clips.SETS, *clips.HEALTHY),
    ),
    Recipe(
        "breath_tables",
        "device",
        ANALYSIS / "breath_tables.py",
        "eupnea.analysis.breath_host.ZonedOrWeighted.model",
        tables.make,
        700,
        partial(as_module, tables.fitted_source),
    ),
    Recipe(
        "host_breath_light",
        "host",
        ANALYSIS / "models" / "breath_light.json",
        "eupnea.analysis.bulk.breath_light.TRACKER.model",
        partial(example_of, clips.clip, host_features.breath_light),
        3000,
        partial(host_weights.fitted_text, hidden=(15, 12), steps=4500, leap=1e-4),
        read=Model.read,
    ),
)
