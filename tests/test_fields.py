"""Maps and cubes, against the plain NumPy definitions and the authors' program."""

import dataclasses
import pickle

import astropy.units as u
import numpy as np
import pytest
import xarray as xr
from astropy.cosmology.units import littleh
from hypothesis import given, settings
from hypothesis import strategies as st

import fortcwt
import oracle_fields
from helpers import BOUNDARIES, PROJECT, noise

pytestmark = pytest.mark.core
AUTHORS = np.load(PROJECT / "tests/data/wpsmesh_outputs.npz")
MAP, CUBE = (0, 1), (0, 1, 2)


def worst(found, expected, rank):
    """The largest error in any plane, over the plane's peak."""
    assert found.shape == expected.shape
    axes = tuple(range(-rank, 0))
    return (np.abs(found - expected).max(axes) / np.abs(expected).max(axes)).max()


def extended(transform, field, boundaries, padding=0):
    """A periodic transform of the field continued as its boundaries say, cut back to the field."""
    longer = field
    for axis, boundary in enumerate(boundaries):
        widths = [(0, 0)] * field.ndim
        widths[axis] = (0, {"periodic": 0, "symmetric": field.shape[axis], "zero": padding}[boundary])
        longer = np.pad(longer, widths, "symmetric" if boundary == "symmetric" else "constant")
    return transform(longer)[(..., *map(slice, field.shape))]


@pytest.mark.parametrize("method", ["auto", "fft"])
@pytest.mark.parametrize("name", oracle_fields.PROFILES)
@pytest.mark.parametrize(("shape", "dx"), [((128, 256), 1.0), ((61, 97), (0.5, 0.3)), ((20, 23, 64), (2.0, 1.5, 1.0))])
def test_the_isotropic_transform_is_the_definition(shape, dx, name, method):
    field, axes = noise(shape), tuple(range(len(shape)))
    result = fortcwt.cwt(field, name, axis=axes, dx=dx, boundary="periodic", voices=2, method=method)
    rows = slice(2, None)  # the first ones lie below the first mode, where the oracle's own rounding is all there is
    expected = oracle_fields.isotropic(field, name, result.scales[rows], dx)
    assert worst(result.coefficients[rows], expected, len(shape)) < 1e-12


@pytest.mark.parametrize(("omega0", "aspect"), [(6, 1), (3, 2.5), (10, 0.4)])
@pytest.mark.parametrize("shape", [(128, 200), (67, 101)])
def test_the_directional_transform_is_the_definition(shape, omega0, aspect):
    image, angles, dx = noise(shape), [0, 0.4, np.pi / 2, 2.5, -1], (0.5, 0.4)
    options = {"axis": MAP, "dx": dx, "angles": angles, "aspect": aspect, "boundary": "periodic"}
    result = fortcwt.cwt(image, fortcwt.Morlet(omega0), frequencies=np.geomspace(0.05, 1.2, 7), **options)
    expected = oracle_fields.directional(image, result.scales, angles, dx, omega0, aspect)
    assert worst(result.coefficients, expected, 2) < 1e-12


@pytest.mark.filterwarnings("ignore:.* rows are far wider than the field")
@settings(max_examples=60)
@given(st.data())
def test_any_shape_steps_boundaries_and_hops(data):
    rank = data.draw(st.sampled_from([2, 2, 3]))

    def each(strategy):
        return data.draw(st.tuples(*[strategy] * rank))

    shape, dx = each(st.integers(2, 70 if rank == 2 else 18)), each(st.floats(0.7, 1.4))
    boundary, hop = each(st.sampled_from(BOUNDARIES[:2])), each(st.sampled_from([1, 1, 2, 3, 7]))
    angles = data.draw(st.sampled_from([None, [0.3, 2.0]])) if rank == 2 else None
    field, scales = noise(shape, shape[0]), np.array([0.3, 0.5]) if angles else np.array([0.4, 0.8, 1.1])
    options = {
        "axis": tuple(range(rank)),
        "dx": dx,
        "boundary": boundary,
        "hop": hop,
        "scales": scales,
        "angles": angles,
    }
    name = "morlet" if angles else "cwgdw"
    result = fortcwt.cwt(field, name, **options)

    def periodic(f):
        return (
            oracle_fields.directional(f, scales, angles, dx) if angles else oracle_fields.isotropic(f, name, scales, dx)
        )

    expected = extended(periodic, field, boundary)
    kept = expected[(..., *(slice(None, None, step) for step in hop))]
    np.testing.assert_allclose(result.coefficients, kept, 0, 1e-12 * max(1, np.abs(expected).max()))
    axes, power = tuple(range(-rank, 0)), fortcwt.power_spectrum(field, name, **options).power
    np.testing.assert_allclose(power, result.power.mean(axes), 1e-11, 1e-24)


