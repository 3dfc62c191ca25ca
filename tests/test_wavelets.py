"""Wavelet families, users' own wavelets, and their derived constants."""

import math
import pickle

import numpy as np
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st

import fortcwt
import oracle
from fortcwt import DOG, Morlet, Morse, Paul, Wavelet
from helpers import (
    ALLOWED,
    BOUNDARIES,
    METHODS,
    SPECTRA,
    dog_hat,
    expected_cwt,
    morlet_hat,
    morse_hat,
    noise,
    row_errors,
)

pytestmark = pytest.mark.core

K_PSI = {
    "cbsw": np.sqrt(15 / 62) * (27 * np.log(3) - 32 * np.log(2)) / 2,
    "gdw": 2 * (8 * np.pi / 9) ** 0.25,
    "cwgdw": 4 * np.pi**0.25 / np.sqrt(1 + 5 * np.e),
    "mw": 1.274837568937901,
}
POINTS = np.linspace(-9, 9, 181)


@pytest.mark.parametrize("source", ["name", "function", "spectrum"])
@pytest.mark.parametrize("name", oracle.WAVELETS)
def test_derived_constants_reproduce_the_papers_table(name, source):
    unit = oracle.NORM[name]
    wavelet = {
        "name": lambda: Wavelet(name),
        "function": lambda: Wavelet.from_function(lambda x: oracle.psi(name, x) / unit),
        "spectrum": lambda: Wavelet.from_spectrum(lambda k: oracle.psi_hat(name, k) / unit),
    }[source]()
    assert (wavelet.c_n, wavelet.k_psi) == pytest.approx((unit, K_PSI[name]), rel=1e-11)
    assert wavelet.c_w == pytest.approx(oracle.SCALE_PER_WAVENUMBER[name], rel=1e-9)  # the paper's CBSW is 4e-10 off
    np.testing.assert_allclose(wavelet.psi_hat(POINTS), oracle.psi_hat(name, POINTS), atol=1e-11)
    if (name, source) != ("cbsw", "spectrum"):  # whose table of psi is cut at a finite wavenumber
        assert wavelet.chi == oracle.HALF_SUPPORT[name]
        np.testing.assert_allclose(wavelet.psi(POINTS), oracle.psi(name, POINTS), atol=1e-10)


@given(omega0=st.floats(0.5, 200), m=st.integers(1, 30))
def test_families_have_their_textbook_constants(omega0, m):
    np.testing.assert_allclose(Morlet(omega0).psi_hat(POINTS - omega0), morlet_hat(POINTS - omega0, omega0), atol=1e-12)
    np.testing.assert_allclose(DOG(m).psi_hat(POINTS), dog_hat(POINTS, m), atol=1e-12)
    np.testing.assert_allclose(Paul(m).psi_hat(POINTS - m), morse_hat(POINTS - m, 1, m), atol=1e-12)
    # Torrence & Compo's Table 1: Fourier wavelengths, and factors.
    assert DOG(m).c_w == pytest.approx(1 / np.sqrt(m + 0.5), rel=1e-11)
    assert Paul(m).c_w == pytest.approx(2 / (2 * m + 1), rel=1e-11)
    assert DOG(m).c_n == pytest.approx(math.gamma(m + 0.5) ** -0.5, rel=1e-12)
    assert Paul(m).c_n == pytest.approx(2**m * math.factorial(m) / math.sqrt(np.pi * math.factorial(2 * m)), rel=1e-12)
    assert Paul(m).e_folding == pytest.approx(np.sqrt(np.expm1(2 / (m + 1))), rel=1e-9)
    if omega0 > 6:
        assert Morlet(omega0).c_w == pytest.approx(2 / (omega0 + np.sqrt(2 + omega0**2)), rel=1e-11)
        assert Morlet(omega0).e_folding == pytest.approx(np.sqrt(2), rel=1e-7)


