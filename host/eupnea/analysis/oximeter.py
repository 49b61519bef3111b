"""Another device's SpO2, passed through."""

import numpy as np

from eupnea.signals import Track
from eupnea.vitals import Column


def passed_through(track: Track, count: int) -> Column:
    """Its latest reading at each second. Such devices write 0 or 127 for none."""
    step_s = max(1.0, float(np.median(np.diff(track.times_s))))
    seconds = np.arange(count)
    latest = track.times_s.searchsorted(seconds + 1e-6) - 1
    values = track.values[latest, 0]
    fresh = (latest >= 0) & (seconds - track.times_s[latest] < step_s)
    return Column.of(np.where(fresh & (values > 0) & (values <= 100), values, np.nan), 1)
