"""A wearer's profile: a TOML file of personal constants. Saving keeps whatever else it holds."""

from pathlib import Path

import tomlkit

from eupnea.errors import EupneaError
from eupnea.formats.replacing import replacing
from eupnea.formats.toml import read_toml
from eupnea_node.vitals.oxygen import CALIBRATION_LIMITS

Line = tuple[float, float]  # a and b of SpO2 = a + b R


def read_calibration(path: Path) -> Line:
    table = read_toml(path).unwrap().get("spo2")
    line = []
    for key, (least, most) in zip("ab", CALIBRATION_LIMITS, strict=True):
        value = table.get(key) if isinstance(table, dict) else None
        if not isinstance(value, int | float) or not least <= value <= most:
            raise EupneaError(f"{path}: [spo2] needs {key}, a number from {least} to {most}")
        line.append(float(value))
    return line[0], line[1]


def as_settings(line: Line) -> dict[str, str]:
    """The same calibration, as a board's settings.toml holds it."""
    return {"EUPNEA_SPO2_A": str(line[0]), "EUPNEA_SPO2_B": str(line[1])}


def save(line: Line, path: Path, board: Path | None) -> None:
    """To the profile, and to the settings on a board's drive. Both are checked first."""
    documents = {path: read_toml(path) if path.exists() else tomlkit.document()}
    documents[path]["spo2"] = {"a": line[0], "b": line[1]}
    if board:
        settings = board / "settings.toml"
        if not (settings.is_file() and (board / "code.py").is_file()):
            raise EupneaError(f"{board}: not a board's drive: it lacks code.py or settings.toml")
        documents[settings] = read_toml(settings)
        documents[settings].update(as_settings(line))
    for target, document in documents.items():
        with replacing(target) as file:
            file.write(document.as_string())
