"""XDF files with several streams, each on a clock of its own."""

import struct

import numpy as np
import pytest

from eupnea import EupneaError
from eupnea.formats.read import read_signals
from tests.host.formats.read.saving import AXES_G, TIMES_S, WAVE, check_track, saved, told


def chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def stream(name, kind, labels, rows, times_s=TIMES_S, offset_s=0):
    """What makes its chunks, given its number. Its own clock is `offset_s` behind."""
    is_text = isinstance(rows[0], str)
    described = "".join(f"<channel><label>{label}</label></channel>" for label in labels)
    header = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{np.size(rows[0])}"
        f"</channel_count><nominal_srate>{0 if is_text else 50}</nominal_srate><channel_format>"
        f"{'string' if is_text else 'double64'}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    samples = b"".join(
        struct.pack("<Bd", 8, 5000 + at - offset_s)
        + (bytes([1, len(row)]) + row.encode() if is_text else np.asarray(row, "<f8").tobytes())
        for at, row in zip(times_s, rows, strict=True)
    )
    parts = [(2, header.encode()), (3, struct.pack("<BI", 4, len(rows)) + samples)]
    parts += [(4, struct.pack("<dd", 5000 + at - offset_s, offset_s)) for at in (0, 5, 10)]
    return lambda number: b"".join(
        chunk(tag, struct.pack("<I", number) + part) for tag, part in parts
    )


def xdf(*streams):
    header = chunk(1, b"<info><datetime>2026-01-31T23:00:00+0100</datetime></info>")
    return b"XDF:" + header + b"".join(make(at + 1) for at, make in enumerate(streams))


def test_streams_are_put_on_one_clock_and_text_becomes_markers(tmp_path):
    data = xdf(
        stream("Eyes", "Gaze", "xyz", AXES_G[::-1]),
        stream("Finger", "PPG", [], WAVE),
        stream("Band", "Accelerometer", "XYZ", AXES_G, TIMES_S + 1, offset_s=300),
        stream("Task", "Markers", [], ["rest", "=go"], [2, 12.5]),
    )
    signals = read_signals(saved(tmp_path, data, "a.xdf"))
    check_track(signals, "ppg", WAVE)
    check_track(signals, "motion", AXES_G, TIMES_S + 1)
    assert signals.markers == [(pytest.approx(2), "rest"), (pytest.approx(12.5), "=go")]
    assert signals.started_at.isoformat() == "2026-01-31T23:00:00+01:00"
    assert "Eyes" in told(signals)


def test_colours_that_come_as_streams_of_their_own_are_paired(tmp_path):
    data = xdf(
        stream("PPG_RED", "PPGRed", [], WAVE / 2),
        stream("PPG_IR", "PPGInfrared", [], WAVE, TIMES_S + 1e-5),
    )
    light = read_signals(saved(tmp_path, data, "a.xdf")).sites[""]["ppg"].values
    assert light[:, 1] / light[:, 0] == pytest.approx(2, abs=1e-4)


def test_a_dropout_of_some_seconds_stays_a_gap(tmp_path):
    times_s = TIMES_S + 4 * (TIMES_S >= 10)
    data = xdf(stream("Finger", "Misc", ["Pleth"], WAVE, times_s))
    check_track(read_signals(saved(tmp_path, data, "a.xdf")), "ppg", WAVE, times_s)


def test_a_cut_file_gives_what_is_whole_or_is_refused(tmp_path):
    data = xdf(stream("Finger", "PPG", [], WAVE), stream("Band", "ACC", [], AXES_G))
    signals = read_signals(saved(tmp_path, data[:-999], "a.xdf"))
    check_track(signals, "ppg", WAVE)
    assert "cut short" in told(signals)
    with pytest.raises(EupneaError, match="not a readable XDF file"):
        read_signals(saved(tmp_path, data[:30], "a.xdf"))
