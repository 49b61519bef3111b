"""A wearer's profile: a TOML file of personal constants. Saving keeps whatever else it holds."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, Self

import tomlkit

from eupnea.errors import EupneaError, about
from eupnea.formats.replacing import replacing
from eupnea.formats.toml import read_toml
from eupnea_node.vitals.oxygen import CALIBRATION_LIMITS

Line = tuple[float, float]  # a and b of SpO2 = a + b R

MEASURES = ("riiv", "riav", "dc")


def _setting(default: float | None, least: float, most: float) -> Any:
    return field(default=default, metadata={"limits": (least, most)})


@dataclass(frozen=True)
class Thresholds:
    """The `[state]` table."""

    slow_bpm: float = _setting(10, 4, 60)
    fast_bpm: float = _setting(24, 4, 70)
    low_spo2_pct: float = _setting(92, 50, 100)
    neutral_eda_us: float | None = _setting(None, 0.02, 90)  # None: learned in the first minutes
    high_eda_ratio: float = _setting(1.5, 1.05, 10)
    many_responses: float = _setting(8, 1, 30)  # a minute
    hold_s: float = _setting(10, 1, 300)


@dataclass(frozen=True)
class Anchors:
    """The `[breathing]` table: the ratio of upper to lower site for each kind of breathing."""

    measure: str = "riiv"
    belly: float | None = _setting(None, 0.01, 100)
    chest: float | None = _setting(None, 0.01, 100)


@dataclass(frozen=True)
class Profile:
    spo2: Line | None = None
    state: Thresholds = field(default_factory=Thresholds)
    breathing: Anchors = field(default_factory=Anchors)

    @classmethod
    def of_tables(cls, tables: Mapping[str, Any]) -> Self:
        state = Thresholds(**_checked(tables, "state", Thresholds))
        if state.slow_bpm >= state.fast_bpm:
            raise EupneaError("[state] slow_bpm must be under fast_bpm")
        anchors = Anchors(**_checked(tables, "breathing", Anchors))
        if anchors.measure not in MEASURES:
            raise EupneaError(f"[breathing] measure must be one of {', '.join(MEASURES)}")
        given = {anchors.belly, anchors.chest}
        if (given != {None} or anchors.measure == "riav") and len(given - {None}) != 2:
            raise EupneaError(
                "[breathing] needs belly and chest, two different numbers: run "
                "`eupnea calibrate breathing`"
            )
        return cls(_line(tables["spo2"]) if "spo2" in tables else None, state, anchors)

    def tables(self) -> dict[str, Any]:
        """What the host's classifiers use."""
        parts = {"state": asdict(self.state), "breathing": asdict(self.breathing)}
        return {
            name: {key: value for key, value in table.items() if value is not None}
            for name, table in parts.items()
        }


def read_profile(path: str | Path | None) -> Profile | None:
    if path is None:
        return None
    tables = read_toml(Path(path)).unwrap()
    with about(Path(path)):
        if not tables.keys() & {"spo2", "state", "breathing"}:
            raise EupneaError("a profile needs a table: [spo2] needs a and b; [state]; [breathing]")
        return Profile.of_tables(tables)


def as_settings(line: Line) -> dict[str, str]:
    """The same calibration, as a board's settings.toml holds it."""
    return {"EUPNEA_SPO2_A": str(line[0]), "EUPNEA_SPO2_B": str(line[1])}


def save(line: Line, path: Path, board: Path | None) -> None:
    """To the profile, and to the settings on a board's drive. Both are checked first."""
    documents = {path: _updated(path, "spo2", {"a": line[0], "b": line[1]})}
    if board:
        settings = board / "settings.toml"
        if not (settings.is_file() and (board / "code.py").is_file()):
            raise EupneaError(f"{board}: not a board's drive: it lacks code.py or settings.toml")
        documents[settings] = read_toml(settings)
        documents[settings].update(as_settings(line))
    for target, document in documents.items():
        _write(target, document)


def save_anchors(anchors: Anchors, path: Path) -> None:
    _write(path, _updated(path, "breathing", asdict(anchors)))


def _updated(path: Path, name: str, table: Mapping[str, object]) -> tomlkit.TOMLDocument:
    document = read_toml(path) if path.exists() else tomlkit.document()
    document[name] = table
    return document


def _write(path: Path, document: tomlkit.TOMLDocument) -> None:
    with replacing(path) as file:
        file.write(document.as_string())


def _line(table: Any) -> Line:
    a, b = (
        _number("spo2", key, table.get(key) if isinstance(table, dict) else None, limits)
        for key, limits in zip("ab", CALIBRATION_LIMITS, strict=True)
    )
    return a, b


def _checked(tables: Mapping[str, Any], name: str, kind: type) -> dict[str, Any]:
    table = tables.get(name, {})
    if not isinstance(table, dict):
        raise EupneaError(f"{name} must be a table: write [{name}] on a line of its own")
    known = {one.name: one.metadata.get("limits") for one in fields(kind)}
    for key, value in table.items():
        if key not in known:
            raise EupneaError(f"[{name}] has no {key}: choose from {', '.join(known)}")
        if limits := known[key]:
            _number(name, key, value, limits)
    return table


def _number(table: str, key: str, value: object, limits: tuple[float, float]) -> float:
    number = value if isinstance(value, int | float) and not isinstance(value, bool) else math.nan
    if not limits[0] <= number <= limits[1]:
        raise EupneaError(f"[{table}] needs {key}, a number from {limits[0]} to {limits[1]}")
    return float(number)
