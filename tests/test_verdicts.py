"""False alarms and coverage, by simulation."""

import pickle
import warnings

import numpy as np
import pytest
from scipy import signal as dsp
from scipy import special, stats

import fortcwt
from fortcwt import DataWarning, RedNoise, SpectralNoise, cwt, power_spectrum, significance
from helpers import dog_hat, expected_cwt, morlet_hat, noise

WAVELETS = {"morlet": morlet_hat, "mexican_hat": dog_hat}
PINK = SpectralNoise(lambda f: 0.01 / f**1.3 + 0.2)
MODELS = {"white": RedNoise(2), "red": RedNoise(1, 0.8), "pink": PINK}


def draws(model, count, n, seed=0):
    generator = np.random.default_rng(seed)
    return np.array([model.sample(n, generator) for _ in range(count)])


def density_of(model, f):
    """One-sided. That of red noise is equation 16 of Torrence & Compo 1998."""
    if isinstance(model, SpectralNoise):
        return model.density(f)
    return 2 * model.variance * (1 - model.lag1**2) / (1 + model.lag1**2 - 2 * model.lag1 * np.cos(2 * np.pi * f))


def true_power(model, wavelet, scales):
    """The mean of abs(W)² in each row: the integral of the density against the row's squared gain."""
    f = (np.arange(20000) + 0.5) / 40000
    k, psi_hat = 2 * np.pi * f / scales[:, None], WAVELETS[wavelet]
    gains = (abs(psi_hat(k)) ** 2 + abs(psi_hat(-k)) ** 2) / scales[:, None]
    return (gains * density_of(model, f) / 2).sum(axis=1) / 40000


def count_warnings(call, series):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for one in series:
            call(one)
    return len(caught)


def test_a_density_means_what_welch_means():
    model = SpectralNoise(lambda f: 3 / (1 + (f / 20) ** 2))
    f, density = dsp.welch(model.sample(400_000, 0, dx=0.002), 500, nperseg=128, detrend=False)
    np.testing.assert_allclose(density[3:-1], model.density(f[3:-1]), rtol=0.08)


def test_red_noise_and_its_density_give_the_threshold_of_two_degrees_of_freedom():
    result, model, dx = cwt(noise(500), dx=0.002), RedNoise(1, 0.5), 0.002
    expected = -np.log(0.05) * dx * true_power(model, "morlet", result.scales * dx)
    for given in (model, SpectralNoise(lambda f: dx * density_of(model, f * dx))):
        np.testing.assert_allclose(significance(result, given)[:, 0], expected, rtol=1e-4)


@pytest.mark.parametrize("wavelet", WAVELETS)
def test_every_statistic_of_a_given_spectrum_fires_one_time_in_twenty(wavelet):
    y, options = draws(PINK, 2500, 512), {"frequencies": np.geomspace(0.02, 0.45, 12)}
    result, spectrum = cwt(y, wavelet, hop=4, **options), power_spectrum(y, wavelet, exclude_coi=True, **options)
    is_alarm, band = result.power > significance(result, PINK), fortcwt.scale_average(result, 0.04, 0.2)
    rates = [row[:, ~cone].mean() for row, cone in zip(is_alarm.swapaxes(0, 1), result.coi, strict=True)]
    rates += [*(spectrum.power > significance(spectrum, PINK)).mean(axis=0)]
    rates += [(band.variance > significance(band, PINK))[:, 20:-20].mean()]
    assert 0.035 < min(rates) <= max(rates) < 0.065


