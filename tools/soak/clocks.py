"""Two nodes whose clocks are 250 ppm apart, on a jittery link, each away for a while."""

import asyncio
from collections import Counter

from eupnea.events import Chunk, Event, NodeInfo, NodeRow
from eupnea.live.session import Session
from eupnea.virtual.air import Air
from eupnea.virtual.board import VirtualBoard, serve
from eupnea.virtual.person import Moment, Person
from tools.bench import Figure

_ERRORS = (-125e-6, 125e-6)
_SPOILED = 0.4  # of connection events, so that packets wait 35 ms on average and at times 300


def figures(length_s: int = 8 * 3600) -> list[Figure]:
    return asyncio.run(_run(length_s))


async def _run(length_s: int) -> list[Figure]:
    air = Air(spoiled=_SPOILED)
    boards = [
        VirtualBoard(Person([Moment(0)], ("gsr",)), air=air, clock_error=error) for error in _ERRORS
    ]
    for board, share in zip(boards, (0.3, 0.6), strict=True):
        board.clock.at(share * length_s, board.adapter.leave)
        board.clock.at((share + 0.125) * length_s, board.adapter.come_back)
    clocks = {board.hardware.uid.hex(): board.clock for board in boards}
    met: list[str] = []  # the first to greet the host leads
    errors_s: list[float] = []
    rows: Counter[int] = Counter()

    def check(event: Event) -> None:
        """Where each of the second node's samples was put, against the lead's clock then."""
        if isinstance(event, NodeInfo):
            met.append(event.uid)
        elif isinstance(event, Chunk) and (uid := event.node) != met[0]:
            lead, other = clocks[met[0]], clocks[uid]
            own_s = event.start_s - session.ledger.boots[uid][-1].offset_s
            ago_s = other.loop_s() - other.true_s(other.now_s - own_s) - lead.loop_s()
            errors_s.append(event.start_s - lead.now_s - ago_s * (1 + lead.error))
        elif isinstance(event, NodeRow) and event.node != met[0]:
            rows[event.row.time_s] += 1

    session = Session([check], duration_s=length_s + 3)
    await serve(boards, session)
    once = sum(rows[at] == 1 for at in range(length_s))
    worst_ms = 1000 * max(map(abs, errors_s))
    return [
        Figure("two clocks: worst error of a sample's time", worst_ms, "ms", at_most=20),
        Figure("two clocks: seconds with one row of the second node", once, "", at_least=length_s),
    ]