@pytest.mark.parametrize("method", ["auto", "fft"])
@pytest.mark.parametrize("boundary", [("zero", "zero"), ("zero", "periodic"), ("symmetric", "zero", "zero")])
def test_the_zero_boundary_is_the_limit_of_padding(boundary, method):
    field, scales = 3 + noise((21, 30, 12)[: len(boundary)]), [0.15, 0.3]
    options = {"axis": tuple(range(field.ndim)), "boundary": boundary, "scales": scales, "method": method}
    expected = extended(lambda f: oracle_fields.isotropic(f, "gdw", scales), field, boundary, 120)
    assert worst(fortcwt.cwt(field, "gdw", **options).coefficients, expected, field.ndim) < 1e-12


def test_the_zero_boundary_of_a_directional_map():
    image, options = noise((40, 33)), {"scales": [0.1, 0.25], "angles": [0.5, 2]}
    expected = extended(lambda f: oracle_fields.directional(f, **options), image, ("zero", "zero"), 200)
    assert worst(fortcwt.cwt(image, axis=MAP, boundary="zero", **options).coefficients, expected, 2) < 1e-12


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-9])
def test_tol_bounds_the_error(tol):
    field = noise((256, 300))
    result = fortcwt.cwt(field, "cwgdw", axis=MAP, boundary="periodic", frequencies=np.geomspace(0.01, 0.5, 8), tol=tol)
    assert worst(result.coefficients, oracle_fields.isotropic(field, "cwgdw", result.scales), 2) < tol


@pytest.mark.parametrize(
    ("name", "rank", "c_w"),
    [
        ("cwgdw", 2, 0.4067767985911083),
        ("cwgdw", 3, 0.3883323511030753),
        ("gdw", 2, 2 / 6**0.5),
        ("gdw", 3, 2 / 7**0.5),
    ],
)
def test_rows_are_labelled_by_the_peak_in_so_many_dimensions(name, rank, c_w):
    plan = fortcwt.Plan((8,) * rank, name, scales=[0.5])
    assert plan.scales / (2 * np.pi * plan.frequencies) == pytest.approx(c_w, rel=1e-11)


@pytest.mark.parametrize("angles", [None, [np.arctan2(5, 12)]])
def test_a_wave_shows_its_amplitude_and_its_phase_rises_along_it(angles):
    y, x = np.mgrid[:64, :64]
    wave = 3 * np.exp(2j * np.pi * (12 * y + 5 * x) / 64)
    result = fortcwt.cwt(
        wave.real, axis=MAP, norm="amplitude", boundary="periodic", frequencies=[13 / 64], angles=angles
    )
    np.testing.assert_allclose(result.coefficients.squeeze(), wave if angles else wave.real, 0, 1e-9)


@pytest.mark.parametrize("boundary", ["periodic", "symmetric", "mixed"])
@pytest.mark.parametrize(
    ("shape", "name", "angles"),
    [
        ((40, 53), "mexican_hat", None),
        ((12, 17, 20), "cwgdw", None),
        ((31, 32), "morlet", None),
        ((32, 45), "morlet", 8),
        ((33, 30), "morlet", 6),
    ],
)
def test_the_inverse_returns_the_field(shape, name, angles, boundary):
    field, rank = 5 + noise(shape), len(shape)
    boundary = ("periodic", "symmetric", "periodic")[:rank] if boundary == "mixed" else boundary
    result = fortcwt.cwt(field, name, axis=tuple(range(rank)), dx=(1, 0.7, 2)[:rank], boundary=boundary, angles=angles)
    np.testing.assert_allclose(fortcwt.icwt(result), field, 0, 1e-9)


