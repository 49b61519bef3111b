"""Breathing and heart vitals from a wearable dev board. See docs/python-api.md."""

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from eupnea_node import __version__

if TYPE_CHECKING:
    from eupnea.analysis import analyze, analyze_file
    from eupnea.errors import EupneaError
    from eupnea.live.readings import live
    from eupnea.recording.reader import Recording, open_recording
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
    "Recording": "recording.reader",
    "Row": "vitals",
    "Vitals": "vitals",
    "analyze": "analysis",
    "analyze_file": "analysis",
    "live": "live.readings",
    "open_recording": "recording.reader",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import on first use, so that `eupnea --help` loads neither numpy nor a radio."""
        if name not in _HOMES:
            raise AttributeError(f"module 'eupnea' has no attribute {name!r}")
        return getattr(import_module(f"eupnea.{_HOMES[name]}"), name)

    class _Package(ModuleType):
        def __setattr__(self, name: str, value: object) -> None:
            """Importing the subpackage `eupnea.live` must not replace the function of that name."""
            if not (name in _HOMES and isinstance(value, ModuleType)):
                super().__setattr__(name, value)

    sys.modules[__name__].__class__ = _Package
