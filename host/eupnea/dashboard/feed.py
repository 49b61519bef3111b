"""Events as the JSON messages that the page understands, and what a new page has missed."""

from collections import deque
from dataclasses import asdict
from pathlib import Path
from typing import Any

from eupnea import events
from eupnea.dashboard.waves import Waves
from eupnea.events import Chunk, Event, NodeInfo, NodeRow, Note, Status
from eupnea.live.coach import Coach
from eupnea.metrics import BREATHING_TYPE, METRICS, STATE, STATE_WORDS, explain, in_words
from eupnea.vitals import Row
from eupnea_node.vitals.reading import (
    EDA,
    HEART_RATE,
    MOTION,
    POSTURE,
    POSTURES,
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
    def __init__(self, out: Path | None, coach: Coach | None = None) -> None:
        self._coach = coach
        self._shaper = Waves()
        self._latest: dict[tuple[str, str], Message] = {}  # by type and node
        self._session = {"type": "session", "file": out.name if out else None}
        self._link: Message = {"type": "link", "state": "searching", "frames_lost": 0, "nodes": {}}
        self._trend: dict[int, list[float | None]] = {}
        self._waves: deque[Message] = deque(maxlen=_WAVE_MESSAGES)
        self._notes: deque[Message] = deque(maxlen=_NOTES)

    def so_far(self) -> list[Message]:
        latest = self._latest.values()
        return [self._session, self._history(), *self._notes, *self._waves, *latest, self._link]

    def end(self) -> list[Message]:
        summary = [{"type": "summary", "lines": self._coach.summary()}] if self._coach else []
        return [*summary, self._relink(state="ended")]

    def add(self, event: Event) -> list[Message]:
        match event:
            case NodeInfo(uid, name, site, virtual):
                self._shaper.expect(uid, site)
                node = {"node": uid, "name": name, "site": site, "virtual": virtual}
                return [self._keep("node", node | {"calibrated": event.calibrated})]
            case Status():
                return [self._keep("status", asdict(event))]
            case Row():
                return self._row(event)
            case NodeRow(row, late=True):
                self._trend.setdefault(row.time_s, _trend(row))
            case Chunk():
                return self._chunk(event)
            case Note():
                return self._note(event)
        return []

    def _keep(self, kind: str, fields: Message) -> Message:
        self._latest[kind, fields.get("node", "")] = message = {"type": kind, **fields}
        return message

    def _relink(self, **changes: object) -> Message:
        self._link = self._link | changes
        return self._link

    def _history(self) -> Message:
        return {"type": "history", "rows": [self._trend[at] for at in sorted(self._trend)]}

    def _row(self, row: Row) -> list[Message]:
        self._trend[row.time_s] = _trend(row)
        readings = {
            name: vars(reading) | {"why": reading.reason and explain(reading.reason)}
            for name, reading in ((metric.name, row[metric.name]) for metric in METRICS)
        }
        readings[STATE]["title"] = STATE_WORDS.get(row.state or "")
        posture = row[POSTURE].value
        readings[POSTURE]["title"] = None if posture is None else in_words(POSTURES[int(posture)])
        kind = row.breathing_type
        readings[BREATHING_TYPE]["title"] = kind and f"{kind.title()} breathing"
        messages = [self._keep("row", {"trend": self._trend[row.time_s], "readings": readings})]
        if self._coach and self._coach.cue:
            messages.append(self._keep("coach", asdict(self._coach.cue)))
        return messages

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
        message = {"type": "note", **asdict(note), "words": note.words}
        self._notes.append(message)
        if note.kind == events.FRAMES_LOST:
            return [message, self._relink(frames_lost=self._link["frames_lost"] + note.count)]
        if note.kind == events.FETCHED:
            return [message, self._history()]
        if note.is_urgent or note.kind == events.ACKNOWLEDGED:  # it stays until someone has seen it
            alert = {"time_s": note.time_s, "text": note.text if note.is_urgent else None}
            return [message, self._keep("alert", alert)]
        if note.kind in (events.CONNECTED, events.DISCONNECTED):
            nodes = self._link["nodes"] | {note.node: note.kind}
            state = events.CONNECTED if events.CONNECTED in nodes.values() else note.kind
            if state != self._link["state"]:
                self._latest.pop(("row", ""), None)  # a new page must not show it as current
            return [message, self._relink(state=state, nodes=nodes)]
        return [message]


def _trend(row: Row) -> list[float | None]:
    values = (row[metric].value for metric in _TRENDS)
    return [row.time_s, *(None if value is None else round(value, 2) for value in values)]
