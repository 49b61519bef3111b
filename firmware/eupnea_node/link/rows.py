"""A second's vitals in about 30 bytes, as the backlog keeps and sends them."""

import struct

from ..vitals import reading as names
from ..vitals.reading import Reading
from .wire import CYCLE_KINDS, METRICS, REASONS, STREAMS, reason_at

TYPE_CHECKING = False
if TYPE_CHECKING:
    Cycles = list[tuple[str, float, float]]

_MOST_METRICS = 16  # the bits of `pack_metrics`
_MOST_CYCLES = 63
_ABSENT = 128


def _steps(metric: str) -> int:
    """How many make one of the metric's units."""
    return 500 if metric == names.EDA else 100


def pack_metrics(readings: "dict[str, Reading]") -> bytes:
    """A bit for each metric that the rows have."""
    return struct.pack("<H", sum(1 << METRICS.index(metric) for metric in readings))


def pack_row(readings: "dict[str, Reading]", cycles: "Cycles") -> bytes:
    cycles = cycles[-_MOST_CYCLES:]
    row = bytes((STREAMS.index(readings[names.RESP_RATE].source) << 6 | len(cycles),))
    for metric in METRICS:
        reading = readings.get(metric)
        if reading is None:
            continue
        steps = round((reading.value or 0) * _steps(metric))
        reason = names.OUT_OF_RANGE if steps > 65535 else reading.reason
        if reason:
            row += bytes((_ABSENT + REASONS.index(reason),))
        else:
            row += struct.pack("<BH", round(100 * reading.quality), steps)
    for kind, age_s, since_s in cycles:
        age_ms = max(0, min(32767, round(1000 * age_s)))
        row += struct.pack("<HH", CYCLE_KINDS.index(kind) << 15 | age_ms, round(1000 * since_s))
    return row


def unpack_rows(data: bytes) -> "list[tuple[dict[str, Reading], Cycles]]":
    """From `pack_metrics` and the rows after it."""
    sources = {metric: stream for stream, metric in names.RESP_FROM.items()}
    codes = [code for code in range(_MOST_METRICS) if _take("<H", data, 0)[0] >> code & 1]
    rows = []
    at = 2
    while at < len(data):
        head = data[at]
        at += 1
        readings = {}
        for code in codes:
            metric = METRICS[code] if code < len(METRICS) else ""
            first = _take("<B", data, at)[0]
            if first >= _ABSENT:
                readings[metric] = names.absent(reason_at(first - _ABSENT))
                at += 1
                continue
            source = STREAMS[head >> 6] if metric == names.RESP_RATE else sources.get(metric)
            value = _take("<H", data, at + 1)[0] / _steps(metric)
            readings[metric] = names.present(value, first / 100, source)
            at += 3
        readings.pop("", None)  # a metric from a newer firmware
        cycles = []
        for _ in range(head & _MOST_CYCLES):
            age, since_ms = _take("<HH", data, at)
            cycles.append((CYCLE_KINDS[age >> 15], (age & 32767) / 1000, since_ms / 1000))
            at += 4
        rows.append((readings, cycles))
    return rows


def _take(layout: str, data: bytes, at: int) -> "tuple[int, ...]":
    if at + struct.calcsize(layout) > len(data):
        raise ValueError("a cut row")
    return struct.unpack_from(layout, data, at)
