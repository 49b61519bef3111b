"""What a recording has and lacks of each node, and where each node's time lies on its clock.

It is stored in the same transaction as the data, so that a killed recording can be resumed.
"""

import json
import math
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Self

from eupnea.link.node_clock import NodeClock
from eupnea_node.link.wire import NO_END

TIMING_S = 2.4  # of quick ticks after each connection
_JUMP_S = 0.1
_SLEW_S = 0.002  # for each tick: little enough that no stream seems to break


@dataclass
class Gap:
    """Seconds of one boot that are still to be fetched, from `next` up to `end`.

    They are spread evenly between the rows on either side, so that drift leaves no seam.
    """

    boot: int
    first: int
    end: int
    shifts: tuple[int, int]  # from the node's second to the recording's, at each end
    offsets_s: tuple[float, float]  # the same, exactly
    next: int

    @classmethod
    def even(cls, boot: int, first: int, end: int, shift: int, offset_s: float) -> Self:
        return cls(boot, first, end, (shift, shift), (offset_s, offset_s), first)

    def row_s(self, second: int) -> int:
        return second + round(self._between(self.shifts, second))

    def time_s(self, second: int) -> float:
        return second + self._between(self.offsets_s, second)

    def _between(self, ends: tuple[float, float], second: int) -> float:
        return ends[0] + (ends[1] - ends[0]) * (second - self.first) / (self.end - self.first)


@dataclass
class Boot:
    """One run of a node, from power-on."""

    id: str
    clock: NodeClock = field(default_factory=NodeClock)
    offset_s: float = 0.0  # from its time to the recording's
    shift: int = 0  # that, in whole seconds, as of its last row
    row_offset_s: float = 0.0  # and exactly
    first: int | None = None  # its first second in the recording; None until it is placed
    next: int = 0  # the second after its last row
    next_frame: int | None = None
    gaps: list[Gap] = field(default_factory=list)

    @property
    def number(self) -> int:
        return int(self.id, 16)

    def place_row(self, second: int) -> range:
        """The recording's seconds that a live row stands for: one, but for drift none or two."""
        if second < self.next:
            return range(0)
        shift = round(self.offset_s) if abs(self.offset_s - self.shift) > 0.6 else self.shift
        start = self.next + self.shift
        if second > self.next:
            ends = (self.shift, shift), (self.row_offset_s, self.offset_s)
            self.gaps.append(Gap(self.number, self.next, second, *ends, self.next))
            start = second + shift
        self.next, self.shift, self.row_offset_s = second + 1, shift, self.offset_s
        return range(start, second + shift + 1)


class Ledger:
    """The recording keeps the time of its first node, the lead. The laptop's carries it over."""

    def __init__(self, clock: Callable[[], float] = time.time) -> None:
        self.clock = clock
        self.boots: dict[str, list[Boot]] = {}  # by the node's uid, in order
        self._lead: Boot | None = None
        self._lead_uid = ""
        self._lead_timed_at = 0.0
        self._free_s = 0  # a resumed recording may have rows up to here

    @classmethod
    def resumed(
        cls, text: str | None, started_s: float, end_s: int, clock: Callable[[], float]
    ) -> Self:
        """From `dumps`. A recording without that is placed by the time at which it started."""
        ledger = cls(clock)
        ledger._lead = Boot("", NodeClock(0, started_s))
        ledger._free_s = 0 if text else end_s
        stored = json.loads(text or "{}")
        for uid, boots in stored.get("boots", {}).items():
            ledger.boots[uid] = [
                Boot(
                    **boot
                    | {"clock": NodeClock(*boot["clock"]), "gaps": [Gap(**g) for g in boot["gaps"]]}
                )
                for boot in boots
            ]
        if placed := [b for b in ledger.boots.get(stored.get("lead"), ()) if b.first is not None]:
            ledger._lead, ledger._lead_uid = placed[-1], stored["lead"]
        return ledger

    def dumps(self) -> str:
        def plain(boot: Boot) -> dict[str, object]:
            line = boot.clock.at_s, boot.clock.ahead_s, boot.clock.drift
            return vars(boot) | {"clock": line, "gaps": [asdict(gap) for gap in boot.gaps]}

        boots = {uid: [plain(boot) for boot in all_boots] for uid, all_boots in self.boots.items()}
        return json.dumps({"lead": self._lead_uid, "boots": boots})

    def now_s(self) -> float:
        """The recording's time. It runs on while nothing is heard."""
        return self._at(self.clock()) if self._lead else 0.0

    def missing_s(self) -> int:
        """What the nodes are known to hold that the recording lacks."""
        gaps = (gap for boots in self.boots.values() for boot in boots for gap in boot.gaps)
        return sum(gap.end - gap.next for gap in gaps if gap.end != NO_END)

    def met(self, boot: Boot, node_s: float) -> None:
        """A link has been made. If it is the lead's, its first ticks are too few to steer by."""
        boot.clock.observe(node_s, self.clock())
        if boot is self._lead:
            self._lead_timed_at = self.clock() + TIMING_S

    def needs_timing(self, boot: Boot) -> bool:
        return self._lead is not None and boot is not self._lead

    def follow(self, boot: Boot, node_s: float, at_once: bool = False) -> None:
        """Bring a boot's offset towards what its clock now says."""
        if self.needs_timing(boot) and (at_once or self.clock() > self._lead_timed_at):
            error_s = self._at(boot.clock.laptop_s(node_s)) - node_s - boot.offset_s
            jump = at_once or abs(error_s) > _JUMP_S
            boot.offset_s += error_s if jump else max(-_SLEW_S, min(_SLEW_S, error_s))

    def place(self, uid: str, boot: Boot, node_s: float) -> None:
        """Put a new boot on the recording's clock, after whatever the node gave before."""
        free_s = self._free_s
        for earlier in self.boots[uid]:
            if earlier.first is not None:
                free_s = max(free_s, earlier.next + earlier.shift)
        if self._lead is None:
            # Samples that waited in a FIFO are up to a second older than this moment.
            boot.offset_s = -max(0, math.floor(node_s) - 1)
        else:
            self.follow(boot, node_s, at_once=True)
            boot.offset_s = max(boot.offset_s, free_s - math.floor(node_s))
        boot.shift, boot.row_offset_s = round(boot.offset_s), boot.offset_s
        boot.first = boot.next = max(0, free_s - boot.shift)
        if self._lead_uid in ("", uid):
            self._lead, self._lead_uid = boot, uid

    def _at(self, laptop_s: float) -> float:
        assert self._lead
        return self._lead.clock.node_s(laptop_s) + self._lead.offset_s
