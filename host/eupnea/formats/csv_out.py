"""Vitals and raw signals as CSV."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from eupnea.errors import EupneaError, about
from eupnea.formats.replacing import replacing
from eupnea.metrics import METRICS, RESPONSE
from eupnea.signals import COLUMNS, Signals
from eupnea.vitals import Label, Row, Vitals
from eupnea_node.vitals.reading import BEAT, BREATH, RESP_RATE

CYCLE_KINDS = (BEAT, BREATH, RESPONSE)
_LAST_COLUMN = "virtual"


def write_vitals(path: Path, vitals: Vitals, markers: Iterable[tuple[float, str]] = ()) -> None:
    header = ["time_s"]
    for metric in METRICS:
        header += [metric.name, f"{metric.stem}_quality", f"{metric.stem}_reason"]
        header += ["resp_source"] * (metric.name == RESP_RATE)
    texts = defaultdict(list)
    for time_s, text in markers:
        texts[min(round(time_s), len(vitals) - 1)].append(text)
    rows = (_cells(row, "; ".join(texts.get(row.time_s, ()))) for row in vitals)
    _write(
        path, [*header, *(f"{kind}_times_s" for kind in CYCLE_KINDS), "marker", _LAST_COLUMN], rows
    )


def write_signals(path: Path, signals: Signals) -> None:
    """One row a sample, in order of time; the cells of the other streams are empty."""
    header: list[str] = []
    tracks = []
    for site, streams in signals.sites.items():
        prefix = f"{site}_" if len(signals.sites) > 1 else ""
        for stream in filter(streams.__contains__, COLUMNS):
            tracks.append((len(header), streams[stream]))
            header += [prefix + name for name in COLUMNS[stream]]
    times_s = np.concatenate([track.times_s for _, track in tracks])
    owners = np.repeat(np.arange(len(tracks)), [len(track.times_s) for _, track in tracks])
    samples = [iter(track.values) for _, track in tracks]
    flag = str(signals.virtual).lower()

    def rows() -> Iterator[list[str]]:
        for index in np.argsort(times_s, kind="stable"):
            cells = [f"{value:.7g}" for value in next(samples[owners[index]])]
            before = tracks[owners[index]][0]
            after = len(header) - before - len(cells)
            yield [f"{times_s[index]:.4f}", *[""] * before, *cells, *[""] * after, flag]

    _write(path, ["time_s", *header, _LAST_COLUMN], rows())


def check_replaceable(path: Path, raw: bool = False) -> None:
    """Only an earlier output of the same kind may be replaced; anything else may be a recording."""
    with about(path):
        if not path.exists():
            return
        with path.open("rb") as file:
            header = file.readline(4096).decode("utf-8-sig", errors="replace").strip().split(",")
        ours = header[0] == "time_s" and header[-1] == _LAST_COLUMN and raw != ("marker" in header)
        if path.stat().st_size and not ours:
            raise EupneaError("it exists and is not an earlier result: choose another name")


def _cells(row: Row, marker: str) -> list[str]:
    cells = [str(row.time_s)]
    for metric in METRICS:
        reading = row[metric.name]
        if reading.value is None:
            cells += ["", "", reading.reason or ""]
        else:
            word = reading.label if isinstance(reading, Label) else None
            cells += [word or f"{reading.value:.{metric.decimals}f}", f"{reading.quality:.2f}", ""]
        cells += [reading.source or ""] * (metric.name == RESP_RATE)
    for kind in CYCLE_KINDS:
        cells.append(" ".join(f"{one.time_s:.3f}" for one in row.cycles if one.kind == kind))
    # The apostrophe keeps a spreadsheet from running the text as a formula.
    guard = "'" if marker.lstrip().startswith(("=", "+", "-", "@")) else ""
    return [*cells, guard + marker, str(row.virtual).lower()]


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    check_replaceable(path, raw="marker" not in header)
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)
