import shutil
import tomllib

import numpy as np
import pytest

import eupnea
from eupnea.analysis import calibration
from eupnea.flash import firmware_files
from eupnea.formats.read import read_signals
from eupnea.signals import Signals
from tests.support import Run, cli, steady, table_text

# The synthetic sensor follows 110 - 25 R, and the oximeter 104 - 20 R.
READINGS = {100: 96, 95: 92, 85: 84, 80: 80}


def table(tmp_path, name, percent=95, extra=None):
    text = table_text(20, spo2_pct=percent)
    if extra:
        text = text.replace("\n", f",{extra}\n").replace(f"ir,{extra}", "ir,spo2_pct")
    (tmp_path / name).write_text(text)
    return tmp_path / name


def test_one_calibration_serves_the_host_and_the_board(tmp_path):
    paths = [table(tmp_path, f"spo2_{read}.csv", true) for true, read in READINGS.items()]
    drive, profile = tmp_path / "CIRCUITPY", tmp_path / "me.toml"
    shutil.copytree(firmware_files.SCRIPTS, drive)
    profile.write_text("# mine\n[other]\nkept = 1\n")
    result = cli("calibrate", "spo2", *paths, "--out", profile, "--board", drive)

    assert result.returncode == 0
    assert tomllib.loads(profile.read_text())["spo2"] == pytest.approx(
        {"a": 104, "b": -20}, abs=0.2
    )
    assert profile.read_text().startswith("# mine\n[other]\nkept = 1\n")
    assert eupnea.analyze_file(paths[2], profile=profile)[10].spo2_pct == pytest.approx(84, abs=0.2)
    settings = tomllib.loads((drive / "settings.toml").read_text())
    assert settings["EUPNEA_SITE"] == "wrist"
    run = Run(steady(spo2_pct=85), 12, settings=settings)
    assert run.vitals[12].spo2_pct == pytest.approx(84, abs=0.2)


def test_references_come_from_markers_or_a_column(tmp_path):
    plain = read_signals(table(tmp_path, "a.csv"))
    marked = Signals(plain.sites, markers=[(5, "SpO2: 93 %"), (9, "lap 2"), (14, "92,5")])
    pairs = calibration.pairs_in(marked, "a.csv")[0]
    assert np.array(pairs) == pytest.approx(np.array([[0.6, 93], [0.6, 92.5]]), abs=0.01)
    pairs = calibration.pairs_in(read_signals(table(tmp_path, "b.csv", extra=91)), "b.csv")[0]
    assert [percent for _, percent in pairs] == [91] * 3


def test_readings_that_barely_vary_fit_only_the_offset():
    fit = calibration.fit([(0.50, 96), (0.52, 97), (0.48, 95), (0.5, 96)])
    assert (fit.line, fit.slope_fitted) == ((108.5, -25), False)


@pytest.mark.parametrize(
    ("pairs", "cause"),
    [([(0.5, 97)], "3 or more"), ([(0.5, 80), (0.8, 90), (1.1, 99)], "swapped")],
)
def test_readings_that_give_no_line_are_refused(pairs, cause):
    with pytest.raises(eupnea.EupneaError, match=cause):
        calibration.fit(pairs)


def test_a_mistake_writes_nothing(tmp_path):
    unlabelled, labelled = table(tmp_path, "a.csv"), table(tmp_path, "spo2_95.csv")
    for args, cause in (
        ([unlabelled], "no reference"),
        ([labelled] * 2 + ["--board", "."], "drive"),
    ):
        result = cli("calibrate", "spo2", *args, cwd=tmp_path)
        assert (result.returncode, cause in result.stderr) == (2, True)
    assert not list(tmp_path.glob("*.toml"))


def test_real_clips_are_within_3_5_points_when_left_out(recordings):
    paths = list((recordings / "spo2-hypoxia-clips").iterdir())
    pairs = [pair for one in paths for pair in calibration.pairs_in(read_signals(one), one.name)[0]]
    assert len(pairs) == len(paths)
    assert calibration.fit(pairs).left_out_rms < 3.5
