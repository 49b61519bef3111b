"""The programs whose tables are read by their own layout. To add one, add an entry."""

from collections.abc import Callable

import numpy as np

from eupnea.formats.read.names import BEAT_INTERVAL, G_UNITS, HEART_RATE, TIME, Column
from eupnea.formats.read.tools import biosppy, opensignals
from eupnea.formats.read.tools.tool import Rule, Tool
from eupnea.signals import Floats

_PPG, _RATE, _BEATS = Column("ppg"), Column(HEART_RATE, "bpm"), Column(BEAT_INTERVAL, "ms")
_SHIMMER_FEEDBACK_KOHM = np.array([40.2, 287, 1000, 3300])  # of each range of its GSR
_LEAST_CONFIDENCE_PCT = 50


def _axes(
    pattern: str, unit: str, convert: Callable[..., Floats] | None = None, operands: str = ""
) -> list[Rule]:
    """A rule for each axis of acceleration, which `@` stands for in the patterns."""
    return [
        Rule(
            pattern.replace("@", axis),
            Column(f"accel_{axis}_g", unit),
            convert,
            operands.replace("@", axis),
        )
        for axis in "xyz"
    ]


def _sum(*columns: Floats) -> Floats:
    return np.sum(columns, axis=0)


def _unless_flagged(values: Floats, *flags: Floats) -> Floats:
    return np.where(_sum(*flags) > 0, np.nan, values)


def _if_confident(rates_bpm: Floats, confidence_pct: Floats) -> Floats:
    return np.where(confidence_pct < _LEAST_CONFIDENCE_PCT, 0, rates_bpm)


def _shimmer_conductance_us(words: Floats) -> Floats:
    """The top two bits are the range, and the low twelve the amplifier's output, of 3 V."""
    ranges = np.nan_to_num(words).astype(int) >> 14 & 3
    volts = words % 4096 * 3 / 4095
    return 1000 * np.maximum(volts / 0.5 - 1, 0) / _SHIMMER_FEEDBACK_KOHM[ranges]


def _phone_m_s2(own: Floats, *axes: Floats) -> Floats:
    """An iPhone's uncalibrated table is in g: only it has a steady pull of about 1."""
    rows = np.column_stack(axes)
    rows = rows[np.isfinite(rows).all(axis=1)]
    if not len(rows):
        return own
    length, steady = np.median(np.linalg.norm(rows, axis=1)), np.linalg.norm(rows.mean(axis=0))
    return own / G_UNITS["m/s2"] if 0.8 < length < 1.3 and steady > 0.4 else own


