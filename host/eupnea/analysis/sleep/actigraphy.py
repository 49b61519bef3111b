"""Movement as ActiGraph counts, which is what the stager was trained on."""

import numpy as np

from eupnea.analysis.logged import counts_by_second
from eupnea.signals import COUNTS, Floats, Signals
from eupnea.vitals import Table
from eupnea_node.vitals.reading import ACTIVITY

# Fitted to what agcounts gives for five waking wrists, and close to it: see docs/methods.md.
_DEAD_BAND_G = 0.03
_COUNTS_PER_G = 500


def activity_counts(table: Table, signals: Signals | None = None) -> Floats:
    """Of each second: those that were logged, or else those that its `activity_g` comes to."""
    for tracks in signals.sites.values() if signals else ():
        if COUNTS in tracks:
            return counts_by_second(tracks[COUNTS], len(table))
    return np.asarray(_COUNTS_PER_G * np.maximum(table[ACTIVITY].values - _DEAD_BAND_G, 0))
