"""The smooth background follows any broad spectrum, and a noise that does not suit its use says so."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal as dsp

import fortcwt
from fortcwt import DataWarning, RedNoise, SpectralNoise, cwt, power_spectrum, significance
from helpers import noise

pytestmark = pytest.mark.core

DENSITIES = {
    "white": lambda f: 2 + 0 * f,
    "red": lambda f: 1 / (1 + (f / 0.003) ** 2),
    "steep": lambda f: 1e-9 + 1 / (1 + (f / 0.002) ** 4),
    # As in a field potential: high-passed, with a knee, and then an anti-aliasing filter.
    "brain": lambda f: (f**2 / (f**2 + 1e-6) / (1 + (f / 0.015) ** 3) + 1e-3) / (1 + (f / 0.3) ** 12),
}
ROWS = {"frequencies": np.geomspace(0.002, 0.45, 40)}


def over_the_truth(fitted, density):
    """The fit's mean power in each row, over the true one."""
    rows = cwt(noise(50), **ROWS)
    return (significance(rows, fitted) / significance(rows, SpectralNoise(density))).ravel()


@pytest.mark.parametrize("name", DENSITIES)
@pytest.mark.parametrize("gaps", ["none", "scattered", "long"])
def test_the_smooth_fit_follows_a_spectrum_under_strong_lines(name, gaps):
    t = np.arange(40000)
    series = SpectralNoise(DENSITIES[name]).sample(len(t), 0)
    lines = sum(np.sqrt(DENSITIES[name](f)) * np.sin(2 * np.pi * f * t) for f in (0.0123, 0.05, 0.1, 0.15))
    missing = {"none": t < 0, "scattered": noise(len(t), 1) > 2.4, "long": t % 9000 > 8000}[gaps]
    # Through many gaps, a line leaks into its neighbours however it is inpainted.
    series += lines * (0.3 if gaps == "scattered" else 30)
    ratios = over_the_truth(SpectralNoise.fit(np.where(missing, np.nan, series), model="smooth"), DENSITIES[name])
    assert 0.65 < ratios.min() <= ratios.max() < 1.5


def test_neither_a_trend_nor_a_cycle_that_short_stretches_cut_raises_the_smooth_fit():
    """As in weekly carbon dioxide, whose first years are broken by gaps."""
    t = np.arange(2300)
    ratios = []
    for seed in range(8):
        series = SpectralNoise(DENSITIES["red"]).sample(len(t), seed) + t / 300 + 0.4 * np.sin(2 * np.pi * t / 52.18)
        series[(t < 500) & (t % 70 < 6)] = np.nan
        ratios.append(over_the_truth(SpectralNoise.fit(series, model="smooth"), DENSITIES["red"]))
    assert 0.5 < np.mean(ratios, axis=0).min() <= np.mean(ratios, axis=0).max() < 2


@pytest.mark.parametrize("name", DENSITIES)
def test_noise_passes_its_own_smooth_fit_one_time_in_twenty(name):
    rates = []
    for seed in range(12):
        series = SpectralNoise(DENSITIES[name]).sample(6000, seed)
        result = cwt(series, frequencies=np.geomspace(0.005, 0.45, 12))
        passes = result.power > significance(result, SpectralNoise.fit(series, model="smooth"))
        rates.append(np.ma.masked_array(passes, result.coi).mean(axis=1))
    assert 0.025 < np.mean(rates, axis=0).min() <= np.mean(rates, axis=0).max() < 0.07


def test_a_smooth_density_is_welchs_in_any_unit_and_pickles():
    series = SpectralNoise(lambda f: 3 / (1 + (f / 20) ** 2)).sample(100_000, 0, dx=0.002)
    fitted = pickle.loads(pickle.dumps(SpectralNoise.fit(series, dx=0.002, unit="s", model="smooth")))
    f, density = dsp.welch(series, 500, nperseg=256)
    np.testing.assert_allclose(fitted.density(f[3:-1]), density[3:-1], rtol=0.2)
    result = cwt(series[:500], dx=2, unit="ms")
    bare = SpectralNoise.fit(1e50 * series, model="smooth")
    np.testing.assert_allclose(significance(result, fitted), significance(result, bare) / 1e100, rtol=1e-6)


def test_fits_that_misfit_warn_and_their_advice_and_the_overview_are_silent():
    t = np.arange(30000)
    series = SpectralNoise(DENSITIES["brain"]).sample(len(t), 0) + 0.3 * np.sin(t / 25)
    for fit in (RedNoise.fit, lambda y: RedNoise.fit(y, robust=True), SpectralNoise.fit):
        with pytest.warns(DataWarning, match="model='smooth'"):
            fit(series)
    advised = SpectralNoise.fit(series, model="smooth")
    axes = {ax.get_label(): ax for ax in fortcwt.plot_overview(series, **ROWS).axes}
    expected = significance(power_spectrum(series, exclude_coi=True, **ROWS), advised)
    np.testing.assert_allclose(np.sort(axes["spectrum"].lines[1].get_xdata()), np.sort(expected), rtol=1e-6)


