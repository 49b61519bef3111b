"""Where the history's points, bands and bars go, in percent of each plot's width and height."""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import accumulate, pairwise
from typing import Any

from eupnea.report.history.entries import Entry
from eupnea.report.history.usual import Trend

_LONGEST_GAP_DAYS = 7  # as drawn, so that one old file does not squeeze the rest
_DATE_TICKS = 5
_MONTHLY_DAYS = 200  # over this, a tick names its month and year
_MOST_WEEKS = 53
_LEAST_WEEKS = 6


def places(nights: Sequence[Entry]) -> list[float]:
    """Each night's distance across. Nights with no date stand a day apart, before the others."""
    days = [night["date"] and date.fromisoformat(night["date"]) for night in nights]
    steps = (min(_LONGEST_GAP_DAYS, (b - a).days) if a and b else 1 for a, b in pairwise(days))
    offsets = list(accumulate(steps, initial=0))[: len(nights)]
    return [round(100 * (offset + 0.5) / (offsets[-1] + 1), 2) for offset in offsets]


def date_ticks(nights: Sequence[Entry]) -> list[tuple[float, str]]:
    """The dates of a few nights that are about evenly apart."""
    dates = dict(zip(places(nights), (night["date"] for night in nights), strict=True))
    wanted = [100 * (at + 0.5) / _DATE_TICKS for at in range(_DATE_TICKS)] if dates else []
    nearest = sorted({min(dates, key=lambda x: abs(x - aim)) for aim in wanted})
    known = [date.fromisoformat(one) for one in dates.values() if one]
    form = "%b %Y" if known and (known[-1] - known[0]).days > _MONTHLY_DAYS else ""
    return [(x, text) for text, x in {short_date(dates[x], form): x for x in nearest}.items()]


def short_date(text: str | None, form: str = "") -> str:
    day = text and date.fromisoformat(text)
    return day.strftime(form or f"{day.day} %b") if day else "No date"


def trend_plot(trend: Trend, nights: Sequence[Entry]) -> dict[str, Any] | None:
    having = [
        (x, night)
        for x, night in zip(places(nights), nights, strict=True)
        if night[trend.key] is not None
    ]
    if not having:
        return None
    ranges = [(x, night["usual"][trend.key]) for x, night in having if trend.key in night["usual"]]
    values = [night[trend.key] for _, night in having]
    values += [usual[edge] for _, usual in ranges for edge in ("low", "high")]
    spare = max(0.1 * (max(values) - min(values)), trend.least_margin / 2)
    low, high = min(values) - spare, max(values) + spare

    def y(value: float) -> float:
        return round(100 * (high - value) / (high - low), 1)

    ranges = ranges and [(0, ranges[0][1]), *ranges, (100, ranges[-1][1])]
    band = [(x, y(usual["high"])) for x, usual in ranges]
    band += [(x, y(usual["low"])) for x, usual in reversed(ranges)]
    per, unit = (3600, " h") if trend.key.endswith("_s") else (1, "")
    return {
        "trend": trend,
        "latest": having[-1][1],
        "points": [(x, y(night[trend.key]), night) for x, night in having],
        "line": " ".join(f"{x},{y(night[trend.key])}" for x, night in having),
        "band": " ".join(f"{across},{down}" for across, down in band),
        "ticks": [(y(one * per), f"{one:g}{unit}") for one in _round_steps(low / per, high / per)],
    }


def week_plot(weeks: Sequence[dict[str, Any]]) -> dict[str, Any] | None:
    """The last year with any workouts, with its empty weeks too."""
    known = {week["monday"]: week for week in weeks}
    mondays = sorted(date.fromisoformat(monday) for monday in known if monday)
    shown: list[str | None] = [None] if None in known else []
    if mondays:
        count = min(_MOST_WEEKS, max(_LEAST_WEEKS, (mondays[-1] - mondays[0]).days // 7 + 1))
        shown += [str(mondays[-1] - timedelta(weeks=back)) for back in reversed(range(count))]
    if not shown:
        return None
    top_min = 1.1 * max(1, *(known[one]["duration_s"] / 60 for one in shown if one in known))
    every = math.ceil(len(shown) / _DATE_TICKS)
    return {
        "top_s": 60 * top_min,
        "bars": [(short_date(monday), known.get(monday)) for monday in shown],
        "ticks": [(100 - 100 * one / top_min, f"{one:g}") for one in _round_steps(0, top_min)],
        "dates": [
            (100 * (at + 0.5) / len(shown), short_date(shown[at]))
            for at in range((len(shown) - 1 - every // 2) % every, len(shown), every)
        ],
    }


def _round_steps(low: float, high: float) -> list[float]:
    """Two to five round numbers in a range, and none under 0."""
    power = 10 ** math.floor(math.log10((high - low) / 5))
    step = next(one * power for one in (1, 2, 5, 10) if (high - low) / (one * power) <= 5)
    return [at * step for at in range(max(0, math.ceil(low / step)), math.floor(high / step) + 1)]
