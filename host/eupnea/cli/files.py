"""The `calibrate spo2` and `export` commands."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from eupnea.analysis import calibration
from eupnea.analysis.recorded import Reanalysed, open_recording
from eupnea.cli.summary import account
from eupnea.cli.terminal import progress, say
from eupnea.errors import EupneaError, about
from eupnea.formats import profile
from eupnea.formats.read import read_signals
from eupnea.formats.write import export as exports
from eupnea.metrics import explain


def calibrate_spo2(
    paths: Sequence[Path],
    rate_hz: float | None,
    columns: Sequence[str] | None,
    out: Path,
    board: Path | None,
    dates: str | None = None,
) -> None:
    pairs = []
    for path in paths:
        signals = read_signals(path, rate_hz, columns, dates)
        with about(path):
            found, reason = calibration.pairs_in(signals, path.name)
        for line in (f"{path}:", *account(calibration.inputs_of(signals), signals.notes)):
            say(line)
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


def export(path: Path, out: Path, raw: bool, start_text: str | None, engine: str) -> None:
    if engine not in ("device", "host"):
        raise EupneaError(f"no engine is called {engine!r}: choose from device, host")
    if raw and engine == "host":
        raise EupneaError("raw signals come from no engine: leave out --raw or --engine")
    exports.check_target(out, raw)
    try:
        start = datetime.fromisoformat(start_text).astimezone() if start_text else None
    except (ValueError, OverflowError, OSError):  # Windows has no local time before 1970
        raise EupneaError(
            f'--start takes a time such as "2026-03-01 07:30", not {start_text!r}'
        ) from None
    recording = Reanalysed(path) if engine == "host" else open_recording(path)
    with progress(out.name):
        inputs = exports.export(recording, out, raw, start)
    for line in account(recording.inputs if isinstance(recording, Reanalysed) else inputs):
        say(line)
    for warning in recording.warnings():
        say(f"Warning: {warning}")
    origin = " from a virtual board" * recording.virtual
    say(f"Wrote {out}{origin}; frames lost: {recording.frames_lost}")
