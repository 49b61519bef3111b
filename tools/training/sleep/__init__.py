"""The host's networks for sleep stages and for disturbed breathing."""

from functools import partial
from pathlib import Path

from eupnea.analysis.sleep import network
from tools.training.recipe import Recipe
from tools.training.sleep.fit import Plan, fitted
from tools.training.sleep.nights import night

_NIGHTS = 12 * 77  # variants of each recording

_STAGES = Plan(
    inputs=("clock", "rate", "beats", "movement"),
    shares={"sleep-walch": 0.45, "sleep-slpdb": 0.35, "apnea-ecg": 0.2},
    layers=4,
    stage_weight=2,
    members=1,
    missing=0.15,
    biases=(0, 0.3, 0, 0.3, 0.3),
)
_BREATHING = Plan(
    inputs=("rate", "beats"),
    shares={"sleep-slpdb": 0.3, "apnea-ecg": 0.7},
    layers=6,
    stage_weight=0.5,
    members=1,
    noise=0.35,
    dropout=0.2,
    biases=(0.3, 0, 0, 0, 0),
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
