"""How each metric and each reason for an absence is shown to people."""

from dataclasses import dataclass

from eupnea_node.vitals import reading as names

STATE = "state"
BREATHING_TYPE = "breathing_type"
CHEST = "chest_pct"
RATIOS = {"riiv": "riiv_ratio", "riav": "riav_ratio", "dc": "dc_ratio"}  # by measure
RESPONSES = "eda_responses"
RESPONSE = "response"  # a kind of cycle
SLEEP_STAGE = "sleep_stage"
DISTURBED = "disturbed_breathing"
OF_NIGHTS = (SLEEP_STAGE, DISTURBED)  # which need a whole recording, and so are never live

# A position in each of these is the `value` of a reading: only ever append.
STATE_WORDS = {
    "normal": "Normal",
    "strain": "Strain",
    "fast": "Fast breathing",
    "fast_low_oxygen": "Fast breathing, low oxygen",
    "fast_clammy": "Fast breathing, clammy skin",
    "slow": "Slow breathing",
    "slow_low_oxygen": "Slow breathing, low oxygen",
    "slow_clammy": "Slow breathing, clammy skin",
    "urgent": "Urgent",
}
STATES = tuple(STATE_WORDS)
BREATHING_TYPES = ("belly", "mixed", "chest")
STAGE_WORDS = {"wake": "Awake", "light": "Light", "deep": "Deep", "rem": "REM"}
SLEEP_STAGES = tuple(STAGE_WORDS)
POSTURE_WORDS = {
    "supine": "On your back",
    "prone": "On your front",
    "left": "On your left side",
    "right": "On your right side",
    "upright": "Upright",
}

UNSETTLED = "unsettled"
UNCERTAIN_RATE = "uncertain_rate"
NOT_RECEIVED = "not_received"
NOT_A_NIGHT = "not_a_night"
NO_BEATS = "no_beats"
HOST_ONLY = "host_only"


@dataclass(frozen=True)
class Metric:
    name: str  # also its column
    stem: str  # of its `_quality` and `_reason` columns
    label: str
    unit: str = ""
    decimals: int = 1
    choices: tuple[str, ...] = ()  # if it is one of a few words


# In the order of their columns. A table has its other columns after these first ones, and then any
# that are added, so that none changes its position.
FIRST_METRICS = (
    Metric(names.HEART_RATE, "heart_rate", "Heart rate", "bpm"),
    Metric(names.RESP_RATE, "resp_rate", "Breathing", "/min"),
    Metric(names.SPO2, "spo2", "SpO2", "%"),
    Metric(names.EDA, "eda", "Skin conductance", "µS", 3),
    Metric(names.RMSSD, "rmssd", "RMSSD", "ms"),
    Metric(names.CADENCE, "cadence", "Cadence", "steps/min"),
    Metric(STATE, "state", "State", choices=STATES),
    Metric(BREATHING_TYPE, "breathing_type", "Breathing type", choices=BREATHING_TYPES),
    Metric(CHEST, "chest", "Chest share", "%"),
    Metric(names.WORN, "worn", "Worn", decimals=0),
    *(
        Metric(name, name.removesuffix("_bpm"), f"Breathing, {source}", "/min")
        for source, name in names.RESP_FROM.items()
    ),
    Metric(RESPONSES, RESPONSES, "Skin responses", "/min"),
    *(Metric(name, name, f"Ratio of sites, {measure}", "", 3) for measure, name in RATIOS.items()),
)
ADDED_METRICS = (
    Metric(names.IRREGULAR, names.IRREGULAR, "Irregular pulse", decimals=0),
    Metric(names.ACTIVITY, "activity", "Movement", "g", 4),
    Metric(names.POSTURE, names.POSTURE, "Posture", choices=names.POSTURES),
    Metric(SLEEP_STAGE, SLEEP_STAGE, "Sleep stage", choices=SLEEP_STAGES),
    Metric(DISTURBED, DISTURBED, "Disturbed breathing", decimals=0),
)
METRICS = FIRST_METRICS + ADDED_METRICS

REASONS = {
    names.WARMING_UP: "Warming up",
    names.NO_SENSOR: "No sensor for this",
    names.SENSOR_FAULT: "The sensor is not answering",
    names.NO_SIGNAL: "No signal from the sensor",
    names.NOT_WORN: "Not on skin: too little light",
    names.SATURATED: "Too much light",
    names.MOVING: "Too much movement",
    names.NO_PULSE: "No clear pulse",
    names.IRREGULAR: "The pulse is too uneven for this",
    names.LOW_PERFUSION: "The pulse is too faint",
    names.CHANNELS_DISAGREE: "Red and infrared disagree",
    names.CHANNELS_SWAPPED: "Red and infrared look swapped: see EUPNEA_SWAP_RED_IR",
    names.NO_RHYTHM: "No clear breathing rhythm",
    names.PAUSE: "Pause: no breath for 10 s",
    names.NO_CONTACT: "The electrodes are off the skin",
    names.OUT_OF_RANGE: "Outside the measurable range",
    names.NO_RED_LIGHT: "Needs red and infrared light",
    names.NO_STEPS: "No steps",
    names.SOURCES_DISAGREE: "The sensors disagree",
    names.OUT_OF_MEMORY: "The board has no memory for this",
    names.OVERLOADED: "The board fell behind",
    names.ESTIMATOR_FAULT: "The firmware failed here: run `eupnea doctor`",
    UNSETTLED: "No state has held for long enough",
    UNCERTAIN_RATE: "The breathing rate is too uncertain",
    NOT_RECEIVED: "Nothing received from the node",
    NOT_A_NIGHT: "This does not look like a night's sleep",
    NO_BEATS: "Needs the single beats",
    HOST_ONLY: "Only the host engine gives this, from a whole recording",
}


def explain(reason: str) -> str:
    return REASONS.get(reason, reason)


def in_words(choice: str) -> str:
    """A state, a posture or a sleep stage as people say it."""
    return (STATE_WORDS | POSTURE_WORDS | STAGE_WORDS).get(choice, choice.capitalize())


def clock(time_s: float) -> str:
    minutes, seconds = divmod(max(0, int(time_s)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
