"""The stories that `eupnea demo` can tell."""

from collections.abc import Sequence

from eupnea.errors import EupneaError
from eupnea.virtual import night
from eupnea.virtual.person import Moment, Person
from eupnea_node.settings import SENSORS, SITES

_SITES = ("wrist", "ankle", "glasses")
_WRIST = ("max30102", "lis3dh", "gsr")

# Moments: time in s, heart rate, breathing rate, SpO2, skin conductance, cadence.
SCENARIOS = {
    "rest": (
        SENSORS,
        [
            Moment(0, 72, 15, 97.2, 3.4),
            Moment(60, 66, 13, 97.8, 3.0),
            Moment(100, 64, 12, 98.0, 2.8),
            Moment(112, 75, 14, 97.8, 4.1),
            Moment(170, 68, 15, 97.0, 3.3),
            Moment(240, 63, 12.5, 97.6, 2.9),
            Moment(300, 72, 15, 97.2, 3.4),
        ],
    ),
    "run": (
        SENSORS,
        [
            Moment(0, 74, 15, 98, 3),
            Moment(30, 76, 15, 98, 3),
            Moment(34, 80, 16, 98, 3, 110),
            Moment(80, 98, 21, 97, 4, 116),
            Moment(86, 104, 22, 97, 4, 164),
            Moment(200, 148, 36, 96, 9, 170),
            Moment(360, 156, 40, 96, 12, 174),
            Moment(366, 154, 39, 96, 12),
            Moment(460, 104, 23, 97, 8),
            Moment(600, 74, 15, 98, 3),
        ],
    ),
    "night": (_WRIST, night.moments()),
    # Belly, mixed and chest breathing; then fast; a fall in oxygen; and a cold sweat.
    "breathing": (
        _WRIST,
        [
            Moment(0, 66, 12, riiv_ratio=0.30),
            Moment(70, 66, 12, riiv_ratio=0.30),
            Moment(72, 68, 12),
            Moment(130, 70, 13),
            Moment(132, 70, 13, riiv_ratio=0.64),
            Moment(190, 76, 15, riiv_ratio=0.64),
            Moment(200, 90, 29, riiv_ratio=0.64),
            Moment(260, 94, 30, riiv_ratio=0.64),
            Moment(270, 98, 30, 88, riiv_ratio=0.64),
            Moment(320, 100, 31, 88, riiv_ratio=0.64),
            Moment(330, 102, 31, 88, 8, riiv_ratio=0.64),
            Moment(375, 102, 31, 88, 8, riiv_ratio=0.64),
            Moment(410, 76, 15, 97, 3.5),
            Moment(440, 66, 12, riiv_ratio=0.30),
        ],
    ),
}
# Pupils, for the commands that guide the wearer.
GUIDED = {
    "coach": [
        Moment(0, 72, 14, riiv_ratio=0.62),
        Moment(40, 72, 14, riiv_ratio=0.62),
        Moment(200, 64, 6, riiv_ratio=0.32),
        Moment(3600, 62, 6, riiv_ratio=0.30),
    ],
    "calibrate": [
        Moment(0, 66, 10, riiv_ratio=0.42),
        Moment(72, 66, 10, riiv_ratio=0.42),
        Moment(74, 66, 10, riiv_ratio=0.81),
        Moment(3600, 66, 10, riiv_ratio=0.81),
    ],
}


def person(scenario: str) -> Person:
    """At the wrist."""
    return people(scenario)[0]


def people(scenario: str) -> list[Person]:
    """One person, as each of the scenario's nodes meets them."""
    if scenario not in SCENARIOS:
        raise EupneaError(f"no scenario is called {scenario!r}: choose from {', '.join(SCENARIOS)}")
    sensors, moments = SCENARIOS[scenario]
    if scenario == "breathing":
        return at_sites(moments)
    bodies = [Person(moments, sensors, f"Virtual {scenario}")]
    if scenario == "night":  # the chest gives posture, and shows the pauses
        bodies.append(Person(moments, ("lis3dh",), "Virtual chest", seed=1, site="chest"))
    return bodies


def at_sites(moments: Sequence[Moment], sites: Sequence[str] = _SITES) -> list[Person]:
    return [
        Person(moments, tuple(SITES[site].split(",")), f"Virtual {site}", seed=seed, site=site)
        for seed, site in enumerate(sites)
    ]
