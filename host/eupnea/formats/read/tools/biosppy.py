"""BioSPPy's text files: `# Name:= value` lines, and then columns separated by tabs."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from eupnea.errors import EupneaError
from eupnea.formats.read.layout import Layout
from eupnea.formats.read.tools.headers import first_samples


def layout(lines: Sequence[str]) -> Layout | None:
    first_row, delimiter = first_samples(lines)
    fields = dict(re.findall(r'# *(.+?):= *([^"\n]*[^"\s,;])', "\n".join(lines[:first_row])))
    if "Sampling Rate (Hz)" not in fields or first_row == len(lines):
        return None
    try:
        rate_hz = float(fields["Sampling Rate (Hz)"])
    except ValueError:
        raise EupneaError("its Sampling Rate line does not end in a number: correct it") from None
    width = len(lines[first_row].strip(f" {delimiter}").split(delimiter))
    labels = fields.get("Labels", "").split("\t")
    if len(labels) != width or not labels[0]:
        axes = [f"{labels[0]} {axis}" for axis in "xyz"]
        labels = axes if width == 3 and labels[0] else [f"column {n + 1}" for n in range(width)]
    started_at = None
    with suppress(KeyError, ValueError):
        started_at = datetime.fromisoformat(fields["Date"])
    return Layout(labels, None, (), first_row, delimiter, rate_hz, started_at, tool="BioSPPy")
