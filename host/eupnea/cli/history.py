"""The `history` command."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from eupnea.cli.analyzing import results
from eupnea.cli.reporting import check_page_name
from eupnea.cli.terminal import complain, say
from eupnea.errors import EupneaError
from eupnea.report import history as histories
from eupnea.report.history import cache, page
from eupnea.report.history.entries import Job, Outcome
from eupnea.report.history.finding import find

_DEFAULT_OUT = Path("history.html")


def history(named: Sequence[Path], out: Path | None, as_json: bool, model: Job) -> bool:
    """Each file is read as `model` says. Returns whether all that were named could be read.

    A stray file in a folder is told of, but is no failure.
    """
    out = out or (None if as_json else _DEFAULT_OUT)
    if out:
        check_page_name(out)
        page.check_target(out)
    outcomes = _outcomes(named, model)
    figures = histories.figures(outcomes, model.max_hr_bpm)
    for unread in figures["unread"]:
        complain(f"{unread['path']}: {unread['cause']}")
    if not figures["entries"]:
        if figures["unread"]:
            return False
        raise EupneaError(
            f"{', '.join(map(str, named))}: no recordings were found: "
            "make one with `eupnea record` or `eupnea download`"
        )
    if not all(one.is_kept for one in outcomes):
        complain(f"{cache.folder()}: it cannot be written, so the files will be analysed each time")
    if out:
        page.write_pages(out, figures, outcomes)
    if as_json:
        print(json.dumps(figures, indent=2))
    elif out:
        if summary := " ".join(page.sentences(figures)):
            say(summary)
        contents = page.contents(figures["entries"])
        say(f"Wrote {out}, of {contents}, and a report of each in {page.reports_folder(out)}.")
    return not any(Path(unread["path"]) in named for unread in figures["unread"])


def _outcomes(named: Sequence[Path], model: Job) -> list[Outcome]:
    found = find(named)
    jobs = [replace(model, path=path) for path in found.paths]
    known = {job.path: outcome for job in jobs if (outcome := job.recall())}
    known |= {one.path: one for one in results([job for job in jobs if job.path not in known])}
    cache.forget_deleted(found.paths)
    unsearched = [Outcome(folder, fault=fault) for folder, fault in found.faults.items()]
    return [known[path] for path in found.paths] + unsearched
