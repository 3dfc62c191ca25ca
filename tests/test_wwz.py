"""The weighted wavelet Z-transform, against a plain least-squares fit of each cell."""

import pickle

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from astropy.time import Time
from hypothesis import example, given, settings
from hypothesis import strategies as st

import fortcwt
from fortcwt import RedNoise, wwz
from helpers import drawn, noise

pytestmark = pytest.mark.core


def fit_cell(t, y, errors, position, frequency, omega0=6):
    """The coefficient, Z, N_eff, the conditioning, and the distance to the nearest sample in widths."""
    z = 2 * np.pi * frequency * (t - position)
    nearest = np.abs(z).min() / omega0
    weights = np.exp((nearest**2 - (z / omega0) ** 2) / 2) / errors**2
    weights /= weights.sum()
    y = y - weights @ y
    basis = np.stack([np.cos(z), np.sin(z)])
    basis -= (basis @ weights)[:, None]
    wave = np.linalg.lstsq((basis * np.sqrt(weights)).T, y * np.sqrt(weights), rcond=None)[0]
    n_eff, model = 1 / (weights @ weights), wave @ basis
    statistic = (n_eff - 3) * (weights @ model**2) / (2 * max(weights @ (y - model) ** 2, 1e-300))
    return wave[0] - 1j * wave[1], statistic, n_eff, 2 * np.linalg.eigvalsh(basis * weights @ basis.T)[0], nearest


