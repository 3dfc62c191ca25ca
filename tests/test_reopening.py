"""A result that is edited before it is reopened is right or refused, and one opened lazily can do everything."""

import dataclasses
import functools
import inspect

import numpy as np
import pytest
import xarray as xr

import fortcwt
import table
from fortcwt import DataWarning, cwt, from_xarray, icwt
from table import CALLS, OTHER, PLACES, RED, SIGNAL, labelled, labelled_map
from test_table import SAVED, check_same, numbers, result_of, uses

pytestmark = pytest.mark.filterwarnings("ignore::zarr.errors.UnstableSpecificationWarning")

FIELD = labelled_map(table.MAP)[::-1]
MAP = {"axis": ("y", "x"), "angles": 6}
BATCH = labelled(np.stack([table.with_nan(SIGNAL), OTHER]))
BINS = {"environment": OTHER, "bins": [0, 4, 5, 6, 10]}
RESULTS = {
    **{name: functools.partial(result_of, name, "xarray") for name, call in CALLS.items() if call.has("saved")},
    "counted": lambda: cwt(SIGNAL, **table.ROWS),
    "overruled": lambda: cwt(labelled(SIGNAL), dx=3, **table.ROWS),
    "gaps": lambda: fortcwt.coherence(BATCH, BATCH[::-1].values, gaps="fill", **table.ROWS),
    "bins": lambda: fortcwt.power_spectrum(SIGNAL, **BINS, **table.ROWS),
    "lags": lambda: fortcwt.cross_spectrum(SIGNAL, OTHER, max_lag=2, **BINS, **table.ROWS),
    "two ridges": lambda: fortcwt.ridges(SIGNAL, count=2),
    "map": lambda: cwt(FIELD, **MAP, voices=2),
    "map's power": lambda: fortcwt.power_spectrum(FIELD, **MAP, voices=2),
}
EDITS = {
    "reversed": lambda data, dim: data.isel({dim: slice(None, None, -1)}),
    "shuffled": lambda data, dim: data.isel({dim: np.random.default_rng(3).permutation(data.sizes[dim])}),
    "rolled": lambda data, dim: data.roll({dim: 1}, roll_coords=True),
    "cut": lambda data, dim: data.isel({dim: slice(1, None)}),
    "one": lambda data, dim: data.isel({dim: 0}),
}


def derived(result):
    """What a result works out from its arrays and its settings, as variables of xarray."""
    saved = result.to_xarray()
    batch, along = result._labels.batch_dims, result._labels.dims
    rows = ("frequency", "angle") if "angle" in saved.dims else ("frequency",)
    found = {}
    if isinstance(result, fortcwt.Transform):
        found["inverse"] = (*batch, *along), icwt(result)
    if isinstance(result, fortcwt.Ridges):
        found["coi"] = ("ridge", *along), result.coi
    elif hasattr(result, "coi"):
        found["coi"] = (*batch, *rows, *along), result.coi
    if isinstance(result, fortcwt.WWZ):
        found["threshold"] = (*rows, *along), result.significance(noise=OTHER)
    if isinstance(result, fortcwt.PowerSpectrum) and result.angles is None:
        found["threshold"] = rows, fortcwt.significance(result, RED)
    if isinstance(result, fortcwt.ScaleAverage):
        found["threshold"] = (), fortcwt.significance(result, RED)
    if isinstance(result, fortcwt.CrossSpectrum):
        found["correlation"] = rows, result.correlation
    if getattr(result, "bin_edges", None) is not None:
        found["centres"] = "bin", result.bin_edges[1:] + result.bin_edges[:-1]
    if isinstance(result, fortcwt.ModulusMaxima):
        found["x"] = "maximum", result.x
    elif isinstance(result, fortcwt.Peaks):
        found["x"] = "peak", result.x
    elif hasattr(result, "x"):
        positions = result.x if len(along) > 1 else [result.x]
        found |= {f"along {dim}": (dim, x) for dim, x in zip(along, positions, strict=True)}
    return xr.Dataset(found | {"rows": ("frequency", result.frequencies)})


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("name", RESULTS)
def test_an_edit_along_any_dimension_is_right_or_refused(name, edit):
    original = RESULTS[name]()
    saved, whole = original.to_xarray(), derived(original)
    for dim in saved.dims:
        if saved.sizes[dim] < 2 or (dim in ("frequency", "angle") and edit in ("cut", "one")):
            continue  # fewer rows give another inverse, which test_saving.py holds
        try:
            result = from_xarray(EDITS[edit](saved, dim))
        except ValueError as error:
            refusal = str(error)
        else:
            expected = EDITS[edit](whole, dim) if dim in whole.dims else whole
            xr.testing.assert_allclose(derived(result), expected, atol=1e-6)
            continue
        assert dim in refusal


