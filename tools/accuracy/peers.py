"""NeuroKit2 and HeartPy on the same files, with their defaults, seeing each file whole."""

import warnings
from collections.abc import Collection
from importlib.metadata import version

import numpy as np

from eupnea.signals import Floats
from eupnea_node.vitals.reading import HEART_RATE, PPG, RESP_RATE, RMSSD
from tools.accuracy.scores import Result
from tools.datasets import Record

PEERS = {name: f"{name} {version(name)}" for name in ("NeuroKit2", "HeartPy")}

# These sets are raw light, whose pulse points down. Eupnea is not told; the peers get it upright.
_INVERTED = {"run-bami", "gym-max30101-ir", "gym-max30101-green", "daily-galaxy"}
_HEARTPY_MEASURES = {HEART_RATE: ("bpm", 1), RESP_RATE: ("breathingrate", 60), RMSSD: ("rmssd", 1)}


def peer_results(record: Record, metrics: Collection[str], peer: str) -> dict[str, Result]:
    track = record.signals().sites[""][PPG]
    rate_hz = round(1 / float(np.median(np.diff(track.times_s))))
    wave = np.interp(np.arange(0, track.end_s, 1 / rate_hz), track.times_s, track.values[:, -1])
    wave *= -1 if record.set_name in _INVERTED else 1
    truths = {metric: record.truth(metric) for metric in metrics}
    spans = {
        metric: [slice(int(start * rate_hz), int(end * rate_hz)) for start, end, _ in truth]
        for metric, truth in truths.items()
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = (_neurokit if peer == "NeuroKit2" else _heartpy)(wave, rate_hz, spans)
    return {
        metric: Result(np.array(values, float), truths[metric][:, 2], np.ones(len(values)))
        for metric, values in found.items()
    }


def _neurokit(wave: Floats, rate_hz: int, spans: dict[str, list[slice]]) -> dict[str, list[float]]:
    import neurokit2

    processed = neurokit2.ppg_process(wave, sampling_rate=rate_hz)[0]
    rates = {HEART_RATE: processed["PPG_Rate"].to_numpy()}
    if RESP_RATE in spans:
        breathing = neurokit2.ecg_rsp(rates[HEART_RATE], sampling_rate=rate_hz)
        rates[RESP_RATE] = neurokit2.rsp_rate(breathing, sampling_rate=rate_hz)
    peaks = processed["PPG_Peaks"].to_numpy()

    def measure(metric: str, span: slice) -> float:
        if metric != RMSSD:
            return rates[metric][span].mean()
        beats_ms = np.flatnonzero(peaks[span]) * 1000 / rate_hz
        return np.sqrt(np.mean(np.diff(beats_ms, 2) ** 2))

    return {metric: [measure(metric, span) for span in spans[metric]] for metric in spans}


def _heartpy(wave: Floats, rate_hz: int, spans: dict[str, list[slice]]) -> dict[str, list[float]]:
    import heartpy

    wave = heartpy.filter_signal(wave, [0.7, 3.5], rate_hz, order=3, filtertype="bandpass")

    def measure(metric: str, span: slice) -> float:
        key, scale = _HEARTPY_MEASURES[metric]
        try:
            return scale * heartpy.process(wave[span], rate_hz, bpmmax=220)[1][key]
        except Exception:  # it gives up on a window in several ways
            return np.nan

    return {metric: [measure(metric, span) for span in spans[metric]] for metric in spans}
