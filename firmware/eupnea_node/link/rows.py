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
# A small whole value with a quality in tenths takes one byte, from this on. A host up to 0.4 takes
# it for a reason, and so only the metrics that such a host passes over are written that way.
_SHORT = 192
_FIRST_SHORT_CODE = 11
_SHORT_VALUES = 5
_TENTHS = 11  # from 0 to 1


def _steps(metric: str) -> int:
    """How many make one of the metric's units."""
    return 500 if metric == names.EDA else 10000 if metric == names.ACTIVITY else 100


def pack_metrics(readings: "dict[str, Reading]") -> bytes:
    """A bit for each metric that the rows have."""
    return struct.pack("<H", sum(1 << METRICS.index(metric) for metric in readings))


def pack_row(readings: "dict[str, Reading]", cycles: "Cycles") -> bytes:
    cycles = cycles[-_MOST_CYCLES:]
    row = bytes((STREAMS.index(readings[names.RESP_RATE].source) << 6 | len(cycles),))
    for code in range(len(METRICS)):
        reading = readings.get(METRICS[code])
        if reading is None:
            continue
        unit, percent = _steps(METRICS[code]), round(100 * reading.quality)
        steps = round((reading.value or 0) * unit)
        reason = names.OUT_OF_RANGE if steps > 65535 else reading.reason
        if reason:
            row += bytes((_ABSENT + REASONS.index(reason),))
        elif (
            code < _FIRST_SHORT_CODE or steps >= _SHORT_VALUES * unit or steps % unit + percent % 10
        ):
            row += struct.pack("<BH", percent, steps)
        else:
            row += bytes((_SHORT + steps // unit * _TENTHS + percent // 10,))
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
            if first >= _SHORT:
                whole, tenths = divmod(first - _SHORT, _TENTHS)
                readings[metric] = names.present(whole, tenths / 10)
                at += 1
                continue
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
