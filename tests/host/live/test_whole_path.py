"""Chip models, drivers, firmware, bumble, bleak and the host together."""

import numpy as np
import pytest

import eupnea
from eupnea.events import Chunk, NodeInfo, Status
from eupnea.virtual.scenarios import SCENARIOS, person
from eupnea_node.settings import SENSORS
from tests.support import Run, reasons, steady

HEART = "heart_rate_bpm"
TRUTH = {HEART: 77, "resp_rate_bpm": 17, "spo2_pct": 94, "eda_us": 6.5}


def values(row):
    return {metric: row[metric].value for metric in TRUTH}


@pytest.mark.parametrize("mtu", [23, 247])
def test_the_true_values_arrive_with_no_frame_lost(mtu):
    sizes = []

    def watch(board):
        board.adapter.tamper = lambda packet: sizes.append(len(packet)) or [packet]

    run = Run(steady(SENSORS, **TRUTH), 75, watch, mtu=mtu)
    assert [row.time_s for row in run.of(eupnea.Row)] == list(range(76))
    assert values(run.vitals[75]) == pytest.approx(TRUTH, abs=0.6)
    assert run.notes("frames_lost") == run.notes("samples_lost") == []
    assert max(sizes) == mtu - 3
    assert {chunk.stream for chunk in run.of(Chunk)} == {"ppg", "motion", "skin", "sound"}
    assert run.of(NodeInfo)[0].virtual
    assert run.of(Status)[-1].battery_pct == 91
    assert run.board.runtime.load("supervisor").runtime.ble_workflow is False


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_every_scenario_follows_its_person(scenario):
    body = person(scenario)
    vitals = Run(body, 130).vitals
    for metric, lag_s, tolerance in ((HEART, 4, 2), ("resp_rate_bpm", 14, 1.5), ("spo2_pct", 4, 1)):
        errors = vitals.column(metric) - body.truth(metric, np.maximum(0, np.arange(131) - lag_s))
        assert np.isfinite(errors).sum() > 15
        assert np.nanmean(abs(errors)) < tolerance


def test_an_mtu_that_is_raised_late_is_used():
    sizes = []

    def prepare(board):
        board.adapter.tamper = lambda packet: sizes.append(len(packet)) or [packet]
        board.clock.at(5, lambda: board.adapter.run(board.air.peers[0].request_mtu(247)))

    run = Run(steady(), 12, prepare, mtu=23)
    assert max(sizes[:100]) == 20
    assert max(sizes) > 200
    assert run.notes("frames_lost") == []


def test_stalls_of_250_ms_lose_no_sample():
    def stall(board):
        for at in np.arange(1.21, 40, 1.37):
            board.clock.at(at, lambda: board.clock.spend(0.25))

    run = Run(steady(SENSORS, **TRUTH), 45, stall)
    assert run.board.hardware.max30102.dropped == run.board.hardware.lis3dh.dropped == 0
    assert not any(chunk.after_gap for chunk in run.of(Chunk))
    assert values(run.vitals[45]) == pytest.approx(TRUTH, abs=0.6)


def test_a_long_stall_is_counted_and_makes_no_wrong_rate():
    run = Run(steady(**TRUTH), 40, lambda board: board.clock.at(15, lambda: board.clock.spend(2)))
    lost = {note.text.split(":")[0]: note.count for note in run.notes("samples_lost")}
    assert lost["max30102"] == pytest.approx(run.board.hardware.max30102.dropped, abs=2)
    rates = run.vitals.column(HEART)
    assert np.isnan(rates[19])
    assert [row.time_s for row in run.of(eupnea.Row)] == list(range(41))
    assert rates[np.isfinite(rates)] == pytest.approx(77, abs=1.5)


def test_a_missing_sensor_is_reported_and_the_others_go_on():
    run = Run(steady(("gsr",), **TRUTH), 8, settings={"EUPNEA_SENSORS": "max30102,lis3dh,gsr"})
    assert [note.text for note in run.notes("sensor")] == [
        "max30102: no answer at I2C address 0x57: check SDA, SCL and power",
        "lis3dh: no LIS3DH at I2C address 0x18 or 0x19, nor LSM6DS: check SDA, SCL and power",
    ]
    assert reasons(run.vitals, HEART) == {"sensor_fault"}
    assert run.vitals[8].eda_us == pytest.approx(6.5, abs=0.1)


def test_an_unplugged_sensor_gives_no_stale_value_and_is_picked_up_again():
    def prepare(board):
        chip = board.hardware.max30102
        board.clock.at(15.1, lambda: setattr(chip, "plugged", False))
        board.clock.at(20, lambda: (chip.power_up(), setattr(chip, "plugged", True)))

    run = Run(steady(**TRUTH), 35, prepare)
    assert reasons(run.vitals.rows[16:21], HEART) == {"sensor_fault"}
    assert run.vitals.column(HEART)[[15, 35]] == pytest.approx(77, abs=1)
    assert np.isfinite(run.vitals.column("eda_us")[1:]).all()
    assert run.notes("sensor")[-1].text == "max30102: working again"


def test_a_chip_that_stops_sampling_is_started_again():
    run = Run(steady(), 12, lambda board: board.clock.at(3, board.hardware.lis3dh.power_up))
    assert [note.text for note in run.notes("sensor")] == [
        "lis3dh: it has stopped sampling",
        "lis3dh: working again",
    ]


@pytest.mark.parametrize("error", [0.015, -0.5, -0.75])
def test_rates_stay_right_when_the_chips_clock_is_not(error):
    run = Run(steady(**TRUTH), 30, lambda b: setattr(b.hardware.max30102, "clock_error", error))
    assert run.vitals.column(HEART)[12:] == pytest.approx(77, abs=1)
    assert run.of(Status)[-1].sensors["max30102"]["rate_hz"] == pytest.approx(
        50 + 50 * error, abs=0.1
    )


def test_a_wrong_setting_reaches_the_host():
    run = Run(steady(), 2, settings={"EUPNEA_SPO2_A": "lots"})
    assert run.notes("setting")[0].text.startswith("EUPNEA_SPO2_A must be a number")


def test_dropped_cut_and_repeated_packets_are_counted_and_never_stored_twice():
    def prepare(board):
        numbers = iter(range(10**6))

        def spoil(packet):
            return {60: [], 80: [packet[:-9]], 100: [packet] * 2}.get(next(numbers), [packet])

        board.adapter.tamper = spoil

    run = Run(steady(), 25, prepare)
    assert len(run.notes("frames_lost")) == 2
    starts = [(chunk.stream, chunk.start_s) for chunk in run.of(Chunk)]
    assert len(starts) == len(set(starts))
    assert run.vitals[25].heart_rate_bpm == pytest.approx(68, abs=1)


def test_a_recording_analysed_again_gives_what_the_board_computed(tmp_path):
    out = tmp_path / "night.eupnea"
    run = Run(steady(SENSORS, **TRUTH), 60, settings={"EUPNEA_SPO2_A": "108"}, out=out)
    again = eupnea.analyze_file(out, engine="device")
    stored = eupnea.open_recording(out).vitals()
    assert stored.rows == run.vitals.rows
    assert again.virtual
    for metric in TRUTH:
        assert again.column(metric)[40:60] == pytest.approx(stored.column(metric)[40:60], abs=0.5)
    assert again[59].spo2_pct == pytest.approx(92, abs=0.3)