def test_edits_filter_the_field_and_are_not_magnified():
    y, x = np.mgrid[:64, :64]
    one, other = np.cos(2 * np.pi * y / 8), np.cos(2 * np.pi * x / 8)
    result = fortcwt.cwt(one + other, axis=MAP, angles=8, boundary="periodic")
    result.coefficients[:, 3:6] = 0
    np.testing.assert_allclose(fortcwt.icwt(result), one, 0, 1e-4)
    result = fortcwt.cwt(noise((48, 48)), fortcwt.Morlet(12), axis=MAP, angles=6, voices=2)
    result.coefficients[np.abs(result.coefficients) < np.median(np.abs(result.coefficients)) + 0.5] = 0
    assert fortcwt.icwt(result).std() < 1.5


def test_the_spectra_are_the_authors():
    field, edges = AUTHORS["field"], AUTHORS["edges"]
    options = {"axis": CUBE, "dx": AUTHORS["box"] / 32, "boundary": "periodic", "scales": AUTHORS["cwgdw_scales"]}
    slices = fortcwt.cwt(field, "cwgdw", **options).coefficients[AUTHORS["slice_rows"], AUTHORS["slice_index"]]
    assert worst(slices, AUTHORS["cwgdw_slices"], 2) < 1e-11
    spectrum = fortcwt.power_spectrum(field, "cwgdw", field, edges, **options)
    np.testing.assert_allclose(spectrum.wavenumbers, AUTHORS["k_pseudo"], 1e-10)
    np.testing.assert_allclose(spectrum.env_power.T, AUTHORS["cwgdw_env"], 1e-11)
    np.testing.assert_allclose(spectrum.power, AUTHORS["cwgdw_global"], 1e-11)
    np.testing.assert_allclose(spectrum.counts / field.size, AUTHORS["f_vol"], 1e-12)
    cross = fortcwt.cross_spectrum(field, AUTHORS["field_b"], "cwgdw", environment=field, bins=edges, **options)
    np.testing.assert_allclose(cross.env_cross.T, AUTHORS["cross_env"], 1e-10)
    np.testing.assert_allclose(cross.cross, AUTHORS["cross_global"], 1e-10)


def test_a_flat_spectrum_returns_itself():
    spike = np.zeros((64, 64, 64))
    spike[3, 4, 5] = 64**1.5
    options = {"axis": CUBE, "dx": 2.0, "boundary": "periodic", "frequencies": [0.04, 0.06]}
    np.testing.assert_allclose(fortcwt.power_spectrum(spike, "cwgdw", **options).power, 2.0**3, 1e-6)


@pytest.mark.parametrize("exclude_coi", [False, True])
@pytest.mark.parametrize(
    ("shape", "more"),
    [
        ((50, 37), {"axis": MAP, "angles": 3}),
        ((14, 19, 24), {"axis": CUBE, "hop": (1, 2, 1)}),
        ((300,), {}),
        ((5000,), {"hop": 2}),
    ],
)
def test_spectra_are_sums_over_the_transforms(shape, more, exclude_coi):
    a, b, environment = noise(shape, 1), noise(shape, 2), noise(shape, 3)
    options, edges = {"frequencies": [0.011, 0.25, 0.4], **more}, [-1, 0, 0.5, 50, 60]
    first, second = fortcwt.cwt(a, **options), fortcwt.cwt(b, **options)
    kept = environment[tuple(slice(None, None, hop) for hop in np.broadcast_to(more.get("hop", 1), len(shape)))]
    axes, counted = tuple(range(-len(shape), 0)), ~(first.coi & exclude_coi)
    masks = np.array([counted & within for within in (True, *(np.digitize(kept, edges) == j for j in range(1, 5)))])
    with np.errstate(invalid="ignore"):
        expected, powers = (
            (masks * plane).sum(axes) / masks.sum(axes)
            for plane in (first.coefficients * second.coefficients.conj(), second.power)
        )
    found = fortcwt.cross_spectrum(a, b, environment=environment, bins=edges, exclude_coi=exclude_coi, **options)
    np.testing.assert_allclose([found.cross, *found.env_cross], expected, 1e-10, 1e-14)
    np.testing.assert_allclose([found.power_b, *found.env_power_b], powers, 1e-10, 1e-14)
    np.testing.assert_array_equal(found.row_counts, masks.sum(axes)[1:])
    np.testing.assert_array_equal(found.counts, np.histogram(kept, edges)[0])
    spectrum = fortcwt.power_spectrum(b, "morlet", environment, edges, exclude_coi=exclude_coi, **options)
    np.testing.assert_allclose([spectrum.power, *spectrum.env_power], powers, 1e-10, 1e-14)
    for ax, curves in ((found.plot(), expected), (spectrum.plot(), powers)):
        over_angles = curves.mean(axis=-1) if "angles" in more else curves
        np.testing.assert_allclose([line.get_ydata() for line in ax.lines[:5]], np.abs(over_angles), 1e-10, 1e-14)


