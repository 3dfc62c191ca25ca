"""Axes of every kind give their step, or a message that names the cause, the place and the call to make."""

import datetime

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from astropy.time import Time
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import fortcwt
from fortcwt import DataWarning, cwt
from helpers import METHODS, drawn, noise, row_errors

Y = noise(120)
CALENDARS = ["standard", "noleap", "all_leap", "360_day", "julian"]


def dated(freq, n=120, start="2001-01-01", **keywords):
    return pd.Series(noise(n), pd.date_range(start, periods=n, freq=freq, **keywords))


def step_of(x, **options):
    return cwt(noise(len(x)), x=x, voices=1, **options).dx


@settings(max_examples=300)
@given(
    start=st.floats(-3e6, 3e6) | st.just(0.0),
    step=st.floats(-3, 4).map(lambda power: 10**power),
    n=st.integers(2, 3000),
    stored=st.sampled_from(["f8", "f4", "O", 0, 2, 5]),
    sign=st.sampled_from([1, -1]),
)
@example(start=349521.0, step=0.1, n=51, stored="f4", sign=1)
def test_rounded_numbers_are_even_in_silence(start, step, n, stored, sign):
    exact = start + step * np.arange(n)
    x = exact.astype(stored) if isinstance(stored, str) else np.round(exact, stored)
    rounding = np.abs(x.astype(float) - exact).max()
    assume(rounding < 0.1 * step or (rounding < 0.2 * step and n > 50))
    # Errors of up to e move a least-squares slope by at most 3 e n / (n**2 - 1). The exact doubles are rounded too.
    error = rounding + np.spacing(np.abs(exact).max())
    assert step_of(x[::sign]) == pytest.approx(step, abs=3 * error * n / (n**2 - 1) + 1e-9 * step)


@settings(max_examples=200)
@given(
    year=st.integers(1, 2900),
    month=st.integers(1, 12),
    freq=st.sampled_from([("MS", 1), ("ME", 1), ("QS", 3), ("QE", 3), ("2MS", 2), ("YS", 12), ("YE", 12)]),
    n=st.integers(14, 90),
    calendar=st.sampled_from([*CALENDARS, "numpy", "periods"]),
    sign=st.sampled_from([1, -1]),
    absent=st.booleans(),
)
def test_calendar_steps_count_in_years(year, month, freq, n, calendar, sign, absent):
    name, months = freq
    assume(not 1480 < year < 1584)  # the standard calendar skips ten days
    if calendar == "periods":
        x = pd.PeriodIndex.from_ordinals(12 * (year - 1970) + months * np.arange(n), freq="M")
    else:
        kind = "proleptic_gregorian" if calendar == "numpy" else calendar
        x = xr.date_range(f"{year:04}-{month:02}-01", periods=n, freq=name, calendar=kind, use_cftime=True).values
        x = np.array([date.isoformat() for date in x], "M8[s]") if calendar == "numpy" else x
    kept = np.delete(np.arange(n), [3, 4, 9] if absent else [])[::sign]
    result = cwt(noise(len(kept)), x=x[kept], unit="yr", gaps="fill", voices=1)
    # Where months or years are all equally long they count as elapsed time, in years of 365.25 days.
    is_even = calendar == "360_day" or (months == 12 and calendar in ("noleap", "all_leap"))
    assert result.dx == pytest.approx(months / 12, rel=0.015 if is_even else 1e-15)
    expected = x.asfreq("s", "start").asi8.astype("M8[s]") if calendar == "periods" else x
    np.testing.assert_array_equal(result.x, expected[::sign])


@settings(max_examples=100)
@given(
    start=st.datetimes(datetime.datetime(1950, 1, 1), datetime.datetime(2030, 1, 1)),
    freq=st.sampled_from([("20ms", 0.02), ("7s", 7), ("h", 3600), ("D", 86400), ("7D", 604800)]),
    n=st.integers(12, 500),
    zone=st.sampled_from([None, "Europe/London", "America/New_York", "Asia/Tokyo"]),
    storage=st.sampled_from(["ms", "us", "ns"]),
    absent=st.booleans(),
)
def test_elapsed_and_local_steps_are_exact(start, freq, n, zone, storage, absent):
    x = pd.date_range(start.replace(hour=12, microsecond=0), periods=n, freq=freq[0], tz=zone, unit=storage)
    kept = np.delete(np.arange(n), [2, 7, 8] if absent else [])
    result = cwt(pd.Series(noise(len(kept)), x[kept]), gaps="fill", voices=1)
    assert result.dx == pytest.approx(freq[1], rel=1e-12)
    np.testing.assert_array_equal(result.x, x.tz_convert(None) if zone else x)