def times_of(kind, n, generator):
    if kind == "random":
        return generator.uniform(0, 1000, n)
    if kind == "nights":
        nights = generator.choice(np.flatnonzero(np.arange(1000) % 365 < 150), 1 + n // 30)
        return 2.45e6 + generator.choice(nights, n) + generator.uniform(0, 0.25, n)
    if kind == "lopsided":
        return np.append(generator.uniform(0, 1000, 30), generator.uniform(500, 503, 10 * n))
    return generator.integers(0, 1000, n).astype(float)


@pytest.mark.filterwarnings("ignore:no cell has enough samples")
@settings(max_examples=60)
@given(
    kind=st.sampled_from(["random", "nights", "lopsided", "repeats"]),
    n=st.integers(8, 1500),
    seed=st.integers(0, 999),
    omega0=st.sampled_from([2, 6, 30]),
    count=st.sampled_from([7, 3000]),
    step=st.sampled_from([0, 1e5]),
)
@example(kind="random", n=182, seed=182, omega0=6, count=3000, step=1e5)
def test_each_cell_is_its_fit_or_cannot_be_fitted(kind, n, seed, omega0, count, step):
    generator = np.random.default_rng(seed)
    t = times_of(kind, n, generator)
    y, errors = 50 + generator.standard_normal(len(t)), generator.uniform(0.3, 3, len(t))
    y += step * (t > np.median(t)) * (kind == "random")
    at = np.append(generator.uniform(t.min() - 30, t.max() + 30, count), t[:5] + 0.01)
    frequencies = 10 ** generator.uniform(-3, 1.5, 6)
    result = wwz(y, fortcwt.Morlet(omega0), x=t, errors=errors, at=at, frequencies=frequencies)
    for row, column in np.ndindex(6, 12):
        coefficient, z, n_eff, conditioning, nearest = fit_cell(t, y, errors, at[-1 - column], frequencies[row], omega0)
        cell = row, -1 - column
        assert np.isnan(result.z[cell]) != (n_eff > 3 and conditioning > 0.01 and nearest < 4)
        if not np.isnan(result.z[cell]):
            assert result.coefficients[cell] == pytest.approx(coefficient, rel=1e-8, abs=1e-8)
            assert (result.z[cell], result.n_eff[cell]) == pytest.approx((z, n_eff), rel=1e-8, abs=1e-8)


@pytest.mark.parametrize(("n", "where"), [(1500, 701), (20_000, 9333)])
@pytest.mark.parametrize("outlier", [1e5, 1e7, 1e9])
def test_cells_beside_an_outlier_keep_their_digits(outlier, n, where):
    t, y = np.sort(np.random.default_rng(1).uniform(0, 1000, n)), noise(n)
    y[where] += outlier
    at = t[where] + np.linspace(-150, 150, 600)
    expected = [fit_cell(t, y, 1.0, position, 0.08)[1] for position in at]
    np.testing.assert_allclose(wwz(y, x=t, at=at, frequencies=[0.08]).z[0], expected, 1e-8, 1e-8)


@pytest.mark.parametrize("step", [1e3, 1e4, 1e5, 1e6, 1e7, 1e9])
def test_dense_windows_keep_their_digits_beside_a_step(step):
    t = np.sort(np.random.default_rng(1).uniform(0, 1000, 20_000))
    y, at = noise(len(t)) + step * (t > 500), np.linspace(300, 700, 150)
    expected = [fit_cell(t, y, 1.0, position, 0.08)[1] for position in at]
    np.testing.assert_allclose(wwz(y, x=t, at=at, frequencies=[0.08]).z[0], expected, 1e-8, 1e-8)


def test_an_even_record_gives_the_transform_and_its_cone():
    y, frequencies = noise(3000), np.geomspace(0.01, 0.2, 9) / 0.5
    result, expected = (
        wwz(y, x=np.arange(3000) * 0.5, frequencies=frequencies),
        fortcwt.cwt(y, dx=0.5, frequencies=frequencies, norm="amplitude"),
    )
    np.testing.assert_allclose(result.x, expected.x)
    np.testing.assert_allclose(result.coefficients[:, 900:-900], expected.coefficients[:, 900:-900], atol=1e-11)
    np.testing.assert_array_equal(result.coi, expected.coi)


def test_a_few_samples_over_very_many_cycles():
    t = np.add.outer(np.random.default_rng(0).uniform(0, 1e7, 50), np.linspace(0, 3, 20)).ravel()
    result = wwz(2 * np.cos(2 * np.pi * (t % 1) + 1), x=t, at=t[10::20], frequencies=[1])
    np.testing.assert_allclose(result.coefficients[0], 2 * np.exp(2j * np.pi * (t[10::20] % 1) + 1j), atol=1e-9)


def test_the_default_rows_find_a_period_and_the_cone_marks_a_gap():
    t = np.random.default_rng(1).uniform(0, 2000, 900)
    t = t[abs(t - 1000) > 150]
    result = wwz(np.sin(2 * np.pi * t / 41) + noise(len(t)), x=t)
    assert result.periods[np.nanargmax(result.spectrum[result.periods > 15])] == pytest.approx(41, rel=0.05)
    row = abs(result.periods - 41).argmin()
    assert result.coi[row, abs(result.x - 1000) < 190].all()
    assert not result.coi[row, abs(result.x - 450) < 300].any()
    assert np.isnan(result.z[-1, abs(result.x - 1000) < 100]).all()
    assert result.plot(threshold=result.significance(), y="period").get_xlim()[1] > t.max()


def test_times_come_in_every_form_and_any_order():
    days = np.sort(np.random.default_rng(0).integers(0, 40000, 300)) / 100
    y, dates = noise(300), pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D")
    y[5] = np.nan
    shuffled, expected = np.random.default_rng(0).permutation(300), wwz(y, x=days)
    for result in (
        wwz(y[shuffled], x=days[shuffled]),
        wwz(pd.Series(y, dates.tz_localize("Asia/Tokyo")), unit="d"),
        wwz(xr.DataArray(y, {"time": dates}), unit="d", errors=2),
        wwz(np.ma.masked_invalid(y), x=Time(59000, days, format="mjd", scale="tai"), unit="d"),
        wwz(y * u.m, x=24 * days * u.h, unit="d", at=expected.x * u.d),
    ):
        np.testing.assert_allclose(result.coefficients, expected.coefficients, atol=1e-7)
    dated = wwz(pd.Series(y, dates), at=dates[::7], periods=[pd.Timedelta("20D")])
    np.testing.assert_array_equal(dated.x, dates[::7])
    np.testing.assert_allclose(dated.z, wwz(y, x=days, at=days[::7], periods=[20]).z, rtol=1e-8)


def test_it_is_saved_whole(tmp_path):
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.random.default_rng(0).uniform(0, 400, 200), "D")
    result = wwz(pd.Series(noise(200), dates), errors=1 + noise(200) ** 2, unit="d")
    result.to_xarray().to_netcdf(tmp_path / "wwz.nc", auto_complex=True)
    for back in (
        fortcwt.from_xarray(xr.load_dataset(tmp_path / "wwz.nc", auto_complex=True)),
        pickle.loads(pickle.dumps(result)),
    ):
        np.testing.assert_array_equal(back.significance(), result.significance())
        np.testing.assert_array_equal(back.x, result.x)
        np.testing.assert_allclose(drawn(back.plot(show="z")), result.z)


