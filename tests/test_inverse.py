"""icwt returns the signal, or the part of it that the coefficients keep."""

import dataclasses

import numpy as np
import pytest
import pywt
from hypothesis import example, given, settings
from hypothesis import strategies as st

import fortcwt
from fortcwt import DOG, Morlet, Paul, cwt, icwt
from helpers import BOUNDARIES, SPECTRA, noise

pytestmark = pytest.mark.core

LIMITS = {"periodic": 1e-10, "symmetric": 1e-10, "zero": 1e-8}


def error(found, signal):
    assert found.shape == signal.shape
    return np.abs(found - signal).max() / signal.std()


@settings(max_examples=120)
@given(
    name=st.sampled_from(list(SPECTRA)),
    n=st.integers(2, 40) | st.integers(2, 1500),
    boundary=st.sampled_from(BOUNDARIES),
    norm=st.sampled_from(["l2", "amplitude"]),
    redness=st.integers(0, 2),
)
@example(name="DOG(1)", n=101, boundary="zero", norm="l2", redness=0)
def test_the_default_grid_returns_any_signal(name, n, boundary, norm, redness):
    if name == "DOG(1)" and boundary == "periodic":
        n |= 1  # an odd wavelet is blind to the Nyquist term of an even period
    signal = noise(n)
    for _ in range(redness):
        signal = signal.cumsum()
    signal = signal + 3 * signal.std()
    assert error(icwt(cwt(signal, SPECTRA[name][0], dx=0.3, boundary=boundary, norm=norm)), signal) < LIMITS[boundary]


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("wavelet", ["morlet", Paul(4), Morlet(8), "mexican_hat"], ids=str)
def test_a_chirp_of_under_two_cycles_comes_back(wavelet, boundary):
    chirp = np.sin(2 * np.pi * 1.7 * np.linspace(0, 1, 100) ** 2)
    assert error(icwt(cwt(chirp, wavelet, boundary=boundary)), chirp) < 1e-10


@pytest.mark.parametrize("boundary", ["periodic", "symmetric"])
def test_a_long_slow_signal_comes_back(boundary):
    signal = np.sin(np.linspace(0, 5, 2**17 + 3))
    assert error(icwt(cwt(signal, boundary=boundary)), signal) < 1e-10


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_a_lopsided_wavelet_inverts_too(boundary):
    _, samples, x = pywt.Wavelet("db4").wavefun(level=8)
    signal = noise(301)
    assert (
        error(icwt(cwt(signal, fortcwt.Wavelet.from_samples(samples, x), boundary=boundary)), signal) < LIMITS[boundary]
    )


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("wavelet", ["gdw", "morlet"])
def test_edited_coefficients_give_the_least_squares_signal(wavelet, boundary):
    n = 24
    matrix = cwt(np.eye(n), wavelet, boundary=boundary).coefficients.reshape(n, -1).T
    result = cwt(noise(n), wavelet, boundary=boundary)
    result.coefficients *= noise(result.coefficients.shape, 1) > 0
    centring = np.eye(n) - 1 / n
    system, target = matrix @ centring, result.coefficients.ravel() - matrix.sum(axis=1) * result.mean
    solution = np.linalg.lstsq(np.vstack([system.real, system.imag]), np.append(target.real, target.imag), rcond=1e-10)[
        0
    ]
    np.testing.assert_allclose(icwt(result), result.mean + centring @ solution, atol=1e-9)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("hop", [1, 4])
@pytest.mark.parametrize("wavelet", [DOG(2), Morlet(6)], ids=str)
def test_part_of_the_scales_gives_the_band_passed_signal(wavelet, hop, boundary):
    t = 0.002 * np.arange(5000)
    taper = np.exp(-((t - 5) ** 2) / 1.5)
    inside = taper * (np.cos(2 * np.pi * 4 * t) + 2 * np.sin(2 * np.pi * 8 * t))
    outside = taper * (np.sin(2 * np.pi * 0.3 * (t - 5)) + 3 * np.sin(2 * np.pi * 40 * t))
    result = cwt(inside + outside, wavelet, dx=0.002, frequencies=np.linspace(2, 10, 33), boundary=boundary, hop=hop)
    assert np.abs(icwt(result) - inside).max() < 1e-3