@pytest.mark.parametrize(
    ("name", "n", "options"),
    [("white", 400, {}), ("red", 1500, {"voices": 3, "hop": 6}), ("pink", 100, {"voices": 16})],
)
@pytest.mark.parametrize("wavelet", [*WAVELETS, "paul"])
def test_noise_passes_anywhere_one_time_in_twenty(wavelet, name, n, options):
    model = MODELS[name]
    a, b = draws(model, 2000, n).reshape(2, -1, n)
    result, spectrum = cwt(a, wavelet, **options), power_spectrum(a, wavelet, **options)
    pair, band = fortcwt.cross_transform(a, b, wavelet, **options), fortcwt.scale_average(result, 0.05, 0.2)
    rates = {
        "plane": (result.power > significance(result, model, anywhere=True))[:, ~result.coi],
        "spectrum": spectrum.power > significance(spectrum, model, anywhere=True),
        "cross": (abs(pair.cross) > significance(pair, (model, model), anywhere=True))[:, ~pair.coi],
        "band": (band.variance > significance(band, model, anywhere=True))[:, ~band.coi.any(axis=0)],
    }
    rates = {key: passes.any(axis=1).mean() for key, passes in rates.items()}
    assert all(0.02 < rate < 0.08 for rate in rates.values()), rates


@pytest.mark.parametrize("wavelet", WAVELETS)
def test_the_cross_transform_and_its_threshold(wavelet):
    a, b = draws(RedNoise(3, 0.7), 300, 600), draws(PINK, 300, 600, 1)
    pair = fortcwt.cross_transform(a, b, wavelet, voices=2)
    for cross, *signals in zip(pair.cross, a, b, strict=True):
        first, second = (expected_cwt(y, 1, WAVELETS[wavelet], pair.scales, "symmetric") for y in signals)
        np.testing.assert_allclose(cross, first * second.conj(), atol=1e-10)
    rate = (abs(pair.cross) > significance(pair, (RedNoise(3, 0.7), PINK)))[:, ~pair.coi].mean()
    assert rate == pytest.approx(0.05, abs=0.005)


def test_the_cross_threshold_is_torrence_and_compos():
    pair = fortcwt.cross_transform(*noise((2, 500)), frequencies=[0.1])
    z = 2 * significance(pair, (RedNoise(), RedNoise()))[0, 0]
    assert z == pytest.approx(3.999, abs=1e-3)  # their Z_2(95%)
    assert z * special.k1(z) == pytest.approx(0.05, abs=1e-6)  # the mean power is a quadrature, good to 1e-6


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("wavelet", WAVELETS)
def test_confidence_intervals_hold_the_true_power(wavelet, name):
    spectrum = power_spectrum(draws(MODELS[name], 3000, 512), wavelet, frequencies=np.geomspace(0.015, 0.45, 10))
    low, high = spectrum.confidence_interval()
    truth = true_power(MODELS[name], wavelet, spectrum.scales)
    misses = ((low > truth) | (high < truth)).mean(axis=0)
    assert 0.035 < misses.min() <= misses.max() < 0.065


