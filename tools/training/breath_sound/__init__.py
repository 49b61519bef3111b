"""The models of breathing from sound."""

from functools import partial
from pathlib import Path

from tools.training.breath_sound import board, clips, host
from tools.training.recipe import ANALYSIS, VITALS, Recipe, as_module

_STUDIES = ("ptit", "breath-rrujo", "breath-nose+no-breath")

RECIPES = (
    Recipe(
        "breath_sound",
        "device",
        VITALS / "breath" / "sound_weights.py",
        "eupnea_node.vitals.breath.sound_auto.SoundAuto.model",
        clips.clip,
        clips.COUNT,
        partial(as_module, board.fitted_source),
        _STUDIES,
        pretrain=board.TRAINER.pretrain,
    ),
    Recipe(
        "host_breath_sound",
        "host",
        ANALYSIS / "breath" / "sound_weights.npz",
        "eupnea.analysis.breath.sound.WEIGHTS_FILE",
        clips.clip,
        clips.COUNT,
        host.fitted_file,
        _STUDIES,
        read=Path,
        pretrain=host.pretrain,
    ),
)
