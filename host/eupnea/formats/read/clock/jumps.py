"""Puts a table's rows on one clock that runs forwards from 0, whatever the logged one did."""

import zoneinfo
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from eupnea.errors import EupneaError
from eupnea.formats.read.clock import DAY_S, Clock
from eupnea.formats.read.clock.spacing import BRIDGED_S, some_of
from eupnea.signals import LONGEST_S, Floats

_HOUR_S = 3600
_MOST_STRAYS = 0.01  # of the rows
_LEAST_ROWS = 20  # with fewer, no row can be called a stray
_LONGEST_LEAD_S = 3 * _HOUR_S  # of a slow table's first row over its second
_COUNTERS = [2**bits for bits in (8, 12, 15, 16, 24, 28, 29, 30, 31, 32)]  # sizes, in ticks
_DIALS_S = (1, 60, _HOUR_S, DAY_S // 2)
_CHANGE_GAP_S = 900  # the longest gap in which a known clock change is still seen
_MOST_CHANGES = 8  # steps that are tried against the world's time zones
_DOUBLED = 1.7  # times as many rows as at any other time
_STARTED_S = 60  # a board's count is less than this when it has just started
_MOST_RESTARTS = 20
_RESTART_GAP_S = 2

Rows = slice | NDArray[np.intp] | NDArray[np.bool_]


def in_order(
    clock: Clock, columns: dict[int, Floats], notes: list[str]
) -> tuple[Floats, datetime | None]:
    """Seconds from the first row, and when that was. It reuses the clock's array.

    `columns` are changed to hold the same rows.
    """
    rows = _Rows(clock, columns, notes)
    rows.drop_untimed()
    if len(rows.times_s) < 2:
        raise EupneaError("it needs at least two rows of samples")
    rows.oldest_first()
    rows.merge_streams()
    rows.drop_strays()
    rows.unwrap()
    if clock.on_the_wall and clock.origin:
        rows.undo_slipped_days()
    if clock.on_the_wall:
        rows.undo_clock_changes()
        rows.drop_mixed_hour()
    rows.drop_stray_ends()
    rows.join_restarts()
    return rows.from_zero()


class _Rows:
    def __init__(self, clock: Clock, columns: dict[int, Floats], notes: list[str]) -> None:
        self.times_s = clock.times_s
        self._clock, self._label = clock, clock.label
        self._columns, self._notes = columns, notes
        self._step_s = 0.0

    def _keep(self, rows: Rows) -> None:
        kept = self.times_s[rows]
        self.times_s = self.times_s[: len(kept)]
        self.times_s[:] = kept
        del kept
        for at in self._columns:
            self._columns[at] = self._columns[at][rows]

    def _drops(self, by_s: float = BRIDGED_S) -> NDArray[np.intp]:
        """The rows after which the time goes back. Less than `BRIDGED_S` is a logger's jitter."""
        times_s = self.times_s
        rows = np.flatnonzero(times_s[1:] < times_s[:-1])
        return rows[times_s[rows] - times_s[rows + 1] > by_s]

    def _shift(self, rows: Iterable[int], shifts_s: Iterable[float]) -> None:
        """Add each to all the times after its row."""
        starts = [row + 1 for row in rows]
        for start, end, total_s in zip(
            starts, [*starts[1:], None], np.cumsum(list(shifts_s)), strict=False
        ):
            self.times_s[start:end] += total_s

    def drop_untimed(self) -> None:
        timed = np.isfinite(self.times_s)
        if timed.all():
            return
        lost = ~timed & np.any([np.isfinite(one) for one in self._columns.values()], axis=0)
        stamped = np.flatnonzero(timed)
        counts = np.diff(stamped, append=len(timed))
        is_by_packet = timed[0] and len(stamped) > _LEAST_ROWS and lost.mean() >= 0.5
        if is_by_packet and counts.max() <= 4 * np.median(counts):  # one stamp for each packet
            self.times_s[:] = np.repeat(self.times_s[stamped], counts)
            return
        if lost.mean() > _MOST_STRAYS:
            raise EupneaError(
                f"data row {lost.argmax() + 1} has no {self._label} ({_rows(lost.sum())} in all): "
                "fill it in or remove the row"
            )
        if lost.any():
            self._notes.append(f"{_rows(lost.sum())} with no {self._label} left out")
        self._keep(timed)

    def oldest_first(self) -> None:
        steps_s = some_of(np.diff(self.times_s))
        if len(steps_s) > 1 and np.count_nonzero(steps_s < 0) > 2 * np.count_nonzero(steps_s > 0):
            self._keep(slice(None, None, -1))
            steps_s = -steps_s
        self._step_s = float(np.median(steps_s[steps_s > 0])) if (steps_s > 0).any() else 0.0

    def merge_streams(self) -> None:
        """Sorting is safe where each signal's own rows are already in order."""
        if len(self._drops()) and all(
            (np.diff(self.times_s[np.isfinite(one)]) >= -BRIDGED_S).all()
            for one in self._columns.values()
        ):
            self._keep(np.argsort(self.times_s, kind="stable"))

    def drop_strays(self) -> None:
        """A lone time out of step with those either side is a line that was cut or spoiled."""
        times_s, drops = self.times_s, self._drops()
        drops = drops[(drops > 0) & (drops + 2 < len(times_s))]
        low = times_s[drops + 2] >= times_s[drops]
        high = times_s[drops - 1] <= times_s[drops + 1]
        self._drop(np.where(high, drops, drops + 1)[low | high].tolist())

    def drop_stray_ends(self) -> None:
        """The first line may have lost its first digits, and the last its last."""
        first_s, second_s = self.times_s[:2]
        least_s = 100 * self._step_s if self._step_s < BRIDGED_S else _LONGEST_LEAD_S
        is_alike = all(np.isnan(one[0]) == np.isnan(one[1]) for one in self._columns.values())
        is_early = is_alike and 2 * first_s < second_s > first_s + least_s
        is_late = first_s - second_s > BRIDGED_S
        ends_early = self.times_s[-2] - self.times_s[-1] > BRIDGED_S
        self._drop([0] * bool(is_early or is_late) + [len(self.times_s) - 1] * bool(ends_early))

    def _drop(self, strays: list[int]) -> None:
        count = len(self.times_s)
        if count > _LEAST_ROWS and 0 < len(strays) <= max(2, _MOST_STRAYS * count):
            self._notes.append(
                f"{_rows(len(strays))} left out, as {self._label} is out of step there (the "
                f"first is data row {strays[0] + 1})"
            )
            kept = np.ones(count, bool)
            kept[strays] = False
            self._keep(kept)

    def unwrap(self) -> None:
        """A time of day passes midnight, and a counter overflows."""
        clock, drops = self._clock, self._drops(0)
        before_s = self.times_s[drops]
        fall_s = before_s - self.times_s[drops + 1]
        rounds_s = np.zeros(len(drops))
        if clock.origin is None:
            for size_s in (*_DIALS_S, *(size * clock.tick_s for size in _COUNTERS)):
                slack_s = min(size_s / 4, max(3 * self._step_s, 1))
                wraps = (fall_s <= size_s) & (size_s - fall_s <= slack_s)
                rounds_s[wraps & (before_s <= 1.1 * size_s)] = size_s
        if rounds_s.any():
            every = f"{self._label} starts again every {rounds_s.max():g} s"
            self._notes.append(f"{every}, and was counted straight on")
        if clock.round_s:
            rounds_s[(rounds_s == 0) & (fall_s > clock.round_s / 2)] = clock.round_s
        self._shift(drops[rounds_s > 0], rounds_s[rounds_s > 0])

    def undo_slipped_days(self) -> None:
        """A logger may keep its first date after midnight, or count 12 hours with no AM or PM."""
        steps_s = np.diff(self.times_s)
        rows = np.flatnonzero((steps_s > DAY_S / 4) | (steps_s < -DAY_S / 4))
        hours = self.times_s[rows + 1] % DAY_S // _HOUR_S
        shifts_s = np.select([hours == 0, hours == 1, hours == 12], [DAY_S, DAY_S / 2, -DAY_S])
        fits = abs(steps_s[rows] + shifts_s) <= max(2, 2.5 * self._step_s)
        if fits.any():
            midnights = rows[fits & (hours == 12)] + 1
            logged_s = self.times_s[midnights]
            self._shift(rows[fits], shifts_s[fits])
            if len(midnights):
                self.times_s += logged_s[0] - DAY_S / 2 - self.times_s[midnights[0]]
            fault = "has no AM or PM" if hours[fits].any() else "keeps its date after midnight"
            self._notes.append(f"{self._label} {fault}, and was counted straight on")

    def undo_clock_changes(self) -> None:
        """The hour that is repeated when summer time ends, or skipped when it begins."""
        steps_s = np.diff(self.times_s)
        slack_s = max(2, 2.5 * self._step_s)
        rows = np.flatnonzero((steps_s > _HOUR_S) | (steps_s < -_HOUR_S / 2))
        for row in rows[:_MOST_CHANGES]:
            shift_s = -_HOUR_S * int(np.sign(steps_s[row]))
            gap_s = steps_s[row] + shift_s
            # A device may also be put right later, when it next meets its phone.
            is_exact = 0 <= gap_s <= slack_s
            if (is_exact and shift_s > 0) or (
                0 <= gap_s <= _CHANGE_GAP_S and self._is_change(row, shift_s, is_exact)
            ):
                self._shift([row], [shift_s])
                way = "back" if shift_s > 0 else "forward"
                self._notes.append(
                    f"the clocks went {way} an hour at data row {row + 2}, and time is counted "
                    "straight on"
                )

    def drop_mixed_hour(self) -> None:
        """Rows that were sorted across the end of summer time have two hours shuffled into one."""
        origin, times_s = self._clock.origin, self.times_s
        if origin is None or not _HOUR_S < times_s[-1] - times_s[0] <= LONGEST_S:
            return
        hours = np.arange(times_s[0] // _HOUR_S, times_s[-1] // _HOUR_S + 1)
        firsts = times_s.searchsorted(np.add.outer(_HOUR_S * hours, np.arange(0, _HOUR_S + 1, 300)))
        counts = np.diff(firsts)  # by hour and five minutes
        for at in range(len(hours)):
            others, (first, *_, end) = np.delete(counts, at, axis=0), firsts[at]
            is_doubled = np.median(counts[at]) > _DOUBLED * others.max()
            if is_doubled and _is_repeated(origin + timedelta(hours=hours[at] + 0.5)):
                self._notes.append(
                    f"data rows {first + 1} to {end} are left out: they were sorted across a clock "
                    "change, which mixed two hours. The file as it was logged has them apart"
                )
                times_s[end:] += _HOUR_S
                self._keep(np.r_[:first, end : len(times_s)])
                return

    def _is_change(self, row: int, shift_s: int, is_exact: bool) -> bool:
        """Whether the clocks changed so between that row and the next, anywhere in the world."""
        before_s, after_s = self.times_s[row : row + 2].tolist()
        origin = self._clock.origin
        if origin is None:
            return is_exact and after_s % DAY_S // _HOUR_S in (2, 3, 4) and after_s % _HOUR_S < 60
        before = origin + timedelta(seconds=before_s)
        after = (origin + timedelta(seconds=after_s)).replace(fold=1)
        for zone in map(zoneinfo.ZoneInfo, zoneinfo.available_timezones()):
            early, late = zone.utcoffset(before), zone.utcoffset(after)
            change = None if early is None or late is None else (early - late).total_seconds()
            if change == shift_s and _exists(before, zone) and _exists(after, zone):
                return True
        return False

    def join_restarts(self) -> None:
        """A board that is reset counts from 0 again. Any other step back is refused."""
        times_s, drops = self.times_s, self._drops()
        if not len(drops):
            return
        is_count = not (self._clock.origin or self._clock.on_the_wall)
        restarts = (times_s[drops + 1] < _STARTED_S) & (2 * times_s[drops + 1] < times_s[drops])
        restarts &= np.diff(drops, append=len(times_s)) > _LEAST_ROWS
        if not (is_count and restarts.all() and len(drops) <= _MOST_RESTARTS):
            row = drops[restarts.argmin()]
            raise EupneaError(
                f"{self._label} goes back by {times_s[row] - times_s[row + 1]:.6g} s at data row "
                f"{row + 2}: split the file there"
            )
        self._shift(drops, times_s[drops] - times_s[drops + 1] + _RESTART_GAP_S + self._step_s)
        self._notes.append(
            f"{self._label} starts again at data row {', '.join(map(str, drops + 2))}, as when a "
            f"board is reset: the parts are joined with a gap of {_RESTART_GAP_S} s"
        )

    def from_zero(self) -> tuple[Floats, datetime | None]:
        times_s = np.maximum.accumulate(self.times_s, out=self.times_s)
        first_s, span_s = float(times_s[0]), times_s[-1] - times_s[0]
        if span_s == 0:
            raise NeverAdvancesError(f"{self._label} never advances")
        if span_s > LONGEST_S:
            raise EupneaError(
                f"it spans {span_s / 3600:.4g} h, over the limit of {LONGEST_S // 3600} h: split "
                f"it (the longest step of {self._label} is at data row "
                f"{np.diff(times_s).argmax() + 2})"
            )
        times_s -= first_s
        start = self._clock.origin and self._clock.origin + timedelta(seconds=first_s)
        is_epoch = start and start.tzinfo is UTC and first_s > 10 * DAY_S
        return np.round(
            times_s, 6, out=times_s
        ), start.astimezone() if start and is_epoch else start


class NeverAdvancesError(EupneaError):
    """Every row has the same time."""


def _is_repeated(moment: datetime) -> bool:
    """Whether that time on the wall came twice, anywhere in the world."""
    zones = map(zoneinfo.ZoneInfo, zoneinfo.available_timezones())
    return any(
        zone.utcoffset(moment) != zone.utcoffset(moment.replace(fold=1)) and _exists(moment, zone)
        for zone in zones
    )


def _exists(moment: datetime, zone: zoneinfo.ZoneInfo) -> bool:
    return moment.replace(tzinfo=zone).astimezone(UTC).astimezone(zone).time() == moment.time()


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count} rows"
