from eupnea_node.link import rows, wire
from eupnea_node.vitals.reading import BEAT, IRREGULAR, RMSSD, absent, present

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
