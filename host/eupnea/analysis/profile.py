"""A wearer's profile: a TOML file of personal constants."""

import tomllib
from pathlib import Path

from eupnea.errors import EupneaError, about
from eupnea.formats.text import read_text
from eupnea_node.vitals.oxygen import CALIBRATION_LIMITS


def read_calibration(path: Path) -> tuple[float, float]:
    """a and b of SpO2 = a + b R."""
    with about(path):
        try:
            table = tomllib.loads(read_text(path)).get("spo2")
        except tomllib.TOMLDecodeError as error:
            raise EupneaError(f"not valid TOML: {error}") from None
        line = []
        for key, (least, most) in zip("ab", CALIBRATION_LIMITS, strict=True):
            value = table.get(key) if isinstance(table, dict) else None
            if not isinstance(value, int | float) or not least <= value <= most:
                raise EupneaError(f"its [spo2] table needs {key}, a number from {least} to {most}")
            line.append(float(value))
        return line[0], line[1]
