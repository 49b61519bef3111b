"""What is fitted must be what the board runs."""

import numpy as np
import pytest

from eupnea_node.vitals.breath.sound_features import BINS, SoundFeatures
from eupnea_node.vitals.front_end import FrontEnd
from eupnea_node.vitals.sound import FRAMES_PER_S, SILENCE_DB
from tests.support import finish

pytest.importorskip("jax", reason="training needs the `research` extra")
pytest.importorskip("optax", reason="training needs the `research` extra")

from tools.training.breath_sound import board, clips
from tools.training.recipe import read_module


def test_the_firmware_gives_the_outputs_that_training_saw(tmp_path, monkeypatch):
    monkeypatch.setattr(board, "jnp", np)  # which spares the time of compiling
    parameters, clip = board.TRAINER.initial(), clips.clip(2)
    (tmp_path / "weights.py").write_text(board.source(parameters), encoding="utf-8")
    model, front = read_module(tmp_path / "weights.py"), FrontEnd(["sound"])
    features, outputs = SoundFeatures(front), []
    for second, frames in enumerate(clip.half_db.reshape(-1, FRAMES_PER_S, 9), 1):
        front.sound = [frames / 2 + SILENCE_DB]
        finish(features.encoder.update(model.encoder))
        if second in board.ENDS_S:
            shared = finish(features.fill())
            outputs.append(finish(model.network.outputs(front.workspace.table(BINS), shared)))
    fitted = board.score(parameters, clip.half_db[None].astype(float))[0]
    assert fitted.std() > 0.2
    np.testing.assert_allclose(outputs, fitted, atol=0.06)  # the channels are kept in bytes
