"""A small perceptron that is applied to each candidate rate alike."""

from .numeric import Array, np

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .estimator import Work

WEIGHT_STEP = 1 / 1024

_MOST_LOG_ODDS = 12.0
BINS_AT_ONCE = 17  # with up to 15 units in a layer, no array then passes 1,024 bytes


class Network:
    """`sizes` are its layers', the first counting the inputs of a bin and then those of the window.

    `weights` is int16: for each unit in turn, its weights and its bias. They stay whole numbers,
    which a board multiplies as fast as floats, and the outputs are scaled once at the end.
    """

    def __init__(self, sizes: "tuple[int, ...]", weights: bytes) -> None:
        self._weights = weights  # ulab's views of a buffer do not keep it alive
        values = np.frombuffer(weights, dtype=np.int16)
        self._first = values[: (sizes[0] + 1) * sizes[1]].reshape((sizes[1], sizes[0] + 1))
        self._later = []
        self._scale = WEIGHT_STEP
        end = self._first.size
        for layer in range(1, len(sizes) - 1):
            inputs, units = sizes[layer : layer + 2]
            start, end = end, end + (inputs + 1) * units
            matrix = values[start:end].reshape((units, inputs + 1))
            self._later.append((matrix[:, :inputs], matrix[:, inputs:] * (1 / self._scale)))
            self._scale *= WEIGHT_STEP

    def outputs(self, table: Array, context: "list[float]") -> "Work[Array]":
        """From a row over the bins for each input, and the inputs that all bins share.

        The result has two rows: each bin's log likelihood, and the log odds that it is right.
        """
        inputs, bins = table.shape
        weights = self._first[:, :inputs]
        shared = np.dot(self._first[:, inputs:], np.array(context + [1.0]))
        shared = shared.reshape((len(shared), 1))
        parts = []
        for first in range(0, bins, BINS_AT_ONCE):
            yield
            parts.append(self._forward(weights, table[:, first : first + BINS_AT_ONCE], shared))
        outputs = np.concatenate(tuple(parts), axis=1)
        outputs *= self._scale
        if np.min(outputs) < -_MOST_LOG_ODDS or np.max(outputs) > _MOST_LOG_ODDS:
            return np.clip(outputs, -_MOST_LOG_ODDS, _MOST_LOG_ODDS)
        return outputs

    def _forward(self, weights: Array, inputs: Array, shared: Array) -> Array:
        values = np.dot(weights, inputs)
        values += shared
        for matrix, bias in self._later:
            values *= values > 0.0
            values = np.dot(matrix, values)
            values += bias
        return values