@settings(max_examples=12)
@given(gamma=st.floats(1, 8), beta=st.floats(2, 60))
def test_morse_peaks_where_its_formula_says(gamma, beta):
    wavelet = Morse(gamma, beta)
    assert wavelet.c_w == pytest.approx(((beta + 0.5) / gamma) ** (-1 / gamma), rel=1e-10)
    assert wavelet.c_w_amplitude == pytest.approx((beta / gamma) ** (-1 / gamma), rel=1e-10)
    k = np.linspace(-3, 1, 50) / wavelet.c_w
    np.testing.assert_allclose(wavelet.psi_hat(k), morse_hat(k, gamma, beta), atol=1e-11)


@pytest.mark.parametrize("name", SPECTRA)
def test_psi_is_the_inverse_transform_of_psi_hat(name):
    wavelet, psi_hat = SPECTRA[name]
    k, step = (
        np.linspace(-2000, 2000, 200001, retstep=True) if name == "cbsw" else np.linspace(-60, 60, 40001, retstep=True)
    )
    x = np.linspace(-4, 4, 17)
    expected = np.exp(-1j * np.outer(x, k)) @ psi_hat(k) * step / (2 * np.pi)
    np.testing.assert_allclose((Wavelet(wavelet) if isinstance(wavelet, str) else wavelet).psi(x), expected, atol=1e-9)


def skewed(x):
    """Neither even nor odd: the derivative of an off-centre Gaussian, less half that of another."""
    return -(x - 1) * np.exp(-((x - 1) ** 2) / 2) + 2 * x * np.exp(-2 * x**2)


def skewed_hat(k):
    return np.sqrt(2 * np.pi) * -1j * k * (np.exp(1j * k - k**2 / 2) - np.exp(-(k**2) / 8) / 4)


OWN = {
    "function": lambda: Wavelet.from_function(skewed),
    "spectrum": lambda: Wavelet.from_spectrum(skewed_hat),
    "samples": lambda: Wavelet.from_samples(skewed(np.linspace(-10, 10, 161)), np.linspace(-10, 10, 161)),
}


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("source", OWN)
def test_a_users_wavelet_works_with_every_method(source, boundary):
    wavelet = pickle.loads(pickle.dumps(OWN[source]()))
    assert not wavelet.is_complex
    signal, scales = noise(200 if boundary == "zero" else 9000), np.array([0.01, 0.03, 0.06])
    expected = expected_cwt(signal, 1, lambda k: wavelet.c_n * skewed_hat(k), scales, boundary)
    for method in METHODS:
        found = fortcwt.cwt(signal, wavelet, scales=scales, method=method, boundary=boundary)
        assert row_errors(found.coefficients, expected).max() < ALLOWED[method], method


@pytest.mark.parametrize(("source", "psi_hat"), [("function", morlet_hat), ("spectrum", lambda k: morse_hat(k, 1, 4))])
def test_a_users_complex_wavelet_is_exact_on_the_default_grid(source, psi_hat):
    wavelet = Wavelet.from_function(Morlet().psi) if source == "function" else Wavelet.from_spectrum(psi_hat)
    signal = noise(40000)
    found = fortcwt.cwt(signal, wavelet, voices=2)
    assert wavelet.sense == 1
    assert row_errors(found.coefficients, expected_cwt(signal, 1, psi_hat, found.scales, "symmetric")).max() < 1e-12


def haar_hat(k):
    """Of 1 on (-1/2, 0) and -1 on (0, 1/2)."""
    return -1j * np.sin(k / 4) * np.sinc(k / (4 * np.pi))


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_haar_from_samples_or_a_function(boundary):
    _, samples, x = pywt.Wavelet("haar").wavefun(level=14)
    signal, scales = noise(200), np.array([0.02, 0.1, 0.4])
    expected = expected_cwt(signal, 1, haar_hat, scales, boundary)
    for haar in (Wavelet.from_samples(samples, x), Wavelet.from_function(lambda x: -np.sign(x) * (abs(x) < 0.5))):
        assert (
            row_errors(fortcwt.cwt(signal, haar, scales=scales, boundary=boundary).coefficients, expected).max() < 1e-4
        )