def red_noise(t, memory, generator):
    y = generator.standard_normal(len(t))
    for i, kept in enumerate(np.exp(-np.diff(t) / memory), 1):
        y[i] = kept * y[i - 1] + np.sqrt(1 - kept**2) * y[i]
    return y


@pytest.mark.parametrize(
    ("kind", "memory", "white"),
    [("random", 20, 0), ("random", 0.01, 0), ("nights", 5, 0), ("nights", 30, 1), ("repeats", 8, 0.3)],
)
def test_false_alarms_against_the_fitted_noise_and_the_true_one(kind, memory, white):
    generator = np.random.default_rng(2)
    t = np.sort(times_of(kind, 900, generator))
    errors, rates = generator.uniform(0.3, 1.5, 900), []
    true = RedNoise(1, np.exp(-np.diff(t).mean() / memory))
    for _ in range(400 if kind == "nights" else 80):
        y = red_noise(t, memory, generator) + white * errors * generator.standard_normal(900)
        result = wwz(y, x=t, errors=errors if white else None, voices=2)
        is_defined = ~np.isnan(result.z)
        rates.append(
            [
                (result.power > result.significance(noise=model))[is_defined].mean()
                for model in (None, None if white else true)
            ]
        )
    assert np.mean(rates, axis=0) == pytest.approx(0.05, abs=0.015)


def test_surrogates_of_a_spectrum_agree_with_the_formula():
    result = wwz(noise(300), x=np.random.default_rng(0).uniform(0, 300, 300), frequencies=[0.03, 0.1])
    lorentzian = fortcwt.SpectralNoise(lambda f: 40 / (1 + (20 * np.pi * f) ** 2))
    ratio = result.significance(noise=lorentzian) / result.significance(noise=RedNoise(1, np.exp(-0.1)))
    assert np.nanmean(ratio, axis=1) == pytest.approx(1, abs=0.07)


def test_threads_and_progress():
    t, reports = np.random.default_rng(0).uniform(0, 1e4, 20000), []
    one = wwz(noise(20000), x=t, voices=1, threads=1)
    two = wwz(noise(20000), x=t, voices=1, threads=2, progress=lambda *report: reports.append(report))
    np.testing.assert_array_equal(one.coefficients, two.coefficients)
    assert reports[-1] == (len(one.scales),) * 2


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: wwz([1, 2, np.nan, 4], x=[0, 1, 2, 5]), ValueError, "at least 4"),
        (lambda: wwz(noise(9), x=np.ones(9)), ValueError, "all equal"),
        (lambda: wwz(noise(9), errors=np.arange(9)), ValueError, "index 0: errors must be positive"),
        (lambda: wwz(noise(9), errors=[1, 2]), ValueError, "one for each"),
        (lambda: wwz(noise(9), "paul"), ValueError, "Morlet"),
        (lambda: wwz(noise(9) * 1j), TypeError, "real"),
        (lambda: wwz(noise((9, 2))), ValueError, "one signal"),
        (lambda: wwz(noise(9), at=[np.nan]), ValueError, "NaN"),
        (lambda: wwz(noise(9), x=pd.date_range("2000", periods=9), at=[1.0]), TypeError, "same kind"),
        (lambda: wwz(noise(9), t=np.arange(9)), TypeError, "x="),
        (lambda: wwz(noise(9), at=np.arange(1e6), frequencies=np.ones(10**6)), MemoryError, "GiB"),
        (lambda: fortcwt.cwt(noise(99), x=np.arange(99) ** 2), ValueError, "fortcwt.wwz"),
    ],
)
def test_bad_input(call, error, text):
    with pytest.raises(error, match=text):
        call()


