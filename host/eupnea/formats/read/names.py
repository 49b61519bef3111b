"""The names and units under which people save each signal."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from eupnea.signals import COLUMNS, Floats
from eupnea_node.settings import SITES

TIME = "time_s"
CHANNELS = ("ppg", *(name for names in COLUMNS.values() for name in names))

TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}
G_UNITS = {"g": 1.0, "m/s2": 1 / 9.80665, "mg": 1e-3}
_SIEMENS = {"us": 1.0, "ms": 1e3, "s": 1e6, "ns": 1e-3}
_OHMS = {"ohm": 1e6, "kohm": 1e3}

_SPELLINGS = {
    "s": "sec|secs|second|seconds|siemens",
    "ms": "msec|millis|milliseconds?",
    "us": "usec|micros|microseconds?|microsiemens|umho",
    "ns": "nanos|nanoseconds?",
    "min": "minutes?",
    "m/s2": "ms2|mss|mps2",
    "ohm": "ohms|ω",
    "kohm": "kohms|kω",
    "g": "gs",
    "mg": "millig",
}
_PLAIN = "(?:raw|led|ppg|signal|value|counts?|adc|au|nu|mv|v)*"
_CLOCK = "(?:local|unix|utc|sample|elapsed|rel|date)?(?:time(?:stamp)?|elapsed|epoch)(?:utc|iso)?"
# A pattern for each name with its separators taken out, and the units that may follow.
_PATTERNS = (
    (TIME, f"{_CLOCK}|ts|t|date|", TIME_UNITS),
    ("red", f"(?:ppg|raw|led)?red{_PLAIN}", ()),
    ("ir", f"(?:ppg|raw|led)?(?:ir|infrared){_PLAIN}", ()),
    ("green", f"(?:ppg|raw|led)*green{_PLAIN}", ()),
    ("ppg", f"(?:raw)?(?:ppg|pleth|bvp){_PLAIN}", ()),
    ("eda_us", "(?:eda|gsr|(?:skin)?conductance)(?:raw)?", (*_SIEMENS, *_OHMS)),
    ("spo2_pct", "(?:spo2|sao2|oxygensaturation|oxygenlevel)(?:pct|percent)?", ()),
    ("heart_rate_bpm", "(?:pulse(?:rate)?|pr|hr|heartrate)(?:bpm)?", ()),
    ("beat_interval_ms", "(?:rr|ibi|beat)(?:intervals?)?(?:ms)?", ()),
    *(
        (
            f"accel_{axis}_g",
            f"(?:a|acc|accel(?:eration|erometer)?)?{axis}(?:acc|accel|axis)?",
            G_UNITS,
        )
        for axis in "xyz"
    ),
)


@dataclass(frozen=True)
class Column:
    name: str  # Eupnea's own, with any site prefix
    unit: str = ""  # empty if the file does not say
    exact: bool = False  # whether the file uses that very name


def site_of(column: str) -> str | None:
    """The site prefix of a signal's own name ("" for none); None for any other name."""
    if column in CHANNELS:
        return ""
    site, _, rest = column.partition("_")
    return site if site.rstrip("234") in SITES and rest in CHANNELS else None


def identify(label: str, unit: str = "") -> Column | None:
    """A `unit` that is not one of this signal's, such as `NU`, is passed over."""
    words = re.findall(r"[^\W_]+", _plain(label))
    name = "_".join(words)
    if name == TIME or site_of(name) is not None:
        own = name.rpartition("_")[2]
        return Column(name, own if own in ("s", "g", "us") else "", exact=True)
    site = f"{words.pop(0)}_" if len(words) > 1 and words[0].rstrip("234") in SITES else ""
    for text in dict.fromkeys("".join(words) + re.sub(r"[\W_]", "", _plain(u)) for u in (unit, "")):
        for name, pattern, units in _PATTERNS:
            for known in ("", *units):
                spelled = f"{known}|{_SPELLINGS[known]}" if known else ""
                if text not in ("", "s", "min") and re.fullmatch(
                    f"(?:{pattern})(?:{spelled})", text
                ):
                    return Column(site * (name != TIME) + name, known)
    return None


def in_our_units(column: Column, values: Floats) -> Floats:
    """For any signal but acceleration of unknown unit."""
    if "accel_" in column.name:
        scale = G_UNITS[column.unit]
    elif column.unit in _OHMS:
        with np.errstate(divide="ignore"):
            return _OHMS[column.unit] / values
    else:
        scale = _SIEMENS.get(column.unit, 1.0)
    return values if scale == 1 else values * scale


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower().replace("\u03bc", "u")
