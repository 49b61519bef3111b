"""ODI3 on whole nights, beside that of `pobm` and the breathing events scored on them."""

from collections.abc import Iterator
from importlib.metadata import version
from types import SimpleNamespace
from unittest import mock

import numpy as np
from scipy.ndimage import uniform_filter1d

from eupnea.analysis.desaturations import desaturations
from eupnea.analysis.engines import Options, run
from eupnea.signals import Floats
from eupnea_node.vitals.reading import SPO2
from tools.datasets import records

_LOGGING_S = 4
_NOISE_POINTS = 0.5
_NOISE_S = 8  # the window of a node's SpO2
_LAG_S = 45  # by which a dip may begin after its event has ended


def table(_: object) -> Iterator[list[str]]:
    peer = f"pobm {version('pobm')}"
    yield [
        *("Night", f"{peer}, median of 9 s", "Eupnea", peer, "Logged every 4 s", "With noise"),
        *("Scored events an hour", "Dips that follow one"),
    ]
    for record in records("apnea-spo2"):
        spo2 = run(record.signals(), Options()).column(SPO2)
        logged = np.repeat(spo2[::_LOGGING_S], _LOGGING_S)
        noise = np.random.default_rng(0).normal(0, _NOISE_POINTS * _NOISE_S**0.5, len(spo2))
        noisy = spo2 + uniform_filter1d(noise, _NOISE_S)
        events = record.truth("apnea_event")
        starts_s = np.array([[dip.start_s] for dip in desaturations(spo2)])
        follows = ((events[:, 0] <= starts_s) & (starts_s <= events[:, 1] + _LAG_S)).any(axis=1)
        counts = [
            *(_pobm_count(spo2, median=True), len(starts_s), _pobm_count(spo2, median=False)),
            *(len(desaturations(logged)), len(desaturations(noisy)), len(events)),
        ]
        yield [
            f"`{record.path.name.partition('.')[0]}`",
            *(f"{count * 3600 / np.isfinite(spo2).sum():.1f}" for count in counts),
            f"{100 * follows.mean():.0f} %",
        ]


def _pobm_count(spo2: Floats, median: bool) -> int:
    """It was written for numpy 1, and numbers its dips in 8 bits, which a bad night overflows."""
    from pobm.obm import desat
    from pobm.prep import median_spo2

    valid = spo2[np.isfinite(spo2)]
    older = vars(np) | {"RankWarning": np.exceptions.RankWarning, "int8": np.int64}
    with mock.patch.object(desat, "np", SimpleNamespace(**older)):
        found = desat.DesaturationsMeasures(3).compute(median_spo2(valid) if median else valid)
    return len(found.begin)
