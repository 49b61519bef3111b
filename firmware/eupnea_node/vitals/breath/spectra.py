"""The spectrum of a breathing band, and its strongest rhythm."""

import math

from ..decimation import SLOW_HZ
from ..numeric import Array, items, np
from ..shapes import sine_taper, vertex
from ..workspace import POINTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..workspace import Workspace

BIN_BPM = 60 * SLOW_HZ / POINTS
FIRST_BIN = 5
END_BIN = 84
BINS = END_BIN + 12  # that are kept, so that a peak at the band's end has its neighbours
TILT_UP_TO_BPM = 18.0
LIMITS_BPM = (3.9, 60.5)
LOBE = 3  # bins on each side that one steady rhythm fills


def breath_taper(size: int) -> Array:
    """Scaled so that the DFT of a tapered sine peaks at about its amplitude."""
    taper = sine_taper(size)
    taper *= math.pi / size
    return taper


def tapered(samples: Array, taper: Array) -> Array:
    centred = samples - np.mean(samples)
    centred *= taper
    return centred


def amplitudes(workspace: "Workspace", samples: Array, taper: Array) -> Array:
    """The amplitude at each bin, until the workspace's next spectrum."""
    return workspace.spectrum(tapered(samples, taper))[:BINS]


def tilted(power: Array) -> Array:
    """Weighted against drift and slow blood-pressure waves, which grow as the rate falls."""
    weights = np.minimum(np.arange(len(power)) * BIN_BPM, TILT_UP_TO_BPM)
    weights *= weights
    weights *= power
    return weights


def strongest(power: Array, first: int = FIRST_BIN, end: int = END_BIN) -> "tuple[float, float]":
    """The rate of the top peak between two bins, and its share of their power (0 for no peak)."""
    peak = first + int(np.argmax(power[first:end]))
    total, heights = float(np.sum(power[first:end])), items(power)
    if total <= 0 or heights[peak] < max(heights[peak - 1], heights[peak + 1]):
        return 0.0, 0.0
    share = float(np.sum(power[max(first, peak - LOBE) : min(end, peak + LOBE + 1)])) / total
    rate = (peak - 1 + vertex(np.sqrt(power[peak - 1 : peak + 2]), 1)) * BIN_BPM
    return (rate, share) if LIMITS_BPM[0] <= rate <= LIMITS_BPM[1] else (0.0, 0.0)
