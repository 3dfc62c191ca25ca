"""from_xarray gives back a result that plots, tests and inverts as the original did."""

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from astropy.time import Time

import fortcwt
from fortcwt import RedNoise, cwt, from_xarray
from helpers import drawn, noise
from releases import program_of

pytestmark = pytest.mark.filterwarnings("ignore::zarr.errors.UnstableSpecificationWarning")

ATTRIBUTES = program_of("21fa9fb").ATTRIBUTES
Y = noise(200)
DAYS = pd.date_range("2020-01-01", periods=200, tz="Asia/Tokyo")
GAPPY = pd.Series(Y, DAYS, name="rain").drop(DAYS[[40, 41, 42, 120]])
OWN = fortcwt.Wavelet.from_spectrum(lambda k: np.exp(-8 * np.log(abs(k)) ** 2) * (k < 0))
COLUMNS = pd.MultiIndex.from_product([["north", "south"], [1, 2]], names=["site", "depth"])
FILL = {"gaps": "fill", "unit": "d"}
RESULTS = {
    "bare": lambda: cwt(Y, OWN, boundary="zero"),
    "gaps": lambda: cwt(GAPPY, fortcwt.Morlet(5).conjugate(), hop=2, periods=np.geomspace(8, 60, 20), **FILL),
    "descending": lambda: cwt(Y * u.K, fortcwt.DOG(1), x=np.arange(200)[::-1] * u.km),
    "instants": lambda: cwt(Y, x=Time(59000 + np.arange(200), format="mjd", scale="tdb"), unit="d", quantity="power"),
    "model": lambda: cwt(
        xr.DataArray(
            Y, {"time": xr.date_range("0001-01-01", periods=200, freq="MS", calendar="noleap", use_cftime=True)}
        )
    ),
    "columns": lambda: cwt(
        pd.DataFrame(np.where(noise((200, 4), 1) > 2.5, np.nan, noise((200, 4))), DAYS, COLUMNS), axis=0, **FILL
    ),
    "power": lambda: fortcwt.power_spectrum(GAPPY, "gdw", GAPPY, 3, exclude_coi=True, **FILL),
    "cross": lambda: fortcwt.cross_spectrum(Y, Y[::-1], dx=2 * u.s, max_lag=3),
    "bicoherence": lambda: fortcwt.bicoherence(Y),
    "coherence": lambda: fortcwt.coherence(GAPPY, noise(196), **FILL),
    "band": lambda: fortcwt.scale_average(cwt(GAPPY, **FILL), 0.05, 0.2),
    "maxima": lambda: fortcwt.modulus_maxima(GAPPY, **FILL),
}


def through_a_file(labelled, path):
    if path.suffix == ".nc":
        labelled.to_netcdf(path, auto_complex=True)
        return xr.load_dataset(path, auto_complex=True)
    labelled.to_zarr(path, consolidated=False)
    return xr.load_dataset(path, engine="zarr", consolidated=False)


def picture(result):
    ax = result.plot(**({"index": 2} if np.ndim(getattr(result, "mean", 0)) else {}))
    ax.figure.canvas.draw()
    pixels = np.array(ax.figure.canvas.buffer_rgba())
    plt.close(ax.figure)
    return pixels


def thresholds(result):
    if isinstance(result, fortcwt.Coherence):
        return result.significance(trials=3)
    if isinstance(result, fortcwt.Transform | fortcwt.PowerSpectrum | fortcwt.ScaleAverage):
        return fortcwt.significance(result, RedNoise(1, 0.5))
    return None


