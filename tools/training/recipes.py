"""Each network: its examples, its size, and what is left out to validate it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from eupnea import firmware_files
from tools.datasets import FOLDS, ROOT, Record
from tools.training import heart_examples
from tools.training.examples import Example


@dataclass(frozen=True)
class Recipe:
    name: str
    attribute: str  # where its estimator holds it
    make: Callable[[int], Example]
    examples: int
    hidden: tuple[int, ...]
    steps: int
    leap: float
    sets_left_out: tuple[str, ...] = ()

    @property
    def splits(self) -> list[str | None]:
        """None leaves nothing out, and is the one that ships."""
        return [None, *(f"fold{fold}" for fold in range(FOLDS)), *self.sets_left_out]

    def path(self, left_out: str | None) -> Path:
        if left_out is None:
            return firmware_files.NODE_PACKAGE / "vitals" / f"{self.name}_weights.py"
        return ROOT / "build" / "left-out" / f"{self.name}-{left_out}.py"


def is_left_out(record: Record, left_out: str | None) -> bool:
    return left_out in (f"fold{record.fold}", record.set_name)


RECIPES = {
    recipe.name: recipe
    for recipe in (
        Recipe(
            "heart",
            "eupnea_node.vitals.heart_auto.HeartAuto.model",
            heart_examples.make,
            2400,
            (15, 12),
            4000,
            1e-6,
            heart_examples.EXERCISE,
        ),
    )
}
