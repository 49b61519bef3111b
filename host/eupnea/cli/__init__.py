"""The `eupnea` command. Each command imports its work when called, which keeps `--help` quick."""

import io
import math
import sys
from pathlib import Path
from typing import Annotated

import typer

from eupnea.errors import EupneaError
from eupnea_node import __version__

app = typer.Typer(
    help="Breathing and heart vitals from a dev board that you wear. Try `eupnea demo`.",
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _positive(value: float | None) -> float | None:
    if value is not None and not (math.isfinite(value) and value > 0):
        raise typer.BadParameter("it must be a number above 0")
    return value


def _option(metavar: str, text: str, positive: bool = False) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        metavar=metavar, help=text, callback=_positive if positive else None
    )
    return option


Duration = Annotated[float | None, _option("S", "Stop after this many seconds of signal.", True)]
Headless = Annotated[bool, typer.Option("--headless", help="Run without the dashboard.")]
Browser = Annotated[bool, typer.Option(help="Open the dashboard in a browser.")]
Port = Annotated[
    int | None,
    typer.Option(min=0, max=65535, help="The dashboard's port. By default 8750, or any free one."),
]
Rate = Annotated[float | None, _option("HZ", "The sample rate of a table with no time_s.", True)]
Columns = Annotated[
    str | None, _option("NAMES", "A table's columns in order, such as red,ir; or some, as LED1=ir.")
]
Dates = Annotated[str | None, _option("dmy|mdy|ymd", "The order of a date such as 03/04/26.")]
Profile = Annotated[Path | None, _option("FILE", "A profile from `eupnea calibrate`.")]
ScanTime = Annotated[float, _option("S", "How long to listen for nodes.", True)]
Nodes = Annotated[list[str] | None, _option("NAME", "A name or address; repeat it for several.")]
Demo = Annotated[bool, typer.Option("--demo", help="Try it on virtual boards.")]
Speed = Annotated[str, _option("X|max", "Times real time, for virtual boards.")]
Json = Annotated[bool, typer.Option("--json", help="Print its figures instead.")]
Age = Annotated[float | None, typer.Option(min=5, max=110, help="For heart-rate zones.")]
MaxHr = Annotated[
    float | None, typer.Option(min=80, max=240, help="Your maximum heart rate, if known.")
]
Lsl = Annotated[bool, typer.Option("--lsl", help="Also stream to Lab Streaming Layer.")]


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    if version or context.invoked_subcommand is None:
        typer.echo(f"eupnea {__version__}" if version else context.get_help())
        raise typer.Exit


@app.command()
def demo(
    scenario: Annotated[
        str | None, _option("NAME", "rest (default), run, night or breathing.")
    ] = None,
    replay: Annotated[Path | None, _option("FILE", "Feed the sensors from this file.")] = None,
    duration: Duration = None,
    speed: Speed = "1",
    headless: Headless = False,
    out: Annotated[Path | None, _option("F.eupnea", "Also record to this file.")] = None,
    rate: Rate = None,
    columns: Columns = None,
    dates: Dates = None,
    profile: Profile = None,
    lsl: Lsl = False,
    port: Port = None,
    browser: Browser = True,
) -> None:
    """Run the firmware on a virtual board, through Bluetooth to the dashboard."""
    from eupnea.cli import live

    view = live.View(headless, port, browser, lsl)
    live.demo(scenario, replay, rate, _names(columns), speed, duration, out, profile, view, dates)


@app.command()
def scan(timeout: ScanTime = 5) -> None:
    """List the nodes in range."""
    from eupnea.cli import nodes

    nodes.scan(timeout)


@app.command()
def record(
    out: Annotated[Path | None, _option("F.eupnea", "By default, named by date and time.")] = None,
    resume: Annotated[Path | None, _option("F.eupnea", "Carry on a recording instead.")] = None,
    headless: Headless = False,
    node: Nodes = None,
    duration: Duration = None,
    profile: Profile = None,
    lsl: Lsl = False,
    timeout: ScanTime = 5,
    port: Port = None,
    browser: Browser = True,
) -> None:
    """Record up to four nodes, with the dashboard, until Ctrl-C."""
    from eupnea.cli import live, sources

    view = live.View(headless, port, browser, lsl)
    live.record(sources.Nearby(node or (), timeout), duration, out, resume, profile, view)


