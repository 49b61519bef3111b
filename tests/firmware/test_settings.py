import re
import tomllib

import pytest

from eupnea.flash import firmware_files
from eupnea_node.settings import Settings


def test_the_shipped_file_is_valid_with_every_example_switched_on():
    text = (firmware_files.SCRIPTS / "settings.toml").read_text()
    values = tomllib.loads(re.sub(r"^# (EUPNEA_)", r"\1", text, flags=re.M))
    settings = Settings(values.get, "abcd1234")
    assert (settings.problems, settings.name) == ([], "Left wrist")


def test_the_site_picks_the_sensors():
    settings = Settings({"EUPNEA_SITE": " Glasses "}.get, "abcd1234")
    assert (settings.sensors, settings.name) == (["lis3dh", "microphone"], "Eupnea glasses 1234")


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("SITE", "knee"),
        ("SENSORS", "max30102,ecg"),
        ("NAME", "é" * 14),
        ("SWAP_RED_IR", "maybe"),
        ("HR_METHOD", "magic"),
        ("SPO2_A", "nan"),
        ("GSR_OPEN", "0,5"),
    ],
)
def test_a_wrong_value_is_named_and_its_default_used(key, value):
    settings, default = Settings({f"EUPNEA_{key}": value}.get, "ab"), Settings({}.get, "ab")
    (problem,) = settings.problems
    assert problem.startswith(f"EUPNEA_{key} must be")
    assert vars(settings) | {"problems": [], "_lookup": None} == vars(default) | {"_lookup": None}
