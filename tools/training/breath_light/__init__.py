"""The models of breathing from the PPG."""

from functools import partial

from eupnea.analysis.arrays.weights import load_weights
from tools.datasets import studies
from tools.training.breath_light import board, clips, host, tables
from tools.training.recipe import ANALYSIS, VITALS, Recipe, as_module, example_of

RECIPES = (
    Recipe(
        "breath_light",
        "device",
        VITALS / "breath" / "light_weights.py",
        "eupnea_node.vitals.breath.light_auto.LightAuto.model",
        partial(example_of, clips.clip, board.example),
        2500,
        partial(as_module, board.fitted_source),
        studies(*clips.SHARES),
        pretrain=board.pretrain,
    ),
    Recipe(
        "breath_tables",
        "device",
        ANALYSIS / "breath" / "zoned_weighted_tables.py",
        "eupnea.analysis.breath.zoned_weighted.ZonedOrWeighted.model",
        tables.make,
        700,
        partial(as_module, tables.fitted_source),
    ),
    Recipe(
        "host_breath_light",
        "host",
        ANALYSIS / "breath" / "light_weights.npz",
        "eupnea.analysis.breath.light.WEIGHTS",
        host.example,
        6000,
        host.fitted_file,
        studies(*clips.SHARES),
        load_weights,
        pretrain=host.pretrain,
    ),
)
