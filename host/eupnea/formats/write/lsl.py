"""Live streams for Lab Streaming Layer: the vitals, each node's raw signals, and events."""

import os
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np

from eupnea.events import Chunk, Event, NodeInfo, Note
from eupnea.formats.extras import need
from eupnea.formats.write.loopback import CAN_CONFINE, confined
from eupnea.metrics import METRICS
from eupnea.signals import COLUMNS
from eupnea.vitals import Row
from eupnea_node.link import wire

# No multicast: only programs on this computer can find the streams.
THIS_COMPUTER = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[log]
level = -2
"""
_TYPES = {
    "ppg": "PPG",
    "green": "PPG",
    "motion": "Accelerometer",
    "skin": "GSR",
    "sound": "SoundLevels",
}


class Outlets:
    """`now_s` gives the recording's time. An absent value is NaN."""

    def __init__(self, now_s: Callable[[], float]) -> None:
        self._lsl = need("lsl", "pylsl")
        own = (Path("lsl_api.cfg"), Path.home() / "lsl_api" / "lsl_api.cfg")
        default = "LSLAPICFG" not in os.environ and not any(path.exists() for path in own)
        if default:
            self._lsl.set_config_content(THIS_COMPUTER)
        self.private = default and CAN_CONFINE  # no other computer can reach the data ports
        self._now_s = now_s
        self._nodes: dict[str, NodeInfo] = {}
        self._outlets: dict[str, Any] = {}

    def add(self, event: Event) -> None:
        match event:
            case NodeInfo():
                self._nodes[event.uid] = event
            case Row():
                values = [event[metric.name].value for metric in METRICS]
                outlet = self._outlet("vitals", "Vitals", [metric.name for metric in METRICS], 1)
                outlet.push_sample(np.array(values, float), self._stamp(event.time_s))
            case Chunk(stream, start_s, period_s, count, data):
                name = f"{self._nodes[event.node].name} {stream}"
                outlet = self._outlet(name, _TYPES[stream], COLUMNS[stream], round(1 / period_s))
                stamps = self._stamp(start_s) + np.arange(count) * period_s
                outlet.push_chunk(wire.unpack_values(stream, data).tolist(), stamps.tolist())
            case Note():
                outlet = self._outlet("events", "Markers", ["event"], 0)
                outlet.push_sample([f"{event.kind}: {event.text}"], self._stamp(event.time_s))

    def _stamp(self, time_s: float) -> float:
        return float(self._lsl.local_clock()) - (self._now_s() - time_s)

    def _outlet(self, name: str, kind: str, labels: Sequence[str], rate_hz: int) -> Any:
        if name not in self._outlets:
            form = "float32" if rate_hz else "string"
            source = f"eupnea {next(iter(self._nodes), '')} {name}"
            info = self._lsl.StreamInfo(f"Eupnea {name}", kind, len(labels), rate_hz, form, source)
            info.set_channel_labels(list(labels))
            virtual = any(node.virtual for node in self._nodes.values())
            info.desc().append_child_value("virtual", str(virtual).lower())
            with confined() if self.private else nullcontext():  # liblsl has no setting for it
                self._outlets[name] = self._lsl.StreamOutlet(info)
        return self._outlets[name]
