"""Training examples for the board's networks: clips through the firmware's own features."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from eupnea.signals import Floats
from eupnea_node.vitals.breath import light_features, sound_features
from eupnea_node.vitals.filters import RATE_HZ
from eupnea_node.vitals.front_end import FrontEnd
from eupnea_node.vitals.heart import features as heart_features
from eupnea_node.vitals.heart.peaks import Peaks
from eupnea_node.vitals.heart.variability import Variability
from eupnea_node.vitals.reading import HEART_RATE, MOTION, PPG, SOUND
from tools.training.examples import Clip, Example

if TYPE_CHECKING:
    from eupnea_node.vitals.estimator import Work


def heart(clip: Clip) -> Example:
    front, warm_s = FrontEnd([PPG]), 6
    features = heart_features.HeartFeatures(front)
    streams = {PPG: clip.samples[None]}
    if clip.motion is not None:
        streams[MOTION] = clip.motion.T
    inputs = [
        _inputs(front, features.fill(), heart_features.BINS)
        for second in _seconds(front, streams)
        if second >= warm_s
    ]
    bins = clip.truth_bpm(warm_s, lag_s=4, growing=False) / heart_features.BIN_BPM
    return Example.of(inputs, bins - heart_features.FIRST_BIN, clip.sources)


def follow_beats(wave: Floats) -> Iterator[tuple[FrontEnd, light_features.LightFeatures]]:
    """At each second from 1, with `peaks` for the heart rate."""
    front = FrontEnd([PPG])
    features, peaks, variability = light_features.LightFeatures(front), Peaks(front), Variability()
    for _ in _seconds(front, {PPG: wave[None]}):
        front.readings[HEART_RATE] = rate = peaks.read()
        variability.update(rate, front.beats(), front.light.wave.total, 0, front.cycles)
        features.modulations.update()
        features.baseline.update()
        yield front, features


def breath_light(clip: Clip) -> Example:
    warm_s, every_s = 20, light_features.EVERY_S
    inputs = [
        _inputs(front, features.fill(), light_features.BINS)
        for front, features in follow_beats(clip.samples)
        if front.second in range(warm_s, clip.length_s + 1, every_s)
    ]
    bins = clip.truth_bpm(warm_s, lag_s=16)[::every_s] / light_features.STEP_BPM
    return Example.of(inputs, bins - light_features.FIRST_BIN, clip.sources)


def breath_sound(clip: Clip) -> Example:
    front, warm_s, every_s = FrontEnd([SOUND]), 10, sound_features.EVERY_S
    features, inputs = sound_features.SoundFeatures(front), []
    for second in range(1, clip.length_s + 1):
        front.sound = [clip.samples[(second - 1) * clip.rate_hz : second * clip.rate_hz]]
        features.envelope.update()
        if second in range(warm_s, clip.length_s + 1, every_s):
            inputs.append(_inputs(front, features.fill(), sound_features.BINS))
    rates = clip.truth_bpm(warm_s, lag_s=10)[::every_s]
    bins = np.log(rates / sound_features.FIRST_BPM) / sound_features.LOG_STEP
    return Example.of(inputs, bins, clip.sources)


def _seconds(front: FrontEnd, streams: dict[str, Floats]) -> Iterator[int]:
    """Feed rows of samples at `RATE_HZ` a second at a time, and begin that second."""
    for stream in streams:
        front.reset(stream, RATE_HZ)
    for second in range(1, streams[PPG].shape[1] // RATE_HZ + 1):
        for stream, rows in streams.items():
            front.add(stream, rows[:, (second - 1) * RATE_HZ : second * RATE_HZ], RATE_HZ, False)
        front.begin(second)
        yield second


def _inputs(front: FrontEnd, work: "Work[list[float]]", bins: int) -> Floats:
    """A row for each input: those of each bin, and then those that all bins share."""
    try:
        while True:
            next(work)
    except StopIteration as done:
        return np.vstack((front.workspace.table(bins), np.outer(done.value, np.ones(bins))))
