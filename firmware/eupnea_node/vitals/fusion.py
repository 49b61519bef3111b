"""One breathing rate from whichever sources are present."""

from .reading import (
    MOTION,
    NO_SENSOR,
    PAUSE,
    PPG,
    RESP_FROM,
    SOUND,
    SOURCES_DISAGREE,
    Reading,
    absent,
    present,
)

_LOYALTY = 0.15  # of quality, so that two sources of like quality do not take turns
_GLIDE_BPM = 0.25  # a second


def agree(first: float, second: float) -> bool:
    return abs(first - second) <= max(3.0, 0.15 * first)


class Fusion:
    """Blends, by quality, the best source with those that agree with it.

    When a source comes or goes the blend would step, so the step is spread over some seconds. A
    change to a source that disagrees is not glided over, since the values between would be false:
    it costs a second without a value.
    """

    def __init__(self) -> None:
        self._last = absent(NO_SENSOR)
        self._blended: list[str | None] = []
        self._offset = 0.0

    def update(self, by_metric: "dict[str, Reading]") -> Reading:
        """Call it each second."""
        readings = [
            by_metric[RESP_FROM[it]] for it in (SOUND, PPG, MOTION) if RESP_FROM[it] in by_metric
        ]
        last = self._last
        found = [(one.value, one) for one in readings if one.value is not None]
        if not found:
            reasons = [one.reason or NO_SENSOR for one in readings] + [NO_SENSOR]
            self._last = absent(PAUSE if PAUSE in reasons else reasons[0])
            return self._last
        rate, lead = max(
            found, key=lambda it: it[1].quality + _LOYALTY * (it[1].source == last.source)
        )
        if last.value and lead.source != last.source and not agree(rate, last.value):
            self._last = absent(SOURCES_DISAGREE)
            return self._last
        agreeing = [(value, one) for value, one in found if agree(rate, value)]
        weights = [(value, one.quality**2 + 1e-6) for value, one in agreeing]
        rate = sum(value * weight for value, weight in weights) / sum(it[1] for it in weights)

        blended = [one.source for _, one in agreeing]
        if last.value is None or not agree(rate, last.value):
            self._offset = 0.0
        elif blended != self._blended:
            self._offset = last.value - rate
        self._offset -= max(-_GLIDE_BPM, min(_GLIDE_BPM, self._offset))
        self._blended = blended
        # A source that disagrees casts doubt in proportion to its own quality.
        doubt = max([one.quality for _, one in found if one.source not in blended] + [0.0])
        self._last = present(rate + self._offset, lead.quality * (1 - doubt / 2), lead.source)
        return self._last
