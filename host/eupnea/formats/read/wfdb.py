"""A WFDB record, as PhysioNet keeps them: a .hea file and its signal files."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from eupnea.errors import EupneaError
from eupnea.formats.extras import need
from eupnea.formats.read.channels import Channel, choose, signals_from_channels
from eupnea.formats.read.layout import Hints
from eupnea.signals import Signals, check_length


def read_record(path: Path, hints: Hints) -> Signals:
    wfdb = need("wfdb", "wfdb")
    name = str(path.resolve().with_suffix(""))
    try:
        header = wfdb.rdheader(name, rd_segments=True)
        if not header.fs > 0:
            raise EupneaError("its header gives no sample rate above 0: correct its first line")
        check_length((header.sig_len or 0) / header.fs)
        labels = [label or "" for label in header.sig_name]
        units = getattr(header, "units", None) or [""] * len(labels)  # segments have their own
        wanted = list(choose(labels, units, hints)) or [0]
        record = wfdb.rdrecord(name, channels=wanted)
    except FileNotFoundError as error:
        raise EupneaError(f"its {Path(error.filename).name} is missing: copy that too") from None
    except (ValueError, IndexError, KeyError, TypeError) as error:
        raise EupneaError(f"not a readable WFDB record ({error}): copy it again") from None
    times_s = np.arange(len(record.p_signal)) / record.fs
    channels = [Channel(label, "", np.zeros(0), np.zeros(0)) for label in labels]
    for at, unit, values in zip(wanted, record.units, record.p_signal.T, strict=True):
        channels[at] = Channel(labels[at], unit or "", values, times_s)
    signals, _ = signals_from_channels(channels, hints=hints)
    if record.base_date and record.base_time:
        return replace(signals, started_at=datetime.combine(record.base_date, record.base_time))
    return signals