@pytest.mark.parametrize("rows", [slice(30, 50), slice(40, 41), np.r_[20:30, 60:70], slice(0, 60, 8)])
def test_nothing_blows_up_at_the_edges_of_a_band(rows):
    result = cwt(noise(1024), boundary="periodic")
    part = result.select(rows)
    np.testing.assert_array_equal(part.frequencies, result.frequencies[rows])
    assert np.all(abs(np.fft.rfft(icwt(part))) <= abs(np.fft.rfft(noise(1024))) * (1 + 1e-9))
    edited = dataclasses.replace(part, coefficients=noise(part.coefficients.shape, 1))
    assert icwt(edited).std() < 3


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("norm", ["l2", "amplitude"])
def test_complex_signals_and_batches_come_back(boundary, norm):
    signal = noise((90, 3)) + 1j * noise((90, 3), 1) + (2 - 1j)
    options = {"axis": 0, "boundary": boundary, "norm": norm}
    assert error(icwt(cwt(signal, "gdw", **options)), signal) < 1e-10
    assert error(icwt((cwt(signal, Paul(), **options), cwt(signal, Paul().conjugate(), **options))), signal) < 1e-10


def test_one_sense_alone_returns_that_part_with_a_warning():
    forwards, backwards = np.exp(2j * np.pi * np.outer([5, -9], np.arange(64)) / 64)
    with pytest.warns(UserWarning, match="one sense of rotation"):
        found = icwt(cwt(forwards + backwards + 2, Paul(), boundary="periodic"))
    np.testing.assert_allclose(found, forwards + 2, atol=1e-12)


@pytest.mark.parametrize("grid", ["logarithmic", "even", "shuffled"])
@pytest.mark.parametrize(
    "wavelet", ["cwgdw", "gdw", "cbsw", "mw", Paul(4), Morlet(8), DOG(4), fortcwt.Morse()], ids=str
)
def test_the_single_integral_has_a_gain_of_one(wavelet, grid):
    signal = 4 + np.sin(2 * np.pi * 16 * np.arange(4096) / 4096)
    frequencies = np.arange(0.5, 2048, 0.5) if grid == "even" else np.geomspace(0.05, 2048, 256)
    if grid == "shuffled":
        frequencies = np.random.default_rng(0).permutation(frequencies)
    result = cwt(
        signal,
        wavelet,
        dx=1 / 4096,
        frequencies=frequencies,
        boundary="periodic",
        norm="amplitude" if grid == "even" else "l2",
    )
    # Leaving out MW's weak side would be 1e-3 off. An even grid is coarse, in log scale, at its low end.
    assert np.abs(icwt(result, "single") - signal).max() < (2e-3 if grid == "even" else 2e-4)


@pytest.mark.parametrize(
    ("options", "formula", "text"),
    [
        ({"hop": 4}, "exact", "hop is too coarse"),
        ({"wavelet": Morlet(200)}, "exact", "too sparse.*more voices"),
        ({"hop": 2, "frequencies": [0.01, 0.02]}, "single", "needs hop 1"),
        ({"wavelet": DOG(3)}, "single", "even or one-sided"),
        ({"quantity": "power"}, "exact", "lost the phase"),
        ({}, "double", "'exact' and 'single'"),
    ],
)
def test_what_cannot_be_inverted_is_refused_with_the_reason(options, formula, text):
    with pytest.raises(ValueError, match=text):
        icwt(cwt(noise(64), **options), formula)


def test_damaged_results_are_refused():
    result = cwt(noise(64))
    with pytest.raises(ValueError, match="must have shape"):
        icwt(dataclasses.replace(result, coefficients=result.coefficients[1:]))
    with pytest.raises(TypeError, match="what cwt returns"):
        icwt(result.coefficients)
    result.coefficients[3, 3] = np.nan
    with pytest.raises(ValueError, match=r"1 NaN.*\(3, 3\)"):
        icwt(result)


def test_an_inverse_that_does_not_converge_says_so():
    with pytest.raises(ValueError, match="did not converge"):
        fortcwt.icwt(fortcwt.cwt(noise(240), fortcwt.Morlet(40), voices=4, boundary="zero"))


def test_a_nyquist_term_that_the_rows_miss_is_not_dropped_in_silence():
    with pytest.raises(ValueError, match="too sparse"):
        fortcwt.icwt(fortcwt.cwt(noise(30), voices=1, boundary="periodic"))


@pytest.mark.parametrize("n", [58, 229, 233])
def test_faint_modes_keep_their_digits_under_the_zero_boundary(n):
    np.testing.assert_allclose(fortcwt.icwt(fortcwt.cwt(noise(n), voices=1, boundary="zero")), noise(n), 0, 1e-8)
