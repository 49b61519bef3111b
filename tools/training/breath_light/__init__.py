"""The models of breathing from the PPG."""

from functools import partial

from eupnea.analysis.arrays.weights import load_weights
from tools.training.breath_light import board, clips, host, tables
from tools.training.recipe import ANALYSIS, VITALS, Recipe, as_module, example_of

# The last leaves out everyone who is healthy and awake.
_STUDIES = (*clips.HOSPITAL, "paced-marsh+rest-padua")

RECIPES = (
    Recipe(
        "breath_light",
        "device",
        VITALS / "breath" / "light_weights.py",
        "eupnea_node.vitals.breath.light_auto.LightAuto.model",
        partial(example_of, clips.clip, board.example),
        2500,
        partial(as_module, board.fitted_source),
        _STUDIES,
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
        _STUDIES,
        load_weights,
        pretrain=host.pretrain,
    ),
)
