"""Maps and cubes with NaN borders, masks and dead cells."""

import dask.array as da
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import cbook

import fortcwt
from fortcwt import DataWarning, cwt
from helpers import BOUNDARIES, noise

pytestmark = pytest.mark.core

MAP = {"axis": (-2, -1), "gaps": "inpaint", "voices": 2}


def rough(shape, seed=0, slope=3):
    """A Gaussian field whose spectrum falls as a power of the wavenumber. It does not wrap round."""
    wide = [2 * n for n in shape]
    k = np.sqrt(sum(axis**2 for axis in np.meshgrid(*map(np.fft.fftfreq, wide), indexing="ij")))
    field = np.fft.ifftn(np.fft.fftn(noise(wide, seed)) * np.maximum(k, 1 / max(wide)) ** (-slope / 2)).real
    return field[tuple(map(slice, shape))]


def masks(shape):
    radius = np.sqrt(sum((at / n - 0.5) ** 2 for at, n in zip(np.indices(shape), shape, strict=True)))
    dead = np.random.default_rng(1).random(shape) < 0.01
    return {"dead cells": dead, "border": radius > 0.48, "hole": radius < 0.1}


def spoiled(shape=(40, 48), seed=0):
    return np.where(masks(shape)["dead cells"] | masks(shape)["hole"], np.nan, rough(shape, seed))


def power_outside(result, cone):
    """Of each row, over any batch. Clear cells that span less than a wavelength are a single draw, and give no mean."""
    rank = len(result.dx)
    wavelength_in_cells = result.periods**rank / np.prod(result.dx)
    clear_cells = (~cone).sum(axis=tuple(range(-rank, 0))).reshape(len(cone), -1)[:, 0]
    powers = np.moveaxis(result.power, np.ndim(result.mean), 0)
    return np.array([powers[row][..., ~cone[row]].mean() for row in np.flatnonzero(clear_cells > wavelength_in_cells)])


@pytest.mark.parametrize("options", [{}, {"wavelet": "mexican_hat"}, {"angles": 3}, {"dx": (1, 3)}])
@pytest.mark.parametrize("kind", ["dead cells", "border", "hole"])
def test_real_terrain_keeps_its_power_outside_the_cone(kind, options):
    """The heights are those of the USGS, as Matplotlib ships them."""
    terrain = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"].astype(float)
    result = cwt(np.where(masks(terrain.shape)[kind], np.nan, terrain), **MAP, **options)
    expected = power_outside(cwt(terrain, **MAP, **options), result.coi)
    assert len(expected) > 8
    np.testing.assert_allclose(power_outside(result, result.coi), expected, rtol=0.05)


@pytest.mark.parametrize("slope", [0, 4])
@pytest.mark.parametrize("kind", ["dead cells", "border", "hole"])
@pytest.mark.parametrize("shape", [(64, 80), (24, 24, 28)])
def test_gaussian_fields_keep_their_mean_power_outside_the_cone(shape, kind, slope):
    fields = np.array([rough(shape, seed, slope) for seed in range(30)])
    options = MAP | {"axis": tuple(range(-len(shape), 0))}
    result = cwt(np.where(masks(shape)[kind], np.nan, fields), **options)
    expected = power_outside(cwt(fields, **options), result.coi[0])
    np.testing.assert_allclose(power_outside(result, result.coi[0]), expected, rtol=0.05)


def test_the_cone_lies_round_a_hole_and_dead_cells_leave_the_coarse_rows_clear():
    field, options = rough((128, 128)), MAP | {"periods": [3, 16], "boundary": "periodic"}
    hole = cwt(np.where(masks(field.shape)["hole"], np.nan, field), **options).coi
    radius = np.hypot(*(np.indices(field.shape) - 64))
    for inside, reach in zip(hole, [20, 45], strict=True):
        assert inside[radius < 13].all()
        assert not inside[radius > reach].any()
    is_dead = masks(field.shape)["dead cells"]
    fine, coarse = cwt(np.where(is_dead, np.nan, field), **options | {"wavelet": "mexican_hat"}).coi
    assert fine[is_dead].all()
    assert coarse.mean() < 0.1


@settings(max_examples=25)
@given(
    shape=st.lists(st.integers(4, 14), min_size=2, max_size=3),
    share=st.floats(0, 0.5),
    seed=st.integers(0, 99),
    boundary=st.sampled_from(BOUNDARIES),
    hop=st.integers(1, 3),
)
def test_spectra_are_the_means_outside_the_cone_in_memory_and_by_dask(shape, share, seed, boundary, hop):
    generator = np.random.default_rng(seed)
    a, b = (np.where(generator.random(shape) < share / 2, np.nan, rough(shape, seed + k)) for k in (0, 1))
    options = {"axis": tuple(range(len(shape))), "gaps": "inpaint", "voices": 1, "boundary": boundary, "hop": hop}
    first, second = cwt(a, **options), cwt(b, **options)
    joint_cone = cwt(a + b, **options).coi

    def mean(values, cone):
        return np.ma.masked_array(values, cone).reshape(len(values), -1).mean(axis=1).filled(np.nan)

    for dress in (np.asarray, lambda field: da.from_array(field, 5)):
        spectrum = fortcwt.power_spectrum(dress(a), exclude_coi=True, **options)
        np.testing.assert_allclose(spectrum.power, mean(first.power, first.coi), atol=1e-12)
        cross = fortcwt.cross_spectrum(dress(a), dress(b), exclude_coi=True, **options).cross
        np.testing.assert_allclose(cross, mean(first.coefficients * second.coefficients, joint_cone), atol=1e-9)
    lazy = cwt(da.from_array(a, 5), **options)
    np.testing.assert_allclose(lazy.coefficients, first.coefficients, atol=1e-9)
    np.testing.assert_array_equal(lazy.coi, first.coi)


