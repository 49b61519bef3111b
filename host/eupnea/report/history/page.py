"""The history's page, and beside it a folder of the reports to which it links."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime
from itertools import groupby
from pathlib import Path
from typing import Any
from urllib.parse import quote

from eupnea.errors import EupneaError, about
from eupnea.formats.replacing import NOT_OURS, check_ours, result_name, staged
from eupnea.report.history import cache, plots
from eupnea.report.history.entries import Entry, Outcome
from eupnea.report.history.usual import LEAST_NIGHTS, NIGHTS, TRENDS
from eupnea.report.page import filled
from eupnea.report.plotly_script import plotly_script
from eupnea.report.words import counted, listed, long_date, rough
from eupnea.report.workout import ZONE_EDGES_PCT

_REPORT_NAME = re.compile(r"[\w-]*-[0-9a-f]{10}\.html")
_NAME_LETTERS = 40
_SCRIPT_START = b"/**\n* plotly.js"


def reports_folder(out: Path) -> Path:
    return out.with_name(f"{out.stem}-reports")


def check_target(out: Path) -> None:
    check_ours(out)
    if os.path.lexists(folder := reports_folder(out)) and not folder.is_dir():
        raise EupneaError(
            f"{folder}: it is a file, where the reports would go: choose another --out"
        )


def write_pages(out: Path, figures: dict[str, Any], outcomes: Sequence[Outcome]) -> None:
    """Also sets each entry's `report`. The reports share one copy of the chart script."""
    check_target(out)
    folder, pages = reports_folder(out), {str(one.path): one.page for one in outcomes}
    _write_script(folder / plotly_script().name)
    for entry in figures["entries"]:
        entry["report"] = str(_write_report(folder, Path(entry["path"]), pages[entry["path"]]))
    _write(out, _render(figures, folder))
    current = {entry["report"] for entry in figures["entries"]}
    for path in folder.iterdir():
        if _REPORT_NAME.fullmatch(path.name) and str(path) not in current:
            with suppress(EupneaError, OSError):
                check_ours(path)
                path.unlink()


def _write_script(path: Path) -> None:
    script = plotly_script().read_bytes()
    with about(path):
        old = path.read_bytes() if path.exists() else b""
        if old and not old.startswith(_SCRIPT_START):
            raise EupneaError(NOT_OURS)
    if old != script:
        _write(path, script)


def _write_report(folder: Path, source: Path, page: bytes) -> Path:
    """Its name is safe on any system, and tells apart files of one name in different folders.

    Should someone else's file have that name, the report takes another.
    """
    stem = re.sub(r"[^A-Za-z0-9_]+", "-", result_name(source, ""))[:_NAME_LETTERS].strip("-")
    while True:
        path = folder / f"{stem or 'report'}-{cache.name_of(source)[:10]}.html"
        with about(path):
            if path.is_file() and path.read_bytes() == page:
                return path
        try:
            check_ours(path)
        except EupneaError:
            stem += "_"
        else:
            _write(path, page)
            return path


def _write(path: Path, content: bytes) -> None:
    with staged(path) as partial:
        partial.write_bytes(content)


def _render(figures: dict[str, Any], folder: Path) -> bytes:
    entries = [_shown(entry, folder) for entry in figures["entries"]]
    names = [entry["file"] for entry in entries]
    for entry in entries:
        entry["name"] = entry["path"] if names.count(entry["file"]) > 1 else entry["file"]
    nights = [entry for entry in entries if entry["counted"] and entry["kind"] == "night"]
    months = groupby(
        reversed(entries), lambda one: f"{one['day']:%B %Y}" if one["day"] else "No date"
    )
    return filled(
        "history.html",
        f=figures,
        span=_span(entries),
        summary=list(sentences(figures)),
        trends=TRENDS,
        plots=list(filter(None, (plots.trend_plot(trend, nights) for trend in TRENDS))),
        date_ticks=plots.date_ticks(nights),
        weeks=plots.week_plot(figures["weeks"]),
        zones_from_bpm=[share * figures["max_heart_rate_bpm"] / 100 for share in ZONE_EDGES_PCT],
        months=[(month, list(own)) for month, own in months],
        short_date=plots.short_date,
        least_nights=LEAST_NIGHTS,
        usual_nights=NIGHTS,
    )


def _shown(entry: Entry, folder: Path) -> Entry:
    return entry | {
        "day": entry["date"] and date.fromisoformat(entry["date"]),
        "start": entry["started_at"] and datetime.fromisoformat(entry["started_at"]),
        "link": f"{quote(os.fsencode(folder.name))}/{Path(entry['report']).name}",
    }


def _span(entries: Sequence[Entry]) -> str:
    days = [entry["day"] for entry in entries if entry["day"]]
    ends = (f"{day.day} {day:%B %Y}" for day in (min(days), max(days))) if days else ()
    return ", ".join(filter(None, (contents(entries), " to ".join(dict.fromkeys(ends)))))


def contents(entries: Sequence[Entry]) -> str:
    """As in "12 nights and 3 workouts"."""
    kinds = [entry["kind"] for entry in entries if not entry["duplicate_of"]]
    return listed(
        [counted(kinds.count(one), one) for one in ("night", "workout", "rest") if one in kinds]
    )


def sentences(figures: dict[str, Any]) -> Iterator[str]:
    """How the latest night stood against the usual, and the latest week's workouts."""
    nights = [one for one in figures["entries"] if one["counted"] and one["kind"] == "night"]
    if nights:
        yield from _latest_night(nights[-1], len(nights))
    if figures["weeks"] and (week := figures["weeks"][-1])["monday"]:
        workouts = f"{counted(week['workouts'], 'workout')}, of {rough(week['duration_s'])} in all"
        yield f"In the week from {plots.short_date(week['monday'])} you recorded {workouts}."


def _latest_night(night: Entry, count: int) -> Iterator[str]:
    if night["date"]:
        slept = f", when you slept about {rough(night['asleep_s'])}" if night["asleep_s"] else ""
        yield f"Your latest night was {long_date(date.fromisoformat(night['date']))}{slept}."
    if count < LEAST_NIGHTS:
        yield f"Your usual range will show after {counted(LEAST_NIGHTS - count, 'more night')}."
    if not night["date"]:
        yield "No night has a date, so they stand in the order of their names."
    elif night["usual"]:
        unusual = [
            f"{trend.phrase} was {night['usual'][trend.key]['is']}"
            for trend in TRENDS
            if night["usual"].get(trend.key, {}).get("is") in ("above", "below")
        ]
        subject = f"Your {listed(unusual)}" if unusual else "All its figures were within"
        yield f"{subject} your usual range."
