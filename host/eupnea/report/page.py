"""The report as one HTML page, with its script and its data inside."""

import re
from datetime import timedelta
from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from eupnea.formats.replacing import check_ours, staged
from eupnea.inputs import described
from eupnea.metrics import explain, in_words
from eupnea.report import Subject, words
from eupnea.report.chart_data import chart_data
from eupnea.report.plotly_script import plotly_script
from eupnea_node import __version__

_FIGURE = re.compile(
    r"(?<!off by )(?<![\d.])"
    r"(\d+ h(?: \d+ min)?\b|[\d.]+ (?:min|%|times|beats|breaths|steps|bpm)(?!\w))"
)
_LOGGED_WORDS = {
    "spo2_pct": "SpO₂",
    "heart_rate_bpm": "heart rate",
    "beat_interval_ms": "beat intervals",
    "activity_count": "activity counts",
}


def write_page(path: Path, subject: Subject, figures: dict[str, Any]) -> None:
    check_ours(path)
    page = render(subject, figures)
    with staged(path) as partial_path:
        partial_path.write_bytes(page)


def render(subject: Subject, figures: dict[str, Any], script_beside: bool = False) -> bytes:
    """With `script_beside`, the page loads the chart script from its own folder."""
    start, script = subject.started_at, plotly_script()
    inside = "" if script_beside else script.read_text(encoding="utf-8")
    return filled(
        "page.html",
        f=figures,
        start=start,
        end=start and start + timedelta(seconds=figures["duration_s"]),
        moment=partial(words.moment, start),
        logged=words.listed([_LOGGED_WORDS[name] for name in figures["passed_through"]]),
        has_samples=subject.has_samples,
        columns=list(described(subject.inputs)),
        data=chart_data(subject, figures),
        plotly=inside.replace("</script", r"<\/script"),
        plotly_name=script.name,
    )


def filled(template: str, **values: object) -> bytes:
    """A file's name need not be valid text, so what cannot be encoded is replaced."""
    return _templates().get_template(template).render(values).encode("utf-8", "replace")


def stressed(sentence: str) -> Markup:
    """With its figures in bold."""
    parts = enumerate(_FIGURE.split(sentence))
    return Markup().join(Markup("<b>{}</b>").format(part) if at % 2 else part for at, part in parts)


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("static"))
    pages = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    times = words.spell, words.rough, words.brief, words.long_date, words.evening_of
    texts = words.counted, words.listed, explain, in_words, stressed
    pages.filters |= {one.__name__: one for one in (*times, *texts)}
    pages.globals["version"] = __version__
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return pages