def test_batches_axes_storage_plans_and_blocks_agree():
    stack, options = noise((20, 3, 26)), {"axis": (2, 0), "dx": (0.5, 1), "voices": 1}
    result = fortcwt.cwt(stack, "gdw", **options)
    alone = fortcwt.cwt(stack[:, 1].T, "gdw", **options | {"axis": MAP})
    np.testing.assert_array_equal(result.coefficients[1], alone.coefficients)
    np.testing.assert_allclose(fortcwt.icwt(result), stack, 0, 1e-9)
    blocks = [block.coefficients for block in fortcwt.cwt_blocks(stack, "gdw", block=3, **options)]
    np.testing.assert_array_equal(np.concatenate(blocks, 1), result.coefficients)
    plan = pickle.loads(pickle.dumps(fortcwt.Plan((26, 20), "gdw", quantity="modulus", precision="single", **options)))
    out = np.empty((3, *plan.shape), np.float32)
    assert plan(stack, out).coefficients is out
    np.testing.assert_allclose(out, np.abs(result.coefficients), 1e-6)
    np.testing.assert_allclose(fortcwt.cwt(stack, "gdw", quantity="power", **options).coefficients, result.power, 1e-13)
    shared = fortcwt.power_spectrum(stack, "gdw", stack[:, 1], 3, **options)
    own = fortcwt.power_spectrum(stack, "gdw", stack, shared.bin_edges, **options)
    np.testing.assert_array_equal(shared.env_power[1], own.env_power[1])


def test_threads_change_nothing():
    field = noise((40, 48, 64))
    one, two = (fortcwt.cwt(field, "cwgdw", axis=CUBE, voices=1, threads=count) for count in (1, 2))
    np.testing.assert_array_equal(one.coefficients, two.coefficients)


@pytest.mark.parametrize("factor", [1e-150, 1e150])
def test_sizes_and_units_change_only_the_known_factor(factor):
    field, options = noise((12, 20)), {"axis": MAP, "voices": 1}
    plain = fortcwt.cwt(field, "gdw", **options)
    assert worst(fortcwt.cwt(field * factor, "gdw", **options).coefficients / factor, plain.coefficients, 2) < 1e-12
    stretched = fortcwt.cwt(field, "gdw", dx=factor, **options)
    assert worst(stretched.coefficients / factor, plain.coefficients, 2) < 1e-12
    np.testing.assert_allclose(fortcwt.icwt(stretched), field, 0, 1e-9)
    power = fortcwt.power_spectrum(field * factor, "gdw", **options).power
    np.testing.assert_allclose(power / factor**2, plain.power.mean((1, 2)), 1e-11)


def labelled():
    coords = {"y": ("y", np.arange(24.0)[::-1] * 2, {"units": "km"}), "x": ("x", np.arange(30) * 500.0, {"units": "m"})}
    return xr.DataArray(noise((2, 24, 30)), coords | {"run": ["a", "b"]}, ("run", "y", "x"), "height", {"units": "m"})