@pytest.mark.parametrize("suffix", [".nc", ".zarr"])
@pytest.mark.parametrize("name", RESULTS)
def test_every_result_comes_back_from_a_file(name, suffix, tmp_path):
    original = RESULTS[name]()
    result = from_xarray(through_a_file(original.to_xarray(), tmp_path / f"result{suffix}"))
    assert (type(result), result.wavelet) == (type(original), original.wavelet)
    for attribute in ATTRIBUTES[type(original).__name__]:
        found, expected = getattr(result, attribute), getattr(original, attribute)
        assert getattr(found, "unit", None) == getattr(expected, "unit", None)
        if isinstance(expected, Time):
            found, expected = found.mjd, expected.mjd
        np.testing.assert_array_equal(found, expected, attribute)
    np.testing.assert_array_equal(picture(result), picture(original))
    np.testing.assert_array_equal(thresholds(result), thresholds(original))
    if getattr(original, "quantity", "") == "coefficients":
        np.testing.assert_array_equal(fortcwt.icwt(result), fortcwt.icwt(original))
    xr.testing.assert_allclose(result.to_xarray(), original.to_xarray())


@pytest.mark.parametrize("name", ["bare", "gaps", "power", "cross", "bicoherence", "coherence", "maxima"])
@pytest.mark.parametrize("rows", [slice(5, 15), 7])
def test_a_slice_in_frequency_comes_back(name, rows):
    original = RESULTS[name]()
    result = from_xarray(original.to_xarray().isel(frequency=rows))
    np.testing.assert_array_equal(result.frequencies, np.atleast_1d(original.frequencies[rows]))
    if thresholds(original) is not None:
        np.testing.assert_array_equal(thresholds(result).ravel(), thresholds(original)[rows].ravel())
    if isinstance(original, fortcwt.Transform):
        np.testing.assert_array_equal(fortcwt.icwt(result), fortcwt.icwt(original.select(rows)))
    if name == "maxima":
        is_kept = np.isin(original.rows, np.arange(99)[rows])
        np.testing.assert_array_equal(result.scales[result.rows], original.scales[original.rows[is_kept]])
    ax = result.plot()
    if name in ("power", "cross"):
        np.testing.assert_array_equal(ax.lines[0].get_xdata(), np.asarray(result.frequencies))
    elif name == "maxima":
        assert len(ax.collections[0].get_segments()) == len(result.chains())
    else:
        assert len(drawn(ax)) == len(result.frequencies)


def test_one_signal_of_a_batch_comes_back_whatever_the_order_of_dimensions():
    original = RESULTS["columns"]()
    labelled = original.to_xarray()
    assert labelled.site.values.tolist() == ["north", "north", "south", "south"]
    result = from_xarray(labelled.isel(column=3).transpose())
    np.testing.assert_array_equal(result.coi, original.coi[3])
    np.testing.assert_array_equal(fortcwt.icwt(result), fortcwt.icwt(original)[:, 3])


def test_a_lazy_file_stays_lazy():
    result = from_xarray(RESULTS["bare"]().to_xarray().chunk(frequency=9))
    assert hasattr(result.coefficients, "dask")
    np.testing.assert_allclose(fortcwt.icwt(result), Y, atol=1e-7)


@pytest.mark.parametrize(
    ("spoil", "text"),
    [
        (lambda labelled: labelled.isel(x=slice(50)), "50 of its 100 positions"),
        (lambda labelled: labelled.isel(x=slice(None, None, -1)), "reversed"),
        (lambda labelled: labelled.drop_attrs(), "lacks 'wavelet'"),
        (lambda labelled: labelled.drop_vars("signal_mean"), "lacks 'signal_mean'"),
        (lambda labelled: labelled.assign_attrs(fortcwt_format=99), "later fortcwt"),
    ],
)
def test_what_cannot_come_back_says_why(spoil, text):
    with pytest.raises(ValueError, match=text):
        from_xarray(spoil(RESULTS["gaps"]().to_xarray()))


def test_a_spectrum_that_has_lost_its_bins_is_refused():
    saved = fortcwt.power_spectrum(noise((3, 64)), environment=noise(64)).to_xarray()
    with pytest.raises(ValueError, match="bin"):
        fortcwt.from_xarray(saved.isel(bin=0))
