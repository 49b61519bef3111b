"""A profile as a TOML file. Saving keeps whatever else the file holds."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

import tomlkit

from eupnea.errors import EupneaError, about
from eupnea.formats.replacing import replacing
from eupnea.formats.toml import read_pasted_toml, read_toml
from eupnea.profile import Anchors, Line, Profile


def read_profile(path: str | Path | None) -> Profile | None:
    if path is None:
        return None
    tables = read_pasted_toml(Path(path)).unwrap()
    with about(Path(path)):
        if not tables.keys() & {"spo2", "state", "breathing", "sleep"}:
            raise EupneaError(
                "a profile needs a table: [spo2] needs a and b; [state]; [breathing]; [sleep]"
            )
        return Profile.of_tables(tables)


def as_settings(line: Line) -> dict[str, str]:
    """The same calibration, as a board's settings.toml holds it."""
    return {"EUPNEA_SPO2_A": str(line[0]), "EUPNEA_SPO2_B": str(line[1])}


def save(line: Line, path: Path, board: Path | None) -> None:
    """To the profile, and to the settings on a board's drive. Both are checked first."""
    documents = {path: _updated(path, "spo2", {"a": line[0], "b": line[1]})}
    if board:
        settings = board / "settings.toml"
        if not (settings.is_file() and (board / "code.py").is_file()):
            raise EupneaError(f"{board}: not a board's drive: it lacks code.py or settings.toml")
        documents[settings] = read_toml(settings)
        documents[settings].update(as_settings(line))
    for target, document in documents.items():
        _write(target, document)


def save_anchors(anchors: Anchors, path: Path) -> None:
    _write(path, _updated(path, "breathing", asdict(anchors)))


def _updated(path: Path, name: str, table: Mapping[str, object]) -> tomlkit.TOMLDocument:
    document = read_pasted_toml(path) if path.exists() else tomlkit.document()
    document[name] = table
    return document


def _write(path: Path, document: tomlkit.TOMLDocument) -> None:
    with replacing(path) as file:
        file.write(document.as_string())
