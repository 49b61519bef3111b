"""A node goes on sampling, streaming and keeping its rows, whatever its estimators do."""

import numpy as np
import pytest

import eupnea
from eupnea.events import Chunk, Status
from eupnea.live.doctor import SelfTest
from eupnea.virtual.person import Moment, Person
from eupnea_node.loading import RESERVE_BYTES
from eupnea_node.settings import SENSORS
from eupnea_node.vitals.methods import HEART_METHODS, RESP_METHODS
from tests.support import Run, reasons, steady

HEART = "heart_rate_bpm"


@pytest.fixture
def record(tmp_path):
    """A `Run` whose vitals are its recording's, and so include those that were fetched."""

    def run(*args, **options):
        done = Run(*args, out=tmp_path / "run.eupnea", **options)
        done.vitals = eupnea.open_recording(tmp_path / "run.eupnea").vitals()
        return done

    return run


def assert_nothing_lost(run, duration_s):
    assert [row.time_s for row in run.vitals] == list(range(duration_s + 1))
    assert "not_received" not in reasons(run.vitals, "eda_us")
    assert run.board.hardware.max30102.dropped == run.board.hardware.lis3dh.dropped == 0


def advised(run):
    """What `doctor` finds wrong."""
    test = SelfTest()
    for event in run.events:
        test.add(event)
    return [f"{one.what}: {one.text}" for one in test.findings() if one.advice]


def loaded(board, name):
    """A class of the running firmware, from wherever packing has put it."""
    modules = board.runtime.load("sys").modules.values()
    return next(getattr(module, name) for module in modules if hasattr(module, name))


@pytest.mark.parametrize("board_id", ["feather_bluefruit_sense", "esp32s3_micropython"])
def test_an_estimator_that_raises_gives_a_reason_is_counted_and_starts_again(board_id):
    def prepare(board):
        def spoil():
            kind = loaded(board, "HeartAuto")
            observe = kind.observe
            kind.observe = lambda self: 1 / 0 if 12 <= self.front.second < 15 else observe(self)

        board.clock.at(1, spoil)

    run = Run(steady(), 26, prepare, board_id=board_id, source_names=True)
    assert_nothing_lost(run, 26)
    assert reasons(run.vitals.rows[12:15], HEART) == {"estimator_fault"}
    assert run.vitals.column(HEART)[[11, 16, 26]] == pytest.approx(68, abs=1)
    assert np.isfinite(run.vitals.column("eda_us")[1:]).all()
    assert advised(run) == [
        "Failures: 3 since it started, 3 in heart_rate_bpm; the last was ZeroDivisionError"
    ]
    assert any("ZeroDivisionError" in line for line in run.board.runtime.console)


def test_a_heap_too_broken_up_for_any_spectrum_costs_only_the_rates(record):
    def prepare(board):
        board.clock.at(4, lambda: setattr(board.hardware.heap, "limit_bytes", 1000))
        board.clock.at(20, board.adapter.leave)
        board.clock.at(60, board.adapter.come_back)
        board.clock.at(70, lambda: setattr(board.hardware.heap, "limit_bytes", None))

    run = record(steady(), 80, prepare)
    assert_nothing_lost(run, 80)
    assert reasons(run.vitals.rows[13:70], HEART) == {"out_of_memory"}
    assert np.isfinite(run.vitals.column("eda_us")[1:]).all()
    assert run.vitals[75].heart_rate_bpm == pytest.approx(68, abs=1)
    assert any(one.stream == "ppg" and 64 < one.start_s < 69 for one in run.of(Chunk))
    assert run.of(Status)[-1].details["failures"]["last"] == "MemoryError"


@pytest.mark.parametrize("seed", range(3))
def test_memory_errors_at_random_places_lose_no_row_and_make_no_wrong_value(seed):
    random = np.random.default_rng(seed)

    def prepare(board):
        for at in range(3, 60, 2):
            board.clock.at(at, lambda: board.hardware.heap.fail_request(random.integers(1, 900)))

    truth = {HEART: 80, "resp_rate_bpm": 18, "spo2_pct": 95, "eda_us": 4}
    run = Run(steady(SENSORS, **truth), 100, prepare)
    assert_nothing_lost(run, 100)
    assert run.of(Status)[-1].details["failures"]["all"] == run.board.hardware.heap.refused > 20
    for metric, value in truth.items():
        found = run.vitals.column(metric)
        assert np.isfinite(found[-1])
        assert np.nanmax(abs(found - value)) < 2


