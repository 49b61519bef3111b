"""What an estimator answers: a value with a quality, or an absence with a reason."""

ON_HOST = True  # packing takes out what lies under `if ON_HOST`

HEART_RATE = "heart_rate_bpm"
RESP_RATE = "resp_rate_bpm"
SPO2 = "spo2_pct"
EDA = "eda_us"
WORN = "worn"
RMSSD = "rmssd_ms"
IRREGULAR = "irregular_pulse"  # a metric, and the reason for what it rules out
CADENCE = "cadence_spm"
ACTIVITY = "activity_g"
POSTURE = "posture"
POSTURES = ("supine", "prone", "left", "right", "upright")  # a value is a place in this

# Cycles are announced one by one, as (kind, seconds ago, seconds since the last or else 0).
BEAT = "beat"
BREATH = "breath"

# The sensors' streams. The first three can also be the source of a breathing rate.
PPG = "ppg"
MOTION = "motion"
SOUND = "sound"
SKIN = "skin"
GREEN = "green"  # the PPG's third colour, where the sensor has one

# Each source's own breathing rate, before fusion.
RESP_FROM = {SOUND: "resp_sound_bpm", MOTION: "resp_motion_bpm", PPG: "resp_ppg_bpm"}

WARMING_UP = "warming_up"
NO_SENSOR = "no_sensor"
SENSOR_FAULT = "sensor_fault"
NO_SIGNAL = "no_signal"
NOT_WORN = "not_worn"
SATURATED = "saturated"
MOVING = "moving"
NO_PULSE = "no_pulse"
LOW_PERFUSION = "low_perfusion"
CHANNELS_DISAGREE = "channels_disagree"
CHANNELS_SWAPPED = "channels_swapped"
NO_RHYTHM = "no_rhythm"
PAUSE = "pause"
NO_CONTACT = "no_contact"
OUT_OF_RANGE = "out_of_range"
NO_RED_LIGHT = "no_red_light"
NO_STEPS = "no_steps"
SOURCES_DISAGREE = "sources_disagree"
OUT_OF_MEMORY = "out_of_memory"
OVERLOADED = "overloaded"
ESTIMATOR_FAULT = "estimator_fault"


class Reading:
    """One metric at one moment. Either `value` or `reason` is None, never both.

    `quality` runs from 0 to 1. `source` names the stream behind a breathing rate.
    """

    def __init__(
        self,
        value: "float | None",
        quality: float = 0.0,
        reason: "str | None" = None,
        source: "str | None" = None,
    ) -> None:
        self.value = value
        self.quality = quality
        self.reason = reason
        self.source = source

    def take(self, other: "Reading") -> "Reading":
        """Become a copy of another, in place."""
        self.value, self.quality = other.value, other.quality
        self.reason, self.source = other.reason, other.source
        return self

    if ON_HOST:

        def __eq__(self, other: object) -> bool:
            return isinstance(other, Reading) and self.__dict__ == other.__dict__

        def __repr__(self) -> str:
            return f"Reading({self.value}, {self.quality}, {self.reason!r}, {self.source!r})"


def present(value: float, quality: float, source: "str | None" = None) -> Reading:
    """A reading in plain floats, its quality held to 0-1."""
    quality = 0.0 if quality < 0 else float(quality) if quality < 1 else 1.0
    return Reading(float(value), quality, None, source)


def absent(reason: str) -> Reading:
    """No reading, and why."""
    return Reading(None, 0.0, reason)
