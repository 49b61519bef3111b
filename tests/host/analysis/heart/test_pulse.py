"""What rests on single beats, in both engines: rhythm, RMSSD, SpO2 and whether anybody is there."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

import eupnea
from tests.pulses import beating, blood, light, uneven
from tests.support import reasons, times

HEART, SPO2, RMSSD, IRREGULAR = "heart_rate_bpm", "spo2_pct", "rmssd_ms", "irregular_pulse"
TIMES_S = times(40, 25)
SETTLED = slice(25, -5)


@pytest.fixture(params=["device", "host"])
def analyze(request):
    def run(counts=None, **arrays):
        if counts is not None:
            arrays |= dict(zip(("red", "ir")[-len(counts) :], np.round(counts), strict=True))
        return eupnea.analyze(**arrays, rate_hz=25, engine=request.param, resp_method="motion")

    return run


def person(spo2_pct=97):
    wave = blood(uneven("quick breaths", 70, 42))[: len(TIMES_S)]
    return light(wave + 0.15 * np.sin(1.6 * TIMES_S), spo2_pct)


def given(vitals, metric):
    values = vitals.column(metric)
    return values[np.isfinite(values)]


@pytest.mark.parametrize(("kind", "rate_bpm"), [("random", 100), ("random", 140), ("pairs", 75)])
def test_an_irregular_pulse_has_a_mean_rate_and_spo2_but_no_rmssd(analyze, kind, rate_bpm):
    intervals_s = uneven(kind, rate_bpm, 45, seed=3)
    vitals = analyze(light(blood(intervals_s)))
    assert set(vitals.column(IRREGULAR)[SETTLED]) == {1}
    assert np.median(vitals.column(HEART)[SETTLED]) == pytest.approx(60 / intervals_s.mean(), abs=5)
    assert vitals.column(SPO2)[SETTLED] == pytest.approx(97, abs=0.5)
    assert reasons(vitals.rows[SETTLED], RMSSD) == {"irregular_pulse"}
    assert set(vitals.column("worn")[SETTLED]) == {1}


def test_an_irregular_pulse_that_falls_as_fast_as_it_rises_keeps_its_spo2(analyze):
    since_s = TIMES_S[:, None] - np.cumsum(uneven("random", 130, 45))
    vitals = analyze(light(np.exp(-((since_s / 0.1) ** 2)).sum(axis=1)))
    assert vitals.column(SPO2)[SETTLED] == pytest.approx(97, abs=0.5)


@pytest.mark.parametrize(
    ("kind", "rate_bpm", "dicrotic"),
    [
        ("deep breaths", 60, 0.15),
        ("quick breaths", 80, 0.15),
        ("a few early", 70, 0.15),
        ("steady", 75, 0.45),
    ],
)
def test_a_healthy_or_a_paced_heart_is_not_irregular(analyze, kind, rate_bpm, dicrotic):
    vitals = analyze(light(blood(uneven(kind, rate_bpm, 40), dicrotic=dicrotic)))
    assert set(given(vitals, IRREGULAR)) == {0}
    assert np.median(given(vitals, HEART)) == pytest.approx(rate_bpm, abs=5)
    assert given(vitals, SPO2) == pytest.approx(97, abs=0.5)


@pytest.mark.parametrize("sensed", [False, True])
def test_fidgeting_is_not_an_irregular_pulse(analyze, sensed):
    random = np.random.default_rng(0)
    jolts = sosfilt(butter(2, 3, fs=25, output="sos"), random.normal(size=len(TIMES_S)))
    jolts *= TIMES_S > 15
    motion = {"accel_g": 0.58 + np.outer(jolts, [0.3, 0.1, 0.2])} if sensed else {}
    assert set(given(analyze(person() * (1 + 0.01 * jolts), **motion), IRREGULAR)) == {0}


SWAYING_S = 0.9 + 0.03 * np.sin(0.9 * np.arange(75))


def rmssd_of(analyze, wave):
    return np.median(analyze(ppg=wave).column(RMSSD)[40:])


def test_noise_does_not_add_to_rmssd(analyze):
    wave = beating(SWAYING_S, 25)[0]
    truth_ms = 1000 * np.sqrt(np.mean(np.diff(SWAYING_S) ** 2))
    noise = np.random.default_rng(0).normal(0, 0.06, len(wave))
    assert rmssd_of(analyze, wave + noise) == pytest.approx(truth_ms, abs=4)
    assert np.isnan(rmssd_of(analyze, wave + 4 * noise))


def test_dropped_samples_do_not_add_to_rmssd(analyze):
    intervals_s = 0.9 + 0.02 * np.sin(0.6 * np.arange(130))
    wave, beats_s = beating(intervals_s, 25)
    dropped = np.delete(wave, (25 * (beats_s[8:-1:14] + 0.6)).astype(int))
    truth_ms = 1000 * np.sqrt(np.mean(np.diff(intervals_s) ** 2))
    assert analyze(ppg=dropped).column(RMSSD)[-1] == pytest.approx(truth_ms, abs=3)


def vibration(hz):
    band = butter(2, [0.85 * hz, 1.15 * hz], "band", fs=25, output="sos")
    wave = sosfilt(band, np.random.default_rng(1).normal(size=len(TIMES_S)))
    return wave / wave.std()


PHASES = 2 * np.pi * 1.713 * TIMES_S
DESK = np.array([[30_000], [36_000]])
NOBODY = {
    "a lamp": DESK + 200 * np.sin(PHASES),
    "a lamp and more red": DESK[::-1] * 2 + 200 * np.sin(0.6 * PHASES),
    "a dimmed lamp": DESK + 300 * (np.sin(PHASES) > 0.3),
    "a lamp that rises fast": DESK + 200 * (np.sin(PHASES) + 0.3 * np.sin(2 * PHASES)),
    "a lamp and one colour": DESK[1:] + 200 * np.sin(PHASES),
    "a car": DESK * (1 + 0.004 * vibration(1.5)),
}


@pytest.mark.parametrize("scene", NOBODY)
def test_nobody_there_gives_no_vitals(analyze, scene):
    vitals = analyze(NOBODY[scene] + np.random.default_rng(0).normal(0, 6, NOBODY[scene].shape))
    for metric in (HEART, SPO2, RMSSD, IRREGULAR):
        assert not len(given(vitals, metric)), metric
    assert vitals[35]["worn"].value == 0


def stepping(share, colours):
    return 1 + share * np.outer(colours, (TIMES_S + 0.3) // 11.3 % 2)


SPOILERS = {
    "faint flicker": lambda counts: counts + 200 * np.sin(PHASES),
    "flicker that begins": lambda counts: counts + 3000 * np.sin(PHASES) * (TIMES_S > 20),
    "slight clipping": lambda counts: np.minimum(counts, np.percentile(counts[1], 80)),
    "clipping": lambda counts: np.minimum(counts, np.percentile(counts[1], 40)),
    "small steps of gain": lambda counts: counts * stepping(0.02, (1, 1)),
    "steps of red": lambda counts: counts * stepping(0.05, (1, 0)),
}


@pytest.mark.parametrize("spoiler", SPOILERS)
def test_spo2_is_right_or_absent(analyze, spoiler):
    vitals = analyze(SPOILERS[spoiler](person()))
    assert (abs(given(vitals, SPO2) - 97) < 2).all()
    assert len(given(vitals, HEART)) > 10


def test_clipping_is_named_at_any_full_scale(analyze):
    counts = person() * 0.3
    vitals = analyze(np.minimum(counts, np.percentile(counts[1], 30)))
    assert "saturated" in reasons(vitals.rows[10:], SPO2)


def test_a_faint_pulse_is_clipped_at_a_converters_end_and_not_by_rounding(analyze):
    wave = blood(uneven("quick breaths", 55, 45))[: len(TIMES_S)]
    counts = 65_570 * np.exp(-0.0008 * np.outer([0.52, 1], wave)) * [[0.6], [1]]
    assert analyze(counts).column(SPO2)[12:] == pytest.approx(97, abs=1)
    assert "saturated" in reasons(analyze(np.minimum(counts, 65_535)).rows[10:], SPO2)


def test_beats_that_clipping_cuts_away_are_no_irregular_pulse(analyze):
    wave = blood(uneven("steady", 76, 42))[: len(TIMES_S)]
    counts = light(wave + 0.6 * np.sin(1.6 * TIMES_S))
    assert 1 not in analyze(np.minimum(counts, np.percentile(counts[1], 30))).column(IRREGULAR)


def test_spo2_is_right_as_soon_as_red_returns(analyze):
    counts = person()
    counts[0, (TIMES_S > 15) & (TIMES_S < 25.3)] = 10
    vitals = analyze(counts)
    assert reasons(vitals.rows[17:25], SPO2) == {"no_red_light"}
    assert given(vitals, SPO2) == pytest.approx(97, abs=0.5)
    assert vitals[30].spo2_pct


@pytest.mark.parametrize("percent", [80, 85, 92])
def test_a_true_low_spo2_is_given(analyze, percent):
    assert analyze(person(percent)).column(SPO2)[12:] == pytest.approx(percent, abs=0.5)


def test_a_sensors_own_noise_does_not_hide_a_low_spo2(analyze):
    wave = blood(uneven("quick breaths", 70, 42))[: len(TIMES_S)]
    counts = light(wave, 93, perfusion=0.0006)
    counts[1] = 110_000 * np.exp(-0.0006 * wave)
    assert np.median(analyze(counts).column(SPO2)[15:]) == pytest.approx(93, abs=1.5)
