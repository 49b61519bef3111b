import eupnea
from eupnea.formats.write.csv import write_vitals
from eupnea.metrics import METRICS
from tests.support import pulse, read_csv


def test_added_columns_move_none_of_release_0_2(tmp_path):
    vitals = eupnea.analyze(ir=pulse(20), rate_hz=50)
    for _ in range(2):  # the second time, it must know the file for its own
        write_vitals(tmp_path / "out.csv", vitals)
    row = read_csv(tmp_path / "out.csv")[10]
    assert list(row)[56:59] == ["marker", "virtual", "irregular_pulse"]
    assert row["irregular_pulse"] == "0"
    assert [metric.name for metric in METRICS[16:18]] == ["dc_ratio", "irregular_pulse"]