@pytest.mark.parametrize(
    ("index", "dx"),
    [
        (dated("MS").index, 1 / 12),
        (dated("ME", tz="Europe/London").index, 1 / 12),
        (dated("BMS").index, 1 / 12),
        (dated("MS").index + pd.Timedelta("14D"), 1 / 12),
        (pd.period_range("1659Q1", periods=120, freq="Q"), 1 / 4),
        (pd.period_range("1659", periods=120, freq="Y"), 1),
        (np.round(1958 + (np.arange(120) + 0.5) / 12, 3), 1 / 12),
        (1958 + (dated("MS").index + pd.Timedelta("14D")).day_of_year / 365 + np.arange(120) // 12, 1 / 12),
        (pd.Index(list(np.arange(120) * 0.5), dtype=object), 0.5),
        ([datetime.time((23 + i // 60) % 24, i % 60) for i in range(120)], 60),
        (np.arange(120) + 0.008 * np.sin(np.arange(120) / 3), 1),
        (pd.date_range("1700-01-01", periods=120, freq="1500D", unit="ns"), 1500 * 86400),
    ],
)
def test_records_give_the_clean_records_result(index, dx):
    result = cwt(pd.Series(Y, index), norm="amplitude")
    assert result.dx == pytest.approx(dx, rel=1e-4)
    np.testing.assert_allclose(result.coefficients, cwt(Y, norm="amplitude").coefficients, atol=1e-11)
    np.testing.assert_allclose(drawn(fortcwt.from_xarray(result.to_xarray()).plot()), result.power)


def test_xarray_axes_of_periods_and_zones():
    months = xr.DataArray(Y, {"time": pd.period_range("2000-01", periods=120, freq="M")})
    assert cwt(months).dx == 1 / 12
    series = dated("h", tz="Asia/Tokyo")
    assert fortcwt.cross_spectrum(xr.DataArray(series), series).dx == 3600


@pytest.mark.parametrize(
    ("x", "unit", "dx"),
    [
        (dated("D").index, "d", 1),
        (dated("h").index, "d", 1 / 24),
        (dated("D").index, "yr", 1 / 365.25),
        (dated("QS").index, "month", 3),
        (dated("MS").index, "d", 365.25 / 12),
        (dated("s").index.to_pydatetime().tolist(), "ms", 1000),
        (Time(59000 + np.arange(120) / 48, format="mjd"), "min", 30),
        (Time(dated("MS").index), None, 1 / 12),
        (np.arange(120) * 90 * u.min, "h", 1.5 * u.h),
        (np.arange(120) * 2 * u.km, None, 2 * u.km),
        (np.arange(120) / 4, "yr", 0.25),
        (dated("B").index, "sample", 1),
        ([f"row {i}" for i in range(120)], "sample", 1),
    ],
)
def test_x_and_unit_set_the_step_and_keep_the_labels(x, unit, dx):
    result = cwt(Y, x=x, unit=unit)
    assert u.isclose(result.dx, dx, rtol=1e-9)
    assert np.all(result.x == (x if isinstance(x, Time | u.Quantity) else np.asarray(x)))
    np.testing.assert_array_equal(fortcwt.Plan(120, x=x, unit=unit)(Y).coefficients, result.coefficients)
    assert result.plot(y="period").get_ylabel() == f"period ({unit or getattr(x, 'unit', 'yr')})"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("wavelet", ["morlet", fortcwt.DOG(1), "lopsided"])
def test_a_descending_record_gives_the_sorted_ones_result_reversed(method, wavelet):
    if wavelet == "lopsided":
        wavelet = fortcwt.Wavelet.from_function(lambda x: (x + 0.5 * (1 - x**2)) * np.exp(-(x**2) / 2))
    x, y, options = np.arange(3001.0), noise(3001), {"method": method, "periods": np.geomspace(9, 900, 25)}
    result, expected = cwt(y[::-1], wavelet, x=x[::-1], **options), cwt(y, wavelet, **options)
    assert row_errors(result.coefficients, expected.coefficients[:, ::-1]).max() < (
        1e-11 if method in METHODS[:2] else 1e-5
    )
    np.testing.assert_array_equal(result.x, x[::-1])
    np.testing.assert_allclose(fortcwt.icwt(result), fortcwt.icwt(expected)[::-1], atol=1e-5)


def test_phase_and_lag_follow_the_coordinate_not_the_order():
    ages = np.arange(400.0)[::-1]
    a, b = (pd.Series(np.cos(2 * np.pi * (ages - late) / 40), ages) for late in (0, 10))
    options = {"periods": [40], "boundary": "periodic"}
    pair = fortcwt.cross_spectrum(a, b, max_lag=15, **options)
    assert (np.degrees(pair.phase[0]), pair.lags[pair.lagged_correlation.argmax()]) == pytest.approx((90, 10))
    np.testing.assert_allclose(np.degrees(fortcwt.coherence(a, b, **options).phase), 90)
    np.testing.assert_array_equal(fortcwt.Plan(400, **options)(a).coefficients, cwt(a, **options).coefficients)


def test_straying_warns_and_then_is_refused():
    jitter = np.where(np.arange(120) % 7 == 3, 1, 0) - np.where(np.arange(120) % 7 == 5, 1, 0)
    assert step_of(np.arange(120) + 0.0912345 * jitter) == pytest.approx(1, rel=1e-3)
    with pytest.warns(DataWarning, match=r"strays by up to 0\.39"):
        step_of(np.arange(120) + 0.391234567 * jitter)
    with pytest.raises(ValueError, match=r"uneven.*wwz"):
        step_of(np.arange(120) + 0.42 * jitter)


@pytest.mark.parametrize(
    ("index", "text"),
    [
        (dated("D", 123).index.delete([50, 51, 52]), r"index 49 \(2001-02-19\) to 50 \(2001-02-23\).*gaps='inpaint'"),
        (dated("MS", 121).index.delete(7), "2001-07-01.*gaps='inpaint'"),
        (dated("B").index, "unit='sample'"),
        (np.append(np.arange(60) * 2.5, 150 + np.arange(60) * 5), "wwz"),
        (np.sort(noise(120)), "wwz"),
        (np.append(np.arange(119.0), 50), r"index 118 .*sort"),
        (np.append(np.arange(119.0), 118), "repeated"),
        (dated("7D").index.strftime("%Y%m%d").astype(int), "dates written as numbers"),
    ],
)
def test_a_refusal_names_the_remedy_and_dx_warns(index, text):
    with pytest.raises(ValueError, match=text) as refusal:
        cwt(pd.Series(Y, index))
    assert "give dx" not in str(refusal.value)
    with pytest.warns(DataWarning, match=text):
        result = cwt(pd.Series(Y, index), dx=2)
    np.testing.assert_array_equal(result.coefficients, cwt(Y, dx=2).coefficients)
    np.testing.assert_array_equal(result.x, 2 * np.arange(120))


def test_dx_warns_of_a_reversed_record_and_of_pairs_out_of_step():
    with pytest.warns(DataWarning, match="descends"):
        cwt(dated("D")[::-1], dx=1)
    with pytest.warns(DataWarning, match="2001-01-01 in one and 2002-01-01 in the other"):
        fortcwt.coherence(dated("MS"), dated("MS", start="2002-01-01"), dx=1 / 12)
    with pytest.warns(DataWarning, match="reindex_like"):
        fortcwt.power_spectrum(dated("D"), environment=dated("D")[::-1])
    fortcwt.power_spectrum(dated("MS"), environment=dated("MS"), dx=1 / 12)
    fortcwt.cross_spectrum(dated("MS"), pd.Series(Y), dx=1 / 12)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"x": np.arange(119)}, "120 samples"),
        ({"x": np.arange(120), "dx": 1}, "not both"),
        ({"unit": 3}, "must be a name"),
        ({"x": dated("D").index, "unit": "moons"}, "cannot be counted.*'yr'"),
        ({"unit": "sample", "dx": 2}, "no dx"),
        ({"x": np.arange(120) * u.m, "unit": "d"}, "cannot be counted"),
        ({"x": np.append(np.arange(119.0), 1e9), "gaps": "fill"}, "too many to fill in"),
        ({"gaps": "drop"}, "unknown gaps"),
    ],
)
def test_bad_keywords(options, text):
    with pytest.raises(ValueError, match=text):
        cwt(Y, **options)


@pytest.mark.parametrize(
    ("calendar", "step", "years"), [("360_day", "MS", 1 / 12), ("noleap", "YS", 1), ("360_day", "QS", 0.25)]
)
def test_a_models_months_are_twelfths_of_its_years(calendar, step, years):
    dates = xr.date_range("1850", periods=50, freq=step, calendar=calendar, use_cftime=True)
    assert fortcwt.cwt(xr.DataArray(np.arange(50.0), {"time": dates}), unit="yr").dx == years


def test_dates_written_as_numbers_are_not_taken_for_gaps():
    months = pd.date_range("1920", periods=100, freq="MS")
    with pytest.raises(ValueError, match="written as numbers"):
        fortcwt.cwt(pd.Series(np.arange(100.0), months.year * 100 + months.month), gaps="fill")


@pytest.mark.parametrize("name", ["kyr", "years BP", "µm", "km/s"])
def test_plain_numbers_take_any_name_for_their_unit(name):
    for function in (cwt, fortcwt.wwz):
        result = fortcwt.from_xarray(function(Y, x=np.arange(120) / 4, unit=name, periods=[2, 3]).to_xarray())
        assert result.dx == 0.25
        assert result.plot(y="period").get_ylabel() == f"period ({name})"


@pytest.mark.parametrize(
    ("x", "unit", "dx"),
    [
        (dated("YS").index, "kyr", 1e-3),
        (dated("h").index, "days", 1 / 24),
        (np.arange(120) * 12 * u.h, "days", 0.5),
        (np.arange(120) * 500 * u.m, "km", 0.5 * u.km),
        (dated("B").index, "samples", 1),
    ],
)
def test_positions_with_a_unit_are_converted_to_any_that_suits(x, unit, dx):
    assert u.isclose(step_of(x, unit=unit), dx, rtol=1e-12)


def test_durations_are_drawn_in_the_unit_that_was_named():
    ax = cwt(Y, x=pd.to_timedelta(np.arange(120), "ms"), unit="us").plot()
    assert ax.get_xlim() == pytest.approx((-500, 119_500))
