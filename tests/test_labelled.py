"""Data as users hold it: pandas, xarray, Astropy and time differences."""

import datetime

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import fortcwt
from helpers import noise

SIGNAL = noise(240)
HOURS = pd.date_range("2024-03-30", periods=240, freq="h", tz="Europe/Paris")


@pytest.mark.parametrize(
    ("index", "dx"),
    [
        (1900 + np.arange(240) / 4, 0.25),
        (np.arange(10, 730, 3), 3),
        (HOURS, 3600),  # across a change of the clocks
        (HOURS.tz_localize(None)[:1].append(pd.date_range("2024-03-30 01:00", periods=239, freq="h")), 3600),
        (pd.date_range("2024-01-01", periods=240).date.tolist(), 86400),
        (pd.to_timedelta(np.arange(240) * 20, "ms"), 0.02),
        (pd.period_range("2024-01-01", periods=240, freq="D"), 86400),
    ],
)
def test_a_series_supplies_its_spacing(index, dx):
    result = fortcwt.cwt(pd.Series(SIGNAL, index), hop=5)
    expected = fortcwt.cwt(SIGNAL, dx=dx, hop=5)
    np.testing.assert_allclose(result.frequencies, expected.frequencies, rtol=1e-13)
    np.testing.assert_allclose(result.coefficients, expected.coefficients, atol=1e-12 * np.sqrt(dx))
    if isinstance(index, np.ndarray):
        np.testing.assert_array_equal(result.x, index[::5])


def test_an_explicit_dx_wins_over_the_axis():
    monthly = pd.Series(SIGNAL, pd.date_range("2000-01-01", periods=240, freq="MS"))
    result = fortcwt.cwt(monthly, dx=1 / 12)
    np.testing.assert_array_equal(result.coefficients, fortcwt.cwt(SIGNAL, dx=1 / 12).coefficients)
    np.testing.assert_array_equal(result.to_xarray().x, monthly.index)


@given(
    start=st.floats(-500, 2100),
    step=st.floats(0.03, 5),
    gap=st.integers(1, 238),
    stored=st.sampled_from(["float32", 2, 3, 6]),
)
def test_rounding_is_not_unevenness_but_a_missing_sample_is(start, step, gap, stored):
    exact = start + step * np.arange(241)
    times = exact.astype(np.float32) if stored == "float32" else np.round(exact, stored)
    assert fortcwt.cwt(pd.Series(SIGNAL, times[:-1]), voices=1).dx == pytest.approx(step, rel=2e-3)
    with pytest.raises(ValueError, match=f"uneven: from index {gap - 1} .* to {gap} "):
        fortcwt.cwt(pd.Series(SIGNAL, np.delete(times, gap)))


@pytest.mark.parametrize(
    ("series", "error", "text"),
    [
        (pd.DataFrame(noise((9, 3))), ValueError, "axis=0 for along its index"),
        (pd.Series([1, 2, 3], list("abc")), TypeError, "give dx"),
        (pd.Series([1, None, 3], dtype="Int64"), ValueError, "1 NaN or infinite value, the first at index 1"),
        (pd.Series([1, 2, 3], pd.to_datetime(["2020-01-01", None, "2020-01-03"])), ValueError, "NaN"),
    ],
)
def test_unusable_series(series, error, text):
    with pytest.raises(error, match=text):
        fortcwt.cwt(series)


def test_a_plan_never_ignores_a_signals_own_spacing():
    series = pd.Series(SIGNAL, np.arange(240) / 4)
    with pytest.raises(ValueError, match=r"own spacing is 0\.25"):
        fortcwt.Plan(240)(series)
    np.testing.assert_array_equal(fortcwt.Plan(240, dx=0.25)(series).coefficients, fortcwt.cwt(series).coefficients)


def test_pairs_must_be_sampled_alike():
    a, b = pd.Series(SIGNAL, HOURS), pd.Series(SIGNAL, HOURS + pd.Timedelta("1D"))
    with pytest.raises(ValueError, match="different positions"):
        fortcwt.coherence(a, b)
    assert fortcwt.cross_spectrum(SIGNAL, b).dx == 3600


def field():
    time = pd.date_range("2020-01-01", periods=240, freq="D")
    return xr.DataArray(
        noise((240, 3)), {"time": time, "site": list("abc"), "height": ("site", [1, 2, 3])}, ("time", "site"), "rain"
    )


