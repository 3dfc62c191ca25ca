"""Inpainted gaps invent no power, and outside their cone the transform of a line can be trusted."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import fortcwt
from fortcwt import DataWarning, RedNoise, cwt
from helpers import BOUNDARIES, noise

pytestmark = pytest.mark.core

INPAINT = {"gaps": "inpaint"}


def like_a_satellite(n, seed=0):
    """A twentieth of the record is lost in its middle, and one sample in fifty elsewhere, some of them in runs."""
    generator = np.random.default_rng(seed)
    missing = generator.random(n) < 0.01
    for start in generator.integers(0, n, 4):
        missing[start : start + n // 400] = True
    missing[n // 2 : n // 2 + n // 20] = True
    return missing


def filled(y, **options):
    """The record that was transformed."""
    return fortcwt.icwt(cwt(y, voices=4, **INPAINT, **options))


def gappy(n, share, seed, is_complex=False):
    y = noise((2, n), seed).cumsum(axis=-1) + noise((2, n), seed + 1) * (1j if is_complex else 1)
    y[np.random.default_rng(seed).random((2, n)) < share] = np.nan
    y[:, n // 2 : n // 2 + 2] = 1, 2
    return y


RECORDS = {"n": st.integers(6, 400), "share": st.floats(0, 0.6), "seed": st.integers(0, 99)}


@given(**RECORDS, is_complex=st.booleans(), chunk=st.integers(1, 90))
def test_a_signal_is_inpainted_alike_alone_in_a_batch_and_by_dask(n, share, seed, is_complex, chunk):
    y = gappy(n, share, seed, is_complex)
    result = cwt(y, voices=1, **INPAINT)
    np.testing.assert_allclose(result.coefficients[1], cwt(y[1], voices=1, **INPAINT).coefficients, atol=1e-9)
    lazy = cwt(da.from_array(y, (1, max(chunk, n // 6))), voices=1, **INPAINT)
    np.testing.assert_allclose(lazy.coefficients.compute(), result.coefficients, atol=1e-9)
    np.testing.assert_array_equal(*np.broadcast_arrays(lazy.coi, result.coi))


@given(**RECORDS, gain=st.sampled_from([1e-100, -3, 1e100]), offset=st.floats(-1e3, 1e3))
def test_inpainting_keeps_what_is_present_and_follows_the_records_unit(n, share, seed, gain, offset):
    y = gappy(n, share, seed)
    whole = filled(y)
    np.testing.assert_allclose(whole[~np.isnan(y)], y[~np.isnan(y)], atol=1e-8)
    np.testing.assert_allclose(filled(gain * (y + offset)) / gain - offset, whole, atol=1e-2 * np.nanstd(y))


@given(**RECORDS, gaps=st.sampled_from(["inpaint", "fill"]), boundary=st.sampled_from(BOUNDARIES))
def test_a_reversed_record_has_the_reversed_cone_and_power(n, share, seed, gaps, boundary):
    y = gappy(n, share, seed)[0]
    forward, backward = (cwt(record, gaps=gaps, boundary=boundary, voices=2) for record in (y, y[::-1]))
    np.testing.assert_array_equal(backward.coi[:, ::-1], forward.coi)
    np.testing.assert_allclose(backward.power[:, ::-1], forward.power, atol=1e-2 * forward.power.max())


def test_red_noise_is_given_nearly_its_expected_values():
    """In a gap, an AR(1) series is expected to decay from the samples on either side: sinh over sinh."""
    lag1, length = 0.9, 12
    y = RedNoise(1, lag1).sample(40_000, 0)
    before = np.arange(200, len(y) - 200, 200)[:, None]
    steps, rate = np.arange(1, length + 1), -np.log(lag1)
    weights = np.sinh(rate * steps) / np.sinh(rate * (length + 1))
    expected = y[before] * weights[::-1] + y[before + length + 1] * weights
    y[before + steps] = np.nan
    assert np.std(filled(y)[before + steps] - expected) < 0.05


def test_a_gap_in_white_noise_loses_power_where_a_straight_line_invents_it():
    missing = like_a_satellite(4000)
    y = np.where(missing, np.nan, noise((200, 4000)))
    options = {"periods": np.geomspace(3, 600, 12)}
    complete = fortcwt.power_spectrum(noise((200, 4000)), **options).power.mean(axis=0)
    inpainted, bridged = (
        fortcwt.power_spectrum(y, gaps=gaps, **options).power.mean(axis=0) / complete for gaps in ("inpaint", "fill")
    )
    assert 0.9 * (1 - missing.mean()) < inpainted.min() <= inpainted.max() < 1
    assert bridged.max() > 3


@pytest.mark.parametrize("lag1", [0, 0.7, 0.98])
@pytest.mark.parametrize("wavelet", ["morlet", "mexican_hat", "paul"])
def test_false_alarms_outside_the_cone_stay_near_five_per_cent_in_every_row(wavelet, lag1):
    n, model, generator = 1000, RedNoise(1, lag1), np.random.default_rng(5)
    y = np.where(like_a_satellite(n), np.nan, [model.sample(n, generator) for _ in range(1200)])
    options = {"voices": 2, "hop": 3, **INPAINT}
    one = cwt(y[0], wavelet, **options)
    is_alarm = cwt(y, wavelet, quantity="power", **options).power > fortcwt.significance(one, model)
    rates = [row[:, ~cone].mean() for row, cone in zip(is_alarm.swapaxes(0, 1), one.coi, strict=True) if not cone.all()]
    assert 0.025 < min(rates) <= max(rates) < 0.07


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("wavelet", ["morlet", "mexican_hat", "paul", fortcwt.Morlet(16)])
def test_a_tones_amplitude_is_right_outside_the_cone(wavelet, boundary):
    missing = like_a_satellite(3000)
    missing[[0, 1, 2, 700, 701, 702, 703, 2000, 2002, 2004]] = True
    for period in (2.5, 3, 4, 6, 10, 20, 50, 150):
        tones = np.cos(2 * np.pi * np.arange(3000) / period + np.arange(3)[:, None])
        options = {"periods": [period], "norm": "amplitude", "boundary": boundary, **INPAINT}
        result = cwt(np.where(missing, np.nan, tones), wavelet, **options)
        errors = np.abs(result.coefficients - cwt(tones, wavelet, **options).coefficients)
        assert errors[~result.coi].max() < 0.1, period


def test_scattered_gaps_leave_the_long_periods_clear():
    y = np.where(like_a_satellite(20_000), np.nan, noise(20_000))
    inpainted, bridged = (cwt(y, gaps=gaps, periods=[2000]).coi for gaps in ("inpaint", "fill"))
    assert (~inpainted).mean() > 0.25
    assert (~inpainted).mean() > 2 * (~bridged).mean()


def test_a_complex_signal_is_inpainted_as_its_two_parts():
    y = gappy(300, 0.1, 0, is_complex=True)[0]
    real, imaginary = (np.where(np.isnan(y), np.nan, part) for part in (y.real, y.imag))
    expected = cwt(real, **INPAINT).coefficients + 1j * cwt(imaginary, **INPAINT).coefficients
    np.testing.assert_allclose(cwt(y, **INPAINT).coefficients, expected, atol=1e-9)


@pytest.mark.parametrize("value", [0, 7.5])
def test_a_constant_is_inpainted_by_itself(value):
    np.testing.assert_allclose(filled(np.where(like_a_satellite(500), np.nan, value)), value, atol=1e-12)


def test_a_bare_companion_is_inpainted_on_the_grid_of_a_record_with_absent_rows():
    present = ~like_a_satellite(600)
    a, b = (pd.Series(noise(600, seed))[present] for seed in (1, 2))
    expected = fortcwt.cross_transform(a, b, **INPAINT).cross
    np.testing.assert_allclose(fortcwt.cross_transform(a, b.values, **INPAINT).cross, expected, atol=1e-9)


def test_a_saved_result_keeps_its_cone_and_names_its_format():
    y = np.where(like_a_satellite(1000), np.nan, noise(1000))
    result = cwt(y, **INPAINT)
    saved = result.to_xarray()
    assert (saved.attrs["fortcwt_format"], saved.attrs["gaps"]) == (3, "inpaint")
    for reopened in (fortcwt.from_xarray(saved), pickle.loads(pickle.dumps(result))):
        np.testing.assert_array_equal(reopened.coi, result.coi)
    assert cwt(y, gaps="fill").to_xarray().attrs["fortcwt_format"] == 2


@pytest.mark.parametrize("gaps", ["inpaint", "fill"])
def test_results_with_and_without_gaps_are_joined(gaps):
    records = [noise(600), np.where(like_a_satellite(600), np.nan, noise(600, 1))]
    for order in (records, records[::-1]):
        saved = [cwt(y, gaps=gaps, periods=[8, 16]).to_xarray() for y in order]
        joined = xr.concat(saved, "station", coords="different", compat="equals")
        np.testing.assert_array_equal(fortcwt.from_xarray(joined).coi, cwt(order, gaps=gaps, periods=[8, 16]).coi)


def test_a_lazy_signal_too_long_to_join_is_refused_with_the_way_round():
    with pytest.raises(ValueError, match=r"needs each signal whole, but gaps='fill'"):
        cwt(da.zeros(2**27, chunks=2**20), periods=[10], **INPAINT)


def test_the_overview_inpaints():
    y = np.where(like_a_satellite(4000), np.nan, noise(4000))
    (ax,) = (ax for ax in fortcwt.plot_overview(y, noise=False).axes if ax.get_label() == "spectrum")
    expected = fortcwt.power_spectrum(y, exclude_coi=True, **INPAINT).power
    np.testing.assert_allclose(np.sort(ax.lines[0].get_xdata()), np.sort(expected))


BLANK_BATCH = np.array([noise(200), np.full(200, np.nan), np.where(np.arange(200) == 9, 1, np.nan)])
OF_A_BATCH = {
    "coefficients": lambda y, **o: cwt(y, **o).coefficients,
    "single power": lambda y, **o: cwt(y, quantity="power", precision="single", **o).power,
    "mean": lambda y, **o: cwt(y, **o).mean,
    "inverse": lambda y, **o: fortcwt.icwt(cwt(y, **o)),
    "band": lambda y, **o: fortcwt.scale_average(cwt(y, **o), 0.1, 0.2).variance,
    "spectrum": lambda y, **o: fortcwt.power_spectrum(y, **o).power,
    "interval": lambda y, **o: fortcwt.power_spectrum(y, exclude_coi=True, periods=[5, 9], **o).confidence_interval(
        noise=RedNoise()
    )[0],
    "by environment": lambda y, **o: fortcwt.power_spectrum(y, environment=noise(200), bins=2, **o).env_power,
    "cross": lambda y, **o: fortcwt.cross_transform(noise(200, 1), y, **o).cross,
    "coherence": lambda y, **o: fortcwt.coherence(y, noise(200, 1), **o).coherence,
    "phase": lambda y, **o: fortcwt.coherence(noise(200, 1), y, **o).phase,
    "squeezed": lambda y, **o: fortcwt.synchrosqueeze(y, **o).coefficients,
    "squeezed inverse": lambda y, **o: fortcwt.icwt(fortcwt.synchrosqueeze(y, **o)),
    "ridges": lambda y, **o: fortcwt.ridges(y, **o).amplitude,
}


@pytest.mark.parametrize("gaps", ["inpaint", "fill"])
@pytest.mark.parametrize("name", OF_A_BATCH)
def test_a_blank_signal_gives_nan_and_leaves_its_batch_alone(name, gaps):
    with pytest.warns(DataWarning, match="2 of the 3 signals have fewer than two samples"):
        found = OF_A_BATCH[name](BLANK_BATCH, gaps=gaps)
    expected = OF_A_BATCH[name](BLANK_BATCH[0])
    assert found.dtype == expected.dtype
    np.testing.assert_allclose(found[0], expected, atol=1e-9)
    assert np.isnan(found[1:]).all()


@pytest.mark.parametrize("gaps", ["inpaint", "fill"])
@pytest.mark.parametrize("name", ["coefficients", "single power", "mean", "inverse", "band", "spectrum"])
def test_so_does_a_lazy_one(name, gaps):
    found = np.asarray(OF_A_BATCH[name](da.from_array(BLANK_BATCH, (2, 200)), gaps=gaps))
    expected = OF_A_BATCH[name](BLANK_BATCH[0])
    assert found.dtype == expected.dtype
    np.testing.assert_allclose(found[0], expected, atol=1e-9)
    assert np.isnan(found[1:]).all()


@pytest.mark.filterwarnings("ignore:2 of the 3 signals")
def test_a_batch_with_a_blank_signal_is_tested_drawn_and_reopened():
    result = cwt(BLANK_BATCH, **INPAINT)
    assert not (result.power[1] > fortcwt.significance(result, RedNoise())).any()
    np.testing.assert_allclose(fortcwt.icwt(fortcwt.from_xarray(result.to_xarray()))[0], BLANK_BATCH[0], atol=1e-9)
    pair = fortcwt.coherence(BLANK_BATCH, noise(200, 1), **INPAINT)
    assert np.isfinite(pair.significance(trials=4)[0]).all()
    for drawn in (result, pair, fortcwt.cross_transform(BLANK_BATCH, noise(200, 1), **INPAINT)):
        assert drawn.coi[1].all()
        assert drawn.plot(index=1).get_xlim() == drawn.plot(index=0).get_xlim()