def test_daubechies_is_blind_to_cubics_and_each_method_serves_or_says_why_not():
    _, samples, x = pywt.Wavelet("db4").wavefun(level=10)
    db4, t = Wavelet.from_samples(samples, x), np.linspace(-1, 1, 2000)
    rows = fortcwt.cwt(t**3 - t, db4, scales=[0.02, 0.05])
    assert np.abs(rows.coefficients[:, 500:-500]).max() < 1e-7
    exact = fortcwt.cwt(noise(2000), db4, scales=[0.005, 0.01]).coefficients
    for method in ("fft", "v97", "m02"):
        assert (
            row_errors(fortcwt.cwt(noise(2000), db4, scales=[0.005, 0.01], method=method).coefficients, exact).max()
            < ALLOWED[method]
        )
    with pytest.raises(ValueError, match=r"second derivative.*'auto'"):
        fortcwt.cwt(t, db4, method="a19")
    haar = Wavelet.from_samples(np.repeat([1, -1], 5000))
    with pytest.raises(ValueError, match=r"too rough.*'auto'"):
        fortcwt.cwt(t, haar, method="m02")
    assert fortcwt.paper.parameters(haar).n_chi is None


def test_a_formula_may_overflow_where_it_no_longer_matters():
    as_printed = Wavelet.from_spectrum(lambda k: k * (k * np.cosh(k) - np.sinh(k)) * np.exp(-(k**2) / 2))
    np.testing.assert_allclose(as_printed.psi_hat(POINTS), oracle.psi_hat("cwgdw", POINTS), atol=1e-12)


def test_a_slight_mean_is_taken_for_truncation_and_removed():
    wavelet = Wavelet.from_function(lambda x: np.cos(5 * x) * np.exp(-(x**2) / 2))
    assert abs(wavelet.psi_hat(0)) < 1e-14


@pytest.mark.parametrize(
    ("make", "error", "text"),
    [
        (lambda: Wavelet.from_function(lambda x: np.exp(-(x**2))), ValueError, "mean is not zero"),
        (lambda: Wavelet.from_spectrum(lambda k: np.exp(-(k**2))), ValueError, "mean is not zero"),
        (lambda: Wavelet.from_samples([1, -1, 1]), ValueError, "mean is not zero"),
        (lambda: Wavelet.from_function(lambda x: np.sqrt(x) * np.exp(-(x**2))), ValueError, "NaN"),
        (lambda: Wavelet.from_samples([1, np.nan, -1]), ValueError, "NaN"),
        (lambda: Wavelet.from_function(np.sin), ValueError, "does not decay"),
        (lambda: Wavelet.from_spectrum(np.abs), ValueError, "does not decay"),
        (lambda: Wavelet.from_function(np.zeros_like), ValueError, "zero everywhere"),
        (lambda: Wavelet.from_function(lambda x: 1.0), ValueError, "same shape"),
        (lambda: Wavelet.from_function(lambda x: 1 // 0), ZeroDivisionError, "zero"),
        (lambda: Wavelet.from_samples([1, -2, 1], [0, 1, 3]), ValueError, "uneven"),
        (lambda: Morlet(0), ValueError, "omega0"),
        (lambda: Paul(2.5), ValueError, "whole number"),
        (lambda: Morse(3, np.nan), ValueError, "beta"),
    ],
)
def test_what_is_no_wavelet_is_refused_with_the_reason(make, error, text):
    with pytest.raises(error, match=text):
        make()


def test_conjugates_and_names():
    np.testing.assert_allclose(Morlet(4).conjugate().psi(POINTS), oracle.psi("mw", POINTS), atol=1e-14)
    np.testing.assert_allclose(Wavelet("mexican_hat").psi(0), 2 / np.sqrt(3) * np.pi**-0.25)
    assert Paul(3).conjugate().conjugate() == Paul(3) != Paul(3).conjugate()
    assert repr(pickle.loads(pickle.dumps(Morse(3, 2.5).conjugate()))) == "Morse(3, 2.5).conjugate()"
