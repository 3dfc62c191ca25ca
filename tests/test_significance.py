"""Significance and coherence: false alarms at the stated rate, and Torrence & Compo's figures."""

import dataclasses

import numpy as np
import pycwt
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fortcwt
from fortcwt import DOG, Morlet, Paul, RedNoise, cwt, significance
from helpers import noise
from records import nino3

WAVELETS = ["morlet", "cwgdw", Paul(4), DOG(1), Morlet(2)]


NINO3_IS_NOT_RED = pytest.mark.filterwarnings("ignore:the series does not look like:fortcwt.DataWarning")


def draws(model, count, n):
    generator = np.random.default_rng(1)
    return np.array([model.sample(n, generator) for _ in range(count)])


def test_red_noise_has_its_variance_and_correlation():
    fitted = RedNoise.fit(RedNoise(4, 0.7).sample(200_000, seed=0))
    assert (fitted.variance, fitted.lag1) == pytest.approx((4, 0.7), rel=0.02)


@pytest.mark.parametrize("lag1", [0, 0.8])
@pytest.mark.parametrize("wavelet", WAVELETS, ids=str)
def test_local_and_band_tests_raise_false_alarms_at_the_stated_rate(wavelet, lag1):
    model = RedNoise(2.5, lag1)
    result = cwt(draws(model, 300, 1024), wavelet, dx=0.25, frequencies=np.geomspace(0.1, 2, 18))
    inner = slice(200, -200)
    for level in (0.95, 0.5):
        rates = np.mean(abs(result.coefficients[..., inner]) ** 2 > significance(result, model, level), axis=(0, 2))
        np.testing.assert_allclose(rates, 1 - level, atol=0.012 if level == 0.95 else 0.04)
    band = fortcwt.scale_average(result, 0.2, 0.8)
    assert np.mean(band.variance[:, inner] > significance(band, model)) == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize(
    ("boundary", "exclude_coi", "hop"),
    [("periodic", False, 1), ("symmetric", False, 1), ("symmetric", True, 1), ("zero", True, 8)],
)
@pytest.mark.parametrize("wavelet", WAVELETS[:3], ids=str)
def test_the_global_test_raises_false_alarms_at_the_stated_rate(wavelet, boundary, exclude_coi, hop):
    model = RedNoise(1, 0.6)
    options = {"frequencies": np.geomspace(0.008, 0.5, 8), "boundary": boundary, "exclude_coi": exclude_coi, "hop": hop}
    spectra = fortcwt.power_spectrum(draws(model, 3000, 512), wavelet, **options)
    np.testing.assert_allclose(np.mean(spectra.power > significance(spectra, model), axis=0), 0.05, atol=0.02)


@pytest.mark.parametrize("norm", ["l2", "amplitude"])
@pytest.mark.parametrize("wavelet", ["morlet", "cwgdw", Paul(4)], ids=str)
def test_a_band_holds_the_variance_of_a_tone_in_it(wavelet, norm):
    tone = 3 * np.sin(2 * np.pi * np.arange(4096) / 128)
    band = fortcwt.scale_average(cwt(tone, wavelet, boundary="periodic", norm=norm), 1 / 4096, 0.4)
    assert band.variance.mean() == pytest.approx(4.5, rel=1e-4)


@NINO3_IS_NOT_RED
def test_a_series_and_its_two_numbers_give_the_same_level():
    series = nino3()[1] + 20
    centred = series - series.mean()
    result = cwt(series)
    model = RedNoise(series.var(), np.sum(centred[1:] * centred[:-1]) / np.sum(centred**2))
    np.testing.assert_allclose(significance(result, series), significance(result, model), rtol=1e-12)


@NINO3_IS_NOT_RED
def test_verdicts_do_not_depend_on_the_unit_of_time():
    series = nino3()[1]
    years, days = (cwt(series, dx=dx) for dx in (0.25, 0.25 * 365.25))
    verdicts = [abs(result.coefficients) ** 2 > significance(result, series) for result in (years, days)]
    np.testing.assert_array_equal(*verdicts)
    assert 0 < verdicts[0].mean() < 0.5


@pytest.mark.parametrize(
    ("ours", "theirs"), [(Morlet(6), pycwt.Morlet(6)), (Paul(4), pycwt.Paul(4)), (DOG(2), pycwt.DOG(2))]
)
def test_nino3_agrees_with_pycwt_where_the_definitions_coincide(ours, theirs):
    """pycwt does not pad a power of two, and its coefficients are ours over the root of dx."""
    series, dx = nino3()[1][:256], 0.25
    coefficients, widths, frequencies, *_ = pycwt.cwt(series, dx, 0.25, 3.0, 6, theirs)
    result = cwt(series, ours, dx=dx, scales=1 / widths, boundary="periodic")
    np.testing.assert_allclose(result.frequencies, frequencies, rtol=1e-9)
    np.testing.assert_allclose(result.coefficients / np.sqrt(dx), coefficients, atol=1e-7)
    # They take the noise's spectrum at the row's frequency, and we over its band: the same only for white noise.
    for lag1, agreement in ((0, 5e-3), (0.3, 0.05)):
        levels, _ = pycwt.significance(1.0, dx, widths, 0, lag1, wavelet=theirs)
        np.testing.assert_allclose(significance(result, RedNoise(1, lag1))[:, 0] / dx, levels, rtol=agreement)


