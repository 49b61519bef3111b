"""The few plain sentences with which a report opens. They describe, and never diagnose."""

from collections.abc import Iterator
from typing import Any

from eupnea.metrics import NOT_A_NIGHT, POSTURE_WORDS
from eupnea.report.words import counted, listed, rough, spell, times
from eupnea_node.vitals.reading import IRREGULAR

Figures = dict[str, Any]

LEAST_NIGHT_S = 3600

_MOSTLY = 2  # times the rate in all other postures
_WORTH_PLACING_S = 600  # of disturbed breathing
_PATCHY_PCT = 80


def sentences(figures: Figures) -> list[str]:
    if figures["kind"] == "workout":
        return list(_workout(figures))
    measured = [*_breathing(figures), *_oxygen(figures), *_heart(figures)]
    if figures["sleep"]:
        return [*_sleep(figures), *measured]
    return [*measured, _why_no_sleep(figures)]


def _sleep(figures: Figures) -> Iterator[str]:
    sleep = figures["sleep"]
    whole = f"the {rough(figures['duration_s'])} recorded"
    if 100 * sleep["judged_s"] < _PATCHY_PCT * figures["duration_s"]:
        whole = f"the {rough(sleep['judged_s'])} that could be judged"
    if not sleep["asleep_s"]:
        yield f"By our estimate you did not sleep in {whole}."
        return
    error = f"{sleep['typical_errors']['asleep_s'] / 60:.0f} min"
    yield (
        f"You slept about {rough(sleep['asleep_s'])} of {whole}: an estimate, "
        f"which is typically off by {error}."
    )
    if sleep["onset_s"] is None:
        yield "You seem only to have dozed, never for 5 min on end."
        return
    onset = "at once" if sleep["onset_s"] < 60 else f"after about {rough(sleep['onset_s'])}"
    woke = f"woke {times(sleep['awakenings'])}" if sleep["awakenings"] else "slept through"
    yield f"You seem to have fallen asleep {onset}, and {woke}."


def _why_no_sleep(figures: Figures) -> str:
    reason = figures["sleep_reason"]
    if not figures["heart_rate_bpm"]:
        why = "that needs a heart rate, and this recording has none"
    elif reason == IRREGULAR:
        why = "the pulse was too uneven to show it"
    elif reason != NOT_A_NIGHT:
        why = "there is too little reliable heart rate to tell"
    elif figures["duration_s"] < LEAST_NIGHT_S:
        why = "this is too short for a night"
    else:
        why = "this looks like a daytime recording, with no hour of calm rest at night"
        if figures["started_at"]:
            why += ". If you sleep by day, set by_day = true under [sleep] in your profile"
    return f"No sleep is estimated: {why}."


def _breathing(figures: Figures) -> Iterator[str]:
    found = figures["disturbed_breathing"]
    if found and found["total_s"]:
        rate = f"{found['minutes_per_hour']:g} minutes an hour"
        total = rough(max(60, found["total_s"]))
        yield f"Your breathing looked disturbed for {total}, or {rate}{_worst_posture(found)}."
    elif found:
        yield "Your heartbeat showed no sign of disturbed breathing."
    if pauses := figures["pauses"]:
        yield f"Your breathing paused {times(len(pauses))}, for 10 s or more."


def _worst_posture(found: Figures) -> str:
    """Only where one stands out, and enough time was spent out of it to tell."""
    rated = {
        name: one
        for name, one in found["by_posture"].items()
        if one["minutes_per_hour"] is not None
    }
    if len(rated) < 2 or found["total_s"] < _WORTH_PLACING_S:
        return ""
    worst = max(rated, key=lambda name: rated[name]["minutes_per_hour"])
    own = rated.pop(worst)["minutes_per_hour"]
    total_s, judged_s = (sum(one[key] for one in rated.values()) for key in ("total_s", "judged_s"))
    stands_out = own > _MOSTLY * 60 * total_s / judged_s
    return f", most often while {POSTURE_WORDS[worst].lower()}" if stands_out else ""


def _oxygen(figures: Figures) -> Iterator[str]:
    if not figures["spo2_pct"]:
        return
    level = f"Your oxygen was around {figures['spo2_pct']['median']:.0f} %"
    level += " (uncalibrated)" * figures["spo2_uncalibrated"]
    if figures["spo2_pct"]["coverage_pct"] < _PATCHY_PCT:
        level += f" in the {spell(3600 * figures['valid_hours'])} in which it was measured"
    if figures["odi3"] is None:
        yield f"{level}."
    elif not figures["dips"]:
        yield f"{level}, with no dips."
    else:
        lowest = figures["lowest_spo2_pct"]
        dips = f"dipped {times(len(figures['dips']))}, or {figures['odi3']:g} an hour"
        yield f"{level} and {dips}" + (f"; its lowest was {lowest:g} %." if lowest else ".")


def _heart(figures: Figures) -> Iterator[str]:
    parts = []
    if resting := figures["resting_heart_rate_bpm"]:
        parts.append(f"your heart settled to {resting:.0f} beats a minute")
    elif heart := figures["heart_rate_bpm"]:
        parts.append(f"your heart beat about {heart['median']:.0f} times a minute")
    if breathing := figures["resp_rate_bpm"]:
        parts.append(f"you took about {breathing['median']:.0f} breaths a minute")
    if parts:
        yield f"{', and '.join(parts).capitalize()}."


def _workout(figures: Figures) -> Iterator[str]:
    parts = []
    if heart := figures["heart_rate_bpm"]:
        parts.append(f"a heart rate around {heart['median']:.0f} bpm")
        parts.append(f"a peak of {figures['peak_heart_rate_bpm']:.0f}")
    if cadence := figures["cadence_spm"]:
        parts.append(f"about {counted(round(cadence['median']), 'step')} a minute")
    details = f", with {listed(parts)}" if parts else ""
    yield f"You recorded {spell(figures['duration_s'])}{details}."
    if (recovery := figures["recovery"]) and recovery["drop_bpm"] >= 1:
        yield f"Your heart slowed by {recovery['drop_bpm']:.0f} bpm in the minute after the effort."
    yield "No sleep is estimated for a workout."
