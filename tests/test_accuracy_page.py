import pytest

from tools.accuracy.page import Kept, with_table

PAGE = "Before\n<!-- t -->\n\n| A | B |\n| --- | --- |\n| one | 1 |\n| two | 2 |\nAfter\n"


def test_a_kept_row_stays_while_another_is_remade():
    rows = [["A", "B"], ["one", "9"], Kept("two |")]
    assert with_table(PAGE, "t", rows) == PAGE.replace("| 1 |", "| 9 |")


@pytest.mark.parametrize(
    ("name", "header", "start"), [("u", "B", "two"), ("t", "C", "two"), ("t", "B", "three")]
)
def test_a_missing_place_or_row_or_a_changed_header_is_refused(name, header, start):
    with pytest.raises(LookupError):
        with_table(PAGE, name, [["A", header], Kept(start)])
