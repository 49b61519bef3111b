"""What an analysis made of each column of a file."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

_MOST_NAMED = 24  # columns in one line of text
_OWN_UNITS = {
    **dict.fromkeys(("red", "ir", "green", "activity_count"), "counts"),
    "ppg": "any scale",
    "eda_us": "µS",
    "spo2_pct": "%",
    "heart_rate_bpm": "bpm",
    "beat_interval_ms": "ms",
    "_db": "band levels in dB",
    "_g": "g",
}


@dataclass(frozen=True)
class Input:
    """One column or channel: what it was used as, or the reason why it was not."""

    column: str  # as the file calls it
    used_as: str | None = None  # Eupnea's name for it, such as `ir`
    unit: str | None = None  # that the file's numbers were taken to be in
    rate_hz: float | None = None  # None for the time, and for what comes at any spacing
    reason: str | None = None
    track: tuple[str, str] | None = None  # the site and the stream that it went into
    part: str | None = None  # the file or sheet that it is in, where there are several

    def as_json(self) -> dict[str, Any]:
        hidden = ("track",) if self.part else ("track", "part")
        return {key: value for key, value in vars(self).items() if key not in hidden}


def own_unit(name: str) -> str | None:
    """The unit that goes with one of Eupnea's names."""
    return next((unit for ending, unit in _OWN_UNITS.items() if name.endswith(ending)), None)


def set_aside(
    inputs: Iterable[Input], tracks: Sequence[tuple[str, str]], reason: str
) -> list[Input]:
    """The same columns, with those of some tracks not used after all."""
    return [
        Input(one.column, reason=reason, part=one.part) if one.track in tracks else one
        for one in inputs
    ]


def described(inputs: Sequence[Input]) -> Iterator[str]:
    """A line for each signal that was used, and one for each reason why others were not."""
    groups: dict[object, list[Input]] = {}
    for one in sorted(inputs, key=lambda one: one.used_as is None):
        key = (one.track or one.used_as, one.unit) if one.used_as else one.reason
        groups.setdefault((key, one.part), []).append(one)
    for group in groups.values():
        first, columns = group[0], _listed([one.column for one in group])
        where = f" of {first.part}" if first.part else ""
        if first.used_as is None:
            yield f"Not used: {columns}{where} ({first.reason})"
            continue
        names = _listed(list(dict.fromkeys(str(one.used_as) for one in group)))
        rate = f"{first.rate_hz:.4g} Hz" if first.rate_hz else None
        facts = ", ".join(filter(None, (first.unit, rate)))
        yield (
            f"Used: {columns}{where}"
            + f" as {names}" * (not columns.endswith(names))
            + f" ({facts})" * bool(facts)
        )


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(name[:60] for name in names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
