"""What the settings make of a node, in plain data: this code is unloaded once it has run."""

from sys import version

from . import __version__
from .settings import Settings
from .vitals.methods import HEART_METHODS, resp_method_at

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .ports import Port


def configure(port: "Port") -> "tuple[dict[str, Any], dict[str, Any]]":
    """The fields of HELLO, and the choices that it does not tell."""
    settings = Settings(port.setting, port.uid)
    for problem in settings.problems:
        print("settings.toml:", problem)
    hello = {
        "uid": port.uid,
        "boot": f"{port.boot:08x}",
        "board": port.board_id,
        "firmware": __version__,
        "runtime": " ".join(version.split()[1:3]),  # such as CircuitPython 10.2.1
        "name": settings.name,
        "site": settings.site,
        "sensors": settings.sensors,
        "hr_method": settings.heart_method,
        "resp_method": settings.resp_method,
        "spo2": settings.calibration,
        "problems": settings.problems,
        "backlog": True,
    }
    return hello, {
        "heart": HEART_METHODS[settings.heart_method],
        "resp": resp_method_at(settings.site, settings.resp_method),
        "swap": settings.swap_red_ir,
        "green": settings.green,
        "open": settings.gsr_open,
        "standard": settings.standard_services,
        "led": settings.led,
    }
