"""Turns the band levels into a few channels that follow the breath and pass over other sounds."""

from ..filters import Window
from ..network import Network
from ..numeric import Array, np
from ..sound import BANDS
from ..tracking import Model
from .envelope import ENVELOPE_HZ, SoundEnvelope

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..estimator import Work
    from ..front_end import FrontEnd

SAMPLES = 32 * ENVELOPE_HZ  # that are kept
CHANNELS = 4  # of the network; the grain is one more
TAPS = 5  # samples that the network sees at once
MEMORY_S = 8  # of each band's mean and deviation
LEAST_DEVIATION = 1.0  # half decibels
MOST_DEVIATIONS = 5.0
GRAIN_BANDS = (3, 4)
GRAIN_DB = 0.5
STEPS_PER_UNIT = 10.0  # a channel is kept in one byte

_BLOCK = ENVELOPE_HZ + TAPS - 1  # the samples behind one second's outputs
_WAITING = 4 * ENVELOPE_HZ  # the most samples that can wait to be encoded


class SoundModel(Model):
    """The tracker's model, with the encoder that was fitted together with it."""

    encoder: Network


class SoundEncoder:
    """Each band is taken relative to its recent mean and deviation, so gain does not matter."""

    def __init__(self, front: "FrontEnd") -> None:
        self.envelope = SoundEnvelope(front, _WAITING + TAPS - 1)
        self._workspace = front.workspace
        self._channels = Window(SAMPLES * (CHANNELS + 1), np.uint8)
        self._means = np.zeros(BANDS)
        self._deviations = np.zeros(BANDS)
        self.seconds = 0  # that have been encoded

    def reset(self) -> None:
        self.envelope.reset()
        self.seconds = 0

    def channel(self, index: int, count: int) -> Array:
        """A view of its latest samples, around 128."""
        return self._channels.samples[(SAMPLES - count) * (CHANNELS + 1) + index :: CHANNELS + 1]

    def update(self, network: Network) -> "Work[None]":
        """Encode each whole second that has come."""
        envelope = self.envelope
        envelope.update()
        while envelope.loudness.total >= (self.seconds + 1) * ENVELOPE_HZ:
            first = max(0, _WAITING + self.seconds * ENVELOPE_HZ - envelope.loudness.total)
            self.seconds += 1
            yield from self._encode(network, envelope.steps()[first : first + _BLOCK] * 1.0)

    def _encode(self, network: Network, levels: Array) -> "Work[None]":
        means, deviations, workspace = self._means, self._deviations, self._workspace
        grain = np.diff(levels[TAPS - 2 :, GRAIN_BANDS[0]] - levels[TAPS - 2 :, GRAIN_BANDS[1]])
        share = 1 / min(self.seconds, MEMORY_S)
        new = levels[TAPS - 1 :]
        means += (np.mean(new, axis=0) - means) * share
        levels -= means
        deviations += (np.mean(abs(new), axis=0) - deviations) * share
        spreads = deviations + LEAST_DEVIATION
        levels /= (spreads + np.mean(spreads)) * 0.5
        levels = levels.reshape((levels.size,))
        if np.min(levels) < -MOST_DEVIATIONS or np.max(levels) > MOST_DEVIATIONS:
            levels = np.clip(levels, -MOST_DEVIATIONS, MOST_DEVIATIONS)
        workspace.clear()
        for sample in range(ENVELOPE_HZ):
            workspace.add(levels, sample * BANDS, TAPS * BANDS)
        table = workspace.table(TAPS * BANDS).transpose()
        outputs = yield from network.outputs(table, (np.log(spreads) - 2.0).tolist())
        grain = np.clip(grain, -2 * GRAIN_DB, 2 * GRAIN_DB).reshape((1, ENVELOPE_HZ))
        outputs = np.concatenate((outputs, grain)).transpose().flatten()
        outputs *= STEPS_PER_UNIT
        outputs += 128.5
        self._channels.add(np.array(np.floor(outputs), dtype=np.uint8))
