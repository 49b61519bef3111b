import pytest

from eupnea_node.link import rows, wire
from eupnea_node.vitals.reading import ACTIVITY, BEAT, IRREGULAR, POSTURE, RMSSD, absent, present

ROW = dict.fromkeys(wire.METRICS[:10], present(60, 0.9)) | {
    RMSSD: absent(IRREGULAR),
    IRREGULAR: present(1, 0.8),
}
STORED = rows.pack_metrics(ROW) + 2 * rows.pack_row(ROW, [(BEAT, 0.5, 0.8)])


def test_an_irregular_pulse_is_stored():
    readings = rows.unpack_rows(STORED)[1][0]
    assert (readings[IRREGULAR], readings[RMSSD]) == (ROW[IRREGULAR], ROW[RMSSD])


def test_a_host_that_knows_only_ten_metrics_reads_those(monkeypatch):
    monkeypatch.setattr(rows, "METRICS", wire.METRICS[:10])
    (_, _), (readings, cycles) = rows.unpack_rows(STORED)
    assert list(readings) == list(wire.METRICS[:10])
    assert (readings["resp_sound_bpm"].value, cycles) == (60, [(BEAT, 0.5, 0.8)])


@pytest.mark.parametrize(
    ("activity", "size"), [(present(0, 1), 1), (present(0.0123, 1), 3), (absent("no_signal"), 1)]
)
@pytest.mark.parametrize("posture", [present(0, 0.4), present(4, 1), absent("moving")])
def test_movement_and_posture_are_kept_exactly_in_bytes_that_0_4_skips(activity, size, posture):
    row = ROW | {ACTIVITY: activity, POSTURE: posture}
    packed, before = rows.pack_row(row, []), rows.pack_row(ROW, [])
    ((readings, _),) = rows.unpack_rows(rows.pack_metrics(row) + packed)
    assert (readings[ACTIVITY], readings[POSTURE]) == (activity, posture)
    assert packed.startswith(before)
    # Its rule for a metric that it does not know: one byte from 128 up, and otherwise three.
    added = packed[len(before) :]
    assert (len(added), added[0] >= 128, added[size] >= 128) == (size + 1, size == 1, True)


def test_the_metrics_that_0_4_knows_never_take_the_short_form():
    row = dict.fromkeys(wire.METRICS[:11], present(1, 1))
    assert len(rows.pack_row(row, [])) == 1 + 11 * 3
