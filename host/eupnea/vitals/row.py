"""One second of vitals."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from eupnea import metrics
from eupnea.errors import EupneaError
from eupnea.metrics import METRICS, NOT_RECEIVED
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.reading import Reading, absent

NAMES = tuple(metric.name for metric in METRICS)

_NO_SENSOR, _HOST_ONLY = absent(names.NO_SENSOR), absent(metrics.HOST_ONLY)


def check_metric(metric: str) -> None:
    if metric not in NAMES:
        raise EupneaError(f"no metric is called {metric!r}: choose from {', '.join(NAMES)}")


class Label(Reading):
    """A reading that is one of a few words. Its `value` is the word's place in their list."""

    def __init__(self, choices: Sequence[str], label: str, quality: float, basis: str = "") -> None:
        super().__init__(float(choices.index(label)), quality)
        self.label = label
        self.basis = basis  # what it rests on, in plain words


@dataclass(frozen=True, slots=True)
class Cycle:
    """A beat, a breath or a skin response. `interval_s` is None after a gap."""

    kind: str
    time_s: float
    interval_s: float | None

    @classmethod
    def announced(
        cls, at_s: float, cycles: Iterable[tuple[str, float, float]]
    ) -> tuple["Cycle", ...]:
        """From the firmware's form."""
        return tuple(
            cls(kind, round(at_s - age_s, 4), round(since_s, 4) or None)
            for kind, age_s, since_s in cycles
        )


@dataclass(frozen=True, slots=True)
class Row:
    """One second. `row["spo2_pct"]` is a `Reading`; `row.spo2_pct` is its value, or None."""

    time_s: int
    readings: Mapping[str, Reading]
    virtual: bool = False
    cycles: tuple[Cycle, ...] = ()  # found in this second; they happened a little earlier

    def __getitem__(self, metric: str) -> Reading:
        if metric in self.readings:
            return self.readings[metric]
        check_metric(metric)
        return _HOST_ONLY if metric in metrics.OF_NIGHTS else _NO_SENSOR

    @property
    def heart_rate_bpm(self) -> float | None:
        return self[names.HEART_RATE].value

    @property
    def resp_rate_bpm(self) -> float | None:
        return self[names.RESP_RATE].value

    @property
    def spo2_pct(self) -> float | None:
        return self[names.SPO2].value

    @property
    def eda_us(self) -> float | None:
        return self[names.EDA].value

    @property
    def received(self) -> bool:
        return self[names.HEART_RATE].reason != NOT_RECEIVED

    @property
    def state(self) -> str | None:
        return getattr(self[metrics.STATE], "label", None)

    @property
    def breathing_type(self) -> str | None:
        return getattr(self[metrics.BREATHING_TYPE], "label", None)

    @property
    def sleep_stage(self) -> str | None:
        return getattr(self[metrics.SLEEP_STAGE], "label", None)

    @property
    def chest_pct(self) -> float | None:
        return self[metrics.CHEST].value
