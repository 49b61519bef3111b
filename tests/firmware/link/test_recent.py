"""The frames that a host may have missed."""

from hypothesis import given
from hypothesis import strategies as st

from eupnea_node.link import wire
from eupnea_node.link.recent import RecentFrames

SIZE = 600


def unsent(recent):
    into, data = memoryview(bytearray(200)), b""
    while recent.unsent:
        data += into[: recent.take(into)]
    frames = wire.Decoder().feed(data)
    assert b"".join(frame.encode() for frame in frames) == data
    return [(frame.sequence, frame.payload) for frame in frames]


def assert_newest(found, frames):
    """All, or else the newest: at least half of what there is room for."""
    assert found == frames[len(frames) - len(found) :]
    assert found == frames or sum(len(payload) + 17 for _, payload in found) > SIZE // 2


@given(st.lists(st.tuples(st.binary(max_size=120), st.booleans()), max_size=30), st.integers(0, 30))
def test_frames_come_out_whole_and_in_order_and_only_the_oldest_are_let_go(script, first):
    recent, added, taken = RecentFrames(SIZE), [], 0
    for sequence, (payload, take) in enumerate(script):
        recent.add(wire.SAMPLES, sequence, 10 * sequence, payload[:6], payload[6:])
        added.append((sequence, payload))
        if take:
            assert_newest(unsent(recent), added[taken:])
            taken = len(added)
    for since in ((first, 0), (0, 10 * first)):
        recent.rewind(*since)
        assert_newest(unsent(recent), added[first:])
