"""Other libraries' objects lose no mask, unit, spacing or label; and mistakes are told what to write."""

import datetime
import io
import uuid

import astropy.units as u
import gwpy.timeseries
import netCDF4
import numpy as np
import obspy
import pandas as pd
import pint
import polars as pl
import pytest
import xarray as xr
from astropy.nddata import NDData
from astropy.table import MaskedColumn
from astropy.timeseries import TimeSeries
from astropy.utils.masked import Masked

import fortcwt
from fortcwt import DataWarning, cwt
from helpers import noise

Y = noise(240)
IS_MISSING = np.arange(240) == 17
DAYS = pd.date_range("2020-01-01", periods=240)
PINT = pint.UnitRegistry()


def test_seismic_and_strain_records_supply_their_spacing():
    trace = obspy.Trace(Y, {"sampling_rate": 100, "starttime": obspy.UTCDateTime(2020, 1, 1)})
    strain = gwpy.timeseries.TimeSeries(Y, t0=1126259446, sample_rate=4096, name="H1")
    assert (cwt(trace).dx, cwt(trace).x[100]) == (0.01, np.datetime64("2020-01-01T00:00:01"))
    assert (cwt(strain).dx, cwt(strain).x[0], cwt(strain, unit="ms").dx) == (1 / 4096, 1126259446, 1000 / 4096)
    merged = obspy.Stream(
        [trace.slice(None, trace.stats.starttime + 1), trace.slice(trace.stats.starttime + 1.2)]
    ).merge()
    assert cwt(merged[0], gaps="fill").coi[-1, 110]
    with pytest.raises(TypeError, match="one of its traces"):
        cwt(merged)


def netcdf_variable():
    file = netCDF4.Dataset(str(uuid.uuid4()), "w", diskless=True)
    file.createDimension("time", 240)
    variable = file.createVariable("y", "f8", ("time",))
    variable[:] = np.ma.masked_array(Y, IS_MISSING)
    return variable


@pytest.mark.parametrize(
    "make",
    [
        netcdf_variable,
        lambda: xr.DataArray(np.where(IS_MISSING, -999, Y), attrs={"_FillValue": -999}),
        lambda: Masked(Y * u.m, IS_MISSING),
        lambda: MaskedColumn(Y, mask=IS_MISSING, unit="m"),
        lambda: NDData(Y, mask=IS_MISSING),
        lambda: PINT.Quantity(np.ma.masked_array(Y, IS_MISSING), "m"),
        lambda: pl.Series(Y).scatter(17, None),
        lambda: list(np.ma.masked_array(Y, IS_MISSING)),
    ],
)
def test_a_mask_is_a_gap_however_it_arrives(make):
    with pytest.raises(ValueError, match=r"index 17.*gaps='inpaint'"):
        cwt(make())
    expected = cwt(np.where(IS_MISSING, np.nan, Y), gaps="fill").coefficients
    np.testing.assert_array_equal(cwt(make(), gaps="fill").coefficients, expected)


@pytest.mark.parametrize(
    ("table", "text"),
    [
        (
            TimeSeries(time_start="2020-01-01", time_delta=1 * u.s, data={"flux": Y}),
            r"cwt\(table\['flux'\], x=table\['time'\]",
        ),
        (np.rec.fromarrays([Y, Y], names="TIME,RATE"), r"cwt\(table\['RATE'\], x=table\['TIME'\]"),
        (pl.DataFrame({"day": DAYS.to_numpy(), "rain": Y}), r"cwt\(frame\['rain'\], x=frame\['day'\]"),
        (xr.Dataset({"rain": ("t", Y)}), r"dataset\['rain'\]"),
    ],
)
def test_a_table_is_shown_the_call_to_make(table, text):
    with pytest.raises(TypeError, match=text):
        cwt(table)


def test_those_calls_work():
    table = TimeSeries(time_start="2020-01-01", time_delta=2 * u.s, data={"flux": Y * u.Jy})
    assert cwt(table["flux"], x=table["time"], gaps="fill").dx == pytest.approx(2)
    frame = pl.DataFrame({"day": DAYS.to_numpy(), "rain": Y}).with_columns(
        pl.col("day").dt.replace_time_zone("Europe/Paris")
    )
    assert cwt(frame["rain"], x=frame["day"], gaps="fill").dx == 86400


@pytest.mark.parametrize(
    "signal",
    [
        np.c_[np.arange(240), Y],
        pl.DataFrame({"a": Y[:9], "b": Y[:9], "c": Y[:9]}),
        xr.DataArray(noise((20, 3, 30)), {"time": DAYS[:20]}, ("time", "lat", "lon")),
    ],
)
def test_an_unlikely_axis_warns_unless_it_was_chosen(signal):
    with pytest.warns(DataWarning, match="axis="):
        result = cwt(signal)
    np.testing.assert_array_equal(result.coefficients, cwt(signal, axis=-1).coefficients)
    cwt(noise((1000, 32)))


