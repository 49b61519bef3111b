"""Chest or belly at each second of a file."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from eupnea.analysis.bulk.runs import WholeChannel, cut_into_runs
from eupnea.analysis.bulk.windows import blocks, windows
from eupnea.profile import Anchors
from eupnea.signals import Signals, Track
from eupnea.vitals import Row
from eupnea.wearer.swings import SAMPLES, Swings, measure
from eupnea.wearer.two_sites import TwoSites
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
        two_sites.read(rows, {site: found[second] for site, found in swings.items()})
        for second, rows in enumerate(by_second)
    ]


def _swings(track: Track, hearts: Sequence[Reading]) -> list[Swings | str]:
    found: list[Swings | str] = [heart.reason or WARMING_UP for heart in hearts]
    rates_bpm = np.array([heart.value for heart in hearts], float)
    for run in cut_into_runs(PPG, track, len(hearts))[0]:
        wave = WholeChannel(run, -1).whole
        ready = (run.totals >= SAMPLES) & np.isfinite(rates_bpm[run.seconds])
        seconds, ends = run.seconds[ready], run.totals[ready]
        for block in blocks(np.zeros_like(ends)):
            measured = measure(
                windows(wave, ends[block], SAMPLES), rates_bpm[seconds[block]], track.raw
            )
            for second, one in zip(seconds[block], measured, strict=True):
                found[second] = one
    return found
