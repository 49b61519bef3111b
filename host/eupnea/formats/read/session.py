"""Several files, in a folder or a zip, or a workbook's sheets, read as one recording."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from eupnea.errors import EupneaError
from eupnea.formats.read import archive, empatica, table
from eupnea.formats.read.channels import joined
from eupnea.formats.read.kinds import kind_by_content
from eupnea.formats.read.layout import Hints
from eupnea.formats.read.tools import layout_of, phones
from eupnea.inputs import Input
from eupnea.signals import Signals

Reader = Callable[[Path, str], Signals]  # given a file and its kind
NO_SIGNAL = "no signal by a name that Eupnea knows"

_SAVED_AS_FOLDERS = ("empatica", "emotibit", "wfdb")
_SAME_LENGTH = 0.05  # of files with no dates, which are then taken to start together
_NO_SIGNAL = re.compile("no signal |it has no header|no row of|it is empty|not a text table")
_HARMLESS = re.compile("does not (read|use)|is used instead|is not one of")


def read_folder(path: Path, hints: Hints, read: Reader) -> Signals:
    files = sorted([*path.iterdir(), *path.glob("meta/*")])  # phyphox's has its times in `meta`
    files = [file for file in files if file.is_file() and not archive.is_hidden(file.name)]
    archive.check_count(len(files))
    if not any(_is_a_tools(file, hints) for file in files):
        raise EupneaError("it is a directory, but not one device's export: name the files in it")
    return read_session(files, hints, read)


def _is_a_tools(file: Path, hints: Hints) -> bool:
    with suppress(EupneaError):
        kind = kind_by_content(file)
        return bool(layout_of(file, hints)) if kind == "table" else kind in _SAVED_AS_FOLDERS
    return False


def read_zip(path: Path, hints: Hints, read: Reader) -> Signals:
    with archive.unpacked(path) as files:
        if not files:
            raise EupneaError("the zip file is empty")
        return read_session(files, hints, read)


def read_session(
    files: Sequence[Path], hints: Hints, read: Reader, sheets: bool = False
) -> Signals:
    """Files that do not fit together are refused, but of such `sheets` the first is used."""
    faults: dict[Path, str] = {}
    parts: dict[Path, Signals] = {}
    for file, part in _parts(files, hints, read, faults):
        rival = next((one for one in parts if not _go_together(parts[one], part)), None)
        if rival is None:
            parts[file] = part
        elif sheets:
            faults[file] = f"it is not of one recording with {rival.name}: save it on its own"
        else:
            raise _several(rival, file)
    if not parts:
        likeliest = max(faults, key=lambda file: (_is_text(file), file.stat().st_size))
        alike = [file for file, why in faults.items() if why == faults[likeliest] and "--" in why]
        if len(alike) > 1 and not sheets:
            raise _several(*alike[:2])
        raise EupneaError(f"{likeliest.name}: {faults[likeliest]}")
    return together(list(parts.values()), {file.name: why for file, why in sorted(faults.items())})


def together(parts: Sequence[Signals], left_out: Mapping[str, str]) -> Signals:
    """With an account of what was left out, and a note where that seems to be a signal."""
    signals = parts[0]
    if len(parts) > 1:
        virtual = any(part.virtual for part in parts)
        signals = replace(joined(parts), tool=signals.tool, virtual=virtual)
    inputs, notes = list(signals.inputs), list(signals.notes)
    for name, why in left_out.items():
        if _NO_SIGNAL.match(why):
            why = NO_SIGNAL
        elif not _HARMLESS.search(why):
            notes.append(f"{name} cannot be used: {why}")
        inputs.append(Input(name, reason=why))
    return replace(signals, inputs=inputs, notes=notes)


def _several(one: Path, other: Path) -> EupneaError:
    names = [one.name, other.name]
    if one.name == other.name:
        names = [f"{file.parent.name}/{file.name}" for file in (one, other)]
    return EupneaError(
        f"it holds more than one recording, such as {' and '.join(names)}: name one file or "
        "folder, after unpacking if need be"
    )


def _naming(file: Path, part: Signals) -> Signals:
    return replace(part, inputs=[replace(one, part=file.name) for one in part.inputs])


def _parts(
    files: Sequence[Path], hints: Hints, read: Reader, faults: dict[Path, str]
) -> Iterator[tuple[Path, Signals]]:
    """Those that can be read. The others are added to `faults`, with the cause."""
    kinds = _kinds(files, faults)
    if session := [file for file, kind in kinds.items() if kind == "empatica"]:
        session += [file for file in kinds if file not in session and empatica.is_named(file)]
        faults |= dict.fromkeys(kinds.keys() - session, "it is not one of an E4's files")
        yield session[0], empatica.read_files(session)
        return
    tables = [file for file, kind in kinds.items() if kind == "table"]
    plan = phones.plan(tables, hints)
    logs = tuple(f"{file.stem}_" for file, kind in kinds.items() if kind == "emotibit")
    parsed = [file for file in tables if file.name.startswith(logs)]  # by EmotiBit's DataParser
    faults |= dict.fromkeys(parsed, "the raw log is used instead")
    faults |= plan.left_out
    for file, kind in kinds.items():
        if file in faults or file in plan.consulted:
            continue
        try:
            layout = plan.layouts.get(file)
            part = table.read_table(file, hints, layout) if layout else read(file, kind)
        except EupneaError as error:
            faults[file] = str(error)
        else:
            part = plan.marked(part) if layout else part
            yield file, _naming(file, part) if len(files) > 1 else part


def _kinds(files: Sequence[Path], faults: dict[Path, str]) -> dict[Path, str]:
    kinds = {}
    for file in files:
        try:
            kind = kind_by_content(file)
        except EupneaError as error:
            faults[file] = str(error)
            continue
        if kind == "zip":
            faults[file] = "it is a zip file of its own: unpack it, and name that one"
        elif kind != "wfdb" or file.suffix.lower() == ".hea":  # which reads the record's others
            kinds[file] = kind
    return kinds


def _go_together(one: Signals, other: Signals) -> bool:
    """Whether they are different signals of the same time."""
    if any(tracks.keys() & other.sites.get(site, {}).keys() for site, tracks in one.sites.items()):
        return False
    if one.started_at and other.started_at:
        later_s = other.started_at.timestamp() - one.started_at.timestamp()
        return -other.end_s < later_s < one.end_s
    return abs(one.end_s - other.end_s) <= _SAME_LENGTH * one.end_s


def _is_text(file: Path) -> bool:
    return file.suffix.lower() in (".csv", ".tsv", ".txt", ".log")
