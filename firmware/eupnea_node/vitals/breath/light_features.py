"""What the PPG breathing network sees of each candidate rate."""

from ..decimation import SLOW_HZ
from ..numeric import Array, copy_into, items, np
from .baseline import Baseline
from .modulations import LENGTH, LEVEL, OVERTONE, SIZE, Modulations
from .spectra import BIN_BPM, TILT_UP_TO_BPM, breath_taper, tapered
from .spectra import BINS as SPECTRUM_BINS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd

STEP_BPM = 0.9
FIRST_BIN = 4
BINS = 64  # 3.6 to 60.3 a minute
EVERY_S = 4
LEAST_SAMPLES = int(20 * SLOW_HZ)

_END = FIRST_BIN + BINS
_STEPS = _END + 2  # of the spectra, which start at 0 and give the last bin its neighbours
_BASELINE = -1
_SERIES = (_BASELINE, LEVEL, SIZE, OVERTONE, LENGTH)
_LEAST_HEIGHT = 0.002
_MEMORY = 0.8  # of the running sum of spectra, at each step
MIRRORED_FROM_BPM = 10  # under it, the mirror lies on the pulse itself
_FIRST_MIRRORED = int(MIRRORED_FROM_BPM / STEP_BPM) + 1 - FIRST_BIN
_LEAST_SWING = 0.02  # in all: a steady pulse, beating against the sample rate, makes up to 0.015
_COARSE_FROM_BPM = 100  # a heart rate over which that grows in proportion
_FOLDED_SWING, _FOLDED_WITHIN_BPM = 0.06, 4  # what the breathing band's filter leaves of a pulse


def _bins() -> Array:
    return np.linspace(FIRST_BIN, _END - 1, BINS)


class LightFeatures:
    """The spectra of the baseline and of four beat modulations, and their sum by peakedness.

    That sum is also kept over the last steps, in which a faint overtone rises out of the noise.
    """

    def __init__(self, front: "FrontEnd") -> None:
        self.baseline = Baseline(front)
        self.modulations = Modulations(front)
        self._workspace = front.workspace
        self._unexplained = np.zeros(BINS)
        self._running = np.zeros(_STEPS)

    def forget(self) -> None:
        """Begin the running sum anew."""
        self._running -= self._running

    def is_alias(self, index: int) -> bool:
        """Whether a bin's swings are so small that sampling alone could have made them.

        Sampled once a beat, breathing too fast for the heart shows at the heart rate less its own.
        A true rate also leaves a side band there, but no larger than its swings account for.
        A fast pulse has few samples to a beat, and also folds over into the baseline.
        """
        heart_bpm = self.baseline.heart_bpm
        made = _LEAST_SWING * max(0.0, heart_bpm / _COARSE_FROM_BPM - 1)
        if abs((FIRST_BIN + index) * STEP_BPM + heart_bpm - 60 * SLOW_HZ) < _FOLDED_WITHIN_BPM:
            made += _FOLDED_SWING
        return bool(items(self._unexplained)[index] + made >= 0)

    def fill(self) -> "Work[list[float]]":
        """Fill the workspace's table with each bin's inputs, and return those of the window."""
        self._workspace.clear()
        tilt = np.sqrt(np.minimum(np.arange(_STEPS) * STEP_BPM, TILT_UP_TO_BPM))
        total = np.zeros(_STEPS)
        context = [0.0] * len(_SERIES)
        for index in range(len(_SERIES)):
            yield
            context[index] = 3 * self._add_series(_SERIES[index], tilt, total)
        yield
        self._add_total(total)
        return context

    def _add_total(self, total: Array) -> None:
        workspace, bins = self._workspace, _bins()
        self._running *= _MEMORY
        self._running += total
        workspace.add(self._relative(np.sqrt(total))[0], FIRST_BIN, BINS)
        running = self._relative(np.sqrt(self._running))[0]
        workspace.add(running, FIRST_BIN, BINS)
        # Peaks at both a half and one and a half times a rate show it to be an overtone.
        for multiple in (2.0, 3.0, 0.5, 1.5):
            workspace.add(workspace.sample(running, bins * multiple))
        workspace.add(np.log(bins * (STEP_BPM / 15)))
        workspace.add(np.minimum(bins * (2 * STEP_BPM / self.baseline.heart_bpm), 1.5))

    def _add_series(self, which: int, tilt: Array, total: Array) -> float:
        """Add its rows, and its share to `total`. Return how widely its power is spread."""
        workspace, heart_bpm = self._workspace, self.baseline.heart_bpm
        is_baseline = which == _BASELINE
        series = self.baseline.latest()
        count = len(series)
        if not is_baseline:
            series = self.modulations.series(which, count)
        series = tapered(series, breath_taper(count))  # which lets two arrays go before the DFT
        spectrum = workspace.spectrum(series)[:SPECTRUM_BINS]
        levels = workspace.sample(spectrum, np.arange(_STEPS) * (STEP_BPM / BIN_BPM))
        levels *= tilt
        if is_baseline:
            mirrors = abs(_bins() * (STEP_BPM / BIN_BPM) - heart_bpm / BIN_BPM)
            mirror = workspace.sample(spectrum, mirrors)
            copy_into(self._unexplained, np.maximum(mirror, _LEAST_SWING))
            self._unexplained[:_FIRST_MIRRORED] = _LEAST_SWING
        if is_baseline or which in (SIZE, LENGTH):
            heights = levels[FIRST_BIN:_END] + _LEAST_HEIGHT
            side_bands = heights / tilt[FIRST_BIN:_END]
            if which == LENGTH:
                side_bands /= _bins()
                side_bands *= heart_bpm / STEP_BPM
            self._unexplained -= side_bands
            np.log(heights, out=heights)
            heights *= 0.25
            workspace.add(heights)
        levels, top = self._relative(levels)
        workspace.add(levels, FIRST_BIN, BINS)
        if is_baseline:
            workspace.add(np.minimum(mirror * (4 / top), 2.0))
            workspace.add(workspace.sample(levels, _bins() * 2.0))
        if is_baseline or which == LENGTH:
            workspace.add(workspace.sample(levels, _bins() * 0.5))
        levels *= levels
        spread = float(np.mean(self._band(levels)))
        levels /= (spread + 0.05) ** 2
        total += levels
        return spread

    def _band(self, levels: Array) -> Array:
        """Up to half the heart rate."""
        return levels[FIRST_BIN : int(self.baseline.end_bin() * BIN_BPM / STEP_BPM) + 1]

    def _relative(self, levels: Array) -> "tuple[Array, float]":
        """Over the top of the band and held under 2, and that top."""
        top = float(np.max(self._band(levels))) + 1e-9
        levels /= top
        return np.minimum(levels, 2.0) if np.max(levels) > 2 else levels, top
