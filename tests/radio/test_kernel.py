import numpy as np
import pytest

from sgp.radio import _kernel, baseband, carrier, plain_kernel, receiver, tuner
from sgp.radio.links import HRPT
from tests.radio import kernel_calls
from tests.radio.scenes import as_cs16, demodulate, modulate, tone, traffic


def test_the_compiled_kernel_is_in_use_and_every_function_has_a_twin():
    assert tuner.kernel is _kernel
    assert {name for name in vars(_kernel) if name[0] != "_"} == set(kernel_calls.NAMES)


def test_each_loop_agrees_with_its_twin_in_every_width():
    for data in kernel_calls.examples(1000):
        kernel_calls.check(_kernel, data)


def test_arrays_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="do not fit"):
        _kernel.average(*np.zeros((2, 7), np.complex64), np.zeros(4, np.complex64))


@pytest.mark.parametrize("kernel", [_kernel, plain_kernel])
def test_halved_angles_go_round_once_in_two_turns_and_silence_has_an_axis_too(kernel):
    angles = np.linspace(0, 4 * np.pi, 65)
    series, axes = np.append(3 * np.exp(1j * angles), 0).astype(np.complex64), np.zeros(66, "F")
    kernel.halve(series, axes)
    assert np.allclose(axes, np.append(np.exp(0.5j * angles), 1), atol=1e-5)


def test_numpy_alone_gives_the_same_bits(monkeypatch):
    signal = modulate(traffic(HRPT, 60_000), 3e6, HRPT, ebn0_db=3, offset_hz=4e4, clock_ppm=50)
    samples = as_cs16(signal + 1 + tone(len(signal), 0.2))
    compiled = demodulate(samples, 3e6).soft
    for module in (baseband, carrier, receiver, tuner):
        monkeypatch.setattr(module, "kernel", plain_kernel)
    plain = demodulate(samples, 3e6).soft
    assert len(plain) == 60_000 and np.mean(plain != compiled) < 0.002
