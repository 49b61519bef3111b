"""How breathing changes each beat of the PPG: its level, size, steepness and length."""

from collections.abc import Sequence

import numpy as np

from eupnea.analysis.bulk.breath_band import BAND_RATE_HZ
from eupnea.analysis.bulk.pulses import Pulses
from eupnea.analysis.bulk.runs import WINDOW
from eupnea.analysis.bulk.windows import Ints, between, or_one
from eupnea.signals import Floats
from eupnea.vitals import Announced
from eupnea_node.vitals.filters import RATE_HZ

_BEATS = 64  # the most that one window uses
_LEAST_BEATS = 6
_SHAPE_STEPS = 16  # into which a beat is cut
_RISE_REACH = 2  # samples on each side of the upstroke
_OUTLIER_MADS = 4  # so that one odd beat is no rhythm
_COVERAGE_S = 30


class Modulations:
    """From the beats that were accepted in each second of the run."""

    def __init__(self, pulses: Pulses, accepted: Sequence[Announced]) -> None:
        beats = [
            (at, age_s, interval_s)
            for at, announced in enumerate(accepted)
            for _, age_s, interval_s in announced
            if interval_s
        ]
        found_at, ages_s, intervals_s = np.reshape(beats, (-1, 3)).T
        self._known = found_at.searchsorted(np.arange(len(accepted)), "right")
        totals = pulses.run.totals[found_at.astype(np.intp), None]
        ends = totals - ages_s[:, None] * RATE_HZ
        samples, steps = np.arange(len(pulses.wave)), np.arange(_SHAPE_STEPS + 1)
        places = ends - steps * intervals_s[:, None] * RATE_HZ / _SHAPE_STEPS
        shapes = np.interp(np.maximum(places, totals - WINDOW), samples, pulses.wave)
        # Without the baseline's slope, which would otherwise pass for a change of size.
        sizes = np.std(shapes - steps * (shapes[:, -1:] - shapes[:, :1]) / _SHAPE_STEPS, axis=1)
        upstrokes = np.interp(ends + np.array([-1, 1]) * _RISE_REACH, samples, pulses.wave)
        rises = abs(np.diff(upstrokes))[:, 0]
        values = (found_at - ages_s, shapes[:, :-1].mean(axis=1), sizes, rises, intervals_s)
        # NaN fills a window until there are enough beats, and sorts last.
        self._padded = np.pad(values, ((0, 0), (_BEATS, 0)), constant_values=np.nan)

    def series(self, seconds: Ints, size: int) -> tuple[Floats, Floats]:
        """The modulations at those seconds of the run, and the share of late that beats fill.

        Each is relative to its median, at `size` even times that end with the last beat.
        """
        known = self._known[seconds]
        counts = np.minimum(known, _BEATS)
        recent = self._padded[:, known[:, None] + np.arange(_BEATS)]
        times_s, values, intervals_s = recent[0], recent[1:], recent[-1]
        lately = times_s > seconds[:, None] - _COVERAGE_S
        coverage = np.nansum(intervals_s * lately, axis=1) / _COVERAGE_S
        if counts.max() < _LEAST_BEATS:
            return np.zeros((len(values), len(known), size)), coverage
        medians = _medians(values, counts)
        values = values - medians
        limits = _OUTLIER_MADS * _medians(abs(values), counts) + 1e-30
        _, sizes, rises, lengths = medians
        scales = or_one(np.array((sizes, sizes, rises, lengths)))  # a level has no size of its own
        values = np.nan_to_num(np.clip(values, -limits, limits) / scales)
        wanted_s = np.nan_to_num(times_s[:, -1:]) + (np.arange(size) - size + 1) / BAND_RATE_HZ
        every_s = self._padded[0, _BEATS:]
        places = np.interp(wanted_s, every_s, np.arange(len(every_s))) + _BEATS - known[:, None]
        places = np.maximum(places, (_BEATS - counts)[:, None])
        enough = (counts >= _LEAST_BEATS)[:, None]
        return np.array([between(one, places) for one in values]) * enough, coverage


def _medians(values: Floats, counts: Ints) -> Floats:
    """Along the last axis, of which `counts` are not NaN."""
    ranked, rows = np.sort(values, axis=2), np.arange(len(counts))
    return (ranked[:, rows, (counts - 1) // 2] + ranked[:, rows, counts // 2])[..., None] / 2
