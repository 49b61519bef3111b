"""The names and units under which people save each signal."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from eupnea.signals import COLUMNS, COUNTS, INTERVALS, PULSE_RATE, Floats
from eupnea_node.settings import SITES

TIME = "time_s"
(HEART_RATE,), (BEAT_INTERVAL,) = COLUMNS[PULSE_RATE], COLUMNS[INTERVALS]
(ACTIVITY_COUNT,) = COLUMNS[COUNTS]
CHANNELS = ("ppg", *(name for names in COLUMNS.values() for name in names))

BLUETOOTH_TICKS = "1/1024 s"  # in which a chest strap sends its intervals
TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}
G_UNITS = {"g": 1.0, "m/s2": 1 / 9.80665, "mg": 1e-3}
_SIEMENS = {"us": 1.0, "ms": 1e3, "s": 1e6, "ns": 1e-3}
_OHMS = {"ohm": 1e6, "kohm": 1e3}

_SPELLINGS = {
    "s": "sec|secs|second|seconds|siemens",
    "ms": "msecs?|millis|milliseconds?",
    "us": "usec|micros|microseconds?|microsiemens|usiemens|umhos?",
    "ns": "nanos|nanoseconds?",
    "min": "minutes?",
    "h": "hours|hrs",
    "m/s2": "ms2|mss|mps2",
    "ohm": "ohms|ω",
    "kohm": "kohms|kω",
    "g": "gs",
    "mg": "millig",
    "bpm": "beats(?:per)?min(?:ute)?|1?min",
}
_PLAIN = "(?:raw|led|ppg|signal|data|val(?:ue)?|reading|counts?|adc|au|nu|mv|v)*"
_WHERE = "(?:finger|ear|wrist|forehead|toe|left|right|ch)?"
_LIGHT = "(?:ppg|pleth|raw|led|max3010[0125])*"
_CLOCK = (
    "(?:local|unix|utc|sample|elapsed|rel|date|system)?(?:time(?:stamp|r)?|elapsed|epoch)"
    "(?:utc|iso|unix)?"
)
_OXYGEN = "(?:sp[o0]2|sao2|osat|(?:blood)?(?:o2|oxygen)sat(?:uration)?|(?:blood)?oxygen(?:level)?)"
_OXIMETER = f"(?:1s|bb|ox|oxi(?:meter)?|val(?:ue)?)?{_WHERE}"  # ResMed's is `SpO2.1s`
_BEATS = "(?:rr|rri|nn|ibi|ppi|pp(?=i)|(?:inter)?beat(?=i))(?:intervall?s?)?"
# A pattern for each name with its separators taken out, and the units that may follow.
_PATTERNS = (
    (TIME, f"{_CLOCK}|ts|t|date|datum|fecha|(?:uhr)?zeit|heure|hora|", TIME_UNITS),
    ("red", f"{_LIGHT}red{_PLAIN}", ()),
    ("ir", f"{_LIGHT}(?:ir|infrared){_PLAIN}", ()),
    ("green", f"{_LIGHT}(?:green|grn){_PLAIN}", ()),
    (
        "ppg",
        f"(?:raw)?(?:ppg|(?:photo)?pleth(?:ysmogra(?:m|phy?)|wv)?|bvp){_WHERE}\\d?{_PLAIN}",
        (),
    ),
    ("ppg", f"(?:pulse|ppg|pleth)(?:wave(?:form)?|signal|sensor|raw){_PLAIN}", ()),
    ("eda_us", "(?:eda|gsr)(?:raw)?|(?:gsr)?(?:skin)?conductance(?:raw)?", (*_SIEMENS, *_OHMS)),
    ("spo2_pct", f"(?:sao2)?{_OXYGEN}{_OXIMETER}(?:pct|percent(?:age)?)?", ()),
    # With no unit it may yet be a pulse wave.
    (HEART_RATE, f"(?:puls[eo]?|pouls){_OXIMETER}", ("bpm",)),
    (BEAT_INTERVAL, _BEATS, ("ms", "s")),
    (ACTIVITY_COUNT, "activity(?:counts?)?|actigraph(?:y|counts?)|vectormagnitude(?:counts?)?", ()),
    *(
        (
            f"accel_{axis}_g",
            f"(?:a|acc?|accel(?:eration|erometer)?)?{axis}(?:acc|accel|axis)?",
            G_UNITS,
        )
        for axis in "xyz"
    ),
)
_RATE = re.compile(
    f"(?:(?:pulse|heart)rate|(?:puls|herz)frequenz|pr|d?hr|bpm){_OXIMETER}"
    f"(?:bpm|{_SPELLINGS['bpm']})?"
)


@dataclass(frozen=True)
class Column:
    name: str  # Eupnea's own, with any site prefix
    unit: str = ""  # empty if the file does not say
    exact: bool = False  # whether the file uses that very name

    @property
    def prefix(self) -> str:
        """Its site and the underscore, if it has one."""
        return f"{site}_" if (site := site_of(self.name)) else ""


def site_of(column: str) -> str | None:
    """The site prefix of a signal's own name ("" for none); None for any other name."""
    if column in CHANNELS:
        return ""
    site, _, rest = column.partition("_")
    return site if site.rstrip("234") in SITES and rest in CHANNELS else None


def identify(label: str, unit: str = "") -> Column | None:
    """A `unit` that is not one of this signal's, such as `NU`, is passed over."""
    words = words_of(label)
    name = "_".join(words)
    if name == TIME or site_of(name) is not None:
        own = name.rpartition("_")[2]
        return Column(name, own if own in ("s", "g", "us") else "", exact=True)
    site = f"{words.pop(0)}_" if len(words) > 1 and words[0].rstrip("234") in SITES else ""
    for text in dict.fromkeys("".join(words) + re.sub(r"[\W_]", "", _plain(u)) for u in (unit, "")):
        if _RATE.fullmatch(text):
            return Column(site + HEART_RATE, "bpm")
        for name, pattern, units in _PATTERNS:
            for known in ("", *units):
                spelled = f"{known}|{_SPELLINGS[known]}" if known else ""
                if text not in ("", "s", "min", "h", "th") and re.fullmatch(
                    f"(?:{pattern})(?:{spelled})", text
                ):
                    return Column(site * (name != TIME) + name, known)
    return None


def in_our_units(column: Column, values: Floats) -> Floats:
    """For any signal but acceleration of unknown unit."""
    if "accel_" in column.name:
        scale = G_UNITS[column.unit]
    elif column.name.endswith(BEAT_INTERVAL):
        scale = {"s": 1000, BLUETOOTH_TICKS: 1000 / 1024}.get(column.unit, 1)
    elif column.name.endswith(HEART_RATE) and column.unit in TIME_UNITS:  # the time a beat takes
        return 60 / TIME_UNITS[column.unit] / np.where(values > 0, values, np.nan)
    elif column.unit in _OHMS:
        with np.errstate(divide="ignore"):
            return _OHMS[column.unit] / values
    else:
        scale = _SIEMENS.get(column.unit, 1.0)
    return values if scale == 1 else values * scale


def words_of(text: str) -> list[str]:
    """In lower case, with no marks between them."""
    return re.findall(r"[^\W_]+", _plain(text))


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().replace("\u03bc", "u")
