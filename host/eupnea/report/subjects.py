"""From any file that can be analysed to what its report is made of."""

from collections.abc import Sequence
from pathlib import Path

from eupnea.analysis.engines import Options, Progress, run
from eupnea.analysis.recorded import best_vitals, open_recording
from eupnea.errors import EupneaError
from eupnea.events import any_uncalibrated
from eupnea.formats.read import kind_of, read_signals
from eupnea.profile import Profile
from eupnea.report import Subject
from eupnea.signals import COLUMNS, LOGGED
from eupnea_node.vitals.oxygen import DEFAULT_CALIBRATION


def subject_of(
    path: Path,
    options: Options,
    rate_hz: float | None = None,
    columns: Sequence[str] | None = None,
    progress: Progress = lambda *_: None,
    dates: str | None = None,
) -> Subject:
    if kind_of(path) == "recording":
        return _recorded(path, None if options == Options() else options.profile, progress)
    signals = read_signals(path, rate_hz, columns, dates)
    streams = {stream for tracks in signals.sites.values() for stream in tracks}
    return Subject(
        path,
        run(signals, options, progress),
        signals.started_at,
        signals.markers,
        uncalibrated=options.is_uncalibrated(signals),
        warnings=signals.notes,
        passed_through=tuple(COLUMNS[stream][0] for stream in LOGGED if stream in streams),
        has_samples=bool(streams.difference(LOGGED)),
        inputs=signals.all_inputs,
    )


def _recorded(path: Path, profile: Profile | None, progress: Progress) -> Subject:
    recording = open_recording(path)
    best = best_vitals(recording, profile, progress)
    if not len(best.vitals):
        raise EupneaError(f"{path}: it holds no vitals")
    line = profile and profile.spo2
    uncalibrated = line == DEFAULT_CALIBRATION if line else any_uncalibrated(recording.nodes)
    engine = "device" if not best.from_host.any() else "both" if best.from_nodes.any() else "host"
    start, markers = recording.started_at, recording.markers()
    warnings = recording.warnings() + best.warnings
    return Subject(
        path,
        best.vitals,
        start,
        markers,
        best.from_nodes,
        uncalibrated,
        warnings,
        engine,
        inputs=best.inputs,
    )