def test_a_broad_excess_is_no_tone_to_a_robust_fit():
    series = SpectralNoise(lambda f: 1 / (1 + (f / 0.01) ** 2) + 0.2 * np.exp(-8 * np.log(f / 0.04) ** 2))
    with pytest.warns(DataWarning, match="does not look like red noise"):
        RedNoise.fit(series.sample(20000, 0), robust=True)


@pytest.mark.parametrize("amplitude", [0, 3, 30])
def test_a_robust_fit_under_a_tone_is_seldom_doubted(amplitude):
    tone = amplitude * np.sin(np.arange(3000) / 4.1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for seed in range(40):
            RedNoise.fit(RedNoise(1, 0.6).sample(3000, seed) + tone, robust=True)
    assert len(caught) <= 2


def test_the_stop_band_of_a_filter_is_no_misfit():
    band_pass = dsp.butter(6, [0.1, 0.2], "band", output="sos")
    for seed in range(10):
        fitted = SpectralNoise.fit(dsp.sosfilt(band_pass, noise(5000, seed))[1000:], model="smooth")
        assert 1 < fitted.density(0.07) < 4


def test_a_wall_is_no_smooth_spectrum():
    with pytest.warns(DataWarning, match="smooth spectrum"):
        SpectralNoise.fit(SpectralNoise(lambda f: 1e-9 + (f > 0.01)).sample(4000, 0), model="smooth")


@pytest.mark.parametrize(
    ("series", "model", "text"), [(noise(8), "smooth", "16 samples"), (noise(99), "red", "'power_law', 'smooth'")]
)
def test_bad_input(series, model, text):
    with pytest.raises(ValueError, match=text):
        SpectralNoise.fit(series, model=model)


@pytest.mark.parametrize("model", ["power_law", "smooth"])
def test_a_noise_in_another_unit_of_time_is_refused_and_the_advice_works(model):
    values = SpectralNoise(lambda f: 1 + 0.05 / f).sample(3000, 0)
    dated = pd.Series(values, pd.date_range("2000", periods=3000))
    fitted = SpectralNoise.fit(dated, model=model)
    uses = [
        lambda one: significance(cwt(values), one),
        lambda one: significance(cwt(values, dx=1 / 365.25), one),
        lambda one: power_spectrum(values).confidence_interval(noise=one),
        lambda one: fortcwt.coherence(values, values[::-1]).significance(noise=(one, one), trials=1),
        lambda one: fortcwt.wwz(values, periods=[9]).significance(noise=one, trials=10),
    ]
    for use in uses:
        with pytest.raises(ValueError, match="another unit: give both their dx and unit=, or fit the bare values"):
            use(fitted)
    with pytest.raises(ValueError, match="another unit"):
        significance(cwt(dated), SpectralNoise.fit(values, dx=1, model=model))
    with pytest.warns(DataWarning, match="another unit"):
        significance(cwt(values), SpectralNoise.fit(values, dx=0.01, model=model))
    expected = significance(cwt(values), SpectralNoise.fit(values, model=model))
    np.testing.assert_allclose(significance(cwt(values, dx=1, unit="d"), fitted), expected, rtol=1e-9)


WRAPPED = [
    *[(RedNoise(1, lag1), n) for lag1, n in ((0, 256), (0.7, 256), (0.9, 256), (0.95, 256), (0.98, 256), (0.9, 64))],
    (RedNoise(1, 0.98), 2048),
    (RedNoise(1, 0.999), 1024),
    (SpectralNoise(lambda f: 1 + (0.05 / f) ** 3), 512),
]


@pytest.mark.parametrize(("model", "n"), WRAPPED, ids=range(len(WRAPPED)))
@pytest.mark.parametrize("anywhere", [False, True])
def test_under_the_periodic_boundary_noise_passes_at_the_stated_rate_or_draws_a_warning(model, n, anywhere):
    generator = np.random.default_rng(0)
    series = [model.sample(n, generator) for _ in range(1500 if anywhere else 400_000 // n)]
    result = cwt(series, boundary="periodic", quantity="power", frequencies=np.geomspace(6 / n, 0.45, 12), axis=-1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        passes = result.power > significance(result, model, anywhere=anywhere)
    if anywhere:  # which is itself right only to between 2% and 8%
        rate = passes.any(axis=(1, 2)).mean()
        assert rate > 0.05 if caught else rate < 0.08
    else:
        rate = passes.mean(axis=(0, 2)).max()
        assert rate > 0.057 if caught else rate < 0.065
