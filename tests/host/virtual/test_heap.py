"""What the virtual ulab says that a real one would allocate."""

import pytest

from eupnea.virtual import ulab
from eupnea.virtual.heap import Heap


@pytest.mark.parametrize(
    ("statement", "total", "largest"),
    [
        ("np.zeros(64)", 256, 256),
        ("np.arange(64)", 128, 128),
        ("a * 2.0", 256, 256),
        ("a > c", 64, 64),
        ("a[2:], a[3], a.reshape((8, 8)).transpose(), a.tobytes(), np.frombuffer(a)", 0, 0),
        ("c += a; c *= 2; np.exp(a, out=c); np.max(a); np.sum(a)", 0, 0),
        ("memoryview(c)[:] = memoryview(a)", 0, 0),
        ("c[:] = a", 256, 256),
        ("c[:32] += 1.0", 128, 128),
        ("c[:] = 0.0", 4, 4),
        ("np.median(a)", 256, 256),
        ("np.sort(a)", 256, 256),
        ("np.clip(a, 0.0, 1.0)", 512, 256),
        ("utils.spectrogram(a)", 512, 256),
        ("np.linalg.inv(np.eye(4))", 192, 64),
        ("scipy.signal.sosfilt([[1, 0, 0, 1, 0, 0]], a)", 264, 256),
        ("a.reshape((8, 8))[:, :4].reshape((32,))", 128, 128),
    ],
)
def test_data_is_counted_in_float32_with_hidden_copies(statement, total, largest):
    heap = Heap()
    names = vars(ulab.module(heap))
    np = names["np"] = names["numpy"]
    names |= {"a": np.ones(64), "c": np.ones(64)}
    heap.take_usage()
    exec(statement, names)
    assert (heap.usage.total_bytes, heap.usage.largest_bytes) == (total, largest)


def test_each_board_counts_its_own_calls():
    ours, theirs = Heap(), Heap()
    np, _ = ulab.module(ours).numpy, ulab.module(theirs)
    a = np.ones(8)[2:].copy()
    a += np.clip(a, 0.0, 1.0) * 2
    assert (ours.usage.calls, ours.usage.subscripts, theirs.usage.calls) == (5, 1, 0)


def test_a_request_over_the_limit_fails():
    heap = Heap()
    heap.limit_bytes = 1024
    np = ulab.module(heap).numpy
    np.zeros(256)
    with pytest.raises(MemoryError, match="1028 bytes"):
        np.zeros(257)


def test_the_chosen_request_fails_once_and_leaves_its_target_as_it_was():
    heap = Heap()
    a = ulab.module(heap).numpy.ones(2)
    heap.fail_request(2)
    a += 1.0
    with pytest.raises(MemoryError):
        a += 10.0
    a += 1.0
    assert (a.tolist(), heap.refused) == ([3, 3], 1)