@app.command()
def download(
    out: Annotated[Path | None, _option("F.eupnea", "By default, named by date and time.")] = None,
    node: Annotated[str | None, _option("NAME", "By default, each node in range.")] = None,
    profile: Profile = None,
    timeout: ScanTime = 5,
) -> None:
    """Fetch the vitals that nodes kept with no laptop near, each outing as one recording."""
    from eupnea.cli import nodes, sources

    if not nodes.download(sources.Nearby([node] if node else (), timeout), out, profile):
        raise typer.Exit(2)


@app.command()
def doctor(
    node: Nodes = None,
    demo: Demo = False,
    timeout: ScanTime = 5,
    out: Annotated[Path | None, _option("FILE", "Save a report, with no vitals or keys.")] = None,
) -> None:
    """Check this computer's Bluetooth, and read each node's self-test."""
    from eupnea.cli import nodes, sources

    source = sources.one_node() if demo else sources.Nearby(node or (), timeout)
    if not nodes.doctor(source, out):
        raise typer.Exit(2)


@app.command()
def coach(
    target: Annotated[float, _option("BPM", "The breathing rate to ease towards.")] = 6,
    duration: Annotated[float, _option("S", "How long to practise.", True)] = 300,
    out: Annotated[Path | None, _option("F.eupnea", "Also record to this file.")] = None,
    node: Nodes = None,
    profile: Profile = None,
    demo: Demo = False,
    speed: Speed = "1",
    headless: Headless = False,
    timeout: ScanTime = 5,
    port: Port = None,
    browser: Browser = True,
) -> None:
    """Guide slow belly breathing, with a pacer in the dashboard."""
    from eupnea.cli import live, sources

    source = sources.guided("coach", speed) if demo else sources.Nearby(node or (), timeout)
    live.coach(source, target, duration, out, profile, live.View(headless, port, browser))


@app.command()
def analyze(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Tables, sound, EDF, .eupnea and more."),
    ],
    engine: Annotated[str, _option("host|device", "device is the board's own code.")] = "host",
    out: Annotated[Path | None, _option("DIR", "Write DIR/<name>.csv for each file.")] = None,
    hr_method: Annotated[str, _option("NAME", "auto, peaks or dominant.")] = "auto",
    resp_method: Annotated[
        str, _option("NAME", "auto, segments, guided, motion, bursts, zones, weighted and more.")
    ] = "auto",
    rate: Rate = None,
    columns: Columns = None,
    dates: Dates = None,
    profile: Profile = None,
) -> None:
    """Compute vitals from recorded signals, and print a summary."""
    from eupnea.analysis.engines import Options
    from eupnea.cli import analyzing

    options = Options.checked(engine, hr_method, resp_method, profile)
    if not analyzing.analyze(paths, options, rate, _names(columns), out, dates):
        raise typer.Exit(2)


@app.command()
def report(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="Anything that analyze reads.")],
    out: Annotated[Path | None, _option("F.html", "By default, named after the file.")] = None,
    as_json: Json = False,
    kind: Annotated[str | None, _option("night|workout", "By default it is worked out.")] = None,
    age: Age = None,
    max_hr: MaxHr = None,
    rate: Rate = None,
    columns: Columns = None,
    dates: Dates = None,
    profile: Profile = None,
) -> None:
    """Write a night's or a workout's report as one HTML page."""
    from eupnea.analysis.engines import Options
    from eupnea.cli import reporting
    from eupnea.report.workout import max_heart_rate

    options = Options.checked("host", "auto", "auto", profile)
    most = max_heart_rate(_positive(max_hr), _positive(age))
    reporting.report(path, out, as_json, kind, most, options, rate, _names(columns), dates)


