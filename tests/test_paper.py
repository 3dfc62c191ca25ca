"""The paper's four algorithms: their published errors, their parameters, and their stability."""

import numpy as np
import pytest

import fortcwt
import oracle
from fortcwt import paper
from helpers import ALLOWED, BOUNDARIES, METHODS, SPECTRA, expected_cwt, noise, row_errors

pytestmark = pytest.mark.core

#: The median and maximum of the error spectrum that a faithful implementation shows, at N = 512 and 4 voices.
ERROR_SPECTRA = {
    ("f1", "fft"): [(1e-15, 5e-14), (1e-15, 5e-14), (2e-15, 8e-13), (4e-15, 1e-12)],
    ("f1", "v97"): [(2.4e-4, 4.2e-3), (4.2e-5, 3.7e-3), (4.2e-5, 3.7e-3), (4.2e-5, 3.7e-3)],
    ("f1", "m02"): [(1.4e-7, 3.4e-5), (8.1e-5, 2.6e-3), (1.2e-4, 2.5e-2), (7.1e-5, 2.9e-3)],
    ("f1", "a19"): [(1.4e-7, 3.4e-5), (1.5e-2, 1.1e-1), (2.3e-2, 2.4e-1), (1.7e-2, 1.1e-1)],
    ("f2", "fft"): [(8e-9, 4e-7), (7e-9, 4e-7), (4e-8, 6e-4), (1e-7, 4e-6)],
    ("f2", "m02"): [(1.3e-8, 3.8e-6), (4.8e-6, 4.9e-4), (1.7e-4, 3.3e-3), (1.3e-4, 6.9e-4)],
    ("f2", "a19"): [(1.3e-8, 3.8e-6), (2.8e-3, 4.1e-2), (1.6e-2, 1.3e-1), (5.3e-3, 4.2e-2)],
}


def error_spectrum(signal, method, wavelet, n=512, transform=fortcwt.cwt):
    start, length, boundary = (0, 2 * np.pi, "periodic") if signal == "f1" else (-6, 12, "zero")
    x = start + length * np.arange(n) / n
    scales = paper.scales(method, wavelet, n, length, 4)
    found = transform(
        getattr(oracle, signal)(x), wavelet, dx=length / n, scales=scales, method=method, boundary=boundary
    )
    return oracle.error_spectrum(found.coefficients, getattr(oracle, f"{signal}_cwt")(wavelet, scales, x))


@pytest.mark.filterwarnings("ignore:.*Nyquist")
@pytest.mark.parametrize("wavelet", oracle.WAVELETS)
@pytest.mark.parametrize(("signal", "method"), ERROR_SPECTRA)
def test_error_spectra_are_the_published_ones(signal, method, wavelet):
    errors = error_spectrum(signal, method, wavelet)
    found, published = (
        np.array([np.median(errors), errors.max()]),
        ERROR_SPECTRA[signal, method][oracle.WAVELETS.index(wavelet)],
    )
    if (signal, method) == ("f1", "fft"):  # rounding alone, which differs from machine to machine
        assert np.all(found < 3 * np.array(published))
    elif signal == "f1":
        assert found == pytest.approx(published, rel=0.05)
    else:  # these include rounding in the sums and the cut tails, which may be made smaller
        assert np.all(found < 1.25 * np.array(published))


@pytest.mark.filterwarnings("ignore:.*Nyquist")
def test_segments_keep_the_digits_that_whole_sums_lose():
    with_segments, without = (
        error_spectrum("f2", "m02", "cwgdw", 1024, f) for f in (fortcwt.cwt, paper.unsegmented_cwt)
    )
    assert without.max() > 100 * with_segments.max()


@pytest.mark.parametrize(
    ("wavelet", "w_max", "n_q", "h", "n_d", "n_chi"),
    [
        ("cbsw", 0.6245669798462486, 9, 1, 1, 3),
        ("gdw", 1.1985324359398872, 20, 0.526, 21, 21),
        ("cwgdw", 0.5738133082169298, 27, 0.275, 27, 28),
        ("mw", 0.3251384995061764, 46, 0.165, 43, 43),
    ],
)
def test_defaults_are_the_papers_table(wavelet, w_max, n_q, h, n_d, n_chi):
    assert paper.parameters(wavelet) == paper.Parameters(
        pytest.approx(w_max, rel=1e-13), n_q, pytest.approx(h, rel=0.011), n_d, n_chi
    )
    criterion = 0 if wavelet == "cbsw" else 5e-4
    for parameter in ({"n_d": n_d}, {"n_chi": n_chi}):
        assert paper.approximation_error(wavelet, **parameter) == pytest.approx(criterion, rel=0.1, abs=1e-10)


