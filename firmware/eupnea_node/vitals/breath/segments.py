"""Breathing rate from the PPG baseline: `segments`, after US 2019/0231221 A1 [0080-0088].

A band-pass feeds a first-in, first-out buffer, and the spectra of its overlapping segments are
averaged. Departures from the text:
- A segment is 31 s, and the spectrum is tilted against slow blood-pressure waves.
- The search stops at half the heart rate, and without a pulse there is no reading.
"""

from ..decimation import SPAN
from ..estimator import Estimator
from ..light import BASELINE_SAMPLES
from ..numeric import Array, items, np
from ..reading import NO_RHYTHM, PPG, Reading, absent, present
from .baseline import LEAST_SWING, Baseline
from .spectra import BIN_BPM, BINS, FIRST_BIN, amplitudes, breath_taper, strongest, tilted

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd
    from ..workspace import Workspace

# Segment share a = 0.8 and overlap b = 0.875 tile the buffer: 1 + (1 - a) / (a (1 - b)) = 3.
_HOP = 12
_LEAST_SHARE = 0.5


def mean_power(workspace: "Workspace", series: "list[Array]") -> Array:
    """The mean of the squared amplitudes, of series of one length."""
    taper = breath_taper(len(series[0]))
    power = np.zeros(BINS)
    for samples in series:
        levels = amplitudes(workspace, samples, taper)
        levels *= levels
        power += levels
    power /= float(len(series))
    return power


class Segments(Estimator):
    """Quality is the share of the power that was searched that lies in the peak."""

    lag_s = 19

    def __init__(self, front: "FrontEnd") -> None:
        super().__init__(front)
        self.baseline = Baseline(front)

    def reset(self) -> None:
        self.baseline.reset()

    def read(self) -> "Work[Reading]":
        reason = self.baseline.update()
        yield
        return absent(reason) if reason else self.clearest()

    def clearest(self) -> Reading:
        buffer = self.baseline.latest(BASELINE_SAMPLES)
        segments = [buffer[end - SPAN : end] for end in range(len(buffer), SPAN - 1, -_HOP)]
        power = mean_power(self.front.workspace, segments)
        rate, share = strongest(tilted(power), FIRST_BIN, self.baseline.end_bin())
        if share < _LEAST_SHARE or items(power)[round(rate / BIN_BPM)] < LEAST_SWING**2:
            return absent(NO_RHYTHM)
        return present(rate, share, PPG)