def test_a_power_law_is_found_in_any_unit_and_through_gaps():
    y = SpectralNoise(lambda f: 2 * (1 + (5 / f) ** 1.7)).sample(60000, 1, dx=0.01)
    broken = np.where((np.random.default_rng(0).random(60000) < 0.005) | (np.arange(60000) // 5000 == 3), np.nan, y)
    for series in (y, broken):
        law = SpectralNoise.fit(series, dx=0.01).density
        assert (law.slope, law.knee, law.floor) == pytest.approx((1.7, 5, 2), rel=0.06)
    result = cwt(y[:999], dx=0.01, unit="s")
    expected = significance(result, SpectralNoise.fit(y, dx=0.01))
    for model in (SpectralNoise.fit(y), SpectralNoise.fit(y, dx=10, unit="ms")):
        np.testing.assert_allclose(significance(result, pickle.loads(pickle.dumps(model))), expected, rtol=1e-9)


def test_a_misfit_is_told_and_a_fit_seldom_doubted():
    flicker = draws(SpectralNoise(lambda f: 1 / f), 100, 2048)
    assert count_warnings(RedNoise.fit, flicker) > 95
    assert count_warnings(RedNoise.fit, draws(RedNoise(1, 0.7), 50, 2048) + np.linspace(0, 8, 2048)) > 47
    assert (
        count_warnings(SpectralNoise.fit, draws(SpectralNoise(lambda f: 1 / (1 + (f / 0.1) ** 8) + 0.01 / f), 20, 2048))
        == 20
    )
    assert count_warnings(SpectralNoise.fit, [*flicker, *draws(PINK, 100, 300), *noise((100, 999))]) < 6
    for lag1, n in ((0, 50), (0.7, 300), (0.95, 5000), (-0.5, 1000)):
        assert count_warnings(RedNoise.fit, draws(RedNoise(1, lag1), 200, n)) < 5


def test_a_biased_fit_says_so_and_the_corrected_one_is_calibrated():
    y = draws(RedNoise(1, 0.99), 300, 100)
    assert count_warnings(RedNoise.fit, y) > 270
    rates = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        for one in y:
            result = cwt(one, periods=[3, 6])
            rates.append((result.power > significance(result, RedNoise.fit(one, corrected=True)))[~result.coi].mean())
    assert 0.035 < np.mean(rates) < 0.065


def test_a_spectrum_is_no_series_and_a_wrap_is_a_step():
    y = RedNoise(1, 0.99).sample(256, 0)
    with pytest.warns(DataWarning, match="SpectralNoise"):
        significance(cwt(y), power_spectrum(y).power)
    with pytest.warns(DataWarning, match="SpectralNoise"):
        significance(cwt(y), dsp.welch(y, nperseg=64)[1])
    with pytest.raises(TypeError, match="SpectralNoise"):
        significance(cwt(y), power_spectrum(y))
    with pytest.warns(DataWarning, match="step"):
        significance(power_spectrum(y, boundary="periodic"), RedNoise(1, 0.99))


@pytest.mark.parametrize("frequency", [0.01, 0.03])
def test_a_very_narrow_wavelet_has_the_white_threshold(frequency):
    result = cwt(noise(64), fortcwt.Morlet(1000), frequencies=[frequency])
    assert significance(result, RedNoise())[0, 0] == pytest.approx(-np.log(0.05), rel=1e-6)


def test_a_long_plot_outlines_one_part_in_twenty(monkeypatch):
    ratios, y = [], noise(70000)
    monkeypatch.setattr("matplotlib.axes.Axes.contour", lambda ax, x, y, ratio, *_, **__: ratios.append(ratio))
    cwt(y, frequencies=np.geomspace(0.01, 0.4, 20)).plot(noise=y)
    assert (ratios[0] > 1).mean() == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize(
    ("density", "error", "text"),
    [
        ([1, 2], TypeError, "function"),
        (lambda f: -f, ValueError, "negative"),
        (lambda f: f * np.nan, ValueError, "NaN"),
        (lambda f: 0, ValueError, "noise"),
    ],
)
def test_bad_densities(density, error, text):
    with pytest.raises(error, match=text):
        significance(cwt(noise(50)), SpectralNoise(density))


@pytest.mark.parametrize("lag1", [0, 0.5, 0.8])
def test_the_overviews_noise_is_that_under_a_strong_tone(lag1):
    model, t = fortcwt.RedNoise(1, lag1), np.arange(4000)
    record = model.sample(4000, 1) + 4 * np.sin(t / 4.1)
    axes = {ax.get_label(): ax for ax in fortcwt.plot_overview(record).axes}
    threshold, periods = axes["spectrum"].lines[1].get_data()
    # Torrence & Compo's table 1, and their equation 23 for the samples outside the cone.
    widths = periods * (6 + np.sqrt(38)) / (4 * np.pi)
    counts = 4000 - 2 * np.ceil(np.sqrt(2) * widths)
    freedom = 2 * np.sqrt(1 + (counts / (2.32 * widths)) ** 2)
    expected = true_power(model, "morlet", 1 / widths) * stats.chi2.ppf(0.95, freedom) / freedom
    np.testing.assert_allclose(threshold, np.where(counts > 0, expected, np.nan), 0.3)


def test_a_robust_fit_leaves_out_a_strong_cycle():
    record = fortcwt.RedNoise(2, 0.6).sample(8000, 1) + 3 * np.sin(np.arange(8000) / 4.1)
    fitted = fortcwt.RedNoise.fit(record, robust=True)
    assert (fitted.variance, fitted.lag1) == pytest.approx((2, 0.6), rel=0.07)
