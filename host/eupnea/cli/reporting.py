"""The `report` command."""

import json
import webbrowser
from collections.abc import Sequence
from pathlib import Path

from eupnea import report as reports
from eupnea.analysis.engines import Options, run
from eupnea.analysis.recorded import best_vitals, open_recording
from eupnea.cli.terminal import progress, say
from eupnea.errors import EupneaError
from eupnea.events import any_uncalibrated
from eupnea.formats.read import kind_of, read_signals
from eupnea.formats.replacing import check_ours, result_name
from eupnea.profile import Profile
from eupnea.report.page import write_page
from eupnea_node.vitals.oxygen import DEFAULT_CALIBRATION

_ORIGINS = {
    "host": "the host engine's values",
    "device": "the nodes' own values",
    "both": "the host engine's values, and the nodes' own where raw samples are missing",
}


def report(
    path: Path,
    out: Path | None,
    as_json: bool,
    kind: str | None,
    max_hr_bpm: float | None,
    options: Options,
    rate_hz: float | None,
    columns: Sequence[str] | None,
) -> None:
    if kind not in (None, *reports.KINDS):
        raise EupneaError(f"--kind takes night or workout, not {kind!r}")
    if not (out or as_json):
        out = Path(result_name(path, ".html"))
    if out:
        if out.suffix.lower() not in (".html", ".htm"):
            raise EupneaError(
                f"{out}: a report's name must end in .html; --json prints its figures"
            )
        check_ours(out)
    if kind_of(path) == "recording":
        subject = _recorded(path, None if options == Options() else options.profile)
    else:
        subject = _analysed(path, options, rate_hz, columns)
    figures = reports.figures(subject, kind, max_hr_bpm)
    if out:
        write_page(out, subject, figures)
    if as_json:
        print(json.dumps(figures, indent=2))
    else:
        say(f"Wrote {out}, as a {figures['kind']}, from {_ORIGINS[subject.engine]}.")


def show(path: Path) -> None:
    """Write a recording's report beside it, and open that."""
    out = path.with_suffix(".html")
    report(path, out, False, None, None, Options(), None, None)
    webbrowser.open(out.resolve().as_uri())


def _recorded(path: Path, profile: Profile | None) -> reports.Subject:
    recording = open_recording(path)
    with progress(path.name) as advance:
        best = best_vitals(recording, profile, advance)
    if not len(best.vitals):
        raise EupneaError(f"{path}: it holds no vitals")
    line = profile and profile.spo2
    uncalibrated = line == DEFAULT_CALIBRATION if line else any_uncalibrated(recording.nodes)
    engine = "device" if not best.from_host.any() else "both" if best.from_nodes.any() else "host"
    start, markers = recording.started_at, recording.markers()
    warnings = recording.warnings() + best.warnings
    return reports.Subject(
        path, best.vitals, start, markers, best.from_nodes, uncalibrated, warnings, engine
    )


def _analysed(
    path: Path, options: Options, rate_hz: float | None, columns: Sequence[str] | None
) -> reports.Subject:
    with progress(path.name) as advance:
        signals = read_signals(path, rate_hz, columns)
        vitals = run(signals, options, advance)
    uncalibrated = options.is_uncalibrated(signals)
    return reports.Subject(
        path, vitals, signals.started_at, signals.markers, None, uncalibrated, signals.notes
    )
