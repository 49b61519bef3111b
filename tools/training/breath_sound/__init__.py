"""The models of breathing from sound."""

from functools import partial
from pathlib import Path

from tools.datasets import studies
from tools.training.breath_sound import board, clips, host
from tools.training.recipe import ANALYSIS, VITALS, Recipe, as_module

RECIPES = (
    Recipe(
        "breath_sound",
        "device",
        VITALS / "breath" / "sound_weights.py",
        "eupnea_node.vitals.breath.sound_auto.SoundAuto.model",
        clips.clip,
        clips.COUNT,
        partial(as_module, board.fitted_source),
        studies(*clips.SETS),
    ),
    Recipe(
        "host_breath_sound",
        "host",
        ANALYSIS / "breath" / "sound_weights.npz",
        "eupnea.analysis.breath.sound.WEIGHTS_FILE",
        clips.clip,
        clips.SIMULATED,
        host.fitted_file,
        read=Path,
        simulated=True,
    ),
)
