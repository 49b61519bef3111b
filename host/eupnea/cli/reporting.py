"""The `report` command."""

import json
import webbrowser
from collections.abc import Sequence
from pathlib import Path

from eupnea import report as reports
from eupnea.analysis.engines import Options
from eupnea.cli.summary import account
from eupnea.cli.terminal import progress, say
from eupnea.errors import EupneaError
from eupnea.formats.replacing import check_ours, result_name
from eupnea.report.page import write_page
from eupnea.report.subjects import subject_of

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
    dates: str | None = None,
) -> None:
    if kind not in (None, *reports.KINDS):
        raise EupneaError(f"--kind takes night or workout, not {kind!r}")
    if not (out or as_json):
        out = Path(result_name(path, ".html"))
    if out:
        check_page_name(out)
        check_ours(out)
    with progress(path.name) as advance:
        subject = subject_of(path, options, rate_hz, columns, advance, dates)
    figures = reports.figures(subject, kind, max_hr_bpm)
    if out:
        write_page(out, subject, figures)
    if as_json:
        print(json.dumps(figures, indent=2))
    else:
        origin = _ORIGINS[subject.engine] if subject.has_samples else "another device's values"
        say(" ".join(figures["summary"]))
        for line in account(subject.inputs, subject.warnings):
            say(line)
        say(f"Wrote {out}, as a {figures['kind']}, from {origin}.")


def check_page_name(out: Path) -> None:
    if out.suffix.lower() not in (".html", ".htm"):
        raise EupneaError(f"{out}: a report's name must end in .html; --json prints its figures")


def show(path: Path) -> None:
    """Write a recording's report beside it, and open that."""
    out = path.with_suffix(".html")
    report(path, out, False, None, None, Options(), None, None)
    webbrowser.open(out.resolve().as_uri())