@pytest.mark.parametrize("wavelet", ["gdw", "cwgdw", "mw"])
def test_the_criteria_find_the_table_again_for_a_users_copy(wavelet):
    found, table = (
        paper.parameters(w) for w in (fortcwt.Wavelet.from_function(lambda x: oracle.psi(wavelet, x)), wavelet)
    )
    assert found.w_max == pytest.approx(table.w_max, rel=1e-9)
    assert abs(found.n_d - table.n_d) <= 2
    assert abs(found.n_chi - table.n_chi) <= 2


@pytest.mark.parametrize(
    ("method", "coarse", "fine", "gain"),
    [
        ("v97", {"w_max": 0.1}, {"w_max": 0.05}, 16),
        ("m02", {"n_d": 27}, {"n_d": 56}, 16),
        ("a19", {"n_chi": 28}, {"n_chi": 56}, 4),
    ],
)
def test_halving_the_pieces_gains_the_methods_order(method, coarse, fine, gain):
    signal, scales = noise(2000), np.array([0.01, 0.02])
    expected = oracle.cwt_periodic(signal, 1, "cwgdw", scales)
    found = [
        fortcwt.cwt(signal, "cwgdw", scales=scales, method=method, boundary="periodic", **p) for p in (coarse, fine)
    ]
    before, after = (row_errors(result.coefficients, expected).max() for result in found)
    assert before / after == pytest.approx(gain, rel=0.4)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("name", SPECTRA)
def test_every_method_serves_every_wavelet_and_boundary(name, boundary):
    wavelet, psi_hat = SPECTRA[name]
    signal, dx = noise(131), 0.3
    # In no order, on the modes of the period, and low enough for a spline to stand for the samples.
    frequencies = np.array([4, 1, 7, 2]) / (131 * dx)
    expected = expected_cwt(
        signal, dx, psi_hat, fortcwt.Plan(131, wavelet, dx=dx, frequencies=frequencies).scales, boundary
    )
    for method in METHODS:
        found = fortcwt.cwt(signal, wavelet, dx=dx, frequencies=frequencies, method=method, boundary=boundary)
        assert row_errors(found.coefficients, expected).max() < ALLOWED[method], method


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("n", [2, 3, 4, 5, 7, 16, 37])
def test_the_shortest_records_are_splines_of_their_extension(n, boundary):
    """Periodic starting values wrap many times here. The same samples, written out long, do not."""
    signal, scales = noise(n), np.array([0.5, 0.21, 0.05, 0.017])
    pad = 600 * n
    long = np.pad(signal, (pad, pad), {"periodic": "wrap", "symmetric": "symmetric", "zero": "constant"}[boundary])
    for method in METHODS[2:]:
        found = fortcwt.cwt(signal, "cwgdw", scales=scales, method=method, boundary=boundary)
        expected = fortcwt.cwt(long, "cwgdw", scales=scales, method=method, boundary="zero").coefficients[:, pad:-pad]
        np.testing.assert_allclose(found.coefficients, expected, atol=1e-6, rtol=0, err_msg=method)
        assert np.isfinite(fortcwt.cwt(signal, method=method, boundary=boundary).coefficients).all()


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("boundary", ["periodic", "zero"])
def test_a_million_samples_are_as_accurate_as_a_thousand(method, boundary):
    def errors(n):
        signal, scales = noise(n), np.array([40 / n, 12 / n, 0.05, 0.2])
        padded = signal if boundary == "periodic" else np.pad(signal, (0, n))
        expected = oracle.cwt_periodic(padded, 1, "cwgdw", scales)[:, :n]
        found = fortcwt.cwt(signal, "cwgdw", scales=scales, method=method, boundary=boundary)
        return oracle.error_spectrum(found.coefficients, expected)

    assert np.all(errors(1_024_000) < 2 * errors(1000) + 1e-14)


@pytest.mark.parametrize("boundary", ["periodic", "symmetric"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("wavelet", [*oracle.WAVELETS, "morlet"])
def test_an_offset_changes_nothing(wavelet, method, boundary):
    signal = noise(7001)
    plain, raised = (
        fortcwt.cwt(s, wavelet, voices=2, method=method, boundary=boundary) for s in (signal, signal + 1e5)
    )
    assert row_errors(raised.coefficients, plain.coefficients).max() < 1e-5


@pytest.mark.parametrize("method", METHODS[2:])
def test_strided_filters_agree_with_the_definition_at_every_level(method):
    signal = noise(70001)
    found = fortcwt.cwt(signal, "mw", voices=1, method=method, boundary="periodic")
    errors = row_errors(found.coefficients, oracle.cwt_periodic(signal, 1, "mw", found.scales))
    assert errors[1:13].max() < ALLOWED[method]
