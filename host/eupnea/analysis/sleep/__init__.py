"""Sleep stages and disturbed breathing, from the wearer's vitals over a whole recording."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from eupnea.analysis.arrays.filters import moving_mean
from eupnea.analysis.sleep import bedtime, network
from eupnea.analysis.sleep.actigraphy import activity_counts
from eupnea.analysis.sleep.evidence import Evidence
from eupnea.analysis.sleep.tachogram import EPOCH_S, Tachogram
from eupnea.metrics import DISTURBED, NO_BEATS, NOT_A_NIGHT, NOT_RECEIVED, SLEEP_STAGE
from eupnea.profile import SleepHabits
from eupnea.signals import Floats, Signals, stretches
from eupnea.vitals import Column, Cycles, Table
from eupnea.vitals.column import Mask
from eupnea_node.vitals import reading as names

_RATE_SPAN = 9  # epochs, of which some must have a rate for the middle one to have a stage
_FROZEN_SPAN = 60
_BEATS_SPAN = 3
_LEAST_BEATS = 0.4  # of that span
_IRREGULAR_SPAN = 21
_MOST_IRREGULAR = 0.8  # of that span. Such a pulse no longer follows sleep or breathing


def with_sleep(
    table: Table, habits: SleepHabits, started_at: datetime | None, signals: Signals | None = None
) -> Table:
    """The table has every second from 0. A virtual board's night may be at any time of day."""
    heart = table[names.HEART_RATE]
    if set(heart.reasons) <= {names.NO_SENSOR, NOT_RECEIVED}:
        found = [Column.absent(len(table), names.NO_SENSOR)] * 2
    else:
        clock = None if habits.by_day or table.virtual else started_at
        by_epoch = _by_epoch(table, activity_counts(table, signals), clock)
        found = [column.take(table.seconds // EPOCH_S) for column in by_epoch]
    columns = {
        name: column.without(heart.reasons == NOT_RECEIVED, NOT_RECEIVED)
        for name, column in zip((SLEEP_STAGE, DISTURBED), found, strict=True)
    }
    return replace(table, columns={**table.columns, **columns})


def _by_epoch(table: Table, counts: Floats, started_at: datetime | None) -> list[Column]:
    rates_bpm, cadences, flags = (
        _in_epochs(table[name].values)
        for name in (names.HEART_RATE, names.CADENCE, names.IRREGULAR)
    )
    counts, beats = _in_epochs(counts), table.cycles.take(table.cycles.kinds == names.BEAT)
    walking = np.isfinite(cadences).mean(axis=1) > 0.5
    found = [Column.absent(len(counts), NOT_A_NIGHT)] * 2
    for start, end in bedtime.nights(
        _means(rates_bpm), EPOCH_S * _means(counts), walking, started_at
    ):
        own = Cycles(beats.times_s - start * EPOCH_S, beats.intervals_s)
        night = _night(rates_bpm[start:end], Tachogram.of(own, end - start), counts[start:end])
        irregular, judged = moving_mean(
            np.array([flags[start:end] == 1, flags[start:end] >= 0]).mean(axis=2), _IRREGULAR_SPAN
        )
        uneven = irregular > _MOST_IRREGULAR * np.maximum(judged, 0.2)
        parts = [
            it.without(uneven, names.IRREGULAR).spread(np.arange(start, end), len(counts))
            for it in night
        ]
        found = [
            whole.replaced(part.filled, part) for whole, part in zip(found, parts, strict=True)
        ]
    return found


def _night(rates_bpm: Floats, tachogram: Tachogram, counts: Floats) -> tuple[Column, Column]:
    """Each epoch's stage, and whether its breathing is disturbed."""
    evidence = Evidence.of(rates_bpm.ravel(), tachogram, counts.ravel())
    chances = network.stage_chances(evidence)
    unseen = moving_mean(np.isfinite(rates_bpm).mean(axis=1), _RATE_SPAN) < 0.02
    stage = Column.of(chances.argmax(axis=1), chances.max(axis=1)).without(unseen, names.NO_PULSE)
    stage = stage.without(_is_frozen(rates_bpm), names.NO_SIGNAL)
    if evidence.beats is None:
        return stage, Column.absent(len(stage), NO_BEATS)
    chance = network.disturbed_chances(evidence)
    sparse = moving_mean(tachogram.shares, _BEATS_SPAN) < _LEAST_BEATS
    return stage, Column.of(chance > 0.5, np.maximum(chance, 1 - chance)).without(sparse, NO_BEATS)


def _is_frozen(rates_bpm: Floats) -> Mask:
    """By epoch: whether it lies in a long run of one value, as from a device that is stuck."""
    means_bpm = _means(rates_bpm)
    frozen = np.zeros(len(means_bpm), bool)
    for start, end in stretches(abs(np.diff(means_bpm)) < 1e-6):
        frozen[max(0, start - 1) : end + 3] |= end - start >= _FROZEN_SPAN  # with its part epochs
    return frozen


def _in_epochs(seconds: Floats) -> Floats:
    """By epoch and second."""
    whole = np.pad(seconds, (0, -len(seconds) % EPOCH_S), constant_values=np.nan)
    return whole.reshape(-1, EPOCH_S)


def _means(epochs: Floats) -> Floats:
    known = np.isfinite(epochs).sum(axis=1)
    return np.asarray(np.nansum(epochs, axis=1) / np.where(known, known, np.nan))
