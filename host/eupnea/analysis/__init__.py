"""Vitals from signals that are already recorded."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from eupnea.analysis.engines import Engine, Options, run
from eupnea.errors import EupneaError
from eupnea.formats.read import read_signals
from eupnea.formats.read.assembly import signals_from_columns
from eupnea.formats.read.sound import sound_track
from eupnea.inputs import Input
from eupnea.signals import COLUMNS, Floats, Signals, Track
from eupnea.vitals import Vitals
from eupnea_node.vitals.reading import MOTION, SOUND


def analyze_file(
    path: str | Path,
    *,
    engine: Engine = "host",
    hr_method: str = "auto",
    resp_method: str = "auto",
    profile: str | Path | None = None,
    rate_hz: float | None = None,
    columns: Sequence[str] | None = None,
    dates: str | None = None,
) -> Vitals:
    """What `eupnea analyze` does to one file.

    Each of its notes is a warning, and the result's `inputs` tell which columns were used.
    """
    options = Options.checked(engine, hr_method, resp_method, profile)
    signals = read_signals(Path(path), rate_hz, columns, dates)
    for note in signals.notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return run(signals, options).made_from(signals.all_inputs)


def analyze(
    *,
    rate_hz: float | None = None,
    time_s: ArrayLike | None = None,
    ppg: ArrayLike | None = None,
    red: ArrayLike | None = None,
    ir: ArrayLike | None = None,
    green: ArrayLike | None = None,
    accel_g: ArrayLike | None = None,
    eda_us: ArrayLike | None = None,
    sound: ArrayLike | None = None,
    sound_rate_hz: int | None = None,
    heart_rate_bpm: ArrayLike | None = None,
    beat_interval_ms: ArrayLike | None = None,
    activity_count: ArrayLike | None = None,
    engine: Engine = "host",
    hr_method: str = "auto",
    resp_method: str = "auto",
    profile: str | Path | None = None,
) -> Vitals:
    """Analyse arrays of one length, sampled at `rate_hz` or at `time_s`. NaN is a missing sample.

    `ppg` may have any scale, offset and polarity; `red` and `ir` are raw counts; `green` beside
    them gives the pulse, and alone is `ppg`. `accel_g` has three columns.
    `sound` starts with them, at its own `sound_rate_hz`. Another device's `heart_rate_bpm`,
    `beat_interval_ms` and `activity_count` are as the columns of those names.
    """
    options = Options.checked(engine, hr_method, resp_method, profile)
    given = {"ppg": ppg, "red": red, "ir": ir, "green": green, "eda_us": eda_us, "time_s": time_s}
    given |= {"heart_rate_bpm": heart_rate_bpm, "beat_interval_ms": beat_interval_ms}
    given |= {"activity_count": activity_count}
    columns = {name: _array(name, data) for name, data in given.items() if data is not None}
    if accel_g is not None:
        columns |= zip(COLUMNS[MOTION], _array("accel_g", accel_g, 3).T, strict=True)
    if len({len(column) for column in columns.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(column)}" for name, column in columns.items())
        raise EupneaError(f"the arrays must be of one length, but {lengths}")
    times_s = columns.pop("time_s", None)
    tracks: dict[str, Track] = {}
    inputs: list[Input] = []
    if columns:
        signals = signals_from_columns(columns, times_s, rate_hz)
        tracks, inputs = signals.sites[""], signals.inputs
        for note in signals.notes:
            warnings.warn(note, stacklevel=2)
    if sound is not None:
        if not sound_rate_hz:
            raise EupneaError("sound needs its sound_rate_hz")
        samples, rate = _array("sound", sound), round(sound_rate_hz)
        seconds = (samples[at : at + rate] for at in range(0, len(samples), rate))
        tracks[SOUND] = sound_track(seconds, rate)
        inputs.append(Input("sound", SOUND, None, rate, None, ("", SOUND)))
    if not tracks:
        raise EupneaError("give at least one of ppg, red, ir, accel_g, eda_us and sound")
    return run(Signals({"": tracks}), options).made_from(inputs)


def _array(name: str, data: ArrayLike, *width: int) -> Floats:
    try:
        array = np.asarray(data, dtype=np.float64)
    except (TypeError, ValueError):
        raise EupneaError(f"{name} must be an array of numbers") from None
    if array.ndim == 0 or array.shape[1:] != width:
        raise EupneaError(f"{name} must have the shape {('n', *width)}, not {array.shape}")
    return array
