"""Inputs at the edges, where a wrong number could pass in silence."""

import pickle

import numpy as np
import pytest

import fortcwt
from fortcwt import DataWarning, Morlet, Wavelet, cwt, icwt
from helpers import BOUNDARIES, expected_cwt, morse_hat, noise, row_errors

pytestmark = pytest.mark.core


@pytest.mark.parametrize("boundary", BOUNDARIES[:2])
@pytest.mark.parametrize(("wavelet", "voices", "n"), [("morlet", 1, 1850), (Morlet(50), 8, 2048), (Morlet(20), 4, 777)])
def test_an_edit_is_not_magnified_and_no_edit_is_still_exact(wavelet, voices, n, boundary):
    for y in (noise(n), noise(n).cumsum()):
        result = cwt(y, wavelet, voices=voices, boundary=boundary)
        np.testing.assert_allclose(icwt(result), y, atol=1e-7 * y.std())
        result.coefficients[result.power < np.median(result.power)] = 0
        assert 0.7 < icwt(result).std() / y.std() < 1.15


@pytest.mark.parametrize("omega0", [40, 120, 200, 402, 1000])
def test_a_narrow_wavelet_is_the_same_however_it_is_given(omega0):
    x = np.linspace(-9, 9, 30 * omega0)
    options = {"scales": np.array([0.5, 1.1, 2.5]) / omega0, "boundary": "periodic"}
    expected = cwt(noise(4000), Morlet(omega0), **options).coefficients
    for wavelet in (
        Wavelet.from_spectrum(lambda k: np.exp(-((k + omega0) ** 2) / 2)),
        Wavelet.from_function(lambda x: np.exp(1j * omega0 * x - x**2 / 2)),
        Wavelet.from_samples(np.exp(1j * omega0 * x - x**2 / 2), x),
    ):
        for copy in (wavelet, pickle.loads(pickle.dumps(wavelet))):
            assert row_errors(cwt(noise(4000), copy, **options).coefficients, expected).max() < 1e-8
            assert copy.c_w == pytest.approx(Morlet(omega0).c_w, rel=1e-8)


def test_a_wavelet_too_narrow_to_tabulate_is_refused():
    with pytest.raises(ValueError, match=r"too often|too narrow"):
        Wavelet.from_spectrum(lambda k: np.exp(-((k + 4096) ** 2) / 2))
    with pytest.raises(ValueError, match="too often"):
        Wavelet.from_function(lambda x: np.exp(1e5j * x - x**2 / 2))


def test_a_slow_tail_is_exact_under_the_zero_boundary():
    y, scales = noise(400), np.array([0.02, 0.2, 1.0])
    for gamma, wavelet in ((1, fortcwt.Morse(1, 1)), (3, fortcwt.Morse(3, 1)), (1, fortcwt.Paul(1))):
        expected = expected_cwt(y, 1, lambda k, gamma=gamma: morse_hat(k, gamma, 1), scales, "zero")
        assert row_errors(cwt(y, wavelet, scales=scales, boundary="zero").coefficients, expected).max() < 1e-12


def test_a_real_and_a_complex_signal_each_keep_their_amplitude():
    z = np.exp(2j * np.pi * np.arange(400) / 40)
    options = {"periods": [40], "norm": "amplitude", "boundary": "periodic"}
    pair = fortcwt.cross_spectrum(z, z.real, **options)
    np.testing.assert_allclose([pair.power_a, pair.power_b, pair.cross], 1)
    np.testing.assert_allclose(fortcwt.cross_transform(z.real, z, **options).cross, 1)


def test_what_a_type_cannot_hold_draws_a_warning():
    a, b = noise((2, 500))
    with pytest.warns(DataWarning, match="too small for float32"):
        cwt(1e-21 * a, dx=1 / 4096, quantity="power", precision="single")
    with pytest.warns(DataWarning, match="too large for float32"):
        cwt(1e40 * a, precision="single")
    with pytest.warns(DataWarning, match="too large for float64"):
        fortcwt.power_spectrum(1e160 * a)
    with pytest.warns(DataWarning, match="too small for float64"):
        tiny = fortcwt.cross_spectrum(1e-170 * a, 1e-170 * b, max_lag=3)
    np.testing.assert_allclose(
        tiny.lagged_correlation, fortcwt.cross_spectrum(a, b, max_lag=3).lagged_correlation, atol=1e-9
    )
    np.testing.assert_allclose(cwt(1e306 * a).coefficients / 1e306, cwt(a).coefficients, atol=1e-11)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_bins_are_those_of_numpys_histogram(dtype):
    for seed in range(30):
        environment = (noise(300, seed) * 0.1).round(1 + seed % 3).astype(dtype)
        spectrum = fortcwt.power_spectrum(noise(300), "gdw", environment, 7, scales=[0.3])
        counts, edges = np.histogram(environment, 7)
        np.testing.assert_array_equal(spectrum.counts, counts)
        np.testing.assert_array_equal(spectrum.bin_edges, edges)
    level = np.nextafter(dtype(0.3), np.sign(noise(300)).astype(dtype))
    assert fortcwt.power_spectrum(noise(300), "gdw", level, 5).counts.tolist() == [0, 0, 300, 0, 0]


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (lambda: cwt(noise(1000), voices=10**6), "at most 1048576 rows"),
        (lambda: fortcwt.bicoherence(noise(99), frequencies=np.linspace(0.01, 0.4, 5000)), "at most 2048"),
        (lambda: fortcwt.coherence(*noise((2, 50))).significance(trials=10**9), "to 100000"),
    ],
)
def test_sizes_beyond_their_limits_are_refused(call, text):
    with pytest.raises(ValueError, match=text):
        call()
