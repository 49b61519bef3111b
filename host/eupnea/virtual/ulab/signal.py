"""ulab's linear algebra and signal functions. All give floats, whatever they are given."""

from typing import Any

import numpy as np
from scipy.signal import lfilter

from eupnea.virtual.ulab import rules
from eupnea.virtual.ulab.functions import Kind, only_array
from eupnea.virtual.ulab.ndarray import operand
from eupnea.virtual.ulab.rules import FLOAT, Divergence

_LEAST_PIVOT = 1.2e-7


def _floats(value: Any) -> Any:
    return np.asarray(only_array(value), FLOAT)


def dot(kind: Kind, left: Any, right: Any, /) -> Any:
    result = np.dot(_floats(left), _floats(right))
    if result.ndim:
        return kind.new(result)
    kind.heap.request(FLOAT.itemsize)
    return rules.board_number(result.item())


def inv(kind: Kind, matrix: Any, /) -> Any:
    """Gauss-Jordan, with ulab's pivots: it changes rows only to avoid one that is nearly 0."""
    values = _floats(matrix)
    size = len(values)
    if values.shape != (size, size):
        raise ValueError("input must be square matrix")
    kind.heap.request(values.nbytes)  # the unit matrix that it works on
    both = np.concatenate((values, np.eye(size, dtype=FLOAT)), axis=1)
    for at in range(size):
        if abs(both.item(at, at)) < _LEAST_PIVOT:
            usable = np.flatnonzero(abs(both[at:, at]) >= _LEAST_PIVOT)
            if not usable.size:
                raise ValueError("input matrix is singular")
            both[[at, at + usable[0]]] = both[[at + usable[0], at]]
        factors = both[:, at] / both[at, at]
        factors[at] = 0
        both -= factors[:, None] * both[at]
    return kind.new(both[:, size:] / both.diagonal()[:, None])


def convolve(kind: Kind, a: Any, v: Any) -> Any:
    return kind.new(np.convolve(_floats(a), _floats(v)))


def interp(kind: Kind, x: Any, xp: Any, fp: Any, /, *, left: Any = None, right: Any = None) -> Any:
    """A number gives an array of one."""
    x, xp, fp = np.atleast_1d(operand(x)), operand(xp), operand(fp)
    if xp.ndim != 1 or len(xp) < 2 or xp.shape != fp.shape:
        raise ValueError("interp is defined for 1D iterables of equal length")
    if x.ndim > 1:
        raise Divergence("ulab's interp takes a matrix for a vector")
    stalled = xp[1:] <= xp[:-1]
    if np.count_nonzero(stalled) and (
        (xp[1:] < xp[:-1]).any() or np.isin(x, xp[1:][stalled]).any()
    ):
        raise Divergence("where xp repeats or falls, ulab's interp gives nan or another value")
    return kind.new(np.interp(x, xp, fp, left, right).astype(FLOAT))


def sosfilt(kind: Kind, sos: Any, x: Any, *, zi: Any = None) -> Any:
    sections, samples = np.asarray(sos, FLOAT), np.asarray(x, FLOAT)
    if samples.ndim != 1:
        raise ValueError("input must be one-dimensional")
    if not samples.size:
        raise Divergence("ulab filters an empty array, and scipy raises")
    if sections.shape[1:] != (6,):
        raise ValueError("sos array must be of shape (n_section, 6)")
    state = np.zeros((len(sections), 2), FLOAT) if zi is None else only_array(zi)
    if state.dtype != FLOAT or state.shape != (len(sections), 2):
        raise ValueError("zi must be of float type, and of shape (n_section, 2)")
    if not state.flags.c_contiguous:
        raise Divergence("ulab ignores the strides of `zi`")
    after = np.empty_like(state)
    for at, section in enumerate(sections):  # scipy's sosfilt spends longer on its arguments
        if section[3] != 1:
            raise ValueError("sos[:, 3] should be all ones")
        samples, after[at] = lfilter(section[:3], section[3:], samples, zi=state[at])
    filtered = kind.new(samples), kind.new(after)
    return filtered[0] if zi is None else filtered


def spectrogram(kind: Kind, samples: Any, /) -> Any:
    values = _floats(samples)
    if values.ndim != 1:
        raise TypeError("FFT is implemented for linear arrays only")
    if len(values) & (len(values) - 1):
        raise ValueError("input array length must be power of 2")
    kind.heap.request(values.nbytes)  # the imaginary part
    return kind.new(abs(np.fft.fft(values)))
