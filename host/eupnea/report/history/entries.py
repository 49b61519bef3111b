"""One file's line in the history, and its report."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from eupnea import report
from eupnea.analysis.engines import Options, Progress
from eupnea.errors import EupneaError
from eupnea.metrics import SLEEP_STAGES
from eupnea.report.history import cache
from eupnea.report.history.finding import is_export
from eupnea.report.page import render
from eupnea.report.subjects import subject_of
from eupnea.report.words import evening_of
from eupnea_node.vitals.reading import HEART_RATE

Entry = dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    """A file has either an entry and a page, or a fault."""

    path: Path
    entry: Entry = field(default_factory=dict)
    page: bytes = b""
    fault: str = ""
    is_export: bool = False
    fingerprint: str = ""  # the same for copies of one recording
    heart_rates: Sequence[tuple[float, int]] = ()  # of a workout: each rate, and its seconds
    is_kept: bool = True  # False if the cache could not be written


@dataclass(frozen=True)
class Job:
    path: Path
    options: Options = field(default_factory=Options)
    max_hr_bpm: float | None = None
    rate_hz: float | None = None
    columns: Sequence[str] | None = None
    dates: str | None = None

    def recall(self) -> Outcome | None:
        """The outcome of an earlier `do`, if it still holds. Only a workout uses the maximum."""
        if not (found := cache.load(self.path, self._stamp())):
            return None
        facts, page = found
        if facts.pop("max_hr_bpm") != self.max_hr_bpm and facts["entry"].get("kind") == "workout":
            return None
        return Outcome(self.path, page=page, **facts)

    def do(self, advance: Progress = lambda *_: None) -> Outcome:
        """A fault is not kept, since it may pass, unless the file is only an export."""
        stamp, page = self._stamp(), b""
        facts: dict[str, Any] = {"entry": {}, "is_export": is_export(self.path)}
        try:
            subject = subject_of(
                self.path, self.options, self.rate_hz, self.columns, advance, self.dates
            )
            figures = report.figures(subject, None, self.max_hr_bpm)
            page = render(subject, figures, script_beside=True)
            facts |= _facts(subject, figures)
        except EupneaError as error:
            facts["fault"] = str(error).removeprefix(f"{self.path}: ")
        except MemoryError:
            facts["fault"] = "there is not enough memory for it: split it"
        except Exception as error:  # so that the other files are still done
            facts["fault"] = f"could not be analysed ({error!r}): if it is whole, report this"
        if "fault" in facts and not facts["is_export"]:
            return Outcome(self.path, **facts)
        is_kept = cache.keep(self.path, stamp, facts | {"max_hr_bpm": self.max_hr_bpm}, page)
        return Outcome(self.path, page=page, is_kept=is_kept, **facts)

    def _stamp(self) -> str:
        return cache.stamp(self.path, repr((self.options, self.rate_hz, self.columns, self.dates)))


def _facts(subject: report.Subject, figures: dict[str, Any]) -> dict[str, Any]:
    heart = subject.vitals.column(HEART_RATE)
    effort = heart[np.isfinite(heart) & (figures["kind"] == "workout")]
    rates, seconds = np.unique(np.floor(10 * effort + 1e-6) / 10, return_counts=True)
    measured = {
        key: one
        for key, one in figures.items()
        if key not in ("file", "warnings", "zones", "columns")
    }
    return {
        "entry": _entry(subject, figures),
        "fingerprint": hashlib.sha256(json.dumps(measured).encode()).hexdigest(),
        "heart_rates": list(zip(rates.tolist(), seconds.tolist(), strict=True)),
    }


def _entry(subject: report.Subject, figures: dict[str, Any]) -> Entry:
    def part(key: str, inner: str) -> Any:
        return (figures.get(key) or {}).get(inner)

    kind, start = figures["title"].lower(), subject.started_at
    day = start and (evening_of(start) if kind == "night" else start.date())
    return {
        "kind": kind,
        "date": day and day.isoformat(),
        **{key: figures[key] for key in ("started_at", "duration_s", "virtual")},
        **{f"{key}_s": part("sleep", f"{key}_s") for key in ("asleep", *SLEEP_STAGES)},
        **{key: figures.get(key) for key in ("resting_heart_rate_bpm", "rmssd_ms", "odi3", "odi4")},
        "resp_rate_bpm": part("resp_rate_bpm", "median"),
        "disturbed_minutes_per_hour": part("disturbed_breathing", "minutes_per_hour"),
        "heart_rate_bpm": part("heart_rate_bpm", "median"),
        "peak_heart_rate_bpm": figures.get("peak_heart_rate_bpm"),
    }
