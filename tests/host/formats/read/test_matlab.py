"""MATLAB files: vectors, matrices and structs, in the old versions and in 7.3."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from eupnea import EupneaError
from eupnea.formats.read import read_signals
from tests.host.formats.read.saving import AXES_G, TIMES_S, WAVE, check_track, saved, told


def classic(path, variables):
    savemat(path, variables, do_compression=True)


def version_7_3(path, variables):
    def fill(group, members):
        for name, value in members.items():
            if isinstance(value, dict):
                fill(group.create_group(name), value)
            elif (array := np.atleast_1d(value)).dtype.kind == "U":
                width = max(map(len, array))
                group[name] = np.array([[*map(ord, text.ljust(width))] for text in array], "u2").T
                group[name].attrs["MATLAB_class"] = np.bytes_("char")
            else:
                group[name] = np.atleast_2d(value).T

    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file, variables)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


@pytest.mark.parametrize("save", [classic, version_7_3])
@pytest.mark.parametrize(
    "variables",
    [
        {"ppg": WAVE, "acc": AXES_G, "Fs": 50},
        {"ppg": WAVE, "acc": AXES_G, "time": 740_000 + TIMES_S / 86_400},
        {"PPG": WAVE[:, None], "accel": AXES_G.T, "t": TIMES_S},
        {"rec": {"bvp": WAVE, "acc": dict(zip("xyz", AXES_G.T, strict=True)), "sampling_rate": 50}},
        {
            "ecg": {"v": WAVE[::-1], "fs": 500},
            "ppg": {"v": WAVE, "fs": 50},
            "acc": {"v": AXES_G, "fs": 50},
        },
        {
            "signal": {"pleth": {"y": WAVE}, "acc": AXES_G},
            "param": {"samplingrate": {"co2": 9, "pleth": 50, "acc": 50}},
        },
        {
            "data": np.column_stack([WAVE, AXES_G]),
            "labels": ["PPG", "ax", "ay", "az"],
            "isi": 20,
            "isi_units": "ms",
        },
        {"S1_PPG_A13_CAL": WAVE, "S1_Timestamp_Unix_CAL": 1.7e12 + 1000 * TIMES_S}
        | {f"S1_Accel_WR_{axis}_CAL": 9.80665 * AXES_G[:, at] for at, axis in enumerate("XYZ")},
    ],
)
def test_each_usual_arrangement_gives_the_same_signals(tmp_path, save, variables):
    save(tmp_path / "a.mat", variables)
    signals = read_signals(tmp_path / "a.mat")
    check_track(signals, "ppg", WAVE)
    check_track(signals, "motion", AXES_G)


def test_each_signal_has_its_own_rate_and_one_with_none_is_left_out(tmp_path):
    variables = {
        "ppg": WAVE,
        "fs_ppg": 50,
        "eda": np.full(120, 3.0),
        "edaFs": 4,
        "spo2": np.full(30, 97),
    }
    classic(tmp_path / "a.mat", variables)
    signals = read_signals(tmp_path / "a.mat")
    check_track(signals, "skin", 3, np.arange(120) / 4)
    assert set(signals.sites[""]) == {"ppg", "skin"}
    assert "spo2" in told(signals)


def test_of_several_records_in_a_struct_array_the_first_is_used(tmp_path):
    records = np.array(
        [(WAVE, 50), (WAVE[::-1], 50), (WAVE[:900], 30)], [("ppg", "O"), ("fs", "O")]
    )
    classic(tmp_path / "a.mat", {"data": records})
    signals = read_signals(tmp_path / "a.mat")
    check_track(signals, "ppg", WAVE)
    assert "data(2).ppg" in told(signals)
    assert "data(3).ppg" in told(signals)


def test_a_matrix_with_no_names_needs_the_flags(tmp_path):
    classic(tmp_path / "a.mat", {"sig": np.array([TIMES_S**2, WAVE]), "BPM0": np.full(12, 72)})
    with pytest.raises(EupneaError, match="--columns"):
        read_signals(tmp_path / "a.mat")
    check_track(read_signals(tmp_path / "a.mat", 50, ["_", "ppg"]), "ppg", WAVE)


def test_a_matlab_file_that_cannot_be_used_is_refused_with_its_cause(tmp_path):
    path = tmp_path / "a.mat"
    for variables, cause in [
        ({"ppg": WAVE}, "--rate"),
        ({"ecg": np.tile(WAVE, 4), "ppg": WAVE, "fs": 200}, "--rate"),
        ({"age": 40}, "no vector"),
        ({"ppg": np.zeros(1 << 26, np.uint8)}, "over 400 times"),
    ]:
        classic(path, variables)
        with pytest.raises(EupneaError, match=cause):
            read_signals(path)
    classic(path, {"ppg": WAVE})
    with pytest.raises(EupneaError, match="not a readable MATLAB file"):
        read_signals(saved(tmp_path, path.read_bytes()[:-99], "b.mat"))
