"""The virtual ulab refuses or reproduces each of a real one's differences from numpy."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal

from eupnea.virtual import ulab
from tests.host.virtual import ulab_cases as cases
from tests.host.virtual.ulab_cases import PRELUDE, REPRODUCED, SHARED, SILENT, asked


def outcome(source, **names):
    exec(PRELUDE, names)
    return eval(asked(source), names)


def on_virtual_ulab(source):
    module = ulab.module()
    return outcome(
        source,
        np=module.numpy,
        sosfilt=module.scipy.signal.sosfilt,
        spectrogram=module.utils.spectrogram,
        memoryview=ulab.board_memoryview,
    )


def on_numpy(source):
    numpy = SimpleNamespace(**vars(np))
    return outcome(
        source, np=numpy, sosfilt=signal.sosfilt, spectrogram=lambda x: abs(np.fft.fft(x))
    )


@pytest.mark.parametrize("name", SILENT)
def test_a_silent_difference_is_refused_past_any_except_clause(name):
    with pytest.raises(ulab.Divergence):
        on_virtual_ulab(SILENT[name][0])


@pytest.mark.parametrize("name", REPRODUCED)
def test_another_difference_is_reproduced(name):
    source, expected = REPRODUCED[name]
    assert on_virtual_ulab(source) == expected


@pytest.mark.parametrize("name", SHARED)
def test_what_a_fixed_heap_needs_works_as_in_numpy(name):
    source, expected = SHARED[name]
    assert on_virtual_ulab(source) == on_numpy(source) == expected


def test_a_real_ulab_does_as_the_cases_say(micropython):
    micropython.run(
        "from ulab import numpy as np, scipy, utils\n"
        f"sosfilt, spectrogram = scipy.signal.sosfilt, utils.spectrogram\n{PRELUDE}"
    )
    unlike = {
        name
        for name, (source, expected) in (SILENT | REPRODUCED | SHARED).items()
        if expected != cases.UNSAFE and micropython.value(asked(source)) != expected
    }
    assert unlike == cases.ONLY_CIRCUITPYTHON


def test_host_code_can_hand_its_arrays_to_numpy():
    array = ulab.module().numpy.array([1, 3])
    assert np.mean(np.concatenate([array, array])) == 2
    assert array == pytest.approx([1, 3])
