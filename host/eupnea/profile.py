"""A wearer's profile: personal constants, and their limits."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

from eupnea.errors import EupneaError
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
class SleepHabits:
    """The `[sleep]` table."""

    by_day: bool = False  # whether a long rest in the daytime is searched for sleep too


@dataclass(frozen=True)
class Profile:
    spo2: Line | None = None
    state: Thresholds = field(default_factory=Thresholds)
    breathing: Anchors = field(default_factory=Anchors)
    sleep: SleepHabits = field(default_factory=SleepHabits)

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
        sleep = SleepHabits(**_checked(tables, "sleep", SleepHabits))
        if not isinstance(sleep.by_day, bool):
            raise EupneaError("[sleep] by_day must be true or false, without quotes")
        return cls(_line(tables["spo2"]) if "spo2" in tables else None, state, anchors, sleep)

    def tables(self) -> dict[str, Any]:
        """What the host's classifiers use."""
        parts = {"state": asdict(self.state), "breathing": asdict(self.breathing)}
        if self.sleep.by_day:
            parts["sleep"] = asdict(self.sleep)
        return {
            name: {key: value for key, value in table.items() if value is not None}
            for name, table in parts.items()
        }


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
        bare = ", without quotes" * isinstance(value, str)
        raise EupneaError(f"[{table}] needs {key}, a number from {limits[0]} to {limits[1]}{bare}")
    return float(number)