@pytest.mark.parametrize("place", ["Backlog.add", "Uplink.send", "Uplink.flush", "Fusion.update"])
def test_memory_errors_outside_the_estimators_leave_no_second_without_a_row(record, place):
    name, method = place.split(".")

    def prepare(board):
        def spoil():
            kind = loaded(board, name)
            real = getattr(kind, method)

            def failing(*args):
                if 10 < board.clock.now_s < 12:
                    raise MemoryError
                return real(*args)

            setattr(kind, method, failing)

        board.clock.at(1, spoil)

    run = record(steady(), 22, prepare, source_names=True)
    assert_nothing_lost(run, 22)
    assert reasons(run.vitals.rows[8:], HEART) <= {None, "out_of_memory", "warming_up"}
    assert run.vitals[22].heart_rate_bpm == pytest.approx(68, abs=1)


def test_an_estimator_that_does_not_fit_is_named_at_boot_and_the_rest_run():
    def prepare(board):
        modules = board.runtime.load("sys").modules
        board.runtime.load("gc").mem_free = lambda: (
            RESERVE_BYTES - any(name.endswith("light_auto") for name in modules)
        )

    run = Run(steady(), 14, prepare)
    text = "The board has no memory for resp_ppg_bpm, and runs without it"
    assert [note.text for note in run.notes("setting")] == [text]
    assert advised(run) == [f"Settings: {text}"]
    assert run.vitals[14]["resp_rate_bpm"].reason == "out_of_memory"
    assert run.vitals[14].heart_rate_bpm == pytest.approx(68, abs=1)
    assert run.of(Status)[-1].details["free_heap"] == RESERVE_BYTES  # its code is unloaded


def test_a_microphone_whose_estimator_does_not_fit_is_not_run():
    run = Run(steady(SENSORS), 45, lambda one: setattr(one.hardware.heap, "free_bytes", 25_000))
    assert [note.text for note in run.notes("setting")] == [
        "The board has no memory for resp_sound_bpm, and runs without it"
    ]
    assert list(run.of(Status)[-1].sensors) == ["max30102", "lis3dh", "gsr"]
    assert reasons(run.vitals, "resp_sound_bpm") == {"out_of_memory"}
    assert run.vitals[45]["resp_rate_bpm"].source == "ppg"


def test_a_board_too_slow_for_its_work_skips_seconds_but_no_samples():
    def prepare(board):
        def slow_down():
            kind = loaded(board, "Workspace")
            spectrum = kind.spectrum
            kind.spectrum = lambda *args: board.clock.spend(0.38) or spectrum(*args)

        board.clock.at(1, slow_down)

    run = Run(steady(resp_rate_bpm=15), 60, prepare, source_names=True)
    assert_nothing_lost(run, 60)
    assert not any(chunk.after_gap for chunk in run.of(Chunk))
    assert reasons(run.vitals.rows[10:], HEART) == {None, "overloaded"}
    assert np.nanmax(abs(run.vitals.column(HEART)[10:] - 68)) < 1.5
    assert np.nanmax(abs(run.vitals.column("resp_rate_bpm")[40:] - 15)) < 1
    beats_s = [beat.time_s for beat in run.vitals.beats if beat.time_s > 10]
    assert np.diff(beats_s) == pytest.approx(60 / 68, abs=0.2)
    assert any("had no time" in line for line in advised(run))


@pytest.mark.parametrize(
    ("heart", "resp"), list(zip([*HEART_METHODS] * 3, RESP_METHODS, strict=False))
)
def test_every_method_runs_on_a_board_within_the_largest_array(heart, resp):
    """Still and then running, on the ulab that refuses whatever differs from numpy."""
    moments = [Moment(0, 72, 15), Moment(42, 72, 15), Moment(43, 75, 15, cadence_spm=160)]
    settings = {"EUPNEA_HR_METHOD": heart, "EUPNEA_RESP_METHOD": resp}
    body = Person([*moments, Moment(99, 80, 15, cadence_spm=160)], SENSORS, site="chest")
    run = Run(body, 52, lambda one: one.clock.at(2, one.hardware.heap.take_usage), settings)
    assert "failures" not in run.of(Status)[-1].details
    assert run.board.hardware.heap.usage.largest_bytes <= 1024
    row = run.vitals[41]
    assert (row.heart_rate_bpm, row.resp_rate_bpm) == pytest.approx((72, 15), abs=0.7)
    assert run.vitals[52]["cadence_spm"].value == pytest.approx(160, abs=2)
