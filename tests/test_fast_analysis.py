"""Every short cut gives what the plain definition does."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fortcwt
from fortcwt import cwt, icwt
from helpers import BOUNDARIES, drawn, noise

pytestmark = pytest.mark.core
LOPSIDED = fortcwt.Wavelet.from_function(lambda x: (x - 0.4 * (1 - x**2)) * np.exp(-(x**2) / 2))


@settings(max_examples=25)
@given(
    n=st.integers(2, 9000),
    wavelet=st.sampled_from(["morlet", "mw", "cbsw", "paul", fortcwt.DOG(1), fortcwt.Morlet(40), LOPSIDED]),
    boundary=st.sampled_from(BOUNDARIES[:2]),
    kind=st.sampled_from(["white", "red", "tone", "complex"]),
)
def test_parsevals_sum_is_the_mean_over_the_rows(n, wavelet, boundary, kind):
    y = noise((2, n))
    y = {"white": y, "red": y.cumsum(axis=1), "tone": np.sin(np.arange(n) / 3) + 1e-3 * y, "complex": y + 1j * y[::-1]}[
        kind
    ]
    options = {"boundary": boundary, "voices": 2, "norm": "amplitude"}
    expected = cwt(y, wavelet, method="fft", **options).power.mean(axis=-1)
    np.testing.assert_allclose(
        fortcwt.power_spectrum(y, wavelet, **options).power, expected, rtol=1e-10, atol=1e-20 * expected.max()
    )


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(
    ("n", "max_lag", "hop"), [(30000, 300, 1), (30011, 9, 1), (24000, 1500, 2), (90, 89, 1), (900, 5, 3)]
)
def test_every_lag_is_its_own_sum(n, max_lag, hop, boundary):
    a, b = noise((2, n))
    options = {"frequencies": np.maximum([0.3, 0.02, 0.005, 0.001], 1 / n), "boundary": boundary, "hop": hop}
    found, u, v = fortcwt.cross_spectrum(a, b, max_lag=max_lag, **options), *cwt([a, b], **options).coefficients
    length = u.shape[1] * (1 if boundary == "periodic" else 2)
    sums = np.fft.ifft(np.fft.fft(v, length) * np.fft.fft(u, length).conj()).real[:, np.arange(-max_lag, max_lag + 1)]
    expected = sums / (np.linalg.norm(u, axis=1) * np.linalg.norm(v, axis=1))[:, None]
    np.testing.assert_allclose(found.lagged_correlation, expected, atol=1e-11)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(
    ("wavelet", "n"), [("morlet", 5003), ("mw", 4096), ("mexican_hat", 6000), ("morse", 4500), (LOPSIDED, 4100)]
)
def test_a_long_inverse_is_exact_and_least_squares(wavelet, n, boundary):
    y = noise(n) + 3
    result = cwt(y, wavelet, boundary=boundary, threads=1)
    np.testing.assert_allclose(icwt(result), y, atol=1e-8 if boundary == "zero" else 1e-10)
    result.coefficients[...] *= noise(result.coefficients.shape, 1) > 0
    misfit = result.coefficients - cwt(icwt(result), wavelet, boundary=boundary).coefficients
    other = cwt(noise(n, 2) - noise(n, 2).mean(), wavelet, boundary=boundary).coefficients
    assert abs(np.vdot(other, misfit).real) < 1e-10 * np.linalg.norm(other) * np.linalg.norm(misfit)
    result.coefficients[40, n - 1] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        icwt(result)


def test_a_long_complex_signal_comes_back():
    z = noise(5000) + 1j * noise(5000, 1)
    np.testing.assert_allclose(icwt(cwt(z, "gdw")), z, atol=1e-10)
    np.testing.assert_allclose(icwt((cwt(z), cwt(z, fortcwt.Morlet().conjugate()))), z, atol=1e-10)


def plain_coherence(a, b, smoothing, boundary, frequencies):
    """For Morlet, on rows an eighth of an octave apart, by direct sums."""
    result, n = cwt([a, b], boundary=boundary, frequencies=frequencies), len(a)
    u, v = result.coefficients * np.sqrt(result.scales)[:, None]
    fields = np.stack([abs(u) ** 2, abs(v) ** 2, u * v.conj()], axis=1)
    for row, width in enumerate(smoothing[0] * result.widths):
        taps = np.exp(-((np.arange(-int(9 * width), int(9 * width) + 1) / width) ** 2) / 2)
        for field in fields[row]:
            padded = np.pad(field, len(taps) // 2, "wrap" if boundary == "periodic" else "symmetric")
            field[:] = np.convolve(padded, taps / taps.sum(), "valid")[:n]
    shifts = np.linspace(-1.5, 1.5, 3001)  # Morlet's rows a ratio r apart correlate as below
    length = np.sum(np.exp(-36 * (1 - 1 / np.cosh(shifts))) / np.cosh(shifts)) * 1e-3 / np.log(2)
    assert length == pytest.approx(0.60, abs=0.01)  # as Torrence & Compo found
    apart = abs(np.subtract.outer(*[np.arange(len(frequencies))] * 2))
    smoothed = np.tensordot(np.clip(4 * smoothing[1] * length - apart + 0.5, 0, 1), fields, 1)
    return abs(smoothed[:, 2]) ** 2 / (smoothed[:, 0] * smoothed[:, 1]).real, smoothed[:, 2]


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("smoothing", [(1, 1), (0.4, 2), (3, 0.5)])
def test_coherence_is_its_definition(smoothing, boundary):
    a, b = noise((2, 401))
    a[200] = 1e3
    frequencies = 0.4 * 2 ** (-np.arange(60) / 8)
    found = fortcwt.coherence(a, b, boundary=boundary, frequencies=frequencies, smoothing=smoothing)
    expected, cross = plain_coherence(a, b, smoothing, boundary, frequencies)
    np.testing.assert_allclose(found.coherence, expected, atol=1e-4)
    assert (abs(np.exp(1j * found.phase) - cross / abs(cross)) * np.sqrt(expected)).max() < 1e-4


def test_a_wider_boxcar_gives_pycwts_coherence():
    pycwt = pytest.importorskip("pycwt")
    a, b = noise((2, 1024))
    theirs, _, _, frequencies, _ = pycwt.wct(a, b, 1.0, dj=0.08, s0=3, J=50, sig=False)
    # It rounds 1.2 octaves to 15 rows here, and halves the first and the last: 14 * 0.08 octaves, against our 0.6.
    options = {"frequencies": frequencies, "boundary": "periodic"}
    ours = [fortcwt.coherence(a, b, smoothing=(1, width), **options) for width in (1, 2, 14 * 0.08 / 0.6)]
    errors = [abs(one.coherence - theirs)[10:-10, 200:-200].mean() for one in ours]
    assert errors[0] > 0.05 > 0.02 > errors[1] > 0.002 > errors[2]


def test_a_spike_spoils_no_coherence_elsewhere():
    z, other = noise((2, 6000))
    clean = fortcwt.coherence(z, other, frequencies=[0.02, 0.022, 0.1]).coherence
    z[3000] = 1e7
    np.testing.assert_allclose(fortcwt.coherence(z, z).coherence, 1, atol=1e-9)
    spiked = fortcwt.coherence(z, other, frequencies=[0.02, 0.022, 0.1]).coherence
    np.testing.assert_allclose(spiked[:, :2000], clean[:, :2000], atol=1e-4)


def test_coherence_takes_batches_threads_and_progress():
    (a, b), reports = noise((2, 3, 3000)), []
    batch = fortcwt.coherence(a, b, hop=12, progress=lambda *report: reports.append(report))
    assert reports[-1] == (3 * len(batch.scales),) * 2
    for threads in (1, 2):
        one = fortcwt.coherence(a[1], b[1], hop=12, threads=threads)
        np.testing.assert_array_equal(one.coherence, batch.coherence[1])
    thresholds = batch.significance(trials=4)
    assert thresholds.shape == (3, len(batch.scales), 1)
    back = fortcwt.from_xarray(batch.to_xarray().isel(dim_0=0))
    np.testing.assert_array_equal(back.significance(trials=4), thresholds[0])
    np.testing.assert_allclose(drawn(batch.plot(index=2, threshold=thresholds)), batch.coherence[2])


def test_a_recent_plan_is_reused_only_for_the_same_request():
    y = noise(300)
    expected = [cwt(y, dx=dx, voices=voices).coefficients for dx in (1, 2) for voices in (2, 3)]
    cwt(y, voices=2).scales[:] = 7
    for found, (dx, voices) in zip(expected, np.ndindex(2, 2), strict=True):
        np.testing.assert_allclose(found, cwt(y, dx=dx + 1, voices=voices + 2, method="fft").coefficients, atol=1e-11)
    assert cwt(y, voices=2).scales[0] != 7
    for _ in range(2):
        with pytest.warns(fortcwt.DataWarning, match="Nyquist"):
            cwt(y, frequencies=0.7)
