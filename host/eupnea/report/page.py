"""The report as one HTML page, with its script and its data inside."""

from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from eupnea.formats.replacing import check_ours, replacing
from eupnea.metrics import CHEST, METRICS, STATE, STATE_WORDS, clock
from eupnea.report import Subject
from eupnea.report.night import movement
from eupnea.report.plotly_script import plotly_script
from eupnea.signals import stretches
from eupnea_node import __version__
from eupnea_node.vitals import reading as names

_STATIC = Path(__file__).with_name("static")
_CHARTS = {
    "night": (names.SPO2, names.HEART_RATE, names.RESP_RATE, names.RMSSD, names.EDA, CHEST),
    "workout": (names.HEART_RATE, names.RESP_RATE, names.CADENCE, names.SPO2, names.EDA),
}


def write_page(path: Path, subject: Subject, figures: dict[str, Any]) -> None:
    check_ours(path)
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_STATIC), autoescape=True, undefined=jinja2.StrictUndefined
    )
    pages.filters |= {"moment": partial(_moment, subject.started_at), "spell": _spell}
    page = pages.get_template("page.html").render(
        f=figures,
        start=subject.started_at,
        words=STATE_WORDS,
        version=__version__,
        data=_chart_data(subject, figures),
        plotly=plotly_script().read_text(encoding="utf-8").replace("</script", r"<\/script"),
    )
    with replacing(path) as file:
        file.write(page)


def _moment(start: datetime | None, time_s: float) -> str:
    return f"{start + timedelta(seconds=time_s):%H:%M:%S}" if start else clock(time_s)


def _spell(length_s: float) -> str:
    minutes, seconds = divmod(round(length_s), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {seconds} s".removeprefix("0 min ").removesuffix(" 0 s")


def _chart_data(subject: Subject, figures: dict[str, Any]) -> dict[str, Any]:
    vitals, start = subject.vitals, subject.started_at
    charts = []
    for name in _CHARTS[figures["kind"]]:
        metric = next(metric for metric in METRICS if metric.name == name)
        values = vitals.column(name).round(min(2, metric.decimals))
        if np.isfinite(values).any():
            points = [None if value != value else value for value in values.tolist()]
            charts.append(
                {"name": name, "label": metric.label, "unit": metric.unit, "values": points}
            )
    moved = movement(vitals) if figures["kind"] == "night" else None
    lanes = {
        "Oxygen dips": [(dip["start_s"], dip["end_s"]) for dip in figures.get("dips", ())],
        "Pauses": [(pause["start_s"], pause["end_s"]) for pause in figures.get("pauses") or ()],
        "Movement": [] if moved is None else stretches(moved),
    }
    shown = vitals.table.labels(STATE)
    lanes |= {
        STATE_WORDS[state]: stretches(shown == state)
        for state in figures["states_s"]
        if state != "normal"
    }
    return {
        "start": start and start.replace(tzinfo=None).isoformat(timespec="seconds"),
        "charts": charts,
        "lanes": [[name, spans] for name, spans in lanes.items() if spans],
        **{name: figures.get(name) for name in ("duration_s", "gaps", "markers", "by_heart_rate")},
    }
