"""Events as the JSON messages that the page understands, and what a new page has missed."""

from collections import deque
from dataclasses import asdict
from pathlib import Path
from typing import Any

from eupnea import events
from eupnea.dashboard.waves import Waves
from eupnea.events import Chunk, Event, NodeInfo, Note, Status
from eupnea.metrics import explain
from eupnea.vitals import Row
from eupnea_node.link import wire
from eupnea_node.vitals.reading import (
    EDA,
    HEART_RATE,
    MOTION,
    PPG,
    RESP_FROM,
    RESP_RATE,
    SOUND,
    SPO2,
)

Message = dict[str, Any]

_TRENDS = (HEART_RATE, RESP_RATE, SPO2, EDA, *(RESP_FROM[it] for it in (PPG, SOUND, MOTION)))
_WAVE_MESSAGES = 4 * 4 * 45  # four waves, four chunks a second, 45 s
_NOTES = 500


class Feed:
    def __init__(self, out: Path | None) -> None:
        self._shaper = Waves()
        self._latest: dict[str, Message] = {}
        self._session = {"type": "session", "file": out.name if out else None}
        self._frames_lost = 0
        self._link: Message = {"type": "link", "state": "searching", "frames_lost": 0}
        self._trend: list[list[float | None]] = []
        self._waves: deque[Message] = deque(maxlen=_WAVE_MESSAGES)
        self._notes: deque[Message] = deque(maxlen=_NOTES)

    def so_far(self) -> list[Message]:
        history = {"type": "history", "rows": self._trend}
        return [
            self._session,
            history,
            *self._notes,
            *self._waves,
            *self._latest.values(),
            self._link,
        ]

    def end(self) -> list[Message]:
        return [self._relink(state="ended")]

    def add(self, event: Event) -> list[Message]:
        match event:
            case NodeInfo():
                node = {"name": event.name, "site": event.site, "virtual": event.virtual}
                return [self._keep("node", node | {"calibrated": event.calibrated})]
            case Status():
                return [self._keep("status", asdict(event))]
            case Row():
                return [self._row(event)]
            case Chunk():
                return self._chunk(event)
            case Note():
                return self._note(event)

    def _keep(self, kind: str, fields: Message) -> Message:
        self._latest[kind] = message = {"type": kind, **fields}
        return message

    def _relink(self, **changes: object) -> Message:
        self._link = self._link | changes
        return self._link

    def _row(self, row: Row) -> Message:
        values = (row[metric].value for metric in _TRENDS)
        trend = [row.time_s, *(None if value is None else round(value, 2) for value in values)]
        self._trend.append(trend)
        readings = {
            metric: vars(reading) | {"why": reading.reason and explain(reading.reason)}
            for metric, reading in ((metric, row[metric]) for metric in wire.METRICS)
        }
        return self._keep("row", {"trend": trend, "readings": readings})

    def _chunk(self, chunk: Chunk) -> list[Message]:
        messages = [
            {
                "type": "wave",
                "name": name,
                "start_s": start_s,
                "period_s": period_s,
                "values": [float(f"{value:.4g}") for value in values],
            }
            for name, start_s, period_s, values in self._shaper.add(chunk)
        ]
        self._waves.extend(messages)
        return messages

    def _note(self, note: Note) -> list[Message]:
        message = {"type": "note", **asdict(note)}
        self._notes.append(message)
        if note.kind == events.FRAMES_LOST:
            self._frames_lost += note.count
            return [message, self._relink(frames_lost=self._frames_lost)]
        if note.kind in (events.CONNECTED, events.DISCONNECTED):
            self._latest.pop("row", None)  # a new page must not show it as current
            return [message, self._relink(state=note.kind)]
        return [message]
