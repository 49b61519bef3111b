"""XDF, in which LabRecorder saves Lab Streaming Layer's streams. Text streams become markers."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.read.channels import Channel, signals_from_channels
from eupnea.formats.read.layout import Hints
from eupnea.formats.read.names import Column, identify
from eupnea.formats.read.naming import UNKNOWN
from eupnea.formats.read.tools import layout_by_labels
from eupnea.formats.text import check_size
from eupnea.signals import Floats, Signals

_FIRST_OF = {"ir": "red", "green": "red", "accel_y_g": "accel_x_g", "accel_z_g": "accel_x_g"}
_FARTHEST_S = 0.25  # from a sample of its own, that a channel is interpolated


def read_xdf(path: Path, hints: Hints) -> Signals:
    check_size(path.stat().st_size)
    streams, header, damaged = _load(path)
    channels: list[Channel] = []
    texts: list[tuple[float, str]] = []
    for stream in streams:
        if _is_markers(stream["info"]):
            rows = zip(stream["time_stamps"], stream["time_series"], strict=True)
            texts += [(float(at), " ".join(map(str, row))) for at, row in rows]
        else:
            channels += _channels(stream, len(streams) > 1, bool(hints.columns))
    signals, zero_s = signals_from_channels(_on_shared_rows(channels), hints=hints)
    started_at = None
    with suppress(ValueError):
        started_at = datetime.fromisoformat(_text(header["info"] if header else None, "datetime"))
    return replace(
        signals,
        markers=sorted((at - zero_s, text) for at, text in texts if at >= zero_s),
        started_at=started_at,
        notes=signals.notes + ["it is damaged or cut short, and what is whole is used"] * damaged,
    )


def _load(path: Path) -> tuple[list[Any], Any, bool]:
    """The streams, the file's header, and whether any part could not be read."""
    import pyxdf

    log, errors = logging.getLogger("pyxdf"), BufferingHandler(1 << 30)
    errors.setLevel(logging.ERROR)
    log.addHandler(errors)  # with none, its remarks would be printed
    try:
        with path.open("rb") as file, np.errstate(all="ignore"):
            # By default it spreads the samples over any gap of up to 500 of them.
            streams, header = pyxdf.load_xdf(file, jitter_break_threshold_samples=5)
    except Exception as error:  # a damaged file can make it raise anything
        raise EupneaError(f"not a readable XDF file ({error}): copy it again") from None
    finally:
        log.removeHandler(errors)
    return streams, header, bool(errors.buffer)


def _children(element: Any, *tags: str) -> list[Any]:
    """Of the XML that describes a stream, down the first of each tag."""
    found = [element]
    for tag in tags:
        found = found[0].get(tag, []) if found and isinstance(found[0], dict) else []
    return found


def _text(element: Any, tag: str) -> str:
    return next((one.strip() for one in _children(element, tag) if isinstance(one, str)), "")


def _is_markers(info: Any) -> bool:
    irregular = float(_text(info, "nominal_srate")) == 0
    is_text = _text(info, "channel_format") == "string"
    return irregular and (is_text or _text(info, "type").lower().startswith(("marker", "event")))


def _channels(stream: Any, with_name: bool, keep_all: bool) -> Iterator[Channel]:
    info = stream["info"]
    name, count = _text(info, "name"), int(_text(info, "channel_count"))
    described = [*_children(info, "desc", "channels", "channel"), *[None] * count][:count]
    labels = [_text(one, "label") or _text(one, "name") for one in described]
    units = [_text(one, "unit") for one in described]
    is_text = _text(info, "channel_format") == "string"
    for at, meaning in enumerate(_meanings(info, labels, units)):
        label = labels[at] or (str(at + 1) if count > 1 else "")
        if label != name and (with_name or not labels[at]):
            label = f"{name} {label}".strip()
        wanted = (meaning or keep_all) and not is_text
        values = stream["time_series"][:, at].astype(float) if wanted else np.zeros(0)
        times_s = stream["time_stamps"][: len(values)]
        yield Channel(label, units[at], values, times_s, meaning or UNKNOWN)


def _meanings(info: Any, labels: Sequence[str], units: Sequence[str]) -> list[Column | None]:
    """By each channel's label, or failing that by the stream's name or type."""
    if layout := layout_by_labels(labels, units):
        known = {
            at: one for at, one in (layout.meanings or {}).items() if at not in layout.conversions
        }
        return [
            one if isinstance(one := known.get(at), Column) else None for at in range(len(labels))
        ]
    titles = [_text(info, "name"), _text(info, "type")]
    is_motion = any(re.search("acc", title, re.IGNORECASE) for title in titles)
    meanings = []
    for at, (label, unit) in enumerate(zip(labels, units, strict=True)):
        names = [label] * (label.lower() not in ("x", "y", "z") or is_motion)
        if len(labels) == 3 and is_motion:
            names.append("xyz"[at])
        elif len(labels) == 1 or not label:
            names += titles
        meanings.append(next(filter(None, (identify(name, unit) for name in names)), None))
    return meanings


def _on_shared_rows(channels: Sequence[Channel]) -> list[Channel]:
    """Some devices send each colour and each axis as a stream, with stamps of its own."""
    names = [one.meaning.name if isinstance(one.meaning, Column) else "" for one in channels]
    shared = list(channels)
    for at, (name, own) in enumerate(zip(names, channels, strict=True)):
        if _FIRST_OF.get(name) in names and len(own.values):
            times_s = channels[names.index(_FIRST_OF[name])].times_s
            if not np.array_equal(times_s, own.times_s):
                values = np.interp(times_s, own.times_s, own.values, np.nan, np.nan)
                values[_distances(times_s, own.times_s) > _FARTHEST_S] = np.nan
                shared[at] = replace(own, values=values, times_s=times_s)
    return shared


def _distances(times_s: Floats, known_s: Floats) -> Floats:
    """From each time to the nearest of `known_s`."""
    return abs(times_s - known_s[np.searchsorted((known_s[1:] + known_s[:-1]) / 2, times_s)])
