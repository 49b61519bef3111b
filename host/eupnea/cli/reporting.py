"""The `report` command."""

import json
import webbrowser
from collections.abc import Sequence
from pathlib import Path

from eupnea import report as reports
from eupnea.analysis.engines import Options, run
from eupnea.cli.terminal import progress, say
from eupnea.errors import EupneaError
from eupnea.formats.read import kind_of, read_signals
from eupnea.formats.replacing import check_ours, result_name
from eupnea.recording.reader import open_recording
from eupnea.report.page import write_page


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
    if kind_of(path) == "recording" and options == Options():
        subject = _recorded(path)
    else:
        subject = _analysed(path, options, rate_hz, columns)
    figures = reports.figures(subject, kind, max_hr_bpm)
    if out:
        write_page(out, subject, figures)
    if as_json:
        print(json.dumps(figures, indent=2))
    else:
        say(f"Wrote {out}, as a {figures['kind']}.")


def show(path: Path) -> None:
    """Write a recording's report beside it, and open that."""
    out = path.with_suffix(".html")
    report(path, out, False, None, None, Options(), None, None)
    webbrowser.open(out.resolve().as_uri())


def _recorded(path: Path) -> reports.Subject:
    """What the nodes computed, which unlike the raw signals covers their time out of range."""
    recording = open_recording(path)
    vitals = recording.vitals()
    if not len(vitals):
        raise EupneaError(f"{path}: it holds no vitals")
    uncalibrated = not any(node.calibrated for node in recording.nodes)
    start, markers = recording.started_at, recording.markers()
    return reports.Subject(path, vitals, start, markers, True, uncalibrated, recording.warnings())


def _analysed(
    path: Path, options: Options, rate_hz: float | None, columns: Sequence[str] | None
) -> reports.Subject:
    with progress(path.name) as advance:
        signals = read_signals(path, rate_hz, columns)
        vitals = run(signals, options, advance)
    uncalibrated = options.is_uncalibrated(signals)
    return reports.Subject(
        path, vitals, signals.started_at, signals.markers, False, uncalibrated, signals.notes
    )
