"""A night's totals from its stages."""

import numpy as np

from eupnea.metrics import SLEEP_STAGES
from eupnea.signals import Floats, stretches

_WAKE = SLEEP_STAGES.index("wake")
_LASTING_S = 300  # of unbroken sleep, with which a night's sleep begins
_AWAKENING_S = 60


def totals(stages: Floats) -> dict[str, float | None]:
    """From the stage of each second, NaN where there is none. Some second must have one.

    Onset counts from the first stage, and is None if sleep never lasted 5 min. An awakening lasts
    a minute or more, and has sleep after it. Efficiency is the staged time's share of sleep.
    """
    staged = np.flatnonzero(np.isfinite(stages))
    asleep = stages[staged] != _WAKE
    sleeps = stretches(asleep)
    onset = next((start for start, end in sleeps if end - start >= _LASTING_S), None)
    between = asleep[:0] if onset is None else asleep[onset : sleeps[-1][1]]
    return {
        "asleep_s": int(asleep.sum()),
        "onset_s": None if onset is None else int(staged[onset] - staged[0]),
        "awakenings": sum(end - start >= _AWAKENING_S for start, end in stretches(~between)),
        "efficiency_pct": round(100 * float(asleep.mean()), 1),
        **{f"{name}_s": int(np.sum(stages == at)) for at, name in enumerate(SLEEP_STAGES)},
    }