@app.command()
def history(
    paths: Annotated[
        list[Path], typer.Argument(metavar="FOLDER|FILE...", help="One wearer's recordings.")
    ],
    out: Annotated[Path | None, _option("F.html", "By default, history.html.")] = None,
    as_json: Json = False,
    age: Age = None,
    max_hr: MaxHr = None,
    rate: Rate = None,
    columns: Columns = None,
    dates: Dates = None,
    profile: Profile = None,
) -> None:
    """Write one page of all your nights and workouts, with a report of each."""
    from eupnea.analysis.engines import Options
    from eupnea.cli.history import history
    from eupnea.report.history.entries import Job
    from eupnea.report.workout import max_heart_rate

    options = Options.checked("host", "auto", "auto", profile)
    most = max_heart_rate(_positive(max_hr), _positive(age))
    if not history(paths, out, as_json, Job(Path(), options, most, rate, _names(columns), dates)):
        raise typer.Exit(2)


@app.command()
def export(
    path: Annotated[Path, typer.Argument(metavar="F.eupnea", help="A recording.")],
    out: Annotated[Path, _option("FILE", "Ending in .csv, .parquet, .edf, .fit or .tcx.")],
    raw: Annotated[bool, typer.Option("--raw", help="Write the raw signals instead.")] = False,
    start: Annotated[str | None, _option("TIME", "When it began, if it does not say.")] = None,
    engine: Annotated[
        str, _option("device|host", "host computes better values from the raw samples.")
    ] = "device",
) -> None:
    """Write a recording's vitals for other programs: by default, those that were live."""
    from eupnea.cli import files

    files.export(path, out, raw, start, engine)


@app.command()
def flash(
    board: Annotated[
        str | None, _option("ID", "Or a description, FILE.json. By default, what the drive says.")
    ] = None,
    site: Annotated[str, _option("SITE", "wrist, finger, ear, glasses, chest or ankle.")] = "",
    to: Annotated[Path | None, _option("DIR", "The board's drive. By default it is found.")] = None,
    port: Annotated[str | None, _option("PORT", "A MicroPython board's serial port.")] = None,
    source: Annotated[bool, typer.Option("--source", help="Write .py files, not .mpy.")] = False,
) -> None:
    """Put the firmware and its settings on a board."""
    from eupnea.cli.flashing import flash

    flash(board, site, to, port, source)


@app.command()
def trace(
    path: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="By default, standard input.")
    ] = None,
) -> None:
    """Turn a board's traceback into files and lines of the firmware's source."""
    from eupnea.cli.tracing import trace

    trace(path)


calibrate = typer.Typer(help="Fit Eupnea to one wearer and sensor.")
app.add_typer(calibrate, name="calibrate")


@calibrate.command()
def spo2(
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Red and infrared, with an oximeter's readings: as markers such as 97, as an "
            "spo2_pct column, or in the name as spo2_97.",
        ),
    ],
    out: Annotated[Path, _option("FILE", "The profile to write or update.")] = Path("profile.toml"),
    board: Annotated[Path | None, _option("DIR", "Also set it on the board at this drive.")] = None,
    rate: Rate = None,
    columns: Columns = None,
    dates: Dates = None,
) -> None:
    """Fit SpO2 = a + b R to reference readings."""
    from eupnea.cli import files

    files.calibrate_spo2(paths, rate, _names(columns), out, board, dates)


@calibrate.command()
def breathing(
    out: Annotated[Path, _option("FILE", "The profile to write or update.")] = Path("profile.toml"),
    measure: Annotated[str, _option("NAME", "riiv, riav or dc.")] = "riiv",
    node: Nodes = None,
    demo: Demo = False,
    speed: Speed = "1",
    timeout: ScanTime = 5,
) -> None:
    """Learn your belly and chest breathing, from an upper-body and an ankle node."""
    from eupnea.cli import live, sources

    source = sources.guided("calibrate", speed) if demo else sources.Nearby(node or (), timeout)
    live.calibrate_breathing(source, measure, out)


def _names(columns: str | None) -> list[str] | None:
    return None if columns is None else [name.strip() for name in columns.split(",")]


def main() -> None:
    """A user's mistake exits 2 with one line."""
    from eupnea.cli.terminal import complain

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        sys.exit(app(prog_name="eupnea", standalone_mode=False))
    except EupneaError as error:
        complain(str(error))
    except typer.TyperException as error:
        complain(f"{error.format_message().rstrip('.')}; see `eupnea --help`")
    sys.exit(2)
