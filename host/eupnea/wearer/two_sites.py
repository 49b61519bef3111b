"""How far breathing is from the chest, from the PPG at an upper site and at the ankle.

After EP 3 500 154 B1 [0052-0075]. Each measure is a ratio within one sensor's signal, so neither
gain nor light level enters. Departure: a swing is the root of the power in a band, because a
wandering rate spreads a spectrum's peak.
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from statistics import geometric_mean

import numpy as np

from eupnea import metrics
from eupnea.profile import Anchors
from eupnea.signals import Floats
from eupnea.vitals import Row
from eupnea_node.vitals import reading as names
from eupnea_node.vitals.breath_light import LEAST_SWING
from eupnea_node.vitals.filters import RATE_HZ, Window
from eupnea_node.vitals.fusion import agree
from eupnea_node.vitals.light import Channel
from eupnea_node.vitals.reading import Reading, absent, present

SPAN_S = 30
LOWER_SITE = "ankle"

# One person's ratios for belly, mixed and chest breathing [0073]. Over the DC level, that
# person's mixed breathing did not lie between the other two.
_USUAL = {"riiv": (0.30, 0.55, 0.64), "dc": (0.35, 0.61)}
_SAMPLES = SPAN_S * RATE_HZ
_POINTS = 2048
_BPM = np.fft.rfftfreq(_POINTS, 1 / RATE_HZ) * 60
_TAPER = np.hanning(_SAMPLES + 2)[1:-1]
_SLOPE = np.linspace(-1, 1, _SAMPLES)
_LOBE_BPM = 3.2
_LEAST_SHARE = 0.5  # of the breathing band's power, in its peak
_MOTION_WINDOW_S = 6  # for which a node already reports motion that has ended


@dataclass(frozen=True)
class _Swings:
    breath_bpm: float
    clarity: float
    measures: Mapping[str, float]


class _Site:
    def __init__(self, rate_hz: float, raw: bool) -> None:
        self.channel = Channel(rate_hz, raw)
        self.wave = Window(_SAMPLES)

    def add(self, infrared: Floats, rate_hz: float) -> None:
        before = self.channel.wave.total
        self.channel.add(infrared, rate_hz)
        self.wave.add(self.channel.wave.latest(self.channel.wave.total - before))

    def swings(self, heart_bpm: float) -> _Swings | None:
        wave = _levelled(self.wave.latest(_SAMPLES))
        power = _power(wave)
        band = (_BPM > 3.5) & (min(60, heart_bpm / 2) > _BPM)
        # Weighted against drift and blood-pressure waves, which grow as the rate falls.
        tilted = power * np.minimum(_BPM, 12) ** 2 * band
        breath_bpm = float(_BPM[np.argmax(tilted)])
        lobe = abs(_BPM - breath_bpm) < _LOBE_BPM
        baseline = math.sqrt(power[lobe].sum())
        pulse = math.sqrt(power[abs(_BPM / heart_bpm - 1) < 0.3].sum())
        if not baseline > LEAST_SWING * pulse > 0:
            return None
        beats = np.fft.rfft(wave, _POINTS) * (abs(_BPM / heart_bpm - 1) < 0.5)
        height = abs(np.fft.ifft(beats, _POINTS))[:_SAMPLES]
        modulation = math.sqrt(_power(_levelled(height / height.mean()))[lobe].sum())
        measures = {"riiv": baseline / pulse, "riav": modulation}
        if self.channel.counts:  # the wave is then a share of the light level
            measures["dc"] = baseline
        return _Swings(breath_bpm, float(tilted[lobe].sum() / tilted.sum()), measures)


class TwoSites:
    """Give it each node's infrared as it comes, and call `read` once a second."""

    def __init__(self, anchors: Anchors) -> None:
        personal = anchors.belly and anchors.chest and (anchors.belly, anchors.chest)
        self._anchors = personal or _USUAL[anchors.measure]
        self._measure = anchors.measure
        self._sites: dict[Hashable, _Site] = {}
        self._lower: dict[Hashable, bool] = {}
        self._moved_s = -math.inf

    @property
    def ready(self) -> bool:
        """Whether it has been told of both an upper and a lower site."""
        return set(self._lower.values()) == {False, True}

    def expect(self, node: Hashable, site: str) -> None:
        self._lower[node] = site.startswith(LOWER_SITE)

    def add(self, node: Hashable, infrared: Floats, rate_hz: float, raw: bool = True) -> None:
        if node not in self._sites:
            self._sites[node] = _Site(rate_hz, raw)
        self._sites[node].add(infrared, rate_hz)

    def interrupt(self, node: Hashable) -> None:
        self._sites.pop(node, None)

    def read(self, rows: Mapping[Hashable, Row]) -> dict[str, Reading]:
        if not self.ready:
            return {}
        for row in rows.values():
            if row[names.RMSSD].reason == names.MOVING or row[names.CADENCE].value:
                self._moved_s = row.time_s
        found = self._compare(rows)
        if isinstance(found, str):
            return dict.fromkeys((metrics.CHEST, *metrics.RATIOS.values()), absent(found))
        upper, lower = found
        quality = min(one.clarity for one in upper + lower)
        readings = {}
        for measure, metric in metrics.RATIOS.items():
            sides = [[one.measures.get(measure, 0.0) for one in side] for side in found]
            if all(sides[0] + sides[1]):
                ratio = geometric_mean(sides[0]) / geometric_mean(sides[1])
                readings[metric] = present(ratio, quality)
            else:
                readings[metric] = absent(names.NO_SIGNAL)
        return readings | {metrics.CHEST: self._share(readings[metrics.RATIOS[self._measure]])}

    def _share(self, ratio: Reading) -> Reading:
        if ratio.value is None:
            return ratio
        points = sorted(zip(self._anchors, np.linspace(0, 100, len(self._anchors)), strict=True))
        return present(np.interp(ratio.value, *np.transpose(points)), ratio.quality)

    def _compare(self, rows: Mapping[Hashable, Row]) -> tuple[list[_Swings], list[_Swings]] | str:
        """The upper and the lower sites that share one breathing rate, or why there are none."""
        if any(row.time_s < self._moved_s + SPAN_S - _MOTION_WINDOW_S for row in rows.values()):
            return names.MOVING
        sides: tuple[list[_Swings], list[_Swings]] = [], []
        reasons = [metrics.NOT_RECEIVED] * 2
        for node, lower in self._lower.items():
            if node in rows:
                swings = self._swings(node, rows[node])
                if isinstance(swings, str):
                    reasons[lower] = swings
                else:
                    sides[lower].append(swings)
        for side, reason in zip(sides, reasons, strict=True):
            if not side:
                return reason
        rate = max(sides[1], key=lambda one: one.clarity).breath_bpm
        upper, lower_ones = ([one for one in side if agree(rate, one.breath_bpm)] for side in sides)
        others = [row.resp_rate_bpm for row in rows.values() if row.resp_rate_bpm]
        if not upper or (others and not any(agree(rate, other) for other in others)):
            return names.SOURCES_DISAGREE
        return upper, lower_ones

    def _swings(self, node: Hashable, row: Row) -> _Swings | str:
        heart = row[names.HEART_RATE]
        if heart.value is None:
            return heart.reason or names.NO_PULSE
        if node not in self._sites or self._sites[node].wave.total < _SAMPLES:
            return names.WARMING_UP
        swings = self._sites[node].swings(heart.value)
        return swings if swings and swings.clarity >= _LEAST_SHARE else names.NO_RHYTHM


def _levelled(wave: Floats) -> Floats:
    return wave - wave.mean() - _SLOPE * float(wave @ _SLOPE / (_SLOPE @ _SLOPE))


def _power(wave: Floats) -> Floats:
    return np.square(abs(np.fft.rfft(wave * _TAPER, _POINTS)), dtype=np.float64)