def test_however_a_fields_gaps_arrive_the_result_is_the_same():
    field = spoiled()
    field[7], field[:, 20:22] = np.nan, np.nan
    expected = cwt(field, **MAP)
    labelled = xr.DataArray(field, {"y": np.arange(40.0), "x": np.arange(48.0)})
    thinned = labelled.dropna("y", how="all").dropna("x", how="all")
    for form in (np.ma.masked_invalid(field), thinned, thinned.chunk(10)):
        result = cwt(form, **MAP)
        np.testing.assert_allclose(result.coefficients, expected.coefficients, atol=1e-9)
        np.testing.assert_array_equal(result.coi, expected.coi)
        np.testing.assert_array_equal(result.to_xarray().shape, expected.coi.shape)
    single = cwt(field.astype(np.float32), **MAP).coefficients
    np.testing.assert_allclose(single, expected.coefficients, atol=1e-3 * np.abs(expected.coefficients).max())
    by_value = fortcwt.power_spectrum(thinned, environment=thinned, bins=[-np.inf, np.inf], **MAP)
    np.testing.assert_allclose(by_value.env_power[0], expected.power[:, ~np.isnan(field)].mean(axis=1))
    with pytest.raises(ValueError, match=r"1 more row: give gaps='inpaint'"):
        cwt(thinned.fillna(0), axis=("y", "x"))


@pytest.mark.parametrize("gaps", ["raise", "fill"])
def test_a_field_with_gaps_is_refused_with_the_keyword_to_give(gaps):
    with pytest.raises(ValueError, match="give gaps='inpaint'"):
        cwt(spoiled(), **MAP | {"gaps": gaps})
    with pytest.raises(ValueError, match=r"b has .* give gaps='inpaint'"):
        fortcwt.cross_spectrum(rough((40, 48)), spoiled(), **MAP | {"gaps": gaps})


@pytest.mark.parametrize("angles", [None, 2])
def test_a_saved_map_keeps_its_cone_even_when_an_axis_is_reversed(angles):
    fields = xr.DataArray([spoiled(), spoiled(seed=1)[::-1]], dims=("run", "lat", "lon"))
    result = cwt(fields.assign_coords(lat=np.arange(40.0)[::-1], lon=np.arange(48.0)), angles=angles, **MAP)
    assert result.coi.shape == result.coefficients.shape
    saved = result.to_xarray()
    np.testing.assert_array_equal(fortcwt.from_xarray(saved).coi, result.coi)
    np.testing.assert_array_equal(fortcwt.from_xarray(saved.isel(run=1).sortby("lat")).coi, result.coi[1, ..., ::-1, :])


def test_a_blank_field_gives_nan_and_leaves_its_batch_alone():
    fields = np.array([spoiled(), np.full((40, 48), np.nan)])
    with pytest.warns(DataWarning, match="1 of the 2 signals"):
        result = cwt(fields, **MAP)
    with pytest.warns(DataWarning, match="1 of the 2 signals"):
        pair = fortcwt.cross_spectrum(fields[[0, 0]], fields, **MAP)
    alone = cwt(fields[0], **MAP)
    np.testing.assert_allclose(result.coefficients[0], alone.coefficients, atol=1e-9)
    np.testing.assert_allclose(pair.power_a[1], alone.power.mean(axis=(1, 2)))
    for blank in (result.coefficients, result.mean, fortcwt.icwt(result), pair.power_b, pair.cross):
        assert np.isnan(blank[1]).all()
        assert np.isfinite(blank[0]).all()
    assert result.plot(index=1).images[-1].get_array()[..., 3].all()


def test_the_picture_veils_the_cone_of_the_gaps():
    result = cwt(spoiled(), **MAP)
    _, veil = result.plot(row=-2).images
    np.testing.assert_array_equal(veil.get_array()[..., 3] > 0, result.coi[-2])
    cube = cwt(spoiled((20, 20, 20)), **MAP | {"axis": (0, 1, 2)})
    _, veil = cube.plot(row=-2, cut=(1, 10)).images
    np.testing.assert_array_equal(veil.get_array()[..., 3] > 0, cube.coi[-2, :, 10])
    assert all(not ax.images[-1].get_array()[..., 3].all() for ax in result.plot_scales().axes)
