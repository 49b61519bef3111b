import pytest

from eupnea.events import Note


@pytest.mark.parametrize(
    ("kind", "text", "words"),
    [
        ("state", "fast_low_oxygen: SpO2 low", "Fast breathing, low oxygen: SpO2 low"),
        ("setting", "No: no memory for resp_ppg_bpm", "No: no memory for breathing from the pulse"),
        ("setting", "No: no memory for spo2_pct", "No: no memory for SpO2"),
        ("marker", "fast_low_oxygen: my own words", "fast_low_oxygen: my own words"),
    ],
)
def test_a_note_reaches_people_in_plain_words(kind, text, words):
    assert Note(0, kind, text).words == words
