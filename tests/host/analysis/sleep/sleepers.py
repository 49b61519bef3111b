"""The demo's night as other devices would log it."""

from functools import cache

import numpy as np

from eupnea.analysis.engines import Options, run
from eupnea.metrics import SLEEP_STAGES
from eupnea.signals import COUNTS, INTERVALS, PULSE_RATE, Signals, Track
from eupnea.virtual import night

SECONDS = np.arange(8 * 3600)


@cache
def signs(name):
    """By second."""
    moments = night.moments()
    return np.interp(
        SECONDS, *zip(*((it.time_s, getattr(it, name)) for it in moments), strict=True)
    )


@cache
def truth():
    """By second: the stage's number, and whether breathing is disturbed."""
    spells = night.spells_at(SECONDS)
    return np.array([(SLEEP_STAGES.index(it.stage), it.disturbed) for it in spells]).T


def track(times_s, values):
    return Track(np.asarray(times_s, float), np.asarray(values, float)[:, None])


def watch(rates_bpm=None, restless_g=None):
    """A rate every 5 s and counts every 30 s."""
    rates_bpm = signs("heart_rate_bpm") if rates_bpm is None else rates_bpm
    restless_g = signs("restless_g") if restless_g is None else restless_g
    counts = 400 * restless_g.reshape(-1, 30).sum(axis=1)
    return {
        PULSE_RATE: track(np.arange(0, len(rates_bpm), 5), rates_bpm[::5].round()),
        COUNTS: track(30 * np.arange(1, len(counts) + 1), counts),
    }


def strap():
    """An interval for each beat, which follows the breaths."""
    fine_s = np.arange(0, len(SECONDS), 0.25)
    rates_bpm, breaths_bpm, swings = (
        np.interp(fine_s, SECONDS, one)
        for one in (
            signs("heart_rate_bpm"),
            signs("resp_rate_bpm"),
            signs("sinus_swing") * signs("breath_depth"),
        )
    )
    rates_bpm += 2 * swings * np.sin(2 * np.pi * np.cumsum(breaths_bpm) / 240)
    counted = np.cumsum(rates_bpm) / 240
    beats_s = np.interp(np.arange(1, counted[-1]), counted, fine_s)
    return {INTERVALS: track(beats_s[1:], 1000 * np.diff(beats_s))}


def analysed(tracks, started_at=None, **options):
    return run(Signals({"": tracks}, started_at=started_at), Options(**options)).table
