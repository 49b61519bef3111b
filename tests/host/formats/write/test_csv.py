import numpy as np

from eupnea import Row, Vitals
from eupnea.formats.write.csv import write_vitals
from eupnea_node.vitals.reading import present
from tests.support import read_csv


def test_numbers_are_rounded_as_python_does_and_any_text_comes_back(tmp_path):
    rates = [*(np.arange(6000, 6400) / 100).tolist(), 61.234567]
    vitals = Vitals([Row(at, {"heart_rate_bpm": present(it, 1)}) for at, it in enumerate(rates)])
    texts = ['a "b", c', "two\nlines", "back\rhere", "é"]
    write_vitals(tmp_path / "a.csv", vitals, enumerate(texts))
    rows = read_csv(tmp_path / "a.csv")
    assert [row["heart_rate_bpm"] for row in rows] == [f"{rate:.1f}" for rate in rates]
    assert [row["marker"] for row in rows[:5]] == [*texts, ""]
