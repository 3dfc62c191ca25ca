"""Two things that are paired have the same labels, or the caller hears of it, whichever comes first."""

import neo
import numpy as np
import pandas as pd
import pynapple as nap
import pytest
import quantities as pq
import xarray as xr

import fortcwt
from fortcwt import DataWarning, coherence, cross_spectrum, cross_transform
from helpers import noise

N = 400
STEPS = np.arange(N)
DAYS = pd.date_range("2020", periods=N)
#: A tone, and a grid of tones that lag it by these angles.
LAGS = np.array([[0.1, 0.5, 1.0], [-0.3, -1.5, 2.0]])
INDEX = np.cos(2 * np.pi * STEPS / 20)
GRID = np.cos(2 * np.pi * STEPS / 20 - LAGS[..., None])
NAMED = xr.DataArray(GRID, {"lat": [10.0, 20.0], "site": list("abc"), "time": DAYS})
FRAME = NAMED[0].T.to_pandas()
ROW = {"periods": [20], "unit": "d"}

in_either_order = pytest.mark.parametrize("order", [1, -1])
for_either_plane = pytest.mark.parametrize("function", [coherence, cross_transform])


def phases(result):
    return result.phase[..., 0, N // 2]


@in_either_order
@for_either_plane
@pytest.mark.parametrize(
    ("one", "many", "keywords", "lags"),
    [
        (INDEX, GRID, {}, LAGS),
        (INDEX[None], GRID[0], {}, LAGS[0]),
        (INDEX, np.moveaxis(GRID, -1, 1), {"axis": 1}, LAGS),
        (pd.Series(INDEX, DAYS), GRID, {}, LAGS),
        (pd.Series(INDEX, DAYS), FRAME, {"axis": 0}, LAGS[0]),
        (pd.Series(INDEX, DAYS), NAMED.T, {"axis": "time"}, LAGS.T),
        (pd.Series(INDEX, DAYS), NAMED.drop_vars("time"), {}, LAGS),
        (INDEX, NAMED, {}, LAGS),
        (xr.DataArray(INDEX, {"time": DAYS}), NAMED.transpose("time", ...), {}, LAGS),
        (NAMED.isel(site=0), NAMED, {}, LAGS - LAGS[:, :1]),
        (INDEX, nap.TsdFrame(t=86400.0 * STEPS, d=GRID[0].T), {}, LAGS[0]),
    ],
)
def test_one_series_is_compared_with_each_of_a_batch(one, many, keywords, lags, function, order):
    result = fortcwt.from_xarray(function(*(one, many)[::order], **ROW, **keywords).to_xarray())
    np.testing.assert_allclose(phases(result), order * lags, atol=1e-3)
    if isinstance(many, xr.DataArray | pd.DataFrame):
        assert result.to_xarray().site.values.tolist() == list("abc")
    if isinstance(one, pd.Series) or isinstance(many, xr.DataArray):
        np.testing.assert_array_equal(result.x, DAYS)


@in_either_order
@pytest.mark.parametrize("bare", [False, True])
def test_the_gaps_of_one_series_are_in_every_cone(order, bare):
    kept = np.delete(STEPS, range(50, 70))
    many = NAMED.isel(time=kept).drop_vars("time") if bare else NAMED
    result = coherence(*(pd.Series(INDEX, DAYS).iloc[kept], many)[::order], gaps="fill", **ROW)
    assert result.coi[..., 60].all()
    assert result.significance(trials=2).shape == (2, 3, 1, 1)
    np.testing.assert_allclose(phases(result), order * LAGS, atol=1e-3)
    np.testing.assert_array_equal(result.to_xarray().time, DAYS)


@in_either_order
def test_batches_that_do_not_fit_are_refused(order):
    for pair in ((GRID[0], GRID[:, 0]), (NAMED[0], NAMED[:, 0])):
        with pytest.raises(ValueError, match=r"same shape.*broadcast"):
            coherence(*pair[::order], **ROW)
    every = xr.broadcast(NAMED.isel(lat=0, drop=True), NAMED.isel(site=0, drop=True))
    np.testing.assert_allclose(phases(coherence(*every, axis="time", **ROW)), LAGS[:, 0] - LAGS[0][:, None], atol=1e-3)


@in_either_order
@pytest.mark.parametrize("keywords", [{}, {"axis": "time"}])
def test_dimensions_are_matched_by_name(order, keywords):
    square = NAMED.isel(site=[0, 1])
    pair = square, square.transpose("site", "lat", "time")
    np.testing.assert_allclose(phases(coherence(*pair[::order], **ROW, **keywords)), 0, atol=1e-6)


def channels(names):
    annotations = {"channel_names": np.array(list(names))}
    return neo.AnalogSignal(GRID[0].T, "mV", sampling_period=1 * pq.day, array_annotations=annotations)


NUMBERED = FRAME.set_axis(range(3), axis=1)
UNINDEXED = NAMED.drop_vars("site").assign_coords(name=("site", list("abc")))
UNLIKE_BATCHES = {
    "permuted": (NAMED, NAMED.isel(site=[2, 0, 1]), "time"),
    "a little apart": (NAMED, NAMED.assign_coords(lat=[10.5, 20.5]), "time"),
    "other dimensions": (NAMED, NAMED.rename(site="model"), "time"),
    "no index": (UNINDEXED, UNINDEXED.isel(site=[2, 0, 1]), "time"),
    "frames": (FRAME, FRAME[["c", "a", "b"]], 0),
    "numbered frames": (NUMBERED, NUMBERED[[2, 0, 1]], 0),
    "frame and xarray": (FRAME, NAMED[0, ::-1], "time"),
    "neo": (channels("abc"), channels("cab"), 0),
    "pynapple": (*(nap.TsdFrame(t=86400.0 * STEPS, d=GRID[0].T, columns=list(names)) for names in ("abc", "cab")), 0),
}


@in_either_order
@pytest.mark.parametrize("name", UNLIKE_BATCHES)
def test_batches_with_other_labels_draw_a_warning(name, order):
    *pair, axis = UNLIKE_BATCHES[name]
    for function in (coherence, cross_transform):
        with pytest.warns(DataWarning, match="paired in order"):
            function(*pair[::order], axis=axis, **ROW)
    if name not in ("other dimensions", "frame and xarray"):
        signal, environment = pair[::order]
        with pytest.warns(DataWarning, match="paired in order"):
            fortcwt.power_spectrum(signal, environment=environment, axis=axis, **ROW)


@pytest.mark.parametrize("name", ["permuted", "frames", "numbered frames"])
def test_reindex_like_pairs_each_station_with_itself(name):
    a, b, axis = UNLIKE_BATCHES[name]
    np.testing.assert_allclose(phases(coherence(a, b.reindex_like(a), axis=axis, **ROW)), 0, atol=1e-6)


def along(positions, **attrs):
    return xr.DataArray(INDEX, {"z": ("z", positions, attrs)})


TABLE = pd.DataFrame({"t": np.random.default_rng(0).permutation(N), "y": noise(N)})
SORTED = TABLE.sort_values("t")


@in_either_order
@pytest.mark.parametrize(
    ("a", "b", "keywords"),
    [
        (along(STEPS), along(STEPS + 0.3), {}),
        (along(STEPS, units="m"), along(STEPS, units="s"), {}),
        (along(STEPS), along(STEPS + 50), {"x": 2 * STEPS}),
        (SORTED.y, TABLE.y, {"x": STEPS}),
        (SORTED.y, TABLE.y, {"unit": "sample"}),
    ],
)
def test_other_positions_are_never_paired_in_silence(a, b, keywords, order):
    a, b = (a, b)[::order]
    for call in (coherence, cross_spectrum, lambda a, b, **o: fortcwt.power_spectrum(a, environment=b, **o)):
        with pytest.raises((ValueError, DataWarning), match=r"different positions|labels differ"):
            call(a, b, periods=[20], **keywords)


def test_the_columns_of_one_table_go_together_however_it_was_sorted():
    fortcwt.wwz(SORTED.y, x=SORTED.t, errors=1 + SORTED.y**2, periods=[20])
    fortcwt.power_spectrum(SORTED.y.to_numpy(), x=SORTED.t, environment=SORTED.y, periods=[20])
    coherence(SORTED.y, SORTED.y, x=SORTED.t, periods=[20])
    with pytest.warns(DataWarning, match="signal and x are paired in order"):
        fortcwt.cwt(TABLE.y, x=SORTED.t, periods=[20])


@in_either_order
def test_either_of_two_gives_the_spacing_and_its_unit(order):
    field = xr.DataArray(
        noise((12, 14)), {dim: (dim, 2.0 * np.arange(n), {"units": "km"}) for dim, n in [("y", 12), ("x", 14)]}
    )
    maps = cross_spectrum(*(field.values, field)[::order], axis=("y", "x"))
    lines = cross_spectrum(*(along(STEPS), along(STEPS, units="km"))[::order])
    assert maps.dx == (2, 2)
    assert maps.to_xarray().frequency.units == lines.to_xarray().frequency.units == "1/km"
    with pytest.warns(DataWarning, match="labels differ along 'y'"):
        cross_spectrum(*(field, field[::-1])[::order], axis=("y", "x"))