@pytest.mark.parametrize(("km", "m"), [(u.km, u.m), (PINT.km, PINT.m)])
def test_units_are_converted_on_every_argument(km, m):
    environment = np.abs(Y)
    expected = np.histogram(environment, [0, 1, 5])[0]
    np.testing.assert_array_equal(
        fortcwt.power_spectrum(Y, "gdw", environment * km, np.array([0, 1000, 5000]) * m).counts, expected
    )
    for rows in (
        {"periods": [20] * km},
        {"frequencies": np.array([5e-5]) / m},
        {"wavenumbers": np.array([np.pi / 10]) / km},
    ):
        assert np.asarray(cwt(Y, dx=2000 * m, **rows).periods) == pytest.approx(20000)
    result = cwt(Y * m)
    np.testing.assert_allclose(fortcwt.significance(result, Y / 1000 * km), fortcwt.significance(result, Y))
    np.testing.assert_allclose(cwt([Y * m, Y * km]).coefficients[1], 1000 * result.coefficients, atol=1e-9)
    with pytest.raises(ValueError, match="does not suit"):
        fortcwt.power_spectrum(Y, "gdw", environment * km, np.array([0, 1]) * m * m)
    with pytest.warns(DataWarning, match="no unit"):
        fortcwt.power_spectrum(Y, "gdw", environment, np.array([0, 1]) * m)


def test_radians_are_not_cycles():
    for radians in (u.rad / u.s, PINT.rad / PINT.s):
        assert cwt(Y, unit="s", wavenumbers=np.array([np.pi / 5]) * radians).periods == pytest.approx(10)
        with pytest.raises(ValueError, match="does not suit"):
            cwt(Y, unit="s", frequencies=np.array([0.1]) * radians)


def test_a_compound_unit_is_written_so_that_astropy_reads_it():
    labelled = cwt(Y * u.Jy / u.beam, dx=2 * u.km / u.s).to_xarray()
    assert u.Unit(labelled.frequency.units) == u.s / u.km
    assert u.Unit(labelled.units) == u.Jy / u.beam * (u.km / u.s) ** 0.5
    assert u.Unit(cwt(Y * u.m, dx=1 * u.d).to_xarray().units) == u.m * u.d**0.5
    assert u.Unit(fortcwt.power_spectrum(Y * u.m / u.s, dx=1 * u.d).to_xarray().power.units) == (u.m / u.s) ** 2 * u.d


def test_rows_by_their_familiar_names():
    expected = cwt(Y, dx=0.5, frequencies=[0.1, 0.25])
    assert expected.periods.tolist() == [10, 4]
    np.testing.assert_allclose(expected.widths, expected.periods * (6 + np.sqrt(38)) / (4 * np.pi))  # Torrence & Compo
    np.testing.assert_allclose(expected.power, np.abs(expected.coefficients) ** 2)
    for name in ("periods", "wavenumbers", "widths", "scales"):
        found = cwt(Y, dx=0.5, quantity="modulus", **{name: getattr(expected, name)})
        np.testing.assert_allclose(found.power, expected.power, rtol=1e-10)
    for periods in ([datetime.timedelta(days=30)], pd.to_timedelta(["30D"]), [30 * 24] * u.h):
        assert cwt(pd.Series(Y, DAYS), unit="d", periods=periods).periods == pytest.approx(30)
    with pytest.raises(ValueError, match="periods or widths, not both"):
        cwt(Y, periods=[9], widths=[9])


def test_wavelets_by_their_familiar_names_tell_their_parameters():
    assert fortcwt.Wavelet("Ricker") == fortcwt.Wavelet("mexh") == fortcwt.Wavelet("mexican_hat")
    assert (cwt(Y, "MORLET").wavelet.omega0, fortcwt.Wavelet("mw").omega0, fortcwt.Wavelet("ricker").m) == (6, 4, 2)
    assert (fortcwt.Paul(3).m, fortcwt.Morse(2, 7).gamma, fortcwt.Morse(2, 7).beta) == (3, 2, 7)
    assert not hasattr(fortcwt.Paul(), "omega0")


@pytest.mark.parametrize("function", [cwt, fortcwt.power_spectrum, lambda _, **options: fortcwt.Plan(9, **options)])
@pytest.mark.parametrize(
    ("guess", "text"), [("fs", "dx=1/fs"), ("dt", "dx="), ("freqs", "frequencies="), ("boundry", "boundary=")]
)
def test_a_guess_is_told_what_to_write(function, guess, text):
    with pytest.raises(TypeError, match=f"write {text}"):
        function(Y, **{guess: 1})


def test_rows_in_the_wrong_unit_warn():
    with pytest.warns(DataWarning, match="widths="):
        cwt(noise(3600), scales=np.arange(1, 31), dx=1 / 360)
    with pytest.warns(DataWarning, match="in Hz.*unit="):
        cwt(pd.Series(Y, DAYS), frequencies=[1 / 30])


@pytest.mark.parametrize(
    ("rows", "text"),
    [
        ("2020-01-03,n.d.\n2020-01-04,4", r"'n\.d\.' at index 2 \(2020-01-03\).*na_values="),
        ("2020-01-03,3\nTotal,6", "'Total' at index 3"),
        ("2020-01-03,\n2020-01-04,4", r"index 2 \(2020-01-03\).*gaps='inpaint'"),
    ],
)
def test_a_bad_cell_is_named_with_its_label(rows, text):
    series = pd.read_csv(io.StringIO(f"day,y\n2020-01-01,1\n2020-01-02,2\n{rows}"), index_col=0, parse_dates=True)["y"]
    with pytest.raises((TypeError, ValueError), match=text):
        cwt(series)