def nightly_times():
    generator = np.random.default_rng(0)
    return (generator.choice(400, 250, replace=False)[:, None] + generator.uniform(0, 0.3, (250, 3))).ravel()


def test_poor_fits_stay_out_of_the_spectrum():
    t = nightly_times()
    flux = 0.3 * np.sin(2 * np.pi * t / 3.7) + 0.2 * np.sin(t / 3) + 0.03 * noise(750)
    result = wwz(flux, x=t, periods=np.geomspace(0.9, 150, 120))
    assert np.nanmax(np.ma.masked_invalid(result.power).mean(axis=1)) > 0.2  # near a day they swell
    assert np.nanmax(result.spectrum) == pytest.approx(0.3**2, rel=0.2)
    assert result.coi[-1].all()  # but only for the record's ends, so it keeps its mean
    assert result.spectrum[-1] == pytest.approx(result.power[-1].mean())


def test_rows_beyond_a_stretchs_nyquist_frequency_are_in_the_cone():
    """As in a stack of sediment cores, whose older part is sampled more sparsely."""
    t = np.r_[np.arange(0, 600), np.arange(600, 2000, 2.5), np.arange(2000, 5000, 5)]
    result = wwz(np.sin(2 * np.pi * t / 41) + 0.05 * noise(len(t)), x=t)
    step = np.where(result.x < 600, 1, np.where(result.x < 2000, 2.5, 5))
    is_inner = np.min(abs(result.x - np.array([[0], [600], [2000], [5000]])), axis=0) > 40
    assert result.coi[(result.periods[:, None] < 2 * step) & is_inner].all()
    assert not result.coi[(result.periods[:, None] > 2.3 * step) & (result.periods[:, None] < 20) & is_inner].any()
    assert np.nanmax(result.spectrum[result.periods < 20]) < 0.01


@pytest.mark.parametrize("dx", [None, 1])
def test_a_threshold_does_not_depend_on_the_other_rows(dx):
    t = np.random.default_rng(0).uniform(0, 2000, 2000)
    white = fortcwt.SpectralNoise.fit(noise(50000), dx=dx)
    expected = wwz(noise(2000), x=t, periods=[20]).significance(noise=RedNoise())
    for others in ([], [2.2], [0.5]):
        for model in (white, fortcwt.SpectralNoise(lambda f: 2)):
            found = wwz(noise(2000), x=t, periods=[20, *others]).significance(noise=model, trials=50)
            assert found[0].mean() == pytest.approx(expected.mean(), rel=0.07)


def test_a_noise_fitted_to_a_finer_series_keeps_its_variance_at_sparse_times():
    series = noise(20000)
    t = np.sort(np.random.default_rng(0).choice(20000, 2000, replace=False))
    result = wwz(series[t], x=t, periods=[200])
    found = result.significance(noise=fortcwt.SpectralNoise.fit(series, dx=1, model="smooth"), trials=50)
    assert found.mean() == pytest.approx(result.significance(noise=RedNoise()).mean(), rel=0.07)


def test_results_that_would_mislead_draw_a_warning():
    t = nightly_times()
    result = wwz(t + noise(750), x=t, periods=[10, 50, 400])
    with pytest.warns(fortcwt.DataWarning, match="wholly in the cone"):
        _ = result.spectrum
    with pytest.warns(fortcwt.DataWarning, match="give unit="):
        wwz(noise(750), x=np.datetime64("2020") + (86400 * t).astype("m8[s]"), periods=[5, 50])
