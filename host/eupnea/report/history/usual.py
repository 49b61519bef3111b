"""The wearer's own usual range of each nightly figure."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from eupnea.report.words import rough

LEAST_NIGHTS = 5
NIGHTS = 30
_DEVIATIONS = 2 * 1.4826  # two standard deviations, in median absolute deviations


@dataclass(frozen=True)
class Trend:
    key: str
    label: str
    unit: str
    tone: str
    least_margin: float  # a smaller change than this is never unusual
    decimals: int = 0

    @property
    def phrase(self) -> str:
        """For the middle of a sentence."""
        return (
            "count of oxygen dips"
            if self.key == "odi3"
            else self.label.lower().replace("rmssd", "RMSSD")
        )

    def text(self, value: float) -> str:
        return rough(value) if self.key.endswith("_s") else f"{value:.{self.decimals}f}"


TRENDS = (
    Trend("asleep_s", "Time asleep", "", "light", 3600),
    Trend("resting_heart_rate_bpm", "Resting heart rate", "bpm", "heart", 2),
    Trend("rmssd_ms", "RMSSD", "ms", "heart", 4),
    Trend("resp_rate_bpm", "Breathing rate", "a minute", "breath", 0.7, 1),
    Trend("odi3", "Oxygen dips (ODI3)", "an hour", "oxygen", 2, 1),
    Trend("disturbed_minutes_per_hour", "Disturbed breathing", "min an hour", "disturbed", 3, 1),
)


def usual_ranges(values: Sequence[float], least_margin: float) -> list[dict[str, float] | None]:
    """For each night in order, from the 30 that end with it. The first 30 share one range."""
    if len(values) < LEAST_NIGHTS:
        return [None] * len(values)
    ranges: list[dict[str, float] | None] = []
    for at in range(len(values)):
        near = values[: max(at + 1, NIGHTS)][-NIGHTS:]
        middle = median(near)
        margin = max(least_margin, _DEVIATIONS * median(abs(one - middle) for one in near))
        found = {"low": max(0, middle - margin), "median": middle, "high": middle + margin}
        ranges.append({name: round(value, 1) for name, value in found.items()})
    return ranges


def standing(value: float, usual: dict[str, float]) -> str:
    return "below" if value < usual["low"] else "above" if value > usual["high"] else "within"