@pytest.mark.parametrize("name", RESULTS)
def test_the_order_of_dimensions_does_not_matter(name):
    original = RESULTS[name]()
    check_same(numbers(from_xarray(original.to_xarray().transpose())), numbers(original))


def as_released(saved):
    """Without what only later files have."""
    return saved.drop_vars([name for name in saved.coords if name.startswith("saved_order_")])


@pytest.mark.parametrize("age", [lambda saved: saved, as_released])
@pytest.mark.parametrize("boundary", ["symmetric", "periodic"])
def test_a_sorted_map_is_the_transform_of_the_sorted_map(boundary, age):
    saved = age(cwt(FIELD, **MAP, boundary=boundary).to_xarray())
    result, expected = from_xarray(saved.sortby("y")), cwt(FIELD.sortby("y"), **MAP, boundary=boundary)
    np.testing.assert_allclose(icwt(result), FIELD.sortby("y"), atol=1e-6)
    check_same(numbers(result), numbers(expected))
    np.testing.assert_allclose(icwt(from_xarray(result.to_xarray())), FIELD.sortby("y"), atol=1e-6)


def test_a_file_that_does_not_hold_its_order_is_judged_by_its_positions():
    with pytest.raises(ValueError, match="order along 'depth' has been changed"):
        from_xarray(EDITS["shuffled"](as_released(RESULTS["cwt"]().to_xarray()), "depth"))
    for name in ("counted", "map"):
        with pytest.warns(DataWarning, match=r"sortby\('x'\)"):
            from_xarray(EDITS["reversed"](as_released(RESULTS[name]().to_xarray()), "x"))
    for make in RESULTS.values():
        from_xarray(as_released(make().to_xarray()))


def test_the_advice_puts_the_order_back():
    shuffled = EDITS["shuffled"](cwt(SIGNAL).to_xarray(), "x")
    with pytest.raises(ValueError, match=r"sortby\('saved_order_x'\)"):
        from_xarray(shuffled)
    np.testing.assert_allclose(icwt(from_xarray(shuffled.sortby("saved_order_x"))), SIGNAL, atol=1e-9)
    some = from_xarray(RESULTS["bins"]().to_xarray().isel(bin=slice(1, 3), bin_edge=slice(1, 4)))
    np.testing.assert_array_equal(some.counts, np.histogram(OTHER, some.bin_edges)[0])


def test_a_periodic_record_may_be_rolled():
    saved = cwt(labelled(SIGNAL), boundary="periodic").to_xarray().roll(depth=40, roll_coords=True)
    np.testing.assert_allclose(icwt(from_xarray(saved)), np.roll(SIGNAL, 40), atol=1e-9)


def test_positions_may_be_moved_and_renamed_but_not_rescaled_in_silence():
    saved = cwt(labelled(SIGNAL)).to_xarray()
    result = from_xarray(saved.assign_coords(depth=PLACES - 100).rename(depth="z").swap_dims(frequency="period"))
    np.testing.assert_array_equal(result.x, PLACES - 100)
    np.testing.assert_allclose(icwt(result), SIGNAL, atol=1e-9)
    for positions in (PLACES / 1000, -PLACES):
        with pytest.warns(DataWarning, match="steps along 'depth' have changed"):
            from_xarray(saved.assign_coords(depth=positions))


@pytest.mark.parametrize("name", RESULTS)
def test_relabelled_rows_are_restored_or_refused(name):
    original = RESULTS[name]()
    saved = original.to_xarray()
    with pytest.warns(DataWarning, match="'frequency' has been relabelled"):
        result = from_xarray(saved.assign_coords(frequency=24 * saved.frequency))
    check_same(numbers(result), numbers(original))
    with pytest.raises(ValueError, match="'scale' and 'frequency'"):
        from_xarray(saved.assign_coords(scale=2 * saved.scale))
    if "frequency_2" in saved.dims:
        check_same(
            numbers(from_xarray(saved.assign_coords(frequency_2=saved.frequency.values[::-1]))), numbers(original)
        )
    if "angle" in saved.dims:
        for angles in (np.degrees(saved.angle.values), saved.angle.values[::-1]):
            with pytest.raises(ValueError, match="'angle' has been relabelled"):
                from_xarray(saved.assign_coords(angle=angles))


