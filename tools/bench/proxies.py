"""Counts that stand in for a run on an nRF52840: what the firmware allocates, keeps and calls.

They come from `Twin`. Arrays and calls are the virtual ulab's, in float32. Garbage and the live
heap are MicroPython's under WebAssembly, where a float takes 8 bytes and a place on the heap.
Computing takes no time there, so a step holds as many turns as the pacer ever allows.
"""

from dataclasses import dataclass, replace
from statistics import mean

from eupnea.events import NodeRow
from eupnea.virtual.heap import Usage
from eupnea.virtual.person import Moment, Person
from eupnea_node.node import STEPS_PER_S
from eupnea_node.settings import SITES
from tools.bench import Figure
from tools.micropython.twin import Twin


@dataclass(frozen=True)
class Limits:
    request_bytes: int = 1024
    garbage_kb_per_s: float = 90
    step_garbage_kb: float = 128
    live_kb: float = 136
    step_calls: int = 290


# Just over what passed a night on the real build. finger and ear run the same code as wrist.
LIMITS = {
    "wrist": Limits(),
    "chest": Limits(garbage_kb_per_s=92, live_kb=142),
    "ankle": Limits(live_kb=133),
    "glasses": Limits(garbage_kb_per_s=155, step_garbage_kb=132, live_kb=128),
}

_COSTLIEST = {"max30102": "max30101", "lis3dh": "lsm6ds"}

START_UP_S = 5  # in which lasting buffers may be made
WARM_S = 45  # by when every estimator's window is full
ROUND_S = 300  # in each, the host is away for a while and then fetches what it missed
AWAY_S = range(20, 85)
FETCHED_S = 95


@dataclass(frozen=True)
class Step:
    usage: Usage
    garbage_bytes: int
    live_bytes: int


@dataclass(frozen=True)
class Run:
    steps: list[Step]
    rows_missing: int
    vitals_missing: int  # of the site's rates, in the last row


def wearer(site: str, **truth: float) -> Person:
    """With the chips that cost the most: three colours, and the faster accelerometer."""
    sensors = tuple(_COSTLIEST.get(name, name) for name in SITES[site].split(","))
    return Person([Moment(0, **truth)], sensors, site=site)


def measure(twin: Twin, duration_s: int = FETCHED_S) -> Run:
    steps = []
    valued: dict[int, set[str]] = {}
    for second in range(duration_s):
        twin.connected = second % ROUND_S not in AWAY_S
        for _ in range(STEPS_PER_S):
            twin.step()
            steps.append(Step(twin.heap.take_usage(), twin.garbage_bytes, twin.heap_bytes()))
        for event in twin.events:
            if isinstance(event, NodeRow):
                readings = event.row.readings
                valued[event.row.time_s] = {name for name in readings if readings[name].value}
        twin.events.clear()
    due = range(duration_s - 2)  # the last rows may be on their way
    rates = {"resp_rate_bpm"} | ({"heart_rate_bpm"} if "max30101" in twin.body.sensors else set())
    return Run(steps, len(set(due) - set(valued)), len(rates - valued[max(valued)]))


def judged(name: str, run: Run, limits: Limits) -> list[Figure]:
    """The last two figures show that the counts are of firmware that did its work."""
    steps = run.steps[START_UP_S * STEPS_PER_S :]
    warm = run.steps[WARM_S * STEPS_PER_S :] or steps
    request = max(step.usage.largest_bytes for step in steps)
    garbage = mean(step.garbage_bytes for step in warm) * STEPS_PER_S / 1000
    step_garbage = max(step.garbage_bytes for step in steps) / 1000
    live = max(step.live_bytes for step in steps) / 1000
    calls = max(step.usage.calls for step in steps)
    figures = [
        Figure("largest array after start-up", request, "bytes", at_most=limits.request_bytes),
        Figure("garbage", garbage, "KB/s", at_most=limits.garbage_kb_per_s),
        Figure("garbage in the worst step", step_garbage, "KB", at_most=limits.step_garbage_kb),
        Figure("live heap, code included", live, "KB", at_most=limits.live_kb),
        Figure("ulab calls in the worst step", calls, "", at_most=limits.step_calls),
        Figure("subscripts in the worst step", max(step.usage.subscripts for step in steps), ""),
        Figure("rows that never arrived", run.rows_missing, "", at_most=0),
        Figure("rates absent at the end", run.vitals_missing, "", at_most=0),
    ]
    return [replace(figure, what=f"{name}: {figure.what}") for figure in figures]
