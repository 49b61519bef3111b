"""Breathing and heart vitals from a wearable dev board. See docs/python-api.md."""

from importlib import import_module
from typing import TYPE_CHECKING

from eupnea_node import __version__

if TYPE_CHECKING:
    from eupnea.analysis import analyze, analyze_file
    from eupnea.errors import EupneaError
    from eupnea.readings import live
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
    "live": "readings",
    "open_recording": "recording.reader",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import on first use, so that `eupnea --help` loads neither numpy nor a radio."""
        if name not in _HOMES:
            raise AttributeError(f"module 'eupnea' has no attribute {name!r}")
        return getattr(import_module(f"eupnea.{_HOMES[name]}"), name)
