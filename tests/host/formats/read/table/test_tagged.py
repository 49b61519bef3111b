"""Tables in which a word tells what each row holds."""

import numpy as np
import pytest

from eupnea import EupneaError
from tests.logs import is_the_light, printed, read, unused, used


def in_turn(*forms):
    return [line for lines in zip(*map(printed, forms), strict=True) for line in lines]


@pytest.mark.parametrize(
    "forms",
    [
        ("PPG,{ms},{red},{ir}", "ACC,{ms},0.01,0.02,0.99"),
        ("A,{ms},0.01,0.02,0.99", "P,{ms},{red},{ir},0"),
        ("{ms};PPG;{red};{ir}", "{ms};ACC;0,01;0,02;0,99"),
        ("PPG {ms} {red} {ir}", "ACC {ms} 0.01 0.02 0.99"),
    ],
)
def test_the_advice_for_tagged_rows_gives_each_kind_its_signal(tmp_path, forms):
    with pytest.raises(EupneaError) as refusal:
        read(tmp_path, in_turn(*forms))
    signals = read(tmp_path, in_turn(*forms), str(refusal.value).rpartition("pass ")[2])
    assert is_the_light(signals)
    np.testing.assert_allclose(signals.sites[""]["motion"].values, [[0.01, 0.02, 0.99]] * 500)


@pytest.mark.parametrize(("light", "motion"), [("PPG", "ACC"), ("1", "2")])
def test_columns_in_order_name_the_kind_that_they_fit(tmp_path, light, motion):
    lines = in_turn(motion + ",{ms},0.01,0.02,0.99", light + ",{ms},{red},{ir}")
    signals = read(tmp_path, lines, "--columns _,time,red,ir")
    assert is_the_light(signals)
    assert len([label for label in unused(signals) if label.startswith(motion)]) == 3


def test_one_kind_may_lag_behind_another(tmp_path):
    motion = [f"ACC,{1600 + 40 * n},0,0,1" for n in range(500)]
    pairs = zip(printed("PPG,{ms},{red},{ir}"), motion, strict=True)
    lines = [line for pair in pairs for line in pair]
    with pytest.raises(EupneaError, match=r"pass --columns 2=time,3=red,4=ir$"):
        read(tmp_path, lines)
    signals = read(tmp_path, lines, "--columns 2=time,3=red,4=ir")
    assert is_the_light(signals)
    assert signals.sites[""]["motion"].times_s[0] == pytest.approx(0.7)


def test_with_no_time_the_rate_is_that_of_the_light(tmp_path):
    lines = in_turn("ACC,0.01,0.02,0.99", "PPG,{red},{ir}", "ACC,0.01,0.02,0.99")
    assert is_the_light(read(tmp_path, lines, "--columns _,red,ir --rate 25"))


def test_a_cut_line_of_another_kind_is_not_read_as_light(tmp_path):
    lines = in_turn("PPG,{ms},{red},{ir}", "ACC,{ms},0.01,0.02,0.99")
    lines[101] = lines[101][1:]
    signals = read(tmp_path, lines, "--columns _,time,red,ir")
    assert is_the_light(signals)
    assert any("skipped 1 of" in note for note in signals.notes)


@pytest.mark.parametrize("label", ["value", "ppg"])
def test_a_row_for_each_colour_gives_both(tmp_path, label):
    lines = [f"time_s,channel,{label}", *in_turn("{s},red,{red}", "{s},ir,{ir}")]
    assert is_the_light(read(tmp_path, lines))


def test_the_word_may_follow_the_value_among_other_words(tmp_path):
    rows = in_turn("x,{red},red,counts,{s}", "x,{ir},ir,counts,{s}")
    assert is_the_light(read(tmp_path, ["device,value,sensor,unit,time_s", *rows]))


def test_a_gyroscopes_rows_are_not_mixed_into_the_acceleration(tmp_path):
    lines = ["time_s,sensor,x,y,z", *in_turn("{s},gyro,3,4,5", "{s},acc,0,0,1")]
    signals = read(tmp_path, lines)
    assert signals.sites[""]["motion"].values.tolist() == [[0, 0, 1]] * 500
    assert "gyro x" in unused(signals)


def test_a_word_that_only_describes_the_row_splits_nothing(tmp_path):
    rows = [f"{n % 2 == 0},{line}" for n, line in enumerate(printed("{ms},{red},{ir}"))]
    assert is_the_light(read(tmp_path, rows, "--columns _,time,red,ir"))
    rates = [f"{n},{'rest' if n % 9 else 'activity'},70" for n in range(200)]
    assert used(read(tmp_path, ["time_s,type,hr", *rates]))["hr"] == "heart_rate_bpm"
