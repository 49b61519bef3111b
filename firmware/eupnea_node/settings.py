"""The wearer's settings. A wrong value is noted in `problems` and replaced by its default.

Keys are spelled out whole, since a board keeps every text of up to ten characters for good.
"""

from .vitals.methods import HEART_METHODS, RESP_METHODS
from .vitals.oxygen import CALIBRATION_LIMITS, DEFAULT_CALIBRATION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Collection

SENSORS = ("max30102", "lis3dh", "gsr", "microphone")
SITES = {
    "wrist": "max30102,lis3dh,gsr",
    "finger": "max30102,lis3dh,gsr",
    "ear": "max30102,lis3dh,gsr",
    "glasses": "microphone,lis3dh",
    "chest": "lis3dh,max30102",
    "ankle": "max30102,lis3dh",
}
# Probing tells which chip is fitted, so another chip's name means the same sensor.
SAME_SENSOR = {"max30101": "max30102", "max30105": "max30102", "lsm6ds": "lis3dh"}
_FLAGS = {"0": False, "1": True, "false": False, "true": True}
_NAME_BYTES = 26


class Settings:
    def __init__(self, lookup: "Callable[[str], str | None]", uid: str) -> None:
        self._lookup = lookup
        self.problems: list[str] = []
        self.site = self._choice("EUPNEA_SITE", SITES, "wrist")
        self.sensors = self._sensors()
        self.name = self._name(f"Eupnea {self.site} {uid[-4:]}")
        self.swap_red_ir = _FLAGS[self._choice("EUPNEA_SWAP_RED_IR", _FLAGS, "false")]
        self.green = _FLAGS[self._choice("EUPNEA_GREEN", _FLAGS, "true")]
        self.standard_services = _FLAGS[self._choice("EUPNEA_STANDARD_SERVICES", _FLAGS, "false")]
        self.led = _FLAGS[self._choice("EUPNEA_LED", _FLAGS, "true")]
        self.heart_method = self._choice("EUPNEA_HR_METHOD", HEART_METHODS, "auto")
        self.resp_method = self._choice("EUPNEA_RESP_METHOD", RESP_METHODS, "auto")
        self.calibration = (
            self._number("EUPNEA_SPO2_A", CALIBRATION_LIMITS[0], DEFAULT_CALIBRATION[0]),
            self._number("EUPNEA_SPO2_B", CALIBRATION_LIMITS[1], DEFAULT_CALIBRATION[1]),
        )
        self.gsr_open = self._number("EUPNEA_GSR_OPEN", (0.1, 1), 0.5)

    def _text(self, key: str) -> str:
        try:
            return (self._lookup(key) or "").strip()
        except ValueError:
            self._refuse(key, "in double quotes")
            return ""

    def _refuse(self, key: str, wanted: str) -> None:
        self.problems.append(f"{key} must be {wanted}")

    def _choice(self, key: str, choices: "Collection[str]", default: str) -> str:
        text = self._text(key).lower() or default
        if text in choices:
            return text
        self._refuse(key, "one of " + ", ".join(sorted(choices)))
        return default

    def _number(self, key: str, limits: "tuple[float, float]", default: float) -> float:
        least, most = limits
        try:
            value = float(self._text(key) or default)
            if least <= value <= most:
                return value
        except ValueError:
            pass
        self._refuse(key, f"a number from {least} to {most}")
        return default

    def _sensors(self) -> "list[str]":
        names = self._text("EUPNEA_SENSORS").lower().replace(",", " ").split()
        names = [SAME_SENSOR.get(name, name) for name in names]
        if any(name not in SENSORS for name in names):
            self._refuse("EUPNEA_SENSORS", "any of " + ", ".join(SENSORS))
            names = []
        return [name for name in SENSORS if name in (names or SITES[self.site].split(","))]

    def _name(self, default: str) -> str:
        name = self._text("EUPNEA_NAME") or default
        if len(name.encode()) <= _NAME_BYTES:
            return name
        self._refuse("EUPNEA_NAME", f"at most {_NAME_BYTES} bytes")
        return default
