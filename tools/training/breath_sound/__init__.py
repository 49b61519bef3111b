"""The models of breathing from sound."""

from functools import partial

from eupnea.analysis.models import Model
from tools.datasets import studies
from tools.training import host_features, host_weights, weights
from tools.training.breath_sound import board, clips
from tools.training.recipe import ANALYSIS, VITALS, Recipe, as_module, example_of

RECIPES = (
    Recipe(
        "breath_sound",
        "device",
        VITALS / "breath" / "sound_weights.py",
        "eupnea_node.vitals.breath.sound_auto.SoundAuto.model",
        partial(example_of, clips.clip, board.example),
        5000,
        partial(as_module, weights.fitted_source, hidden=(15, 10), steps=16000, leap=2e-4),
        studies(*clips.SETS),
    ),
    Recipe(
        "host_breath_sound",
        "host",
        ANALYSIS / "models" / "breath_sound.json",
        "eupnea.analysis.bulk.breath_sound.TRACKER.model",
        partial(example_of, clips.clip, host_features.breath_sound),
        5000,
        partial(host_weights.fitted_text, hidden=(15, 12), steps=8000, leap=1e-4),
        read=Model.read,
    ),
)
