"""The time of each breath, from the sound's loudness and the rate that was found in it."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import minimum_filter1d

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.arrays.windows import Wave
from eupnea.signals import Floats
from eupnea.vitals.column import Cycles, Mask
from eupnea_node.vitals.breath.envelope import ENVELOPE_HZ, LONGEST_INTERVAL, SEARCH, SOONEST

_POINTS = 32  # to a breath
_SMOOTHING = _POINTS // 4 + 1
_SOONEST = round(SOONEST * _POINTS)
_SEARCH = round(SEARCH * _POINTS)
_COUNTED_S = 20
_LEAST_INTERVALS = 2


def breath_times(loudness_db: Wave, rates_bpm: Floats) -> Cycles:
    """A breath is placed at the loudest moment of each cycle, in the seconds that have a rate."""
    known = np.flatnonzero(~np.isnan(rates_bpm))
    if not len(known):
        return Cycles(np.zeros(0), np.zeros(0))
    # The loudness is resampled so that every breath is equally long.
    samples_s = np.arange(len(loudness_db)) / ENVELOPE_HZ
    counts = np.cumsum(np.interp(samples_s, known, rates_bpm[known])) / (60 * ENVELOPE_HZ)
    times_s = np.interp(np.arange(0, counts[-1], 1 / _POINTS), counts, samples_s)
    even = moving_mean(np.interp(times_s, samples_s, loudness_db), _SMOOTHING)
    even -= moving_mean(even, 4 * _POINTS + 1)
    seconds = np.minimum(times_s.round().astype(int), len(rates_bpm) - 1)
    even[np.isnan(rates_bpm[seconds])] = 0

    tops = np.array(list(_loudest_moments(even)), int)
    follows = np.diff(tops, prepend=-np.inf) < LONGEST_INTERVAL * _POINTS
    return Cycles(times_s[tops], np.where(follows, np.diff(times_s[tops], prepend=0), np.nan))


def counted_rates(breaths: Cycles, sought: Mask) -> Floats:
    """At each second, the mean rate of the breaths around it. NaN if few, or if one is missed.

    Breaths must have been `sought` all the while: one that is cut short is placed too soon or late.
    """
    seconds = np.arange(len(sought))
    firsts = breaths.times_s.searchsorted(seconds - _COUNTED_S / 2)
    lasts = breaths.times_s.searchsorted(seconds + _COUNTED_S / 2, "right") - 1
    enough = (lasts - firsts >= _LEAST_INTERVALS) & minimum_filter1d(sought, _COUNTED_S + 3)
    firsts, lasts, missed = firsts[enough], lasts[enough], np.isnan(breaths.intervals_s).cumsum()
    found = 60 * (lasts - firsts) / (breaths.times_s[lasts] - breaths.times_s[firsts])
    rates = np.full(len(sought), np.nan)
    rates[enough] = np.where(missed[lasts] == missed[firsts], found, np.nan)
    return rates


def _loudest_moments(even: Floats) -> Iterator[int]:
    """Once under way, the search stops short of the breath's other sound, half a period on."""
    first, reach = 1, _POINTS
    while first < len(even) - 1:
        top = first + int(even[first : first + reach].argmax())
        if even[top] > 0 and top < len(even) - 1:
            yield top
            first, reach = top + _SOONEST, _SEARCH
        else:
            first, reach = first + reach, _POINTS