def test_a_named_dimension_goes_in_and_coordinates_come_out():
    result = fortcwt.cwt(field(), "gdw", axis="time", hop=2, norm="amplitude")
    labelled = result.to_xarray()
    assert labelled.dims == ("site", "frequency", "time")
    assert np.shares_memory(labelled.data, result.coefficients)
    np.testing.assert_array_equal(labelled.time, field().time[::2])
    alone = fortcwt.cwt(field().values[:, 1], "gdw", dx=86400, hop=2, norm="amplitude")
    np.testing.assert_array_equal(labelled.sel(site="b"), alone.coefficients)
    np.testing.assert_array_equal(labelled.scale, alone.scales)
    assert labelled.attrs.items() >= {"wavelet": "Wavelet('gdw')", "norm": "amplitude", "dx": 86400, "hop": 2}.items()
    assert labelled.height.values.tolist() == [1, 2, 3]
    table = fortcwt.cwt(field().to_pandas(), "gdw", axis=0, hop=2, norm="amplitude")
    np.testing.assert_array_equal(table.to_xarray().sel(site="b"), alone.coefficients)


@pytest.mark.filterwarnings("ignore::zarr.errors.UnstableSpecificationWarning")
def test_netcdf_and_zarr_come_from_xarray(tmp_path):
    labelled = fortcwt.cwt(field(), axis="time").to_xarray()
    labelled.to_netcdf(tmp_path / "w.nc", auto_complex=True)
    labelled.to_zarr(tmp_path / "w.zarr", consolidated=False)
    xr.testing.assert_identical(xr.load_dataarray(tmp_path / "w.nc", auto_complex=True), labelled)
    xr.testing.assert_identical(xr.open_zarr(tmp_path / "w.zarr", consolidated=False)[labelled.name].load(), labelled)


@pytest.mark.parametrize(
    "dx", [20 * u.ms, datetime.timedelta(milliseconds=20), np.timedelta64(20, "ms"), pd.Timedelta("20ms")]
)
def test_quantities_and_time_differences_are_honoured(dx):
    result = fortcwt.cwt(SIGNAL, dx=dx, frequencies=[0.002, 0.01] * u.kHz, norm="amplitude")
    expected = fortcwt.cwt(SIGNAL, dx=0.02, frequencies=[2, 10], norm="amplitude")
    np.testing.assert_allclose(result.coefficients, expected.coefficients, atol=1e-13)
    np.testing.assert_allclose(u.Quantity(result.frequencies, u.Hz).value, [2, 10])
    np.testing.assert_allclose(u.Quantity(result.x, u.s).value, expected.x)


def test_results_with_units_still_invert_test_and_plot():
    result = fortcwt.cwt(SIGNAL, dx=2 * u.day)
    np.testing.assert_allclose(fortcwt.icwt(result), SIGNAL, atol=1e-10)
    band = fortcwt.scale_average(result, 0.2 * u.uHz, 0.1 / u.day)
    assert 0.2 * u.uHz <= band.frequencies.min() < 0.22 * u.uHz
    assert result.plot(y="period", noise=SIGNAL).get_ylabel() == "period (d)"
    assert result.to_xarray().frequency.attrs["units"] == "1/d"
    assert fortcwt.modulus_maxima(SIGNAL, dx=2 * u.day).chains()[0].x.unit == u.day


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"frequencies": [0.1] * u.Hz}, "dx has no unit"),
        ({"frequencies": [0.1 * u.Hz]}, "dx has no unit"),
        ({"dx": 1 * u.m, "frequencies": [0.1] * u.Hz}, "does not suit"),
        ({"dx": np.timedelta64(1, "M")}, "no fixed number"),
    ],
)
def test_units_are_never_silently_stripped(options, text):
    with pytest.raises(ValueError, match=text):
        fortcwt.cwt(SIGNAL, **options)


def test_a_model_calendar_counts_in_seconds():
    days = xr.date_range("2000-01-01", periods=240, calendar="noleap", use_cftime=True)
    signal = xr.DataArray(SIGNAL, {"time": days})
    result = fortcwt.coherence(signal, signal)
    assert (result.dx, result.x[59]) == (86400, days[59])
    assert result.plot().get_xlabel() == "time (noleap calendar)"
