"""Training examples for the host's networks: clips through the host engine's own features."""

from collections.abc import Iterable

import numpy as np

from eupnea.analysis import bulk
from eupnea.analysis.bulk import sound_features
from eupnea.analysis.bulk.motion import Movement
from eupnea.analysis.bulk.pulses import Pulses
from eupnea.analysis.bulk.runs import Run, cut_into_runs
from eupnea.analysis.models import Features
from eupnea.signals import Floats, Track
from eupnea.vitals import Announced
from eupnea_node.vitals.reading import MOTION, PPG
from tools.training.examples import Clip, Example


def breath_light(clip: Clip) -> Example:
    """The heart rate is the beats' own, so that these examples need no other network."""
    module = bulk.breath_light
    pulses, movement = _front_ends(clip)
    hearts = [beats.reading() for beats in pulses.beats]
    accepted: list[Announced] = [[] for _ in hearts]
    bulk.accept_beats(pulses, hearts, movement.intensities_g[pulses.run.span], accepted)
    wanted = np.flatnonzero(pulses.run.seconds >= module.LEAST_S)
    inputs = (block for _, block, _ in module.features(pulses, hearts, accepted, wanted))
    rates = clip.truth_bpm(module.LEAST_S, module.LAG_S)
    return _example(inputs, (rates - module.FIRST_BPM) / module.STEP_BPM, clip)


def breath_sound(clip: Clip) -> Example:
    ends = np.arange(1, clip.length_s + 1) * clip.rate_hz
    inputs = (one for _, one in sound_features.features(clip.samples, ends) if one is not None)
    rates = clip.truth_bpm(sound_features.LEAST_S, bulk.breath_sound.LAG_S)
    bins = np.log(rates / sound_features.FIRST_BPM) / sound_features.LOG_STEP
    return _example(inputs, bins, clip)


def _front_ends(clip: Clip) -> tuple[Pulses, Movement]:
    count = clip.length_s + 1
    times_s = np.arange(len(clip.samples)) / clip.rate_hz

    def runs(stream: str, values: Floats) -> list[Run]:
        return cut_into_runs(stream, Track(times_s, values, raw=False), count)[0]

    movement = Movement([] if clip.motion is None else runs(MOTION, clip.motion), count)
    (run,) = runs(PPG, clip.samples[:, None])
    return Pulses(run, movement.intensities_g[run.span]), movement


def _example(inputs: Iterable[Features], bins: Floats, clip: Clip) -> Example:
    return Example.of(np.concatenate(list(inputs), axis=1).swapaxes(0, 1), bins, clip.sources)
