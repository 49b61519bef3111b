"""Judges a node's self-test: what it says of itself in its first seconds on the link."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from eupnea.events import Event, NodeInfo, NodeRow, Status
from eupnea.metrics import explain
from eupnea.vitals import Row
from eupnea_node import __version__
from eupnea_node.vitals import reading as names

LISTEN_S = 12

_RATES_HZ = {"max30102": 50, "lis3dh": 50, "gsr": 4, "microphone": 16}
_LEAST_HEAP = 16_000  # a step's arrays come on top of what stays alive
_LONGEST_STEP_MS = 390  # what the FIFOs hold beyond the 250 ms between reads
_LOW_BATTERY_PCT = 20
_FEWER = "use fewer sensors, or lighter methods, on this board"
_LIGHTS = {2: "red and infrared", 3: "red, infrared and green"}
# In a message they could be a reading or a key. These errors give only sizes, codes and addresses.
_NUMBER_OR_BYTES = re.compile(r"""\bb(['"]).*\1|\b\d[\w.]*""")
_HARMLESS = ("MemoryError", "OSError")


@dataclass(frozen=True)
class Finding:
    what: str
    text: str
    advice: str = ""  # empty if all is well
    private: str = ""  # the end of the text, which is for the wearer alone

    def line(self, private: bool = True) -> str:
        verdict, advice = ("FAIL", f" -> {self.advice}") if self.advice else ("ok", "")
        return f"{verdict:5}{self.what:14}{self.text}{self.private * private}{advice}"


class SelfTest:
    """Listens to a node's events."""

    def __init__(self) -> None:
        self.node: NodeInfo | None = None
        self.statuses: list[Status] = []
        self.traceback: list[str] | None = None  # of its last exception, if it has answered
        self._rows: list[Row] = []

    @property
    def done(self) -> bool:
        return len(self._rows) >= LISTEN_S and bool(self.statuses)

    def add(self, event: Event) -> None:
        match event:
            case NodeInfo():
                self.node = event
            case Status():
                self.statuses.append(event)
            case NodeRow(late=False):
                self._rows.append(event.row)

    def add_traceback(self, text: str) -> None:
        """A long one comes without its beginning."""
        lines = text.splitlines()
        if len(lines) > 1 and lines[1].startswith("  File ") and lines[0][:9] != "Traceback":
            lines[0] = "Traceback (its beginning is cut):"
        self.traceback = [
            line if line.startswith(("  File ", *_HARMLESS)) else _NUMBER_OR_BYTES.sub("#", line)
            for line in lines
        ]

    def findings(self) -> Iterator[Finding]:
        assert self.node
        details, status = self.node.details, self.statuses[-1]
        version = details.get("firmware")
        stale = "" if version == __version__ else f"run `eupnea flash` for {__version__}"
        runtime = f", {details['runtime']}" if "runtime" in details else ""
        text = f"{version} on {details.get('board')}, {self.node.site}{runtime}"
        yield Finding("Firmware", text, stale)
        for problem in details.get("problems", ()):
            yield Finding("Settings", problem, "correct settings.toml; the default is in use")
        for text in self.node.left_out:
            yield Finding("Settings", text, _FEWER)
        for name, sensor in status.sensors.items():
            yield _sensor(name, sensor, self.statuses[0].sensors[name])
        yield from self._contact()
        yield from self._health(status, self.node.virtual)
        if messages := [one for one in self.traceback or () if not one.startswith(("  ", "Trace"))]:
            yield Finding("Last error", f"{'; '.join(messages)} (in this run or an earlier one)")

    def _contact(self) -> Iterator[Finding]:
        row = self._rows[-1]
        for what, metric, advice in (
            ("Pulse contact", names.HEART_RATE, "hold the sensor lightly on skin, and keep still"),
            ("Skin contact", names.EDA, "strap on both electrodes, on battery power"),
        ):
            reading = row[metric]
            if reading.reason is None:
                vital = f" {reading.value:.1f}, quality {reading.quality:.0%}"
                yield Finding(what, "reading", private=vital)
            elif reading.reason not in (names.NO_SENSOR, names.SENSOR_FAULT):
                yield Finding(what, explain(reading.reason), advice)
        if row[names.SPO2].reason == names.CHANNELS_SWAPPED:
            advice = 'set EUPNEA_SWAP_RED_IR = "true" in settings.toml'
            yield Finding("SpO2", "red and infrared look swapped", advice)

    def _health(self, status: Status, virtual: bool) -> Iterator[Finding]:
        heap = status.details.get("free_heap")
        if virtual or heap is None:
            yield Finding("Free heap", "not measured on this board")
        else:
            yield Finding("Free heap", f"{heap // 1000} KB", _FEWER * (heap < _LEAST_HEAP))
        # The first status may cover the steps that started the sensors.
        step_ms = status.details.get("busiest_step_ms", 0)
        yield Finding("Loop time", f"at most {step_ms} ms", _FEWER * (step_ms > _LONGEST_STEP_MS))
        if behind_s := status.details.get("overloaded_s"):
            yield Finding("Loop time", f"{behind_s} s had no time to be worked out", _FEWER)
        if failures := status.details.get("failures"):
            yield _failures(failures)
        if (percent := status.battery_pct) is not None:
            yield Finding("Battery", f"{percent} %", "charge it" * (percent < _LOW_BATTERY_PCT))
        if fault := status.details.get("backlog_fault"):
            yield Finding("Memory", f"cannot keep vitals: {fault}", "charge it, and run it off USB")


def _failures(failures: Mapping[str, Any]) -> Finding:
    """Exceptions that the node has caught since it started."""
    places = "".join(f", {count} in {metric}" for metric, count in failures["in"].items())
    text = f"{failures['all']} since it started{places}; the last was {failures['last']}"
    report = "report it, with the file that `eupnea doctor --out FILE` saves"
    return Finding("Failures", text, _FEWER if failures["last"] == "MemoryError" else report)


def _sensor(name: str, now: Mapping[str, Any], before: Mapping[str, Any]) -> Finding:
    if fault := now["fault"]:
        cause, _, cure = fault.partition(": ")
        cure = cure or "fix the wiring"
        spare = "" if "EUPNEA_SENSORS" in cure else ", or take it out of EUPNEA_SENSORS"
        return Finding(name, cause, cure + spare)
    rate_hz, nominal_hz = now.get("rate_hz", 0), _RATES_HZ.get(name)
    kind = now.get("chip") or _LIGHTS.get(len(now.get("led_ma", ())))
    text = f"found, {rate_hz:g} Hz" + (f" ({kind})" if kind else "")
    if nominal_hz and abs(rate_hz / nominal_hz - 1) > 0.12:
        return Finding(name, text, f"it should give {nominal_hz}: check its supply, or replace it")
    if lost := now["lost"] - before["lost"]:
        return Finding(name, f"{text}, {lost} samples lost", "shorten the I2C wires")
    return Finding(name, text)
