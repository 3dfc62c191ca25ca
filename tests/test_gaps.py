"""Gaps are bridged, and outside their cone the transform can be trusted."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fortcwt
from fortcwt import DataWarning, RedNoise, cwt
from helpers import BOUNDARIES, noise

pytestmark = pytest.mark.core


def holes(n, seed=0):
    """One sample in a hundred, and one long gap."""
    missing = np.random.default_rng(seed).random(n) < 0.01
    missing[n // 3 : n // 3 + n // 20] = True
    return missing


def bridged(y):
    at = np.arange(len(y))
    return np.interp(at, at[~np.isnan(y)], y[~np.isnan(y)])


@given(
    n=st.integers(6, 400),
    share=st.floats(0, 0.6),
    seed=st.integers(0, 99),
    is_complex=st.booleans(),
    chunk=st.integers(1, 90),
)
def test_gaps_are_bridged_by_straight_lines_in_memory_and_by_dask(n, share, seed, is_complex, chunk):
    y = noise((2, n), seed) + (1j * noise((2, n), seed + 1) if is_complex else 0)
    y[np.random.default_rng(seed).random((2, n)) < share] = np.nan
    y[:, n // 2 : n // 2 + 2] = 1
    result = cwt(y, gaps="fill", voices=1)
    np.testing.assert_allclose(
        result.coefficients, cwt([bridged(line) for line in y], voices=1).coefficients, atol=1e-12
    )
    lazy = cwt(da.from_array(y, (1, max(chunk, n // 6))), gaps="fill", voices=1)
    np.testing.assert_allclose(lazy.coefficients.compute(), result.coefficients, atol=1e-12)
    np.testing.assert_array_equal(*np.broadcast_arrays(lazy.coi, result.coi))


@pytest.mark.parametrize("lag1", [0, 0.7, 0.98])
@pytest.mark.parametrize("wavelet", ["morlet", "mexican_hat", "paul"])
def test_false_alarms_outside_the_cone_stay_near_five_per_cent_in_every_row(wavelet, lag1):
    n, model, generator = 2000, RedNoise(1, lag1), np.random.default_rng(5)
    y = np.where(holes(n), np.nan, [model.sample(n, generator) for _ in range(1500)])
    options = {"gaps": "fill", "voices": 2, "hop": 3}
    one = cwt(y[0], wavelet, **options)
    is_alarm = cwt(y, wavelet, quantity="power", **options).power > fortcwt.significance(one, model)
    rates = [row[:, ~cone].mean() for row, cone in zip(is_alarm.swapaxes(0, 1), one.coi, strict=True) if not cone.all()]
    assert 0.03 < min(rates) <= max(rates) < 0.07
    assert (~one.coi).sum() > 0.6 * (~cwt(noise(n), wavelet, **options).coi).sum()


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("wavelet", ["morlet", "mexican_hat", "paul", fortcwt.Morlet(16)])
def test_a_tones_amplitude_is_right_outside_the_cone(wavelet, boundary):
    missing = holes(3000)
    missing[[0, 1, 2, 700, 701, 702, 703, 2000, 2002, 2004]] = True
    for period in (2.1, 2.5, 3, 4, 6, 10, 20, 50, 150):
        tones = np.cos(2 * np.pi * np.arange(3000) / period + np.arange(6)[:, None] / 2)
        options = {"periods": [period], "norm": "amplitude", "boundary": boundary, "gaps": "fill"}
        result = cwt(np.where(missing, np.nan, tones), wavelet, **options)
        errors = np.abs(result.coefficients - cwt(tones, wavelet, **options).coefficients)
        assert errors[~result.coi].max() < 0.05, period


def test_a_lone_gap_marks_fine_rows_only():
    y = noise(4000)
    y[2000] = np.nan
    result = cwt(y, gaps="fill")
    added = result.coi & ~cwt(noise(4000)).coi
    assert added[result.periods < 4, 2000].all()
    assert not added[result.periods > 16].any()
    assert not added[:, np.abs(np.arange(4000) - 2000) > 20].any()


def test_however_a_gap_arrives_the_result_is_the_same():
    days, missing = pd.date_range("2000-01-01", periods=600), holes(600)
    y = np.where(missing, np.nan, noise(600))
    expected = cwt(y, x=days, gaps="fill")
    for signal, x in [
        (pd.Series(y, days).dropna(), None),
        (pd.Series(y, days).astype("Float64"), None),
        (np.ma.masked_array(np.where(missing, 1e36, y), missing), days),
        ([None if gone else value for gone, value in zip(missing, y, strict=True)], days),
        (noise(600), days.where(~missing)),
        (da.from_array(y[~missing], 100), days[~missing]),
    ]:
        result = cwt(signal, x=x, gaps="fill")
        np.testing.assert_allclose(result.coefficients, expected.coefficients, atol=1e-9)
        np.testing.assert_array_equal(result.coi, expected.coi)
        np.testing.assert_array_equal(result.x, days)
    np.testing.assert_array_equal(
        cwt(pd.Series(y, days).dropna(), dx=86400, gaps="fill").coefficients, expected.coefficients
    )


@pytest.mark.parametrize("hop", [1, 3])
def test_reductions_leave_out_the_cone_of_the_gaps(hop):
    a, b, environment = (np.where(holes(2500, seed), np.nan, noise(2500, seed)) for seed in (1, 2, 3))
    options = {"gaps": "fill", "hop": hop, "frequencies": [0.001, 0.1, 0.2, 0.3]}
    first, second = cwt(a, **options), cwt(b, **options)

    def mean(values, cone):
        return np.ma.masked_array(values, cone).mean(axis=-1).filled(np.nan)

    for signal in (a, da.from_array(a, 500)):
        spectrum = fortcwt.power_spectrum(signal, "morlet", environment, [0, np.inf], exclude_coi=True, **options)
        np.testing.assert_allclose(spectrum.power, mean(first.power, first.coi))
        np.testing.assert_allclose(spectrum.env_power[0], mean(first.power, first.coi | ~(environment[::hop] >= 0)))
    cross = fortcwt.cross_spectrum(a, b, exclude_coi=True, **options).cross
    np.testing.assert_allclose(
        cross, mean(first.coefficients * second.coefficients.conj(), fortcwt.coherence(a, b, **options).coi)
    )
    _, one, two, three = first.coefficients
    found = fortcwt.bicoherence(a, exclude_coi=True, **options).bispectrum[1, 2]
    assert found == pytest.approx((one * two * three.conj())[~first.coi[1:].any(axis=0)].mean())
    maxima = fortcwt.modulus_maxima(a, "morlet", **options)
    assert not (first.coi & ~cwt(noise(2500), **options).coi)[maxima.rows, maxima.positions].any()


def test_noise_is_fitted_to_the_samples_that_are_present():
    whole = RedNoise(2, 0.6).sample(100_000, 1)
    series = pd.Series(whole).where(np.random.default_rng(0).random(100_000) > 0.15)
    for fitted in (RedNoise.fit(series), RedNoise.fit(series.dropna(), gaps="fill")):
        assert (fitted.variance, fitted.lag1) == pytest.approx(
            (whole.var(), np.corrcoef(whole[1:], whole[:-1])[0, 1]), rel=0.01
        )
    result = cwt(series.dropna(), gaps="fill", periods=[9])
    assert fortcwt.significance(result, series.dropna()) == pytest.approx(fortcwt.significance(result, fitted))
    with pytest.warns(DataWarning, match="gaps='inpaint'"):
        RedNoise.fit(series.dropna())


def test_the_global_test_holds_with_gaps():
    model, generator = RedNoise(1, 0.6), np.random.default_rng(2)
    y = np.where(holes(1000), np.nan, [model.sample(1000, generator) for _ in range(600)])
    options = {"gaps": "fill", "periods": np.geomspace(2.5, 40, 9)}
    spectrum = fortcwt.power_spectrum(y, exclude_coi=True, **options)
    threshold = fortcwt.significance(fortcwt.power_spectrum(y[0], exclude_coi=True, **options), model)
    assert 0.03 < (spectrum.power > threshold).mean() < 0.07
    with pytest.warns(DataWarning, match="exclude_coi=True"):
        fortcwt.significance(fortcwt.power_spectrum(y[0], **options), model)


def test_signals_with_nothing_in_them():
    with pytest.raises(ValueError, match="2 samples that are not missing"):
        cwt([np.nan, 1, np.nan], gaps="fill")
    with pytest.raises(ValueError, match="infinite"):
        cwt([np.inf, 1, np.nan, 2], gaps="fill")
    with pytest.warns(DataWarning, match="1 of the 2 signals"):
        result = cwt([noise(99), np.full(99, np.nan)], gaps="fill")
    assert result.coi[1].all()
    assert not result.coi[0].all()


def test_the_inverse_of_a_lazy_transform_names_the_chunk_with_an_unfilled_gap():
    y = noise(64)
    y[40] = np.nan
    with pytest.raises(ValueError, match=r"a chunk of signal has 1 NaN .* at index 40: give gaps='inpaint'"):
        fortcwt.icwt(cwt(da.from_array(y, 32)))
