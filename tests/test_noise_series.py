"""A series that is given as noise counts as its plain values do, at the record's times."""

import pickle

import astropy.units as u
import numpy as np
import pandas as pd
import pytest

import fortcwt
from fortcwt import DataWarning, RedNoise, cwt, significance, wwz
from helpers import noise

N = 400
CELLS = {"periods": [8, 30], "at": [100, 200, 300]}
_TIMES = np.random.default_rng(0).uniform(0, 400, N)
#: Red noise, in a table whose rows are out of order.
TABLE = pd.DataFrame(
    {"t": _TIMES, "f": RedNoise(1, 0.8).sample(N, seed=1)[_TIMES.argsort().argsort()], "e": 1 + noise(N) ** 2}
)
SORTED = TABLE.sort_values("t")
TABLES = {
    "as read": TABLE,
    "sorted": SORTED,
    "filtered": SORTED[SORTED.e < 3],
    "dated": SORTED.set_axis(pd.date_range("2020", periods=N)),
    "named": SORTED.set_axis([f"visit {at}" for at in range(N)]),
    "one error missing": SORTED.assign(e=SORTED.e.where(np.arange(N) != 7)),
    "a time and a value missing": SORTED.assign(
        t=SORTED.t.where(np.arange(N) != 7), f=SORTED.f.where(np.arange(N) != 9)
    ),
}
REOPENINGS = [
    lambda one: one,
    lambda one: fortcwt.from_xarray(one.to_xarray()),
    lambda one: pickle.loads(pickle.dumps(one)),
]


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("is_bare", [False, True])
def test_the_record_itself_as_noise_gives_the_default_threshold(name, is_bare):
    table = TABLES[name]
    result = wwz(table.f.to_numpy() if is_bare else table.f, x=table.t, errors=table.e, **CELLS)
    for reopen in REOPENINGS:
        for series in (table.f, table.f.to_numpy(), table.dropna().f, table.dropna().set_index("t").f):
            np.testing.assert_allclose(reopen(result).significance(noise=series), result.significance(), rtol=1e-6)


def test_a_series_with_the_records_labels_in_another_order_is_aligned():
    result = wwz(SORTED.f, x=SORTED.t, errors=SORTED.e, **CELLS)
    np.testing.assert_allclose(result.significance(noise=TABLE.f), result.significance(), rtol=1e-6)


def test_noise_is_converted_in_value_and_in_time():
    result = wwz(SORTED.f.to_numpy() * u.K, x=SORTED.t.to_numpy() * u.km, **CELLS)
    in_millikelvin = 1000 * SORTED.f.to_numpy() * u.mK
    np.testing.assert_allclose(result.significance(noise=in_millikelvin), result.significance(), rtol=1e-6)
    longer = pd.Series(RedNoise(1, 0.8).sample(900, seed=2), pd.Index(0.5 + np.arange(900), name="z")).to_xarray()
    in_metres = longer.assign_coords(z=("z", 1000 * longer.z.values, {"units": "m"}))
    np.testing.assert_allclose(result.significance(noise=in_metres), result.significance(noise=longer), rtol=1e-6)
    with pytest.raises(ValueError, match="does not suit"):
        result.significance(noise=SORTED.f.to_numpy() * u.kg)


def test_an_index_that_may_be_times_or_row_numbers_draws_a_warning():
    table = TABLES["filtered"]
    result = wwz(table.f.to_numpy(), x=table.t.to_numpy(), **CELLS)
    with pytest.warns(DataWarning, match="may only number its rows.*bare values"):
        result.significance(noise=table.f)
    with pytest.raises(ValueError, match="99 samples and no times"):
        result.significance(noise=noise(99))


@pytest.mark.parametrize("absent", [[], np.arange(5, N, 9)])
def test_an_even_records_column_is_fitted_at_its_positions(absent):
    steps = _TIMES.argsort().argsort()
    table = TABLE.assign(t=2.0 * steps)[~np.isin(steps, absent)].sort_values("t")
    result = cwt(table.f, x=table.t, gaps="fill", periods=[8, 30])
    expected = significance(result, RedNoise.fit(table.f.to_numpy(), x=table.t.to_numpy(), gaps="fill"))
    for series in (table.f, table.f.to_numpy(), table.set_index("t").f):
        np.testing.assert_allclose(significance(result, series), expected)


@pytest.mark.parametrize("model", [fortcwt.RedNoise, fortcwt.SpectralNoise])
def test_a_fitted_noise_is_converted_to_the_signals_unit(model):
    series = fortcwt.RedNoise(1, 0.5).sample(600, 0) * u.K
    even, uneven = fortcwt.cwt(series, periods=[10]), fortcwt.wwz(series, periods=[10])
    own, other = model.fit(series), pickle.loads(pickle.dumps(model.fit(series.to("mK"))))
    np.testing.assert_allclose(fortcwt.significance(even, other), fortcwt.significance(even, own), rtol=1e-4)
    np.testing.assert_allclose(*(uneven.significance(noise=one, trials=10) for one in (own, other)), rtol=1e-4)
    with pytest.warns(fortcwt.DataWarning, match="series in m, but the signal is in K"):
        fortcwt.significance(even, model.fit(series.value * u.m))


def test_red_noise_that_was_fitted_at_another_step_warns():
    hourly = pd.Series(fortcwt.RedNoise(1, 0.9).sample(4800, 0), pd.date_range("2020", periods=4800, freq="h"))
    with pytest.warns(fortcwt.DataWarning, match="steps of 1 h, but the signal's are 24 h"):
        fortcwt.significance(fortcwt.cwt(hourly[::24], unit="h"), fortcwt.RedNoise.fit(hourly))
