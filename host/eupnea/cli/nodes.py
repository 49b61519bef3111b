"""The commands that visit each node in turn."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from eupnea.analysis.recorded import open_recording
from eupnea.cli import bug_report
from eupnea.cli.sources import Source
from eupnea.cli.summary import summarise
from eupnea.cli.terminal import complain, progress, say
from eupnea.errors import EupneaError
from eupnea.events import Event, Status, any_uncalibrated
from eupnea.flash.drive import BOOT_OUT, Drive, drives
from eupnea.flash.form import circuitpython_version
from eupnea.formats.profile import read_profile
from eupnea.link.connection import Connection
from eupnea.link.radio import FoundNode, NoNodeError, Radio
from eupnea.live.doctor import LISTEN_S, Finding, SelfTest
from eupnea.live.download import Download, join_nodes
from eupnea.recording.writer import check_new

_PATIENCE_S = 90


def scan(duration_s: float) -> None:
    for node in asyncio.run(Radio().in_range(duration_s)):
        say(f"{node.name:26}  {node.address}  {node.rssi_dbm} dBm")


def download(source: Source, out: Path | None, profile_path: Path | None) -> bool:
    """Whether every node was fetched. One that fails does not stop the rest."""
    profile = read_profile(profile_path)
    if out:
        check_new(out)

    written: list[Path] = []

    async def fetch(radio: Radio, node: FoundNode) -> bool:
        try:
            with progress(node.name) as show:
                paths = await Download(radio, node, profile, show).run(out)
        except EupneaError as error:
            complain(str(error))
            return False
        if not paths:
            say(f"{node.name} holds no vitals that have not been fetched.")
        written.extend(paths)
        return True

    async def main() -> list[bool]:
        async with source.nodes() as (radio, nodes):
            return [await fetch(radio, node) for node in nodes]

    try:
        return all(asyncio.run(main()))
    finally:  # the nodes have let go of what was fetched, so say where it is even after a failure
        for path in join_nodes(written, named=out is not None):
            _describe(path)


def _describe(path: Path) -> None:
    recording = open_recording(path)
    names = ", ".join(node.name for node in recording.nodes)
    summarise(names, recording.vitals(), any_uncalibrated(recording.nodes))
    for warning in recording.warnings():
        say(f"Warning: {warning}")
    say(f"Saved {path}; see it with `eupnea report {path}`")


def doctor(source: Source, out: Path | None = None) -> bool:
    """Whether all is well. The report is saved however far the checks get."""
    if out:
        bug_report.check_free(out)
    findings: list[Finding] = []
    tests: list[SelfTest] = []

    def tell(found: Iterable[Finding]) -> None:
        for one in found:
            findings.append(one)
            say(one.line())

    async def main() -> None:
        async with source.nodes() as (radio, nodes):
            tell([Finding("Bluetooth", "virtual" if radio.virtual else "on, and may be used")])
            for node in nodes:
                say(f"{node.name} ({node.rssi_dbm} dBm): listening for {LISTEN_S} s")
                tests.append(SelfTest())
                tell(await _examine(radio, node, tests[-1]))

    for drive, board in drives().items():
        runtime = circuitpython_version(Drive(drive).read(BOOT_OUT)) or "of an unknown version"
        tell([Finding("USB drive", f"{board}, CircuitPython {runtime}", private=f", at {drive}")])
    try:
        asyncio.run(main())
    except EupneaError as error:
        working = isinstance(error, NoNodeError)
        tell([Finding("Bluetooth", "on, and may be used")] * working)
        tell([_failure("Node" if working else "Bluetooth", error)])
    except Exception as error:
        tell([Finding("Eupnea", f"{type(error).__name__}: {error}", "report it")])
        raise
    finally:
        if out:
            bug_report.save(out, findings, tests)
            say(f"Saved {out}. It holds no vitals and no keys.")
    return not any(one.advice for one in findings)


async def _examine(radio: Radio, node: FoundNode, test: SelfTest) -> list[Finding]:
    def hear(event: Event) -> None:
        test.add(event)
        if isinstance(event, Status):  # with which a node stores its last exception
            connection.receiver.ask_for_traceback()

    connection = Connection(radio, node, hear)
    link = asyncio.create_task(connection.run())
    try:
        for _ in range(_PATIENCE_S):
            await asyncio.wait([link], timeout=1)
            if (text := connection.receiver.traceback) is not None:
                test.add_traceback(text)
            if link.done():
                link.result()
            if test.done:
                return [Finding("Link", "paired and encrypted"), *test.findings()]
        return [Finding("Link", "it keeps dropping", "move closer, or charge the node")]
    except EupneaError as error:
        return [_failure("Link", error)]
    finally:
        link.cancel()
        with suppress(asyncio.CancelledError, EupneaError):
            await link


def _failure(what: str, error: EupneaError) -> Finding:
    cause, _, advice = str(error).rpartition(": ")
    return Finding(what, cause, advice)
