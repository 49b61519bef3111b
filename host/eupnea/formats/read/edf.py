"""EDF, EDF+ and BDF. In Eupnea's own, the lowest value of a signal's range stands for none."""

import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.read.channels import Channel, choose, signals_from_channels
from eupnea.formats.read.layout import Hints
from eupnea.formats.replacing import MAKER, VIRTUAL
from eupnea.signals import Floats, Signals, check_length


def read_edf(path: Path, hints: Hints) -> Signals:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that a cut file has fewer records than it says
            return _read(path, hints)
    except (ValueError, IndexError, OverflowError, ZeroDivisionError, UnboundLocalError) as error:
        raise EupneaError(f"not a readable EDF file ({error}): copy it again") from None


def _read(path: Path, hints: Hints) -> Signals:
    with path.open("rb") as file:
        read = edfio.read_bdf if file.read(1) == b"\xff" else edfio.read_edf
    edf: Any = read(path, header_encoding="latin-1")
    check_length(edf.duration)
    starts_s = _record_starts(path, edf)
    ours = edf.local_recording_identification.split()[4:5] == [MAKER]  # the equipment
    used = choose(edf.labels, [signal.physical_dimension for signal in edf.signals], hints)
    channels = []
    for index, signal in enumerate(edf.signals):
        values = np.array(signal.data, np.float64) if index in used else np.zeros(0)
        if ours and index in used:
            values[signal.digital == signal.digital_min] = np.nan
        count = signal.samples_per_data_record if index in used else 0
        times_s = np.add.outer(starts_s, np.arange(count) / signal.sampling_frequency).ravel()
        channels.append(Channel(signal.label, signal.physical_dimension, values, times_s))
    signals, _ = signals_from_channels(channels, hints=hints)
    with suppress(ValueError):  # the date may have been taken out
        signals = replace(signals, started_at=edf.startdatetime)
    return replace(
        signals,
        markers=[(one.onset, one.text) for one in edf.annotations if one.onset >= 0],
        virtual=ours and VIRTUAL in edf.local_recording_identification,
    )


def _record_starts(path: Path, edf: Any) -> Floats:
    """Only EDF+D may have breaks. Each of its records has a time, which edfio does not give."""
    starts_s: Floats = np.arange(edf.num_data_records, dtype=float) * edf.data_record_duration
    if edf.reserved[3:5] != "+D":
        return starts_s
    with path.open("rb") as file:
        header = file.read(edf.bytes_in_header_record)
        count = int(header[252:256])
        labels = np.frombuffer(header, "S16", count, 256)
        samples = np.frombuffer(header, "S8", count, 256 + 216 * count).astype(int)
        sizes = samples * (3 if header[0] == 0xFF else 2)
        at = [label[4:15] for label in labels].index(b"Annotations")
        for record in range(len(starts_s)):
            file.seek(len(header) + record * int(sizes.sum()) + int(sizes[:at].sum()))
            starts_s[record] = float(file.read(sizes[at]).partition(b"\x14")[0])
    if (early := np.diff(starts_s) < edf.data_record_duration - 0.01).any():
        raise EupneaError(
            f"record {np.argmax(early) + 2} begins before the one before it ends: export it again"
        )
    starts_s -= starts_s[0]
    check_length(starts_s[-1])
    return starts_s