def test_xarray_supplies_steps_units_and_directions():
    data = labelled()
    result = fortcwt.cwt(data, axis=("y", "x"), angles=[0.5], voices=1, boundary={"x": "periodic"})
    bare = fortcwt.cwt(
        data.values[:, ::-1],
        axis=(1, 2),
        dx=(2 * u.km, 500 * u.m),
        angles=[0.5],
        voices=1,
        boundary=("symmetric", "periodic"),
    )
    assert result.dx == (2, 0.5)
    assert bare.frequencies.unit == 1 / u.km
    np.testing.assert_allclose(result.coefficients[..., ::-1, :], bare.coefficients, 0, 1e-12)
    np.testing.assert_array_equal(result.x[1], np.arange(30) / 2)


@pytest.mark.parametrize("angles", [None, 6])
def test_results_come_back_from_files_and_pickles(angles, tmp_path):
    data, options = labelled(), {"axis": ("y", "x"), "angles": angles}
    result = fortcwt.cwt(data, **options)
    result.to_xarray().to_netcdf(tmp_path / "field.nc", auto_complex=True)
    saved = xr.load_dataarray(tmp_path / "field.nc", auto_complex=True)
    assert saved.dims == ("run", "frequency", *["angle"] * bool(angles), "y", "x")
    for back in (fortcwt.from_xarray(saved), pickle.loads(pickle.dumps(result))):
        np.testing.assert_allclose(fortcwt.icwt(back), data, 0, 1e-9)
        np.testing.assert_array_equal(back.coi, result.coi)
        assert back.plot(index=1).get_ylabel() == "y (km)"
    part = fortcwt.from_xarray(saved.isel(run=0, frequency=slice(20, 30)))
    np.testing.assert_allclose(fortcwt.icwt(part), fortcwt.icwt(result.select(slice(20, 30)))[0], 0, 1e-12)
    for spectrum, name in (
        (fortcwt.power_spectrum(data, "morlet", data, 3, **options), "env_power"),
        (fortcwt.cross_spectrum(data, data**2, environment=data, **options), "env_cross"),
    ):
        spectrum.to_xarray().to_netcdf(tmp_path / f"{name}.nc", auto_complex=True)
        back = fortcwt.from_xarray(xr.load_dataset(tmp_path / f"{name}.nc", auto_complex=True))
        np.testing.assert_array_equal(getattr(back, name), getattr(spectrum, name))
        assert (back.dx, back.angles is None) == ((2, 0.5), angles is None)
        bins = getattr(spectrum, name)[0]
        first_bin = np.abs(bins[0].mean(axis=-1) if angles else bins[0])
        np.testing.assert_allclose(back.plot(index=0).lines[1].get_ydata(), first_bin)


def test_pictures_show_the_chosen_plane():
    result = fortcwt.cwt(noise((10, 12, 14)), "gdw", axis=CUBE, voices=2)
    image = result.plot(row=5, cut=(1, 3)).images[0]
    np.testing.assert_array_equal(image.get_array(), result.coefficients[5, :, 3])
    assert image.get_extent() == [-0.5, 13.5, -0.5, 9.5]
    sheet = [ax.images[0].get_array() for ax in result.plot_scales([2, 4, 6, 8]).axes]
    np.testing.assert_array_equal(sheet, result.coefficients[[2, 4, 6, 8], 5])


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"method": "v97"}, "filter along one axis"),
        ({"wavelet": fortcwt.DOG(1)}, "odd wavelet"),
        ({"wavelet": "gdw", "angles": 4}, "Morlet"),
        ({"aspect": 2}, "needs angles"),
        ({"angles": 10**6}, "number of angles"),
        ({"axis": (0, 0)}, "different"),
        ({"axis": 0, "angles": 3}, "for maps"),
        ({"dx": (1, 2, 3)}, "one entry for each"),
        ({"dx": (1, -1)}, "positive"),
        ({"dx": (1 * u.s, 1 * u.m)}, "one unit"),
        ({"boundary": ("zero", "wrap")}, "unknown boundary"),
        ({"voices": 10**6}, "65536 planes"),
        ({"x": (np.arange(8) ** 2, None)}, "even grid"),
        ({"signal": noise((8, 9)) * 1j}, "must be real"),
        ({"signal": np.where(np.eye(8), np.nan, 1)}, r"index \(0, 0\)"),
        ({"signal": noise((8, 1))}, "2 cells"),
    ],
)
def test_bad_input_is_named(options, text):
    with pytest.raises((ValueError, TypeError), match=text):
        fortcwt.cwt(**{"signal": noise((8, 9)), "axis": MAP} | options)