def test_results_that_are_joined_come_back_as_one():
    blocks = [block.to_xarray() for block in fortcwt.cwt_blocks(SIGNAL, block=20)]
    np.testing.assert_allclose(icwt(from_xarray(xr.concat(blocks, "frequency"))), SIGNAL, atol=1e-9)
    halves = [cwt(FIELD, axis=("y", "x"), angles=np.pi * np.arange(at, 6, 2) / 6).to_xarray() for at in (0, 1)]
    np.testing.assert_allclose(icwt(from_xarray(xr.concat(halves, "angle"))), FIELD, atol=1e-6)
    runs = from_xarray(cwt(SIGNAL).to_xarray().expand_dims(run=2))
    np.testing.assert_allclose(icwt(runs).T, [SIGNAL, SIGNAL], atol=1e-9)
    spectra = from_xarray(RESULTS["bins"]().to_xarray().expand_dims(run=2))
    assert spectra.bin_edges.tolist() == BINS["bins"]
    with pytest.raises(ValueError, match="one signal"):
        from_xarray(RESULTS["wwz"]().to_xarray().expand_dims(run=2))


def test_what_has_been_dropped_is_named():
    saved = RESULTS["gaps"]().to_xarray()
    with pytest.raises(ValueError, match="lacks 'phase'"):
        from_xarray(saved.drop_vars("phase"))
    with pytest.warns(DataWarning, match="lost 'signal_gaps'"):
        from_xarray(saved.mean("site", keep_attrs=True))


@pytest.mark.parametrize("name", RESULTS)
def test_saving_again_changes_no_attribute(name):
    saved = RESULTS[name]().to_xarray()
    assert from_xarray(saved).to_xarray().attrs == saved.attrs


def by_zarr(saved, folder):
    saved.chunk(dict.fromkeys(saved.dims, 60) | {"frequency": 3}).to_zarr(folder / "saved.zarr", consolidated=False)
    return xr.open_zarr(folder / "saved.zarr", consolidated=False)


def by_netcdf(saved, folder):
    saved.to_netcdf(folder / "saved.nc", auto_complex=True)
    return xr.open_dataset(folder / "saved.nc", chunks={})


def pixels(drawn):
    figure = getattr(drawn, "figure", drawn)
    figure.set_dpi(40)
    figure.canvas.draw()
    return np.array(figure.canvas.buffer_rgba())


def from_methods(result):
    """What every public method gives, and every function that takes the result."""
    found = {"repr": np.array(repr(result)), **uses(result)}
    index = {"index": 1} if result._labels.batch_dims else {}
    threshold = {"threshold": found["threshold"]} if hasattr(result, "significance") else {}
    calls = {
        "plot": lambda: pixels(result.plot(**index, **threshold)),
        "plot_scales": lambda: pixels(result.plot_scales([0])),
        "select": lambda: result.select([0, 1]).power,
        "chains": lambda: [chain.exponent for chain in result.chains()],
        "confidence_interval": lambda: result.confidence_interval() if result._settings.rank == 1 else 0,
        "significance": lambda: result.significance(noise=(RED, OTHER) if hasattr(result, "phase") else RED, trials=10),
        "to_xarray": lambda: result.to_xarray().frequency,
    }
    for name, _ in inspect.getmembers(type(result), inspect.isfunction):
        if not name.startswith("_"):
            found[name] = calls[name]()
    if type(result) is fortcwt.Transform:
        found["band"] = fortcwt.scale_average(result, 0.05, 0.1).variance
    return {name: np.asarray(values) for name, values in found.items()}


@pytest.mark.parametrize(
    ("name", "form", "way"),
    [
        (name, form, by_netcdf if form in ("astropy", "descending map") else by_zarr)
        for name, form in SAVED
        if form in ("astropy", "absent rows", "xarray columns", "descending map")
    ],
)
def test_a_result_that_is_opened_lazily_can_do_everything(name, form, way, tmp_path):
    original = result_of(name, form)
    if isinstance(original, fortcwt.PowerSpectrum) and form == "absent rows":
        original = dataclasses.replace(original, _excludes_coi=True)  # or its interval warns of the gaps
    with way(original.to_xarray(), tmp_path) as opened:
        result = from_xarray(opened)
        check_same(numbers(result) | from_methods(result), numbers(original) | from_methods(original))
