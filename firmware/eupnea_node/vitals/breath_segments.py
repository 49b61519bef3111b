"""Breathing rate from the PPG baseline: `segments`, after US 2019/0231221 A1 [0080-0088].

A band-pass feeds a first-in, first-out buffer, and the spectra of its overlapping segments are
averaged. Departures from the text:
- A segment is 31 s, since the text's few seconds cannot resolve breathing.
- The spectrum is tilted against slow blood-pressure waves.
- The search stops at half the heart rate, and without a pulse there is no reading.
"""

from .filters import RATE_HZ, Filter, Window, butterworth, hann, spectrum, vertex
from .numeric import np
from .reading import HEART_RATE, MOVING, NO_RHYTHM, PPG, WARMING_UP, Reading, absent, present
from .senses import Estimator, Senses

_KEEP_EVERY = 8
# Segment share a = 0.8 and overlap b = 0.875 tile the buffer: 1 + (1 - a) / (a (1 - b)) = 3.
_BUFFER = 120
_SEGMENT = 96
_HOP = 12
_POINTS = 256
_BIN_BPM = 60 * RATE_HZ / _KEEP_EVERY / _POINTS
_LOBE = 4  # bins on each side that one steady rhythm fills

_STILL_G = 0.1
_LEAST_SHARE = 0.5
_LEAST_SWING = 0.02  # of the pulse's; less than that is rounding, or the pulse leaking through
_PULSE_PATIENCE_S = 8


class Segments(Estimator):
    """Quality is the share of the band's power that lies in the peak."""

    lag_s = 20

    def __init__(self) -> None:
        self._band = Filter(butterworth(2, 0.08, RATE_HZ, True) + butterworth(6, 1.0, RATE_HZ))
        self._buffer = Window(_BUFFER)
        self._taken = 0
        self._heart_bpm = 0.0
        self._since_pulse_s = _PULSE_PATIENCE_S

    def read(self, senses: Senses) -> Reading:
        channel = senses.infrared
        if channel is None:
            return absent(WARMING_UP)
        fresh = self._band.run(channel.wave.latest(channel.wave.total - self._taken))
        first = -self._taken % _KEEP_EVERY
        if first < len(fresh):
            self._buffer.add(fresh[first::_KEEP_EVERY])
        self._taken = channel.wave.total

        heart = senses.readings[HEART_RATE]
        self._since_pulse_s = 0 if heart.value else self._since_pulse_s + 1
        self._heart_bpm = heart.value or self._heart_bpm
        if senses.motion_g > _STILL_G:
            return absent(MOVING)
        if heart.reason and self._since_pulse_s >= _PULSE_PATIENCE_S:
            return absent(heart.reason)
        if self._buffer.total < _SEGMENT:
            return absent(WARMING_UP)
        return self._strongest(float(np.std(senses.pulse)))

    def _strongest(self, pulse_swing: float) -> Reading:
        buffer = self._buffer.latest(_BUFFER)
        if pulse_swing <= 0:
            return absent(NO_RHYTHM)
        low = int(4 / _BIN_BPM)
        high = int(min(60.0, self._heart_bpm / 2) / _BIN_BPM) + 2
        taper = hann(_SEGMENT) / (pulse_swing * _SEGMENT)
        power = np.zeros(high - low)
        ends = range(len(buffer), _SEGMENT - 1, -_HOP)
        for end in ends:
            segment = buffer[end - _SEGMENT : end]
            power = power + spectrum((segment - np.mean(segment)) * taper, _POINTS)[low:high] ** 2
        # A sine of RMS x peaks at x / sqrt(8) under this taper.
        swings = np.sqrt(power * (8 / len(ends)))
        power = power * np.minimum(np.arange(low, high) * _BIN_BPM, 24.0) ** 2
        peak = int(np.argmax(power))
        if not 0 < peak < len(power) - 1 or swings[peak] < _LEAST_SWING:
            return absent(NO_RHYTHM)
        share = float(np.sum(power[max(0, peak - _LOBE) : peak + _LOBE + 1]) / np.sum(power))
        if share < _LEAST_SHARE:
            return absent(NO_RHYTHM)
        rate = (low + vertex(power, peak)) * _BIN_BPM
        return present(rate, share, PPG) if 4 <= rate <= 60.5 else absent(NO_RHYTHM)
