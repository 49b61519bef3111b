"""Tells the terminal what happens in a session, and the values now and then."""

import time
from pathlib import Path

from eupnea import events
from eupnea.analysis.recorded import open_recording
from eupnea.cli.summary import summarise
from eupnea.cli.terminal import ring, say
from eupnea.events import Event, NodeInfo, Note, any_uncalibrated
from eupnea.metrics import METRICS, clock
from eupnea.vitals import Row, Vitals

_PROGRESS_S = 5


class Log:
    def __init__(self) -> None:
        self._rows: list[Row] = []
        self._nodes: dict[str, NodeInfo] = {}
        self._lost = 0
        self._began = self._shown = time.monotonic()

    def add(self, event: Event) -> None:
        match event:
            case NodeInfo():
                self._nodes[event.uid] = event
            case Note():
                self._lost += event.count * (event.kind == events.FRAMES_LOST)
                say(f"{clock(event.time_s)}  {event.words}")
                if event.is_urgent:
                    ring()
            case Row():
                self._rows.append(event)
                if time.monotonic() - self._shown >= _PROGRESS_S:
                    self._shown = time.monotonic()
                    say(f"{clock(event.time_s)}  {_values(event)}")

    def close(self, out: Path | None, missing_s: int) -> None:
        nodes = self._nodes.values()
        if not nodes:
            say("Stopped before the node was heard.")
            return
        speed = len(self._rows) / (time.monotonic() - self._began)
        # The file also has what was fetched late.
        vitals = open_recording(out).vitals() if out else Vitals.of_rows(self._rows)
        names = ", ".join(node.name for node in nodes)
        summarise(names, vitals, any_uncalibrated(nodes))
        say(f"Frames lost: {self._lost}")
        if vitals.virtual:
            say(f"Speed: {speed:.0f} times real time")
        if out:
            say(f"Saved {out}")
            if missing_s:
                say(f"{clock(missing_s)} is still on a node: use `eupnea record --resume {out}`")


def _values(row: Row) -> str:
    parts = []
    for metric in METRICS[:4]:
        value = row[metric.name].value
        parts.append(f"{metric.label} {'--' if value is None else f'{value:.1f} {metric.unit}'}")
    return "   ".join(parts)
