import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eupnea.metrics import REASONS
from eupnea_node.link import wire
from eupnea_node.vitals.reading import absent, present

frames = st.lists(
    st.builds(
        wire.Frame,
        st.integers(0, 255),
        st.integers(0, 2**32 - 1),
        st.integers(0, 2**32 - 1),
        st.binary(max_size=300),
    ),
    min_size=1,
    max_size=8,
)


def decode(data, packet_size=20):
    decoder = wire.Decoder()
    packets = (data[at : at + packet_size] for at in range(0, len(data), packet_size))
    return [vars(frame) for packet in packets for frame in decoder.feed(packet)]


def test_version_1_keeps_its_bytes():
    readings = {"heart_rate_bpm": present(72, 0.9), "spo2_pct": absent("moving")}
    frame = wire.Frame(wire.VITALS, 258, 5000, wire.pack_vitals(readings))
    body = bytes.fromhex(
        "e5 01 03 1000 02010000 88130000  00 00 00 5a 00009042  02 07 00 00 00000000"
    )
    assert frame.encode() == body + zlib.crc32(body).to_bytes(4, "little")


@pytest.mark.parametrize(
    ("stream", "channels", "expected"),
    [
        ("ppg", [[0x030201], [0x3FFFF]], "01 01 204e0000 010203 ffff03"),
        ("motion", [[1.0], [-0.002], [0.0]], "02 01 204e0000 e803 feff 0000"),
        (
            "sound",
            [[-120, -119.5, 0, 99, -60, -60, -60, -60, -60]],
            "03 01 204e0000 0001f0ff 7878787878",
        ),
        ("skin", [[2.5]], "04 01 204e0000 00002040"),
    ],
)
def test_samples_keep_their_bytes(stream, channels, expected):
    payload = wire.pack_samples(stream, list(np.array(channels, float)), 20_000, True)
    assert payload == bytes.fromhex(expected)
    name, data, period_us, after_gap = wire.unpack_samples(payload)
    assert (name, period_us, after_gap) == (stream, 20_000, True)
    limit = 7.5 if stream == "sound" else np.inf
    assert wire.unpack_values(stream, data)[0] == pytest.approx(
        np.minimum(np.ravel(channels), limit)
    )


@given(frames, st.integers(1, 244))
def test_frames_survive_any_packet_size(sent, packet_size):
    data = b"".join(frame.encode() for frame in sent)
    assert decode(data, packet_size) == [vars(frame) for frame in sent]


@given(frames, st.data())
def test_damage_costs_only_the_frame_that_it_hits(sent, data):
    victim = data.draw(st.integers(0, len(sent) - 1))
    parts = [frame.encode() for frame in sent]
    at = data.draw(st.integers(0, len(parts[victim]) - 5))
    flipped = parts[victim][:at] + bytes([parts[victim][at] ^ 0x10]) + parts[victim][at + 1 :]
    parts[victim] = data.draw(st.sampled_from([parts[victim][:at], flipped]))
    # A damaged length holds later frames back until that many bytes have come.
    received = decode(b"".join(parts) + bytes(wire.LARGEST_PAYLOAD + 20))
    assert received == [vars(frame) for frame in sent if frame is not sent[victim]]


@pytest.mark.parametrize("reason", wire.REASONS[1:])
def test_every_reason_travels_and_has_words(reason):
    readings = {"eda_us": absent(reason), "resp_rate_bpm": present(12.5, 0.75, "sound")}
    assert wire.unpack_vitals(wire.pack_vitals(readings)) == readings
    assert REASONS[reason]


def test_codes_from_a_newer_firmware_are_tolerated():
    payload = bytes.fromhex("63 00 00 64 0000803f  00 63 00 00 00000000")
    assert wire.unpack_vitals(payload) == {"heart_rate_bpm": absent("unknown")}
