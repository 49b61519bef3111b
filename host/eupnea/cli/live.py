"""The commands that follow nodes, real or virtual, as a session."""

import asyncio
import math
import signal
import sys
import threading
import webbrowser
from collections.abc import Callable, Iterator, Sequence
from contextlib import AsyncExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from eupnea.analysis.recorded import open_recording
from eupnea.analysis.wearer.guided_calibration import GuidedCalibration
from eupnea.cli import sources
from eupnea.cli.log import Log
from eupnea.cli.sources import Source
from eupnea.cli.summary import account
from eupnea.cli.terminal import agrees, complain, remark, say
from eupnea.errors import EupneaError
from eupnea.events import Event
from eupnea.formats.profile import as_settings, read_profile, save_anchors
from eupnea.formats.toml import read_pasted_toml
from eupnea.live.coach import TARGETS_BPM, Coach
from eupnea.live.session import Session
from eupnea.metrics import clock
from eupnea.profile import MEASURES
from eupnea.recording.writer import check_new, default_path
from eupnea.vitals import Row

_CUE_EVERY_S = 15
_NIGHT_HINTS = {  # by whether it is being recorded at full speed
    False: "This night lasts 8 h. For its report, use --speed max --out night.eupnea",
    True: "This night lasts 8 h, which takes about a quarter of an hour to play.",
}


@dataclass(frozen=True)
class View:
    headless: bool
    port: int | None
    browser: bool
    lsl: bool = False


def record(
    source: Source,
    duration_s: float | None,
    out: Path | None,
    resume: Path | None,
    profile: Path | None,
    view: View,
) -> None:
    if resume and out:
        raise EupneaError("--resume and --out both name the recording: give one")
    out = open_recording(resume).path if resume else check_new(out or default_path())
    session = Session((), out, duration_s, profile=read_profile(profile), resume=bool(resume))
    _follow(source, session, view)


def demo(
    scenario: str | None,
    replay: Path | None,
    rate_hz: float | None,
    columns: Sequence[str] | None,
    speed_text: str,
    duration_s: float | None,
    out: Path | None,
    profile_path: Path | None,
    view: View,
    dates: str | None = None,
) -> None:
    from eupnea.virtual.replay import open_replay
    from eupnea.virtual.scenarios import people

    if replay and scenario:
        raise EupneaError("--replay and --scenario both choose the signals: give one")
    speed = sources.parse_speed(speed_text)
    profile = read_profile(profile_path)
    settings = as_settings(profile.spo2) if profile and profile.spo2 else {}
    if out:
        check_new(out)
    tell = say if view.headless else remark
    with open_replay(replay, rate_hz, columns, dates) if replay else nullcontext() as body:
        bodies = [body] if body else people(scenario or "rest")
        if body:
            for line in (f"Replaying {replay}", *account(body.inputs, body.notes)):
                tell(line)
            duration_s = min(duration_s or math.inf, body.length_s + 0.001)
        elif speed == math.inf:
            duration_s = duration_s or bodies[0].length_s
        if scenario == "night" and (duration_s or math.inf) >= bodies[0].length_s:
            tell(_NIGHT_HINTS[speed == math.inf and out is not None])
        session = Session((), out, duration_s, profile=profile)
        _follow(sources.Virtual(bodies, speed, settings), session, view)


def coach(
    source: Source,
    target_bpm: float,
    duration_s: float,
    out: Path | None,
    profile: Path | None,
    view: View,
) -> None:
    if not TARGETS_BPM[0] <= target_bpm <= TARGETS_BPM[1]:
        raise EupneaError("--target takes {:g} to {:g} breaths a minute".format(*TARGETS_BPM))
    teacher = Coach(target_bpm)

    def cue(event: Event) -> None:
        if isinstance(event, Row):
            if event.time_s == 0:
                say("Stop if you feel dizzy or short of breath.")
            now = teacher.update(event)
            if event.time_s % _CUE_EVERY_S == 0:
                pace = f"Pace {now.pace_bpm:.1f} a minute. " if now.pace_bpm else ""
                say(f"{clock(event.time_s)}  {pace}{now.advice}")

    session = Session([cue], out and check_new(out), duration_s, profile=read_profile(profile))
    _follow(source, session, view, teacher)
    for line in teacher.summary():
        say(line)


def calibrate_breathing(source: Source, measure: str, out: Path) -> None:
    if measure not in MEASURES:
        raise EupneaError(f"no measure is called {measure!r}: choose from {', '.join(MEASURES)}")
    if out.exists():
        read_pasted_toml(out)  # before the wearer spends two minutes
    guided = GuidedCalibration(measure)

    def guide(event: Event) -> None:
        if isinstance(event, Row) and (prompt := guided.update(event)):
            say(prompt)
        if guided.done:
            session.stopped.set()

    async def main() -> None:
        async with source.nodes() as (radio, nodes):
            with _stopping_on_signals(session):
                say("Sit or lie still. It takes two minutes.")
                await session.run(radio, *nodes)

    session = Session([guide], duration_s=300)
    asyncio.run(main())
    anchors = guided.anchors()
    save_anchors(anchors, out)
    say(f"Belly {anchors.belly}, chest {anchors.chest}. Saved {out}: pass it with --profile.")


def _follow(source: Source, session: Session, view: View, teacher: Coach | None = None) -> None:
    log = Log()
    session.listeners.insert(0, log.add)

    async def main() -> None:
        async with AsyncExitStack() as stack:
            if view.lsl:
                from eupnea.formats.write.lsl import Outlets

                outlets = Outlets(lambda: session.ledger.now_s())
                session.listeners.append(outlets.add)
                if not outlets.private:
                    complain("LSL has no access control, and its ports are open to your network")
            radio, nodes = await stack.enter_async_context(source.nodes())
            stack.enter_context(_stopping_on_signals(session))
            if not view.headless:
                from eupnea.dashboard.server import Dashboard

                dashboard = Dashboard(session.mark, session.out, teacher)
                url = await stack.enter_async_context(dashboard.serving(view.port))
                session.listeners.append(dashboard.add)
                say(f"Dashboard: {url}")
                if view.browser:
                    threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
            doing = f"Recording to {session.out}" if session.out else "Not recording"
            say(f"{doing}. Ctrl-C stops.")
            await session.run(radio, *nodes, welcome=source.open_to_others)

    asyncio.run(main())
    log.close(session.out, session.ledger.missing_s())
    if session.out and session.out.exists():
        _offer_report(session.out, view)


def _offer_report(path: Path, view: View) -> None:
    say(f"See it with `eupnea report {path}`")
    if view.browser and not view.headless and agrees("Open the report now?"):
        from eupnea.cli.reporting import show

        show(path)


@contextmanager
def _stopping_on_signals(session: Session) -> Iterator[None]:
    """Ctrl-C and `kill` end the session in good order; a second one does not wait for a node.

    Nor does closing the terminal, unless `nohup` has asked for that to be ignored.
    """
    loop = asyncio.get_running_loop()
    endings: list[Callable[[], None]] = [session.stopped.set, session.finish]

    def stop() -> None:
        (endings.pop() if endings else session.stopped.set)()
        if not session.stopped.is_set():
            say("Fetching what a node kept. Ctrl-C again leaves it there.")

    actions: dict[int, Callable[[], None]] = {signal.SIGINT: stop, signal.SIGTERM: stop}
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        actions[signal.SIGHUP] = session.stopped.set

    def heard(number: int, _frame: object) -> None:
        loop.call_soon_threadsafe(actions[number])

    before = {number: signal.signal(number, heard) for number in actions}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
