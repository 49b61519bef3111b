"""An EmotiBit's raw log. Each line: ms, packet number, count, type, version, reliability, data."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eupnea.formats.read.channels import Channel, signals_from_channels
from eupnea.formats.read.names import identify
from eupnea.formats.read.naming import UNKNOWN
from eupnea.formats.text import read_text
from eupnea.signals import Floats, Signals

_TYPES = {
    "PR": "red",
    "PI": "ir",
    "PG": "green",
    "AX": "accel_x_g",
    "AY": "accel_y_g",
    "AZ": "accel_z_g",
    "EA": "eda_us",
}
_OTHER_SIGNALS = re.compile("T[01H]|H0|[GM][XYZ]|HR|BI|S[AFR]|E[LR]|O2")
_TOGETHER = (("PR", "PI", "PG"), ("AX", "AY", "AZ"), ("EA",))
_PACKET = re.compile(rb"^\W{0,3}\d+,\d+,\d+,[A-Z][A-Z0-9%],\d+,\d+", re.MULTILINE)
_LATE_MS = (0, 1, -1, 2, -2, 3, -3)  # each channel of a sensor is stamped in its turn
_LOST_S = 0.3  # more than a packet's stamp is ever late

Packets = dict[int, list[float]]  # by the time of their last sample, in ms


def is_log(start: bytes) -> bool:
    return len(_PACKET.findall(start)) > 1


def read_log(path: Path) -> Signals:
    packets: dict[str, Packets] = defaultdict(dict)
    notes = []
    others = set()
    clock = None
    *lines, _cut = read_text(path).split("\n")
    for line in lines:
        with suppress(ValueError):  # a line that a pulled card has spoiled is a lost packet
            stamp, _, count, kind, _, _, *data = line.rstrip(",").split(",")
            if kind in _TYPES and len(data) == int(count):
                packets[kind][int(stamp)] = [float(value) for value in data]
            elif _OTHER_SIGNALS.fullmatch(kind):
                others.add(kind)
            elif kind == "UN":
                notes.append((int(stamp) / 1000, ",".join(data[1:])))
            elif kind == "RB" and data and clock is None:
                clock = int(stamp) / 1000, datetime.strptime(data[0], "%Y-%m-%d_%H-%M-%S-%f")
    channels = [one for kinds in _TOGETHER for one in _channels({k: packets[k] for k in kinds})]
    signals, zero_s = signals_from_channels(channels, dict.fromkeys(sorted(others), UNKNOWN))
    return replace(
        signals,
        tool="EmotiBit",
        markers=[(at - zero_s, text) for at, text in notes if at >= zero_s],
        started_at=clock and clock[1] + timedelta(seconds=zero_s - clock[0]),
    )


def _channels(kinds: dict[str, Packets]) -> list[Channel]:
    """One sensor's channels, at the times of its first one's packets."""
    kinds = {kind: packets for kind, packets in kinds.items() if packets}
    first = next(iter(kinds.values()), {})
    if len(stamps := sorted(first)) < 2:
        why = "it has too few whole packets"
        return [Channel(kind, "", np.zeros(0), np.zeros(0), why) for kind in kinds]
    counts = np.array([len(first[at]) for at in stamps])
    times_s = _sample_times(np.array(stamps) / 1000, counts)
    channels = []
    for kind, packets in kinds.items():
        values = [value for at in stamps for value in _sent_with(packets, at, len(first[at]))]
        channels.append(Channel(kind, "", np.array(values), times_s, identify(_TYPES[kind])))
    return channels


def _sent_with(packets: Packets, stamp: int, count: int) -> list[float]:
    """The samples that go with another channel's packet, or NaN if they were lost."""
    near = (packets.get(stamp + late_ms, []) for late_ms in _LATE_MS)
    return next((values for values in near if len(values) == count), [np.nan] * count)


def _sample_times(stamps_s: Floats, counts: NDArray[np.intp]) -> Floats:
    """Evenly spaced from each gap to the next, since the stamps jitter and the samples do not."""
    period_s = float(np.median(np.diff(stamps_s) / counts[1:]))
    gaps = np.flatnonzero(np.diff(stamps_s) - counts[1:] * period_s > _LOST_S) + 1
    return np.concatenate(
        [
            np.linspace(stamps[0] - (sizes[0] - 1) * period_s, stamps[-1], sizes.sum())
            for stamps, sizes in zip(np.split(stamps_s, gaps), np.split(counts, gaps), strict=True)
        ]
    )
