"""The breathing coach: a pace that eases from the wearer's own rate to a target, and feedback."""

from dataclasses import dataclass
from statistics import fmean, median

from eupnea.metrics import clock
from eupnea.vitals import Row

TARGET_BPM = 6.0
TARGETS_BPM = (4.0, 20.0)

_LISTEN_ROWS = 5
_LISTEN_S = 60  # after which it starts from a usual rate
_USUAL_BPM = 14.0
_EASE_BPM = 0.05  # a second
_LEAD_BPM = 3.0  # it waits for a wearer who is further behind than this
_ON_PACE_BPM = 1.5
_LAG_S = 12  # of a measured rate
_SAMPLE = 10  # rows, for the summary's start and end


@dataclass(frozen=True)
class Cue:
    pace_bpm: float | None  # None while it is listening
    target_bpm: float
    rate_bpm: float | None
    belly_pct: float | None
    advice: str


class Coach:
    def __init__(self, target_bpm: float = TARGET_BPM) -> None:
        self.cue: Cue | None = None  # the latest
        self._target_bpm = target_bpm
        self._paces: list[float] = []
        self._rates: list[float] = []
        self._bellies: list[float] = []
        self._on_pace: list[bool] = []
        self._seconds = 0

    def update(self, row: Row) -> Cue:
        self.cue = self._next_cue(row)
        return self.cue

    def _next_cue(self, row: Row) -> Cue:
        self._seconds += 1
        rate = row.resp_rate_bpm
        belly = None if row.chest_pct is None else 100 - row.chest_pct
        self._rates += [] if rate is None else [rate]
        self._bellies += [] if belly is None else [belly]
        if not self._paces:
            if len(self._rates) < _LISTEN_ROWS and self._seconds < _LISTEN_S:
                return Cue(None, self._target_bpm, rate, belly, "Sit still and breathe as usual")
            self._paces.append(median(self._rates or [_USUAL_BPM]))
        pace = self._paces[-1]
        behind = 0.0 if rate is None else rate - self._paces[-min(_LAG_S, len(self._paces))]
        if behind < _LEAD_BPM:
            pace += max(-_EASE_BPM, min(_EASE_BPM, self._target_bpm - pace))
        self._paces.append(pace)
        if rate is not None:
            self._on_pace.append(abs(behind) <= _ON_PACE_BPM)
        return Cue(pace, self._target_bpm, rate, belly, _advice(rate, behind, belly))

    def summary(self) -> list[str]:
        if not self._on_pace:
            return [f"{clock(self._seconds)} of practice, with no breathing rate to judge it by."]
        lines = [
            f"{clock(self._seconds)} of practice.",
            f"Breathing went from {median(self._rates[:_LISTEN_ROWS]):.1f} to "
            f"{median(self._rates[-_SAMPLE:]):.1f} a minute; the target was {self._target_bpm:g}.",
            f"You kept to the pace for {fmean(self._on_pace):.0%} of the time that it could tell.",
        ]
        if self._bellies:
            first, last = median(self._bellies[:_SAMPLE]), median(self._bellies[-_SAMPLE:])
            lines.append(f"The belly's share went from {first:.0f} % to {last:.0f} %.")
        return lines


def _advice(rate: float | None, behind: float, belly: float | None) -> str:
    if rate is None:
        return "Follow the circle, and keep still"
    if behind > _ON_PACE_BPM:
        return "A little slower: let each breath out last"
    if behind < -_ON_PACE_BPM:
        return "Slower than the circle: no need to hold back"
    if belly is not None and belly < 60:
        return "Good pace. Let your belly rise, and keep your chest quiet"
    return "Good pace" if belly is None else "Good pace, and from the belly"
