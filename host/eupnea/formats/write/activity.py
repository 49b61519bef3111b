"""FIT and TCX activities, for training sites. An absent value is left out of its record."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import fmean
from xml.etree import ElementTree

from eupnea.errors import EupneaError
from eupnea.formats.extras import need
from eupnea.formats.replacing import MAKER
from eupnea.vitals import Row, Vitals
from eupnea_node.vitals.reading import CADENCE

_TCX = "http://www.garmin.com/xmlschemas/TrainingCenterDatabase/v2"
_EXTENSION = "http://www.garmin.com/xmlschemas/ActivityExtension/v2"
_RUNNING_SPM = 140


class _Activity:
    def __init__(self, vitals: Vitals, start: datetime) -> None:
        self.start = start.astimezone(UTC).replace(microsecond=0)
        self.rows = [row for row in vitals if row.heart_rate_bpm or row[CADENCE].value]
        if not self.rows:
            raise EupneaError("the recording has no heart rate or cadence, which an activity needs")
        self.length_s = len(vitals) - 1
        self.rates = [row.heart_rate_bpm for row in self.rows if row.heart_rate_bpm]
        running = sum((row[CADENCE].value or 0) >= _RUNNING_SPM for row in self.rows)
        self.is_run = running > 0.2 * len(self.rows)
        self.name = MAKER + " virtual board" * vitals.virtual

    def at(self, time_s: float) -> datetime:
        return self.start + timedelta(seconds=time_s)


def _strides(row: Row) -> int | None:
    """Both formats count one foot."""
    steps = row[CADENCE].value
    return None if steps is None else round(steps / 2)


def write_tcx(
    path: Path, vitals: Vitals, notes: Sequence[tuple[float, str]], start: datetime
) -> None:
    activity = _Activity(vitals, start)

    def add(parent: ElementTree.Element, tags: str, text: object = None) -> ElementTree.Element:
        for tag in tags.split("/"):
            parent = ElementTree.SubElement(parent, tag)
        parent.text = None if text is None else str(text)
        return parent

    def stamp(time_s: float) -> str:
        return f"{activity.at(time_s):%Y-%m-%dT%H:%M:%SZ}"

    root = ElementTree.Element("TrainingCenterDatabase", xmlns=_TCX)
    root.append(ElementTree.Comment(activity.name))
    whole = add(root, "Activities/Activity")
    whole.set("Sport", "Running" if activity.is_run else "Other")
    add(whole, "Id", stamp(0))
    lap = add(whole, "Lap")
    lap.set("StartTime", stamp(0))
    # The schema demands a distance and calories, which Eupnea does not measure.
    for tag, value in (
        ("TotalTimeSeconds", activity.length_s),
        ("DistanceMeters", 0),
        ("Calories", 0),
    ):
        add(lap, tag, value)
    if activity.rates:
        add(lap, "AverageHeartRateBpm/Value", round(fmean(activity.rates)))
        add(lap, "MaximumHeartRateBpm/Value", round(max(activity.rates)))
    add(lap, "Intensity", "Active")
    add(lap, "TriggerMethod", "Manual")
    track = add(lap, "Track")
    for row in activity.rows:
        point = add(track, "Trackpoint")
        add(point, "Time", stamp(row.time_s))
        if row.heart_rate_bpm:
            add(point, "HeartRateBpm/Value", round(row.heart_rate_bpm))
        if strides := _strides(row):
            extension = add(point, "Extensions/TPX")
            extension.set("xmlns", _EXTENSION)
            add(extension, "RunCadence", strides)
    lines = [activity.name, *(f"{at_s:.0f} s: {text}" for at_s, text in notes)]
    add(whole, "Notes", "\n".join("".join(filter(str.isprintable, line)) for line in lines))
    ElementTree.ElementTree(root).write(path, "UTF-8", xml_declaration=True)


def write_fit(
    path: Path, vitals: Vitals, notes: Sequence[tuple[float, str]], start: datetime
) -> None:
    activity = _Activity(vitals, start)
    builder = need("fit", "fit_tool.fit_file_builder").FitFileBuilder(auto_define=True)
    kinds = need("fit", "fit_tool.profile.profile_type")

    def add(kind: str, **fields: object) -> None:
        module = need("fit", f"fit_tool.profile.messages.{kind}_message")
        message = getattr(module, f"{kind.title().replace('_', '')}Message")()
        given = {name: value for name, value in fields.items() if value is not None}
        # The builder keeps every message, and a blank one has an object for each possible field.
        message.fields = [field for field in message.fields if field.name in given]
        for name, value in given.items():
            setattr(message, name, value)
        builder.add(message)

    def ms(time_s: float) -> int:
        return 1000 * round(activity.at(time_s).timestamp())

    maker = kinds.Manufacturer.DEVELOPMENT.value
    made = {"manufacturer": maker, "product_name": activity.name, "time_created": ms(0)}
    add("file_id", type=kinds.FileType.ACTIVITY, **made)
    add("event", event=kinds.Event.TIMER, event_type=kinds.EventType.START, timestamp=ms(0))
    for row in activity.rows:
        heart = row.heart_rate_bpm and round(row.heart_rate_bpm)
        breath = row.resp_rate_bpm
        add(
            "record",
            timestamp=ms(row.time_s),
            heart_rate=heart,
            cadence=_strides(row),
            enhanced_respiration_rate=breath,
        )
    for at_s, _ in notes:
        add(
            "event",
            event=kinds.Event.USER_MARKER,
            event_type=kinds.EventType.MARKER,
            timestamp=ms(at_s),
        )
    end, length_s = ms(activity.length_s), activity.length_s
    add("event", event=kinds.Event.TIMER, event_type=kinds.EventType.STOP_ALL, timestamp=end)
    totals = {
        "timestamp": end,
        "start_time": ms(0),
        "total_elapsed_time": length_s,
        "total_timer_time": length_s,
        "avg_heart_rate": round(fmean(activity.rates)) if activity.rates else None,
        "max_heart_rate": round(max(activity.rates)) if activity.rates else None,
        "sport": kinds.Sport.RUNNING if activity.is_run else kinds.Sport.GENERIC,
    }
    add("lap", **totals)
    add("session", first_lap_index=0, num_laps=1, **totals)
    add("activity", timestamp=end, num_sessions=1, total_timer_time=length_s)
    builder.build().to_file(str(path))
