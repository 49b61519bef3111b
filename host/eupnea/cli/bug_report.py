"""The file that `doctor --out` saves, for sending with a bug report.

Only the fields named here go in it, so it holds no vitals or keys whatever a node sends.
"""

import json
import platform
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from eupnea.errors import EupneaError, about
from eupnea.flash import tracing
from eupnea.formats.replacing import NOT_OURS, replacing
from eupnea.live.doctor import Finding, SelfTest
from eupnea_node import __version__

_TITLE = "eupnea doctor"
_OUR_START = re.compile(rf'\{{\s*"report": "{_TITLE}"'.encode())
_OF_HELLO = (
    *("board", "firmware", "runtime", "sensors"),
    *("hr_method", "resp_method", "problems", "left_out"),
)
_OF_STATUS = ("free_heap", "busiest_step_ms", "overloaded_s", "failures", "backlog_fault")
_OF_SENSOR = ("chip", "rate_hz", "lost", "fault", "led_ma", "heard_pct")


def check_free(path: Path) -> None:
    """Only an empty file or an earlier report may be replaced."""
    with about(path):
        if not path.exists():
            return
        if not path.is_file():
            raise EupneaError("it is not a file: give the name of one")
        with path.open("rb") as file:
            start = file.read(100)
        if start and not _OUR_START.match(start):
            raise EupneaError(NOT_OURS)


def save(path: Path, findings: Iterable[Finding], tests: Sequence[SelfTest]) -> None:
    report = {
        "report": _TITLE,
        "computer": {
            "eupnea": __version__,
            "python": platform.python_version(),
            "bleak": version("bleak"),
            "system": platform.platform(),
        },
        "findings": [one.line(private=False) for one in findings],
        "nodes": [_node(test) for test in tests if test.node],
    }
    check_free(path)
    with replacing(path) as file:
        file.write(json.dumps(report, indent=2, ensure_ascii=True) + "\n")


def _node(test: SelfTest) -> dict[str, Any]:
    assert test.node
    return {
        "name": test.node.name,
        "site": test.node.site,
        "virtual": test.node.virtual,
        **_only(_OF_HELLO, test.node.details),
        "statuses": [
            {
                "time_s": round(status.time_s, 1),
                "battery_pct": status.battery_pct,
                **_only(_OF_STATUS, status.details),
                "sensors": {name: _only(_OF_SENSOR, one) for name, one in status.sensors.items()},
            }
            for status in test.statuses
        ],
        "last_exception": None if test.traceback is None else _traced(test.traceback),
    }


def _only(names: Sequence[str], fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: fields[name] for name in names if name in fields}


def _traced(lines: list[str]) -> list[str]:
    """As they came, if another version flashed the node: its `eupnea trace` reads the report."""
    with suppress(EupneaError):
        trace = tracing.trace("\n".join(lines))
        if not trace.problem:
            return trace.lines
    return lines
