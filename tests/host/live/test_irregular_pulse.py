"""An irregular pulse, from the light on a virtual board to every file that a user gets."""

from pathlib import Path

import edfio
import numpy as np
import pyarrow.parquet
import pytest

import eupnea
from eupnea.formats.write.export import export
from eupnea.virtual.replay import open_replay
from tests.support import Run, cli, read_csv, reasons

FLAG = "irregular_pulse"


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    path = tmp_path_factory.mktemp("irregular") / "night.eupnea"
    with open_replay(Path(__file__).parents[2] / "data" / "signals" / "af_140.csv.gz") as body:
        return Run(body, 40, out=path), path


def test_it_arrives_with_a_rate_and_spo2_and_without_rmssd(night):
    run, path = night
    for vitals in (run.vitals, eupnea.open_recording(path).vitals()):
        assert set(vitals.column(FLAG)[25:]) == {1}
        assert np.nanmedian(vitals.column("heart_rate_bpm")[25:]) == pytest.approx(140, abs=10)
        assert vitals.column("spo2_pct")[25:] == pytest.approx(97, abs=1)
        assert reasons(vitals.rows[25:], "rmssd_ms") == {FLAG}


def test_it_is_exported(night, tmp_path):
    for suffix in ("csv", "parquet", "edf"):
        export(eupnea.open_recording(night[1]), tmp_path / f"out.{suffix}")
    assert read_csv(tmp_path / "out.csv")[30][FLAG] == "1"
    assert pyarrow.parquet.read_table(tmp_path / "out.parquet")[FLAG][30].as_py() == 1
    signal = edfio.read_edf(tmp_path / "out.edf").get_signal(FLAG)
    assert signal.data[30] == pytest.approx(1, abs=0.01)


def test_the_report_shows_it_and_names_no_condition(night, tmp_path):
    cli("report", night[1], "--out", tmp_path / "out.html", check=True)
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "Beats came unevenly" in page
    assert not any(word in page.lower() for word in ("fibrillation", "arrhythmia", "bigeminy"))
