"""The commands that work on files."""

from collections.abc import Sequence
from pathlib import Path

from eupnea import profile
from eupnea.analysis import calibration
from eupnea.analysis.engines import Options, run
from eupnea.cli.summary import summarise
from eupnea.cli.terminal import complain, say
from eupnea.errors import EupneaError, about
from eupnea.formats import csv_out, read_signals
from eupnea.metrics import explain
from eupnea.recording.reader import open_recording
from eupnea.signals import OXIMETER
from eupnea_node.vitals.oxygen import DEFAULT_CALIBRATION


def analyze(
    paths: Sequence[Path],
    options: Options,
    rate_hz: float | None,
    columns: Sequence[str] | None,
    out: Path | None,
) -> bool:
    """Whether every file was analysed. One that fails does not stop the rest."""
    targets = _targets(paths, out) if out else {}
    succeeded = True
    for path in paths:
        try:
            if out:
                csv_out.check_replaceable(targets[path])
            signals = read_signals(path, rate_hz, columns)
            vitals = run(signals, options)
            if out:
                csv_out.write_vitals(targets[path], vitals, signals.markers)
        except EupneaError as error:
            complain(str(error))
            succeeded = False
            continue
        ours = not any(OXIMETER in tracks for tracks in signals.sites.values())
        uncalibrated = ours and options.line_for(signals) == DEFAULT_CALIBRATION
        summarise(f"{path} ({options.engine} engine)", vitals, uncalibrated)
        if out:
            say(f"  Wrote {targets[path]}")
    return succeeded


def _targets(paths: Sequence[Path], out: Path) -> dict[Path, Path]:
    if out.exists() and not out.is_dir():
        raise EupneaError(f"{out}: it is a file, but --out takes a folder")
    targets = {path: out / f"{path.name.lstrip('.').partition('.')[0]}.csv" for path in paths}
    owners: dict[str, Path] = {}
    for path, target in targets.items():
        if (other := owners.setdefault(target.name.casefold(), path)) != path:
            raise EupneaError(f"{other} and {path} would both be written to {target}: rename one")
    return targets


def calibrate_spo2(
    paths: Sequence[Path],
    rate_hz: float | None,
    columns: Sequence[str] | None,
    out: Path,
    board: Path | None,
) -> None:
    pairs = []
    for path in paths:
        signals = read_signals(path, rate_hz, columns)
        with about(path):
            found, reason = calibration.pairs_in(signals, path.name)
        if not found:
            say(f"{path}: left out. {explain(reason)}")
        pairs += found
    fit = calibration.fit(pairs)
    profile.save(fit.line, out, board)
    say(f"SpO2 = {fit.line[0]:g} - {-fit.line[1]:g} R, from {len(pairs)} reference readings")
    if not fit.slope_fitted:
        say("They vary too little to fit the slope, so only the offset was fitted.")
    say(f"Error on readings left out of the fit: {fit.left_out_rms:.2f} points RMS")
    say(f"Saved {out}: pass it to `eupnea analyze --profile`.")
    if board:
        say(f"Set on the board at {board}: press its reset button.")


def export(path: Path, out: Path, raw: bool) -> None:
    if out.suffix.lower() != ".csv":
        raise EupneaError(f"{out}: this version exports CSV only: end the name in .csv")
    recording = open_recording(path)
    if raw:
        csv_out.write_signals(out, recording.signals())
    else:
        csv_out.write_vitals(out, recording.vitals(), recording.markers())
    for warning in recording.warnings():
        say(f"Warning: {warning}")
    origin = " from a virtual board" * recording.virtual
    say(f"Wrote {out}{origin}; frames lost: {recording.frames_lost}")
