"""NeuroKit2 and HeartPy on the same files, with their defaults, seeing each file whole."""

import warnings

import heartpy
import neurokit2
import numpy as np

from eupnea.signals import Floats
from eupnea_node.vitals.reading import PPG, RESP_RATE
from tools.accuracy.trials import Result
from tools.datasets import Record

PEERS = {"NeuroKit2": neurokit2.__version__, "HeartPy": heartpy.__version__.split()[-1]}

# This set's raw pulse points down. Eupnea is not told; the peers get it the right way up.
_INVERTED = {"run-bami"}


def peer_trial(record: Record, metric: str, peer: str) -> Result:
    track = record.signals().sites[""][PPG]
    wave = track.values[:, 0] * (-1 if record.set_name in _INVERTED else 1)
    rate_hz = round(len(wave) / track.end_s)
    truth = record.truth(metric)
    spans = [slice(int(start * rate_hz), int(end * rate_hz)) for start, end, _ in truth]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        values = (_neurokit if peer == "NeuroKit2" else _heartpy)(wave, rate_hz, spans, metric)
    return Result.of(np.array(values, float), truth)


def _neurokit(wave: Floats, rate_hz: int, spans: list[slice], metric: str) -> list[float]:
    rates = neurokit2.ppg_process(wave, sampling_rate=rate_hz)[0]["PPG_Rate"].to_numpy()
    if metric == RESP_RATE:
        breathing = neurokit2.ecg_rsp(rates, sampling_rate=rate_hz)
        rates = neurokit2.rsp_rate(breathing, sampling_rate=rate_hz)
    return [rates[span].mean() for span in spans]


def _heartpy(wave: Floats, rate_hz: int, spans: list[slice], metric: str) -> list[float]:
    wave = heartpy.filter_signal(wave, [0.7, 3.5], rate_hz, order=3, filtertype="bandpass")
    values = []
    for span in spans:
        try:
            found = heartpy.process(wave[span], rate_hz, bpmmax=220)[1]
            values.append(60 * found["breathingrate"] if metric == RESP_RATE else found["bpm"])
        except Exception:  # it gives up on a window in several ways
            values.append(np.nan)
    return values
