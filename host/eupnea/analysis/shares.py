"""Chest or belly at each second of a file."""

from collections.abc import Hashable, Iterator, Mapping, Sequence

import numpy as np

from eupnea.analysis.bulk.pulses import light_wave
from eupnea.analysis.bulk.runs import cut_into_runs
from eupnea.analysis.bulk.windows import blocks, windows
from eupnea.analysis.wearer.swings import SAMPLES, Swings, measure
from eupnea.analysis.wearer.two_sites import TwoSites
from eupnea.profile import Anchors
from eupnea.signals import Floats, Signals, Track
from eupnea.vitals import Row
from eupnea_node.vitals.reading import HEART_RATE, PPG, WARMING_UP, Reading


def shares(
    signals: Signals, by_second: Sequence[Mapping[Hashable, Row]], anchors: Anchors
) -> list[dict[str, Reading]]:
    """Each rests on the window that ends at its second."""
    two_sites = TwoSites(anchors)
    tracks = {site: tracks[PPG] for site, tracks in signals.sites.items() if PPG in tracks}
    for site in tracks:
        two_sites.expect(site, site)
    if not two_sites.ready:
        return [{}] * len(by_second)
    swings = {
        site: _swings(track, [rows[site][HEART_RATE] for rows in by_second])
        for site, track in tracks.items()
    }
    return [
        two_sites.read(rows, {site: next(found) for site, found in swings.items()})
        for rows in by_second
    ]


def _swings(track: Track, hearts: Sequence[Reading]) -> Iterator[Swings | str]:
    """For each second, as it is wanted, so that a night's are never all in memory."""
    reasons = [heart.reason or WARMING_UP for heart in hearts]
    done = 0
    for second, found in _measured(track, np.array([heart.value for heart in hearts], float)):
        yield from reasons[done:second]
        yield found
        done = second + 1
    yield from reasons[done:]


def _measured(track: Track, rates_bpm: Floats) -> Iterator[tuple[int, Swings | str]]:
    for run in cut_into_runs(PPG, track, len(rates_bpm))[0]:
        wave = light_wave(run)
        ready = (run.totals >= SAMPLES) & np.isfinite(rates_bpm[run.seconds])
        seconds, ends = run.seconds[ready], run.totals[ready]
        for block in blocks(np.zeros_like(ends)):
            waves = windows(wave, ends[block], SAMPLES)
            measured = measure(waves, rates_bpm[seconds[block]], track.raw)
            yield from zip(seconds[block].tolist(), measured, strict=True)
