"""Fits the host's sound network."""

import io
import zipfile
from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np

from eupnea.analysis.breath import sound_network
from eupnea.analysis.breath.sound_network import DILATIONS, LOG_STEP, STEP_S
from eupnea_node.vitals.sound import BANDS
from tools.training.breath_sound.clips import SIMULATED, SoundClip
from tools.training.breath_sound.curves import CLIP_S
from tools.training.breath_sound.fit import Array, Parameters, Trainer, chain

_WIDTH, _CHANNELS, _FIRST, _SECOND = 32, 8, 32, 24  # units of the encoder, and of the head
_ROWS = 10 * _CHANNELS + 4  # that the head reads for each bin
_REHEARSED = 4500  # clips of the first fit that the tuning sees again


def _score(parameters: Parameters, half_db: Array, lengths_s: Array) -> Array:
    heard = (jnp.arange(CLIP_S) < lengths_s[:, None]).astype(jnp.float32)
    echoes = sound_network.loop_echo(half_db / 2, heard)[:, None].repeat(CLIP_S // STEP_S, axis=1)
    return sound_network.score(parameters, half_db / 2, heard, echoes)


_MIDDLES_S = np.arange(STEP_S // 2, CLIP_S, STEP_S)
TRAINER = Trainer(
    _score,
    {
        "encoder0": ((_WIDTH, 6 * BANDS), 0.1),
        "encoder0_bias": ((_WIDTH,), 0.1),
        "deviations": ((_WIDTH, BANDS), 0.05),
        **{f"encoder{at + 1}": ((_WIDTH, 3 * _WIDTH), 0.03) for at in range(len(DILATIONS))},
        **{f"encoder{at + 1}_bias": ((_WIDTH,), 0) for at in range(len(DILATIONS))},
        "channels": ((_CHANNELS, _WIDTH), 0.1),
        "shared": ((_FIRST, _CHANNELS + 1), 0.1),
        "position": ((_FIRST,), 0.2),
        "head1": ((_FIRST, _ROWS), 0.13),
        "head1_bias": ((_FIRST,), 0),
        "overall": ((_SECOND, _FIRST), 0.05),
        "head2": ((_SECOND, _FIRST), 0.22),
        "head2_bias": ((_SECOND,), 0),
        "head3": ((2, _SECOND), 0.1),
        "head3_bias": ((2,), 0),
    },
    LOG_STEP,
    _MIDDLES_S,
    _MIDDLES_S,
    both_ways=True,
    steps=(5000, 300),
    rates=(0.008, 0.002),
)


def pretrain(simulated: Sequence[SoundClip]) -> Parameters:
    """The recurring noises, which come last, are kept for the tuning."""
    return TRAINER.pretrain(simulated[:SIMULATED])


def fitted_file(clips: Sequence[SoundClip], notice: str, start: Parameters) -> bytes:
    return weights_file(TRAINER.tune(clips[SIMULATED - _REHEARSED :], start), notice)


def weights_file(parameters: Parameters, notice: str) -> bytes:
    moves, *switches = chain(parameters)
    arrays = parameters | {"moves": np.asarray(moves), "switches": np.array(switches, np.float32)}
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **arrays)
    with zipfile.ZipFile(file, "a") as archive:
        archive.comment = notice.encode()
    return file.getvalue()