@pytest.mark.parametrize("wavelet", ["morlet", Paul(4)], ids=str)
def test_pairs_of_white_noise_are_coherent_at_the_stated_rates(wavelet):
    options = {"frequencies": np.geomspace(0.03, 0.45, 24)}
    pairs = [fortcwt.coherence(*noise((2, 1024), seed), wavelet, **options) for seed in range(100, 130)]
    for level in (0.95, 0.2):
        threshold = pairs[0].significance(level, trials=40)
        rate = np.mean([(pair.coherence > threshold)[~pair.coi] for pair in pairs])
        assert rate == pytest.approx(1 - level, abs=0.012)
    np.testing.assert_array_equal(threshold, pairs[0].significance(0.2, trials=40))


@settings(max_examples=40)
@given(
    n=st.integers(2, 600),
    silent=st.floats(0, 1),
    size=st.sampled_from([0, 1e-150, 1, 1e150]),
    hop=st.sampled_from([1, 5]),
    wavelet=st.sampled_from(["morlet", "gdw"]),
)
def test_coherence_stays_between_zero_and_one(n, silent, size, hop, wavelet):
    a, b = noise((2, n))
    a[: int(silent * n)] = 0
    found = fortcwt.coherence(size * a, b, wavelet, hop=hop, voices=4)
    assert np.all((found.coherence >= 0) & (found.coherence <= 1))
    assert np.isfinite(found.phase).all()
    assert size * a.any() or not found.coherence.any()


def test_coherence_finds_a_shared_tone_and_its_phase():
    t = np.arange(2000)
    a, b = np.cos(2 * np.pi * t / 25 + np.radians([[40], [0]])) * (t > 1000) + 0.3 * noise((2, 2000))
    found = fortcwt.coherence(a, b)
    row = abs(found.frequencies - 1 / 25).argmin()
    assert found.coherence[row, 1200:1900].min() > 0.9 > 0.6 > found.coherence[row, :800].mean()
    assert np.degrees(found.phase[row, 1200:1900].mean()) == pytest.approx(40, abs=3)
    reports = []
    found.significance(trials=3, progress=lambda *report: reports.append(report))
    assert reports == [(1, 3), (2, 3), (3, 3)]


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: significance(cwt(noise(32)), 0.7), TypeError, "RedNoise"),
        (lambda: significance(cwt(noise(32)), RedNoise(), 95), ValueError, "between 0 and 1"),
        (lambda: significance(cwt(1j * noise(32)), RedNoise()), TypeError, "real signals"),
        (lambda: significance(fortcwt.power_spectrum(1j * noise(32)), RedNoise()), TypeError, "real signals"),
        (lambda: RedNoise(1, 1), ValueError, "lag1"),
        (lambda: RedNoise.fit(np.ones(9)), ValueError, "constant"),
        (lambda: fortcwt.scale_average(cwt(noise(32)), 0.3, 0.2), ValueError, "two rows"),
        (lambda: fortcwt.coherence(noise(32), noise(33)), ValueError, "same length"),
    ],
)
def test_bad_input(call, error, text):
    with pytest.raises(error, match=text):
        call()


def test_hop_only_thins_the_coherence():
    a, b = noise((2, 3000))
    whole, thinned = (fortcwt.coherence(a, b, hop=hop) for hop in (1, 64))
    np.testing.assert_allclose(thinned.coherence, whole.coherence[:, ::64], atol=1e-12)


def test_coherence_is_judged_against_the_noise_that_is_given():
    options = {"wavelet": "mexican_hat", "frequencies": np.geomspace(0.05, 0.4, 10)}
    blue = RedNoise(1, -0.95)  # nearly a tone at Nyquist, so two draws are far more coherent than white ones
    result = fortcwt.coherence(*noise((2, 1024)), **options)
    threshold = result.significance(0.9, noise=(blue, blue), trials=40)
    pairs = [fortcwt.coherence(*pair, **options) for pair in draws(blue, 60, 1024).reshape(30, 2, -1)]
    assert np.mean([(pair.coherence > threshold)[~pair.coi] for pair in pairs]) == pytest.approx(0.1, abs=0.02)
    assert threshold[-1] > result.significance(0.9, trials=40)[-1] + 0.05
    with pytest.raises(TypeError, match="pair"):
        result.significance(noise=blue)


def test_a_band_may_be_open_at_either_end():
    result = fortcwt.cwt(noise(128))
    for ends, closed in (((0.1, np.inf), (0.1, 0.5)), ((-np.inf, 0.2), (0, 0.2))):
        found, expected = (fortcwt.scale_average(result, *band).variance for band in (ends, closed))
        np.testing.assert_array_equal(found, expected)


def test_a_band_is_masked_where_any_of_its_coefficients_is():
    result = fortcwt.cwt(noise(128))
    masked = dataclasses.replace(result, coefficients=np.ma.masked_array(result.coefficients, result.coi))
    band = fortcwt.scale_average(masked, 0.05, 0.2)
    np.testing.assert_array_equal(band.variance.mask, band.coi.any(axis=0))
