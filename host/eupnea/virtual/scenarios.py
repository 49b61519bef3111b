"""The stories that `eupnea demo` can tell."""

from eupnea.errors import EupneaError
from eupnea.virtual.person import Moment, Person
from eupnea_node.settings import SENSORS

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
    "night": (
        _WRIST,
        [
            Moment(0, 56, 13, 96, 1.4),
            Moment(120, 54, 12, 96, 1.3),
            Moment(135, 52, 12, 90, 1.3),
            Moment(150, 62, 14, 90, 1.6),
            Moment(165, 58, 14, 96, 1.5),
            Moment(900, 50, 11.5, 96.5, 1.0),
            Moment(1500, 61, 15, 95.5, 1.2),
            Moment(1800, 56, 13, 96, 1.4),
        ],
    ),
    "breathing": (
        SENSORS,
        [
            Moment(0, 70, 14),
            Moment(45, 70, 14),
            Moment(75, 64, 8, 98, 2.5),
            Moment(150, 62, 8, 98, 2.2),
            Moment(190, 84, 26, 98, 5),
            Moment(250, 86, 26, 98, 6),
            Moment(300, 70, 14),
        ],
    ),
}


def person(scenario: str) -> Person:
    if scenario not in SCENARIOS:
        raise EupneaError(f"no scenario is called {scenario!r}: choose from {', '.join(SCENARIOS)}")
    sensors, moments = SCENARIOS[scenario]
    return Person(moments, sensors, f"Virtual {scenario}")
