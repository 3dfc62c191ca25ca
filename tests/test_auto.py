"""The default method gives the definition's numbers, whichever route it takes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fortcwt
import oracle
from fortcwt._native import core
from helpers import BOUNDARIES, METHODS, SPECTRA, expected_cwt, noise, row_errors

pytestmark = pytest.mark.core

#: Around the lengths at which routing begins, frames fit, and the half-way values change their frames; primes too.
LENGTHS = [
    2,
    3,
    239,
    240,
    399,
    400,
    999,
    1000,
    1024,
    2500,
    3499,
    3500,
    4096,
    6000,
    8191,
    10007,
    16384,
    32768,
    32771,
    50000,
    65537,
]


def check_against_definition(name, n, boundary, octaves, tol=1e-12, hop=1, threads=None, seed=0):
    wavelet, psi_hat = SPECTRA[name]
    signal, frequencies = noise(n, seed), 0.5 * 2.0 ** -np.asarray(octaves)
    options = {"frequencies": frequencies, "boundary": boundary}
    found = fortcwt.cwt(signal, wavelet, tol=tol, hop=hop, threads=threads, **options)
    if boundary == "zero":  # too slow to integrate at these lengths; the tests below tie "fft" to the definition
        expected = fortcwt.cwt(signal, wavelet, method="fft", **options).coefficients
    else:
        expected = expected_cwt(signal, 1, psi_hat, found.scales, boundary)
    peaks = np.abs(expected).max(axis=1)
    errors = np.abs(found.coefficients - expected[:, ::hop]).max(axis=1)
    # The reference's own rounding, from the whole signal, shows in rows that the period's modes almost miss.
    assert np.all(errors <= tol * peaks + 1e-16 * (peaks < 1e-3)), (errors / peaks).max()


@settings(max_examples=200)
@given(
    name=st.sampled_from(list(SPECTRA)),
    n=st.sampled_from(LENGTHS) | st.integers(2, 40000),
    boundary=st.sampled_from(BOUNDARIES),
    top=st.floats(0, 0.99),
    voices=st.floats(1, 6),
    tol=st.sampled_from([1e-12, 1e-12, 1e-11, 1e-9, 1e-6, 1e-3, 0.1]),
    hop=st.sampled_from([1, 1, 1, 2, 3, 16, 64, 100, 509, 5000]),
    threads=st.integers(1, 2),
    seed=st.integers(0, 1000),
)
def test_every_row_is_within_tol(name, n, boundary, top, voices, tol, hop, threads, seed):
    check_against_definition(
        name, n, boundary, np.arange(top / voices, np.log2(n), 1 / voices), tol, hop, threads, seed
    )


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("name", ["morlet", "gdw", "cbsw", "Paul(4)"])
def test_long_records_cross_every_switch(name, boundary):
    check_against_definition(name, 131101, boundary, np.append(np.arange(0, 8, 0.25), np.arange(8, 17)))


@pytest.mark.parametrize("wavelet", oracle.WAVELETS)
def test_the_default_grid_agrees_with_the_oracle(wavelet):
    signal = noise(20000)
    found = fortcwt.cwt(signal, wavelet, dx=0.1, boundary="periodic")
    assert row_errors(found.coefficients, oracle.cwt_periodic(signal, 0.1, wavelet, found.scales)).max() < 1e-12


@pytest.mark.parametrize("name", SPECTRA)
def test_zero_boundary_is_the_integral_over_all_wavenumbers(name):
    wavelet, psi_hat = SPECTRA[name]
    signal = noise(2500)
    planned, plain = (fortcwt.cwt(signal, wavelet, voices=4, boundary="zero", method=m) for m in ("auto", "fft"))
    # So "auto" took a way of its own, unless Paul's slow tail left it none.
    assert name == "Paul(4)" or not np.array_equal(planned.coefficients, plain.coefficients)
    expected = expected_cwt(signal, 1, psi_hat, plain.scales[3::8], "zero")
    assert row_errors(planned.coefficients[3::8], expected).max() < 1e-12
    assert row_errors(plain.coefficients[3::8], expected).max() < 1e-12


@pytest.mark.parametrize("name", SPECTRA)
def test_zero_boundary_is_that_integral_on_short_records_too(name):
    wavelet, psi_hat = SPECTRA[name]
    signal = noise(150)
    found = fortcwt.cwt(signal, wavelet, voices=1, boundary="zero")
    assert row_errors(found.coefficients, expected_cwt(signal, 1, psi_hat, found.scales, "zero")).max() < 1e-12


def test_ever_longer_padding_tends_to_the_zero_boundary_even_at_nyquist():
    signal = noise(4000)
    found = fortcwt.cwt(signal, "mw", frequencies=np.linspace(0.3, 0.5, 20), boundary="zero")
    padded = (oracle.cwt_periodic(np.pad(signal, (0, 4000 * k)), 1, "mw", found.scales)[:, :4000] for k in (7, 31))
    nearer, nearest = (row_errors(rows, found.coefficients).max() for rows in padded)
    assert nearer / nearest == pytest.approx(16, rel=0.05)  # the wrapped tail falls as the period squared


@pytest.mark.parametrize("wavelet", ["gdw", "cwgdw", "mw"])
def test_zero_boundary_is_the_direct_sum_where_samples_resolve_the_wavelet(wavelet):
    signal = noise(3001)
    found = fortcwt.cwt(signal, wavelet, frequencies=np.geomspace(1e-7, 0.08, 40), boundary="zero")
    assert row_errors(found.coefficients, oracle.cwt_zero(signal, 1, wavelet, found.scales)).max() < 1e-12


@pytest.mark.parametrize("method", METHODS)
def test_threads_do_not_change_the_numbers(method):
    one, two = (fortcwt.cwt(noise(9000), "gdw", method=method, threads=t).coefficients for t in (1, 2))
    np.testing.assert_array_equal(one, two)


@pytest.mark.parametrize("variant", ["baseline", "avx2", "avx512"])
def test_every_kernel_variant_is_right(variant, monkeypatch):
    best = {method: fortcwt.cwt(noise(5000), "mw", voices=2, method=method).coefficients for method in METHODS}
    monkeypatch.setenv("FORTCWT_KERNELS", variant)
    if core.kernel_variant() != ["baseline", "avx2", "avx512"].index(variant):
        pytest.skip(f"this processor has no {variant}")
    for name, boundary in (
        ("morlet", "symmetric"),
        ("cwgdw", "periodic"),
        ("cbsw", "periodic"),
        ("Morse(3, 20)", "zero"),
    ):
        check_against_definition(name, 20011, boundary, np.arange(0, 14, 0.25))
    for method, expected in best.items():  # the fourfold sums of M02 and A19 magnify rounding
        found = fortcwt.cwt(noise(5000), "mw", voices=2, method=method).coefficients
        assert row_errors(found, expected).max() < (1e-5 if method in ("m02", "a19") else 1e-12)
