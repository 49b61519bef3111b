"""Half a minute of one person's signals, and what the tests of other programs' files share."""

import zipfile
from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.support import pulse, times

START = datetime(2026, 1, 31, 23, 59, 50)
TIMES_S = times(30, 50)
WAVE = pulse(30, 50, heart_rate_bpm=72).round()
AXES_G = np.column_stack([0.6 + 0.01 * np.sin(TIMES_S), 0 * TIMES_S, 0.8 + 0 * TIMES_S])
AXES_M_S2 = 9.80665 * AXES_G


def lines(header, *columns, delimiter=",", end=""):
    """A table's text. A column may be one value for every row."""
    count = max(len(one) for one in columns if not np.isscalar(one))
    rows = zip(*([one] * count if np.isscalar(one) else one for one in columns), strict=True)
    return f"{header}\n" + "".join(delimiter.join(map(str, row)) + end + "\n" for row in rows)


def stamps(times_s=TIMES_S, form="%Y-%m-%dT%H:%M:%S.%f"):
    return [(START + timedelta(seconds=float(at))).strftime(form) for at in times_s]


def saved(folder, text, name="a.txt"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / name


def zipped(folder, files):
    with zipfile.ZipFile(folder / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return folder / "a.zip"


def check_track(signals, stream, values, times_s=TIMES_S, tolerance=2e-3):
    track = signals.sites[""][stream]
    assert track.times_s == pytest.approx(times_s, abs=2e-3)
    wanted = np.broadcast_to(np.reshape(values, (*np.shape(values), 1, 1)[:2]), track.values.shape)
    assert np.abs(track.values - wanted).max() < tolerance


def told(signals):
    """All that the user is told of what was worked out or left out."""
    return f"{signals.notes} {[(one.column, one.reason) for one in signals.inputs if one.reason]}"
