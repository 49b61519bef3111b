import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import eupnea
from eupnea.virtual.person import Moment, Person
from eupnea_node.vitals.monitor import Monitor
from tests.support import on_device, pulse, reasons, steady, times

HEART = "heart_rate_bpm"
METHODS = ["auto", "peaks", "dominant"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bpm", [32, 38, 72, 130, 190, 215])
def test_clean_pulses_give_their_rate(bpm, method):
    rates = on_device(ir=pulse(30, heart_rate_bpm=bpm), hr_method=method).column(HEART)
    assert rates[10:] == pytest.approx(bpm, abs=1.5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("rate_hz", "scale", "offset"), [(25, 1, 0), (64, -1, 0), (125, 1e-6, -7), (500, 1e3, 1e9)]
)
def test_rate_scale_offset_and_polarity_do_not_matter(rate_hz, scale, offset, method):
    ppg = pulse(20, rate_hz, heart_rate_bpm=83) * scale + offset
    rates = on_device(ppg=ppg, rate_hz=rate_hz, hr_method=method).column(HEART)
    assert rates[10:] == pytest.approx(83, abs=0.8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("engine", ["device", "host"])
@pytest.mark.parametrize(
    ("level", "noise", "reason"),
    [
        (90_000, 20, "no_pulse"),
        (90_000, 0, "no_signal"),
        (400, 20, "not_worn"),
        (262_143, 0, "saturated"),
    ],
)
def test_a_sensor_on_a_desk_gives_nothing_and_says_why(level, noise, reason, engine, method):
    red, ir = np.random.default_rng(1).normal(level, noise, (2, 50 * 120))
    vitals = eupnea.analyze(red=red, ir=ir, rate_hz=50, engine=engine, hr_method=method)
    for metric in (HEART, "spo2_pct", "resp_rate_bpm"):
        assert np.isnan(vitals.column(metric)).all()
    assert vitals[60][HEART].reason == reason


@pytest.mark.parametrize("method", METHODS)
def test_a_stride_twice_as_strong_as_the_pulse_is_not_reported(method):
    stride = np.sin(2 * np.pi * 165 / 60 * times(60))
    ppg = pulse(60, heart_rate_bpm=120)
    accel = np.outer(stride, [0.3, 0.1, 0.6]) + np.array([0, 0, 1])
    rates = on_device(ppg=ppg + np.ptp(ppg) * stride, accel_g=accel, hr_method=method).column(HEART)
    assert not (abs(rates - 120) > 3).any()


@pytest.mark.parametrize("engine", ["device", "host"])
@pytest.mark.parametrize("filling", [np.nan, 0.0, 130_000.0])
def test_a_dropout_leaves_empty_cells_and_no_wrong_value(filling, engine):
    counts = pulse(80, heart_rate_bpm=70)
    counts[30 * 50 : 50 * 50] = filling
    rates = eupnea.analyze(ir=counts, rate_hz=50, engine=engine).column(HEART)
    assert np.isnan(rates[32:50]).all()
    assert np.isfinite(rates[[20, 62]]).all()
    assert (np.nanmin(rates), np.nanmean(rates)) == pytest.approx((70, 70), abs=1.5)


def test_a_change_of_led_current_costs_no_reading():
    red, ir = steady(heart_rate_bpm=66, spo2_pct=95).light(times(40)).T
    ir[1000] *= 1.03  # the chip averages across the change
    ir[1001:] *= 1.6
    vitals = on_device(red=red, ir=ir)
    assert vitals.column(HEART)[10:] == pytest.approx(66, abs=1)
    assert vitals.column("spo2_pct")[10:] == pytest.approx(95, abs=1)


def test_wear_is_noticed_going_on_and_coming_off():
    desk = np.random.default_rng(0).normal(129_000, 10, 40 * 50)
    vitals = on_device(ir=np.concatenate((np.full(250, 300), pulse(25), desk)))
    assert [vitals[at]["worn"].value for at in (3, 20, 69)] == [0, 1, 0]
    assert reasons(vitals.rows[1:5], HEART) == {"not_worn"}


def run_from_rest(duration_s=90):
    """The heart rate climbs through the rate of the arm's swing, and ends near the steps'."""
    moments = [
        Moment(0, 70),
        Moment(12, 72),
        Moment(16, 76, cadence_spm=165),
        Moment(91, 150, cadence_spm=168),
    ]
    person, times_s = Person(moments), times(duration_s)
    motion = person.motion(times_s)
    light = person.light(times_s)[:, 1] + (motion - motion[0]) @ [1500, -900, 700]
    return light, motion, person.truth(HEART, np.arange(duration_s + 1))


@pytest.mark.parametrize(("engine", "lag_s"), [("device", 4), ("host", 0)])
def test_auto_follows_the_pulse_through_a_run(engine, lag_s):
    light, motion, truth = run_from_rest()
    rates = eupnea.analyze(ir=light, accel_g=motion, rate_hz=50, engine=engine).column(HEART)
    errors = abs(rates - np.roll(truth, lag_s))[10:85]
    assert np.isfinite(errors).mean() > 0.9
    assert np.nanmean(errors) < 1.5


def test_how_the_accelerometer_is_turned_does_not_matter():
    light, motion, _ = run_from_rest(40)
    turned = Rotation.from_rotvec([0.7, -2.1, 1.3]).apply(motion)
    one, other = (on_device(ir=light, accel_g=axes) for axes in (motion, turned))
    for metric in (HEART, "cadence_spm"):
        assert np.isfinite(one.column(metric)[30:]).all()
        assert other.column(metric) == pytest.approx(one.column(metric), abs=0.05, nan_ok=True)


def test_the_batch_size_does_not_matter():
    light, motion, _ = run_from_rest(30)

    def rates(size):
        monitor = Monitor(["ppg", "motion"])
        for at in range(0, len(light), size):
            monitor.add("ppg", [light[at : at + size]], 50)
            monitor.add("motion", list(motion[at : at + size].T), 50)
            if (at + size) % 50 == 0:
                yield monitor.read()[HEART].value

    whole = list(rates(50))
    assert whole[-1] is not None
    assert list(rates(1)) == pytest.approx(whole, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_sensor_shaken_off_the_skin_gives_no_rate(seed):
    motion = steady(cadence_spm=120 + 25 * seed).motion(times(90))
    random = np.random.default_rng(seed)
    light = 90_000 + motion @ random.normal(0, 900, 3) + random.normal(0, 40, len(motion))
    assert np.isnan(on_device(ir=light, accel_g=motion).column(HEART)).all()


def test_dominant_passes_over_the_peak_that_motion_shares():
    stride = np.sin(2 * np.pi * 165 / 60 * times(30))
    ppg = pulse(30, heart_rate_bpm=120)
    accel = np.outer(stride, [0.3, 0.1, 0.6])
    vitals = on_device(ppg=ppg + np.ptp(ppg) * stride, accel_g=accel, hr_method="dominant")
    assert vitals.column(HEART)[10:] == pytest.approx(120, abs=2)


def test_real_max30102_logs(recordings):
    def rates(path):
        vitals = eupnea.analyze_file(path, columns=["red", "ir"], rate_hz=25, engine="device")
        return vitals.column(HEART)

    folder = recordings / "as-saved" / "max30102"
    good = {path.name[:2]: rates(path)[10:] for path in folder.glob("*good.csv")}
    assert len(good) == 4
    for found in good.values():
        assert np.isfinite(found).mean() > 0.9
        assert np.nanmax(abs(np.diff(found))) < 6
    assert np.nanmedian(good["11"]) == pytest.approx(71, abs=2.5)
    for name in ("12_ambi.csv", "13_whitecoverlay.csv"):
        assert np.isnan(rates(folder / name)).all()


def test_a_pulse_under_a_thousandth_of_the_light_level():
    counts = pulse(30, 25, heart_rate_bpm=71, perfusion=0.0006)
    assert on_device(ir=counts, rate_hz=25).column(HEART)[10:] == pytest.approx(71, abs=2)
