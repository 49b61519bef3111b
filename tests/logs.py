"""One wearer's samples, and helpers to save them as a logger would and to read them back."""

import re
from datetime import datetime, timedelta

import numpy as np

from eupnea.formats.read import read_signals
from tests.support import steady, times

TIMES_S = times(20, 25)
LIGHT = steady(heart_rate_bpm=75, spo2_pct=96).light(TIMES_S).round().astype(int)
START = datetime(2026, 1, 31, 23, 59, 50)


def printed(form, start=START):
    """A line for each sample. `form` may use red, ir, n, ms, s and the datetime t."""
    return [
        form.format(red=red, ir=ir, n=n, ms=900 + 40 * n, s=at_s, t=start + timedelta(seconds=at_s))
        for n, (at_s, (red, ir)) in enumerate(zip(TIMES_S.tolist(), LIGHT.tolist(), strict=True))
    ]


def saved(folder, lines, name="log.txt"):
    path = folder / name
    path.write_bytes("".join(f"{line}\r\n" for line in lines).encode("latin-1"))
    return path


def options(flags):
    """A command line's flags as arguments of `read_signals`."""
    given = dict(re.findall(r"--(\w+) (\S+)", flags))
    return {
        "rate_hz": float(given["rate"]) if "rate" in given else None,
        "columns": given["columns"].split(",") if "columns" in given else None,
        "dates": given.get("dates"),
    }


def read(folder, lines, flags=""):
    return read_signals(saved(folder, lines), **options(flags))


def used(signals):
    return {one.column: one.used_as for one in signals.inputs if one.used_as}


def unused(signals):
    return {one.column: one.reason for one in signals.inputs if one.reason}


def is_the_light(signals, within=0, within_s=1e-5):
    """Whether each sample of red and infrared is the wearer's, at its time."""
    track = signals.sites[""]["ppg"]
    np.testing.assert_allclose(track.values, LIGHT, within)
    np.testing.assert_allclose(track.times_s, TIMES_S, atol=within_s)
    return track.raw and not track.breaks
