"""Measures the design's budgets: `make bench`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self) -> bool:
        too_high = self.at_most is not None and self.value > self.at_most
        return not too_high and not (self.at_least is not None and self.value < self.at_least)

    def __str__(self) -> str:
        limits = (("at most", self.at_most), ("at least", self.at_least))
        budget = "".join(f"{word} {limit:g}" for word, limit in limits if limit is not None)
        missed = "" if self.met else "  MISSED"
        return f"{self.what:56}{self.value:9.5g} {self.unit:12}{budget}{missed}"
