"""What a live node gives the host. Times are seconds from the start of the recording."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eupnea.metrics import METRICS, in_words
from eupnea.vitals import Row, Vitals
from eupnea_node.vitals.oxygen import DEFAULT_CALIBRATION


@dataclass(frozen=True)
class NodeInfo:
    uid: str
    name: str
    site: str
    virtual: bool
    details: Mapping[str, Any] = field(default_factory=dict)  # the rest of its HELLO frame

    @property
    def calibration(self) -> tuple[float, float]:
        """a and b of the node's SpO2 = a + b R."""
        offset, slope = self.details.get("spo2", DEFAULT_CALIBRATION)
        return offset, slope

    @property
    def calibrated(self) -> bool:
        return self.calibration != DEFAULT_CALIBRATION

    @property
    def left_out(self) -> list[str]:
        """A sentence for each metric whose estimator did not fit the board."""
        metrics = self.details.get("left_out", ())
        return [f"The board has no memory for {metric}, and runs without it" for metric in metrics]


@dataclass(frozen=True)
class Chunk:
    """Evenly spaced raw samples, packed as on the wire."""

    stream: str
    start_s: float
    period_s: float
    count: int
    data: bytes
    after_gap: bool = False
    node: str = ""  # its uid, as in each event below

    def follows(self, previous: "Chunk") -> bool:
        expected_s = previous.start_s + previous.count * previous.period_s
        return not self.after_gap and abs(self.start_s - expected_s) < 0.75 * self.period_s


@dataclass(frozen=True)
class Status:
    time_s: float
    battery_pct: int | None
    sensors: Mapping[str, Mapping[str, Any]]
    node: str = ""
    details: Mapping[str, Any] = field(default_factory=dict)  # the rest of its STATUS frame


@dataclass(frozen=True)
class NodeRow:
    """One node's second. A plain `Row` is the wearer's, joined from all nodes."""

    row: Row
    node: str
    late: bool = False  # fetched from the node's backlog


@dataclass(frozen=True)
class Note:
    """Something that happened. The kinds are listed in docs/recording-format.md."""

    time_s: float
    kind: str
    text: str
    count: int = 0
    node: str = ""

    @property
    def is_urgent(self) -> bool:
        return self.kind == STATE and self.text.startswith("urgent")

    @property
    def words(self) -> str:
        """For people. Programs read `text`, which names states and metrics as their columns do."""
        if self.kind == STATE:
            state, _, basis = self.text.partition(": ")
            return ": ".join(filter(None, (in_words(state), basis)))
        if self.kind == SETTING:
            return re.sub(r"(?<=no memory for )\w+", lambda it: _phrase(it[0]), self.text)
        return self.text


def _phrase(name: str) -> str:
    label = next((metric.label for metric in METRICS if metric.name == name), name)
    label = label.replace(", ppg", ", the pulse").replace("Breathing,", "Breathing from")
    return label.lower() if label[1:].islower() else label


CONNECTED = "connected"
DISCONNECTED = "disconnected"
RESTARTED = "restarted"
FRAMES_LOST = "frames_lost"
SAMPLES_LOST = "samples_lost"
SENSOR = "sensor"
SETTING = "setting"
MARKER = "marker"
FETCHED = "fetched"
REFUSED = "refused"
GAP = "gap"
HELD = "held"
STATE = "state"
ACKNOWLEDGED = "acknowledged"


def state_note(row: Row) -> Note:
    """For a row in which a state begins."""
    return Note(row.time_s, STATE, f"{row.state}: {getattr(row['state'], 'basis', '')}")


def state_notes(vitals: Vitals) -> list[Note]:
    """As a live session would have announced them."""
    states = vitals.column("state")
    seconds = np.flatnonzero(~np.isnan(states))
    begun = seconds[np.diff(states[seconds], prepend=-1) != 0]
    return [state_note(vitals[second]) for second in begun.tolist()]


def any_uncalibrated(nodes: Collection[NodeInfo]) -> bool:
    """Whether the SpO2 of any of them rests on the default line."""
    lit = [node for node in nodes if "max30102" in node.details.get("sensors", ())]
    return not all(node.calibrated for node in lit or nodes)


Event = NodeInfo | Chunk | Status | Note | NodeRow | Row
