"""Peaks, on spectra made of known Gaussians."""

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import fortcwt
from helpers import noise

pytestmark = pytest.mark.core
X = np.arange(2000.0)
FOUR = np.array([(300, 12, 1), (700, 30, 0.6), (1100, 70, 0.8), (1600, 140, 0.5)])


def spectrum(lines):
    return sum(height * np.exp(-4 * np.log(2) * ((X - at) / width) ** 2) for at, width, height in lines)


def table(found):
    return np.column_stack([found.x, found.width, found.height])


@settings(max_examples=60)
@given(st.floats(700, 1300), st.floats(2, 300), st.floats(1e-3, 1e3), st.floats(-2e-3, 2e-3))
def test_one_gaussian_on_a_slope_is_one_exact_peak(at, width, height, slope):
    found = fortcwt.peaks(height * (7 + slope * X) + spectrum([(at, width, height)]))
    np.testing.assert_allclose(table(found), [[at, width, height]], 1e-5)
    np.testing.assert_allclose(found.baseline, height * (7 + slope * at), 1e-5)


@pytest.mark.parametrize(
    "baseline", [X / 1000, 3 * np.exp(-X / 500), 0.5 * np.sin(X / 300)], ids=["line", "decay", "wave"]
)
@pytest.mark.parametrize("seed", range(3))
def test_four_peaks_in_noise_on_a_drifting_baseline(baseline, seed):
    signal = spectrum(FOUR) + baseline + 0.03 * noise(2000, seed)
    found, dips = fortcwt.peaks(signal), fortcwt.peaks(-signal, dips=True)
    np.testing.assert_allclose(table(found), FOUR, 0.08)
    np.testing.assert_allclose(table(dips), table(found), 1e-12)
    assert found.noise == pytest.approx(0.03, rel=0.1)
    # The coefficient of a Gaussian at its best width, from the two Gaussian integrals.
    best = 2 / (3**0.5 * np.pi**0.25) * np.sqrt(2 * np.pi * FOUR[:, 1] / 2.3548) * 5**1.25 / 6**1.5 * FOUR[:, 2]
    np.testing.assert_allclose(found.snr, best / 0.03, 0.15)
    assert len(fortcwt.peaks(signal, dips=True)) == 0


@pytest.mark.parametrize(
    "lines",
    [
        [(900, 20, 1), (925, 20, 0.7)],
        [(900, 20, 1), (935, 20, 1), (970, 20, 1)],
        [(900, 20, 1), (950, 20, 0.05)],
        [(900, 200, 1), (920, 10, 0.5)],
        [(15, 20, 1), (1960, 30, 1)],
        [(200 + 50 * j, 20, 1) for j in range(30)],
    ],
    ids=["pair", "triple", "faint", "on top", "ends", "comb"],
)
def test_neighbours_are_told_apart(lines):
    np.testing.assert_allclose(table(fortcwt.peaks(spectrum(lines) + 0.002 * noise(2000))), lines, 0.06)


@pytest.mark.parametrize("level", [0, 0.001, 0.03])
def test_a_lorentzian_is_one_peak(level):
    np.testing.assert_allclose(fortcwt.peaks(1 / (1 + ((X - 900) / 15) ** 2) + level * noise(2000)).x, [900], 1e-3)


def test_noise_seldom_has_a_peak_and_a_faint_one_is_mostly_found():
    assert sum(len(fortcwt.peaks(noise(1000, seed))) for seed in range(300)) <= 6
    faint = spectrum([(900, 20, 7 / (1.106 * (20 / 2.3548) ** 0.5))])
    assert sum(np.any(abs(fortcwt.peaks(faint + noise(2000, seed)).x - 900) < 10) for seed in range(50)) >= 42


def test_bounds_thresholds_and_gaps_leave_peaks_out():
    signal = spectrum(FOUR) + 0.03 * noise(2000)
    np.testing.assert_allclose(fortcwt.peaks(signal, widths=(20, 100)).x, [700, 1100], 0.01)
    np.testing.assert_allclose(fortcwt.peaks(signal, snr=110, noise=0.03).x, [1100, 1600], 0.01)
    signal[[*range(660, 740), *range(1590, 1600)]] = np.nan
    np.testing.assert_allclose(table(fortcwt.peaks(signal, gaps="fill")), FOUR[[0, 2, 3]], 0.08)


def test_units_order_and_dates_are_kept(tmp_path):
    signal = spectrum(FOUR) + 1e-4 * noise(2000)
    found = fortcwt.peaks(signal * u.Jy, x=(700 - X / 10) * u.nm, widths=[5, 500] * u.AA)
    np.testing.assert_allclose(found.x.to_value(u.nm), 700 - FOUR[::-1, 0] / 10, 1e-5)
    np.testing.assert_allclose(found.width.to_value(u.nm), FOUR[::-1, 1] / 10, 1e-3)
    dated = fortcwt.peaks(pd.Series(signal, pd.date_range("2020-01-01", periods=2000)), unit="d")
    np.testing.assert_allclose((dated.x - np.datetime64("2020-01-01")) / np.timedelta64(1, "D"), FOUR[:, 0], 1e-4)
    for at, result in enumerate((found, dated, fortcwt.peaks(noise(100)))):
        result.to_xarray().to_netcdf(tmp_path / f"{at}.nc")
        back = fortcwt.from_xarray(xr.load_dataset(tmp_path / f"{at}.nc"))
        assert np.all(back.x == result.x)
        assert np.all(back.width == result.width)
        stems = back.plot().collections[0].get_segments()
        np.testing.assert_allclose([top - foot for (_, foot), (_, top) in stems], result.height)


def test_peaks_are_marked_at_a_scalograms_maxima():
    signal = spectrum(FOUR[:2])
    result = fortcwt.cwt(signal, "mexican_hat", voices=32)
    marks = fortcwt.peaks(signal).plot(result.plot(y="period")).lines[-1]
    rows = np.flatnonzero(result.periods < 200)
    np.testing.assert_allclose(
        marks.get_ydata(), result.periods[rows][result.coefficients[rows][:, [300, 700]].argmax(0)], 0.02
    )


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"wavelet": "morlet"}, "cannot use"),
        ({"snr": 0}, "snr must be positive"),
        ({"widths": [3]}, "least and the greatest"),
        ({"signal": noise(5)}, "8 samples"),
        ({"signal": noise((2, 50))}, "one signal"),
        ({"signal": noise(50) * 1j}, "real"),
    ],
)
def test_bad_input_is_named(options, text):
    with pytest.raises((ValueError, TypeError), match=text):
        fortcwt.peaks(**{"signal": noise(100)} | options)
