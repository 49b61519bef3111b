"""The host's networks for sleep stages and for disturbed breathing."""

from functools import partial
from pathlib import Path

from eupnea.analysis.sleep import network
from tools.training.recipe import Recipe
from tools.training.sleep.fit import Plan, fitted
from tools.training.sleep.nights import night

_NIGHTS = 20 * 77  # 20 variants of each recording

_STAGES = Plan(
    inputs={"clock": 1, "rate": 0.8, "beats": 0.8, "movement": 0.9},
    shares={"sleep-walch": 0.45, "sleep-slpdb": 0.35, "apnea-ecg": 0.2},
    stage_weight=2,
    members=8,
    missing=0.15,
    biases=(0, 0.4, 0, 0.25, 0.25),
)
_BREATHING = Plan(
    inputs={"clock": 0.6, "rate": 0.2, "beats": 0.7},
    shares={"sleep-slpdb": 0.3, "apnea-ecg": 0.7},
    stage_weight=0.5,
    members=12,
    noise=0.35,
    dropout=0.2,
    biases=(0.4, 0, 0, 0, 0),
)

RECIPES = tuple(
    Recipe(
        name,
        "host",
        getattr(network, attribute),
        f"{network.__name__}.{attribute}",
        night,
        _NIGHTS,
        partial(fitted, plan),
        studies,
        read=Path,
    )
    for name, attribute, plan, studies in (
        ("host_sleep", "STAGE_WEIGHTS", _STAGES, ("sleep-walch", "sleep-slpdb")),
        ("host_disturbed", "BREATHING_WEIGHTS", _BREATHING, ("sleep-slpdb", "apnea-ecg")),
    )
)
