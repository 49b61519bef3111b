import numpy as np
import pytest

from tools.accuracy.page import with_table
from tools.accuracy.scores import Result, Score

PAGE = "Before\n<!-- t -->\n\n| A | B |\n| --- | --- |\n| one | 1 |\nAfter\n"


def result(values, reference):
    return Result(np.array(values, float), np.full(len(values), reference), np.ones(len(values)))


def test_a_table_replaces_the_one_in_its_place():
    assert with_table(PAGE, "t", [["A", "B"], ["one", "9"]]) == PAGE.replace("| 1 |", "| 9 |")


def test_a_missing_place_is_refused():
    with pytest.raises(LookupError):
        with_table(PAGE, "u", [["A", "B"]])


def test_shares_are_of_all_windows_and_each_recording_weighs_the_same():
    results = [result([65, 68, 71, None], 60.0), result([60], 60.0)]
    assert str(Score.of(results, "heart_rate_bpm")) == "4.00 / 87.5 / 62.5 / 12.5"


def test_a_reading_is_false_where_there_is_nothing_to_measure():
    assert (
        str(Score.of([result([12, None, None, None], np.nan)], "resp_rate_bpm")) == "25.0 % false"
    )
