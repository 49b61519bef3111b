"""Breathing and heart vitals from a wearable dev board. See docs/python-api.md."""

import sys
from collections.abc import Generator, Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from eupnea_node import __version__

if TYPE_CHECKING:
    from eupnea.analysis import analyze, analyze_file
    from eupnea.analysis.recorded import Recording, open_recording
    from eupnea.errors import EupneaError
    from eupnea.vitals import Cycle, Label, Reading, Row, Vitals

__all__ = [
    "Cycle",
    "EupneaError",
    "Label",
    "Reading",
    "Recording",
    "Row",
    "Vitals",
    "__version__",
    "analyze",
    "analyze_file",
    "live",
    "open_recording",
]

_HOMES = {
    "Cycle": "vitals",
    "EupneaError": "errors",
    "Label": "vitals",
    "Reading": "vitals",
    "Recording": "analysis.recorded",
    "Row": "vitals",
    "Vitals": "vitals",
    "analyze": "analysis",
    "analyze_file": "analysis",
    "open_recording": "analysis.recorded",
}


def live(
    node: str | Sequence[str] | None = None,
    *,
    demo: str | None = None,
    speed: float = 1.0,
    duration_s: float | None = None,
    out: str | Path | None = None,
    profile: str | Path | None = None,
) -> Generator["Row", None, None]:
    """Yield a `Row` each second until `duration_s`, or until the loop is left.

    `node` is a name or an address, or several; by default all that are in range. With `demo`, a
    scenario's name, a virtual board runs instead, at `speed` times real time (`math.inf` for as
    fast as it can). With `out`, everything is also recorded there.
    """
    from eupnea.live.readings import follow_nearby, rows_of
    from eupnea.live.session import Session

    async def follow(session: Session) -> None:
        if demo is None:
            await follow_nearby(session, [node] if isinstance(node, str) else node or ())
        else:
            from eupnea.virtual.board import serve, wearing
            from eupnea.virtual.scenarios import people

            await serve(wearing(people(demo), speed), session)

    yield from rows_of(follow, duration_s, out, profile)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import on first use, so that `eupnea --help` loads neither numpy nor a radio."""
        if name not in _HOMES:
            raise AttributeError(f"module 'eupnea' has no attribute {name!r}")
        return getattr(import_module(f"eupnea.{_HOMES[name]}"), name)

    class _Package(ModuleType):
        def __setattr__(self, name: str, value: object) -> None:
            """Importing the subpackage `eupnea.live` must not replace the function of that name."""
            if not (name == "live" and isinstance(value, ModuleType)):
                super().__setattr__(name, value)

    sys.modules[__name__].__class__ = _Package