POLAR = Tool(
    "Polar Sensor Logger",
    signs=["phone (data rx )?timestamp"],
    start="phone (data rx )?timestamp",
    rules=[
        Rule("phone (data rx )?timestamp", Column(TIME)),
        Rule("hr bpm", _RATE),
    ],
)
POLAR_BEATS = Tool(
    POLAR.name,
    signs=[*POLAR.signs, "(rr|pp) interval ms"],
    start=POLAR.start,
    rules=[
        Rule("phone (data rx )?timestamp", Column(TIME)),
        Rule("(rr|pp) interval ms", _BEATS, _unless_flagged, operands="blocker"),
        Rule("hr bpm", "the rate is found from the intervals"),
    ],
)
POLAR_SAMPLES = Tool(
    POLAR.name,
    signs=["phone timestamp", "(sensor )?timestamp ns"],
    unless="hr bpm",
    start=POLAR.start,
    rules=[
        Rule("(sensor )?timestamp ns", Column(TIME, "ns")),
        Rule("phone timestamp", "it gives only the start, as the sensor's clock is steadier"),
        Rule("channel 0", _PPG, _sum, operands="channel [12]"),
        Rule("[xyz] g", "it is the magnetic field, in gauss"),
        Rule("ecg uv", "Eupnea does not use the ECG: open the RR file beside it"),
        Rule("[xyz] dps", "Eupnea does not use the gyroscope"),
        *_axes("@ mg", "mg"),
    ],
)
SHIMMER = Tool(
    "Shimmer",
    signs=[
        r".*(timestamp|gsr|ppg|accel).* (un)?cal\b.*|timestamp raw|.*gsr skin.*|accel (ln|wr) x"
    ],
    rules=[
        Rule(r"(?!.*system).*timestamp(sync)? unix( cal)?( ms\w*)?", Column(TIME, "ms")),
        Rule(r".*timestamp(sync)? formattedunix.*", Column(TIME)),
        Rule(r"(?!.*system).*timestamp(sync)? cal( ms\w*)?", Column(TIME, "ms")),
        Rule(r".*timestamp.* cal ms\w*", Column(TIME, "ms")),
        Rule(r"(?!.*(ibi|heart rate)).*\bppg( a\d+)?( (un)?cal| raw)?( mv\w*| no units)?", _PPG),
        Rule(r".*(internal adc|int exp|int adc) a13\b.*", _PPG),
        Rule(r".*gsr (skin )?conductance( cal)?( us\w*)?|.*gsr cal us\w*", Column("eda_us", "us")),
        Rule(r".*gsr( skin)?( resistance)?( cal)? kohms?", Column("eda_us", "kohm")),
        Rule(r".*gsr skin resistance( cal)?", Column("eda_us", "kohm")),
        Rule(
            r".*gsr( skin resistance)? (raw|uncal)\b.*",
            Column("eda_us", "us"),
            _shimmer_conductance_us,
        ),
        Rule(r".*accel.* (raw|uncal)\b.*", "it is in counts, whose calibration is not in the file"),
        *_axes(r".*(accel wr|wide range accelerometer) @( cal)?( m s.*)?", "m/s2"),
        *_axes(r".*(accel|accel ln|accelerometer) @( cal)?( m s.*)?", "m/s2"),
        Rule(r".*((ppg|ecg) ?to ?hr|heart rate).*", _RATE),
    ],
)
BANGLE = Tool(
    "Bangle.js",
    signs=["hrm r"],
    rules=[
        Rule("time", Column(TIME, "ms")),
        Rule("hrm r", _PPG),
        Rule("bthrm|hrm b", "the rate is found from HRM_r"),
        *_axes("acc @", "g"),
    ],
)
BANGLE_RECORDER = Tool(
    "Bangle.js Recorder",
    signs=["time", "heartrate", "confidence"],
    rules=[Rule("heartrate", _RATE, _if_confident, operands="confidence")],
)
PHYSIOKIT = Tool(
    "PhysioKit",
    signs=["arduino ts|event code", "ppg.*|eda"],
    unless="(?!(eda|resp|ppg|arduino ts|event code|$)).*",
    usual_rate_hz=250,
    rules=[
        Rule("arduino ts", Column(TIME)),
        Rule("ppg.*", _PPG),
        Rule("eda", "it is in counts, whose scale is not in the file"),
    ],
)
PHYPHOX = Tool(
    "phyphox",
    signs=["time s", "((linear )?acceleration )?x m s 2"],
    rules=[Rule("time s", Column(TIME, "s")), *_axes("((linear )?acceleration )?@ m s 2", "m/s2")],
)
SENSOR_LOGGER = Tool(
    "Sensor Logger",
    signs=["time", "seconds elapsed"],
    start="time",
    other_sensors="gyroscope|magnetometer|headphone",
    rules=[
        Rule("seconds elapsed", Column(TIME, "s")),
        Rule("time", "it gives only the start"),
        *_axes("@", "m/s2", _phone_m_s2, operands="[xyz]"),
        *_axes("acceleration@", "", _sum, operands="gravity@"),  # a watch's, in g or m/s²
    ],
)
VIATOM = Tool(
    "Viatom",
    signs=["time", "oxygen level|spo2", "pulse rate( bpm)?", "motion"],
    rules=[
        Rule("oxygen level|spo2", Column("spo2_pct")),
        Rule("pulse rate.*", _RATE),
        Rule("motion", "it is on a scale of the oximeter's own"),
    ],
)

# The first whose signs are in the header.
TOOLS = (
    POLAR_BEATS,
    POLAR_SAMPLES,
    POLAR,
    SHIMMER,
    BANGLE,
    BANGLE_RECORDER,
    PHYSIOKIT,
    PHYPHOX,
    SENSOR_LOGGER,
    VIATOM,
)
# Those that describe their columns in comments: each takes the first lines.
PREAMBLES = (opensignals.layout, biosppy.layout)