def test_what_a_field_cannot_do_is_refused():
    image = noise((16, 16))
    with pytest.raises(MemoryError, match="GiB"):
        fortcwt.cwt(noise((2000, 2000)), axis=MAP, angles=500)
    with pytest.raises(ValueError, match="inverts only"):
        fortcwt.icwt(fortcwt.cwt(image, axis=MAP, hop=2))
    with pytest.raises(ValueError, match="too sparse"):
        fortcwt.icwt(fortcwt.cwt(image, axis=MAP, angles=1))
    with pytest.raises(TypeError, match="one axis"):
        fortcwt.significance(fortcwt.cwt(image, axis=MAP), fortcwt.RedNoise())
    with pytest.raises(TypeError, match="one axis"):
        fortcwt.coherence(image, image, axis=MAP)
    with pytest.warns(fortcwt.DataWarning, match="beyond the Nyquist"):
        fortcwt.cwt(image, axis=MAP, frequencies=[0.8])


def test_the_h_of_cosmology_is_no_hour():
    coords = {dim: (dim, np.arange(8) * 2.0, {"units": "Mpc/h"}) for dim in "yx"}
    data, per_length = xr.DataArray(noise((8, 8)), coords, ("y", "x")), littleh / u.Mpc
    assert fortcwt.cwt(data, axis=("y", "x"), wavenumbers=[0.5] * per_length).wavenumbers == pytest.approx(0.5)
    with pytest.raises(ValueError, match="one unit for all"):
        fortcwt.cwt(data.assign_coords(y=("y", np.arange(8.0), {"units": "km/s"})), axis=("y", "x"))
    saved = fortcwt.power_spectrum(data.values, "gdw", data.values, 2, axis=MAP, dx=2 / per_length).to_xarray()
    back = fortcwt.from_xarray(saved.chunk())
    assert back.wavenumbers.unit == per_length
    assert back.plot(x="wavenumber").get_xlabel() == "wavenumber (h / Mpc)"


def test_rows_far_wider_than_the_field_draw_a_warning():
    with pytest.warns(fortcwt.DataWarning, match="1 of 2 rows are far wider"):
        fortcwt.power_spectrum(noise((16, 16)), axis=range(2), wavenumbers=[0.01, 1])


def test_a_negative_cross_spectrum_is_marked():
    assert (
        fortcwt.cross_spectrum(noise((16, 16)), -noise((16, 16)), axis=MAP).plot().lines[-1].get_label() == "negative"
    )


def test_dx_over_a_fields_own_descending_axis_warns_as_over_a_lines():
    field = xr.DataArray(noise((8, 9)), {"lat": -np.arange(8.0), "lon": np.arange(9.0)})
    with pytest.warns(fortcwt.DataWarning, match="'lat' descends"):
        fortcwt.cwt(field, axis=("lat", "lon"), dx=1.0)


def test_a_fields_coefficients_can_be_edited_in_place():
    field = noise((8, 9))
    result = fortcwt.cwt(field, "gdw", axis=MAP)
    result.coefficients *= 2
    np.testing.assert_allclose(fortcwt.icwt(result), 2 * field - field.mean(), atol=1e-8)


def test_a_plans_axes_may_be_an_array():
    field = noise((8, 9))
    found = fortcwt.Plan([8, 9], axis=np.array(MAP))(field)
    np.testing.assert_array_equal(found.coefficients, fortcwt.cwt(field, axis=MAP).coefficients)


def test_a_real_field_refuses_complex_coefficients_with_a_value_error():
    result = fortcwt.cwt(noise((8, 9)), "gdw", axis=MAP)
    with pytest.raises(ValueError, match="coefficients are complex if"):
        fortcwt.icwt(dataclasses.replace(result, coefficients=result.coefficients + 1j))
