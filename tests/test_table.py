"""Every public function meets every form of input, and every result is saved. table.py lists both.

A form must give the numbers of the plain array, which other files hold to mathematics, and must keep its labels.
"""

import dataclasses
import functools
import pickle

import astropy.units as u
import dask
import numpy as np
import pytest
import xarray as xr

import fortcwt
import table
from table import BARE, BATCHES, CALLS, FORMS, GAPS, LINES, MAP, MAPS, OTHER, OTHER_MAP, SIGNAL, N

FILL, INPAINT = {"gaps": "fill"}, {"gaps": "inpaint"}
SECOND_SIGNAL, SECOND_OTHER = np.roll(SIGNAL, -30), OTHER[::-1]

#: Coherence is smoothed only to this accuracy, and a ridge's frequency is smoothed from one end.
REVERSAL_ERRORS = {"coherence": 1e-4, "ridges": 1e-3}

#: Cells that are refused by design, and a part of the message.
REFUSED = {("cwt_blocks", form): "in blocks already" for form in FORMS if "dask" in form}

#: Cells that are wrong today, and how. Delete the line with the fault.
FAULTY = {}


def cells(forms, having="", lacking=None):
    """Parametrize over these forms, and the calls that have some traits and lack another."""
    names = [name for name, call in CALLS.items() if call.has(having) and not (lacking and call.has(lacking))]
    pairs = [(name, form) for name in names for form in forms if (name, form) not in REFUSED | FAULTY]
    return pytest.mark.parametrize(("name", "form"), pairs)


def forms_to_save(call):
    """Between them they have every kind of label."""
    extras = {"batches": ["xarray columns"], "lazy": ["dask"], "maps": ["descending map", "astropy map"]}
    forms = ["plain", "astropy", "descending dates", "absent rows"]
    return forms + [form for trait, more in extras.items() if call.has(trait) for form in more]


SAVED = [(name, form) for name, call in CALLS.items() if call.has("saved") for form in forms_to_save(call)]


def inputs_for(form):
    if form in BATCHES:
        return np.stack([SIGNAL, SECOND_SIGNAL]), np.stack([OTHER, SECOND_OTHER])
    return (MAP, OTHER_MAP) if form in MAPS else (SIGNAL, OTHER)


def run(name, form, **keywords):
    return CALLS[name].run(*map(FORMS[form].dress, inputs_for(form)), **FORMS[form].keywords | keywords)


@functools.cache
def result_of(name, form):
    return run(name, form, **(FILL if form in GAPS else {}))


def attributes(result):
    """All that a result tells in public, by name."""
    if not dataclasses.is_dataclass(result):
        return {"values": np.asarray(result)}
    names = [name for name in dir(result) if not name.startswith("_") and name != "wavelet"]
    if isinstance(result, fortcwt.FieldTransform):
        names = [name for name in names if name != "coi_frequencies"]  # a map's cone is no curve
    found = {name: getattr(result, name) for name in names}
    return {name: value for name, value in found.items() if value is not None and not callable(value)}


def numbers(result):
    """Its attributes as plain arrays, apart from its positions."""
    found = attributes(result)
    found.pop("x", None)
    if isinstance(found.get("dx"), tuple):
        found["dx"] = [np.asarray(step) for step in found["dx"]]
    found = {name: np.asarray(value) for name, value in dask.compute(found, scheduler="synchronous")[0].items()}
    if "phase" in found:  # whole turns do not matter
        found["phase"] = np.exp(1j * found["phase"])
    return found


def check_same(found, expected, but=(), error=1e-9):
    assert found.keys() == expected.keys()
    for name in expected.keys() - but:
        assert found[name].shape == expected[name].shape, name
        if expected[name].dtype.kind in "fc":
            size = np.abs(np.nan_to_num(expected[name])).max(initial=0)
            np.testing.assert_allclose(found[name], expected[name], rtol=0, atol=error * size, err_msg=name)
        else:
            np.testing.assert_array_equal(found[name], expected[name], name)


def in_rising_order(result):
    """The numbers of a result from a descending record, as those from the sorted one would be."""
    found = numbers(result)
    if isinstance(result, fortcwt.ModulusMaxima):
        order = np.lexsort((-found["positions"], found["rows"]))
        return found | {"modulus": found["modulus"][order], "positions": N - 1 - found["positions"][order]}
    if isinstance(result, fortcwt.Peaks):
        return found | {"index": N - 1 - found["index"]}
    if isinstance(result, fortcwt.WWZ):  # its positions always rise
        return found
    return {name: values[..., ::-1] if values.shape[-1:] == (N,) else values for name, values in found.items()}


def check_positions(found, expected):
    assert getattr(found, "unit", None) == getattr(expected, "unit", None)
    found, expected = np.asarray(found), np.asarray(expected)
    if expected.dtype.kind == "M":
        found, expected = ((dates - table.UTC[0]) / np.timedelta64(1, "h") for dates in (found, expected))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-6)


def check_labels(result, form):
    """The result lies on the record's positions, and saves its name and unit."""
    if not hasattr(result, "to_xarray"):
        return
    x = FORMS[form].x
    if isinstance(result, fortcwt.FieldTransform):
        for found, expected in zip(result.x, x, strict=True):
            check_positions(found, expected)
    elif isinstance(result, fortcwt.ModulusMaxima):
        check_positions(result.x, x[result.positions])
    elif isinstance(result, fortcwt.Peaks):
        check_positions(result.x, x[0] + (x[1] - x[0]) * result.index)
    elif isinstance(result, fortcwt.WWZ):
        check_positions(result.x[[0, -1]], np.sort(x)[[0, -1]])
    elif hasattr(result, "x"):
        check_positions(result.x, x)
    saved = result.to_xarray()
    assert saved.attrs.get("signal_name", "") == FORMS[form].name
    assert u.Unit(saved.attrs.get("signal_units", "").replace("kelvin", "K")) == u.Unit(FORMS[form].unit)


def is_lazy(result):
    return dataclasses.is_dataclass(result) and any(map(dask.is_dask_collection, vars(result).values()))


def test_the_table_holds_everything_public():
    results = [result_of(name, form) for name, form in SAVED]
    results += result_of("modulus_maxima", "plain").chains()
    covered = {name.split()[0] for name in CALLS} | {type(result).__name__ for result in results}
    assert {*fortcwt.__all__, *fortcwt.paper.__all__} - covered == set(table.OUTSIDE.split())


@pytest.mark.parametrize("name", CALLS)
def test_the_plain_array_gives_something_to_compare(name):
    for attribute, values in numbers(result_of(name, "plain")).items():
        assert values.dtype.kind not in "fc" or np.isfinite(values).any(), attribute


@cells(LINES)
def test_a_record_gives_the_plain_numbers_and_keeps_its_labels(name, form):
    result, expected = result_of(name, form), numbers(result_of(name, "plain"))
    if form.startswith("descending") and name != "wwz series":  # whose thresholds are at rising positions
        check_same(in_rising_order(result), expected, but={"chain"}, error=REVERSAL_ERRORS.get(name, 1e-9))
    else:
        check_same(numbers(result), expected)
    check_labels(result, form)
    assert is_lazy(result) == ("dask" in form and CALLS[name].has("lazy"))


@cells(["NaN"], lacking="skips-gaps")
def test_a_gap_is_filled_by_a_straight_line(name, form):
    present = ~table.IS_MISSING
    bridged = [np.interp(table.STEPS, table.STEPS[present], y[present]) for y in (SIGNAL, OTHER)]
    found = numbers(result_of(name, form))
    check_same(found, numbers(CALLS[name].run(*bridged, **BARE)), but={"coi"})
    assert "coi" not in found or found["coi"][:, table.IS_MISSING].all()


@cells([form for form in GAPS if form != "NaN"])
def test_every_kind_of_gap_is_as_nan(name, form):
    check_same(numbers(result_of(name, form)), numbers(result_of(name, "NaN")))
    check_labels(result_of(name, form), form)


@cells(["NaN"], lacking="skips-gaps")
def test_an_inpainted_gap_gives_the_numbers_of_the_inpainted_record(name, form):
    inpainted = [fortcwt.icwt(fortcwt.cwt(table.with_nan(y), **INPAINT)) for y in (SIGNAL, OTHER)]
    check_same(numbers(run(name, form, **INPAINT)), numbers(CALLS[name].run(*inpainted, **BARE)), but={"coi"})


@cells(["absent rows", "dask NaN"])
def test_other_kinds_of_gap_are_inpainted_as_nan_is(name, form):
    check_same(numbers(run(name, form, **INPAINT)), numbers(run(name, "NaN", **INPAINT)))


@cells(["absent rows"], "saved")
def test_an_inpainted_result_reopens_whole(name, form):
    result = run(name, form, **INPAINT)
    check_same(numbers(fortcwt.from_xarray(result.to_xarray())), numbers(result))


@cells(["xarray map", "dask strips"], "maps")
def test_a_map_is_inpainted_in_every_form(name, form):
    a, b = np.where(MAP > 2, np.nan, MAP), np.where(OTHER_MAP > 7, np.nan, OTHER_MAP)
    expected = CALLS[name].run(a, b, **table.BARE_MAP, **INPAINT)
    result = CALLS[name].run(*map(MAPS[form].dress, (a, b)), **MAPS[form].keywords, **INPAINT)
    check_same(numbers(result), numbers(expected))


@cells([form for form in GAPS if form != "dask NaN"], lacking="fills-unasked")
def test_a_gap_is_refused_with_the_keyword_to_give(name, form):
    with pytest.raises(ValueError, match="gaps='inpaint'"):
        run(name, form)


@cells(["dask NaN"], "saved", lacking="fills-unasked")
def test_a_lazy_gap_is_refused_once_it_is_computed(name, form):
    with pytest.raises(ValueError, match="gaps='inpaint'"):
        numbers(run(name, form))


@pytest.mark.parametrize(("name", "form"), REFUSED)
def test_the_other_refusals_say_why(name, form):
    with pytest.raises(TypeError, match=REFUSED[name, form]):
        result_of(name, form)


@cells(["NaN", "masked"], "fills-unasked")
def test_some_functions_take_gaps_unasked(name, form):
    check_same(numbers(run(name, form)), numbers(run(name, "NaN", **INPAINT)))


def check_batch(found, alone):
    """What depends on the signal has the batch's axis first, and the rest is shared."""
    for at, expected in enumerate(alone):
        one = {name: values[at] if values.ndim > expected[name].ndim else values for name, values in found.items()}
        check_same(one, expected)


@cells(BATCHES, "batches")
def test_a_batch_gives_the_numbers_of_each_signal(name, form):
    result = result_of(name, form)
    found = numbers(result)
    if name == "icwt" and form in ("columns", "frame", "xarray columns"):  # it returns the signal's own layout
        found["values"] = found["values"].T
    check_batch(found, map(numbers, [result_of(name, "plain"), CALLS[name].run(SECOND_SIGNAL, SECOND_OTHER, **BARE)]))
    check_labels(result, form)
    assert is_lazy(result) == ("dask" in form and CALLS[name].has("lazy"))
    if hasattr(result, "to_xarray") and form.startswith(("frame", "xarray")):
        assert result.to_xarray().site.values.tolist() == table.SITES


@cells(["rows", "xarray columns"], lacking="batches")
def test_a_batch_is_refused_by_the_rest(name, form):
    with pytest.raises((TypeError, ValueError), match=r"one signal|one-dimensional|1-D"):
        run(name, form)


@cells(MAPS, "maps")
def test_a_map_gives_the_plain_numbers_and_keeps_its_labels(name, form):
    result = result_of(name, form)
    found = numbers(result)
    if form == "descending map":
        found |= {key: values[..., ::-1, :] for key, values in found.items() if values.shape[-2:] == MAP.shape}
    if name == "icwt" and form == "transposed map":
        found["values"] = found["values"].T
    check_same(found, numbers(result_of(name, "plain map")))
    check_labels(result, form)
    assert is_lazy(result) == ("dask" in form and CALLS[name].has("lazy-maps"))


@cells(["plain map"], "maps")
def test_a_batch_of_maps_gives_the_numbers_of_each(name, form):
    batch = CALLS[name].run(np.stack([MAP, MAP**2]), np.stack([OTHER_MAP, 10 - OTHER_MAP]), axis=(1, 2), **BARE)
    second = CALLS[name].run(MAP**2, 10 - OTHER_MAP, **table.BARE_MAP)
    check_batch(numbers(batch), map(numbers, [result_of(name, form), second]))


@cells(["plain map"], "maps")
@pytest.mark.parametrize("spoil", [lambda z: np.where(z > 2, np.nan, z), lambda z: np.ma.masked_greater(z, 2)])
def test_a_map_with_gaps_is_refused_with_their_place(name, form, spoil):
    with pytest.raises(ValueError, match=r"index \({}, {}\)".format(*np.argwhere(MAP > 2)[0])):
        CALLS[name].run(spoil(MAP), OTHER_MAP, **table.BARE_MAP)


@cells(["plain map"], lacking="maps")
def test_a_map_is_refused_by_the_rest(name, form):
    with pytest.raises((TypeError, ValueError), match=r"one axis|one signal|one-dimensional|1-D"):
        run(name, form)


@cells(["pandas", "pandas dates", "xarray", "astropy", "pint", "dask"], "paired")
def test_a_labelled_signal_takes_a_bare_companion(name, form):
    result = CALLS[name].run(LINES[form].dress(SIGNAL), OTHER, **LINES[form].keywords)
    check_same(numbers(result), numbers(result_of(name, "plain")))


@cells(["list", "pandas", "xarray", "unmasked", "dask"], "paired")
def test_a_bare_signal_takes_a_labelled_companion(name, form):
    result = CALLS[name].run(SIGNAL, LINES[form].dress(OTHER), x=table.PLACES)
    check_same(numbers(result), numbers(result_of(name, "plain")))


@cells(["xarray rows"], "paired batches")
def test_a_companions_dimensions_are_matched_by_name(name, form):
    signals, others = map(table.labelled, inputs_for(form))
    check_same(numbers(CALLS[name].run(signals, others.T, axis="depth")), numbers(result_of(name, form)))


@cells(["astropy", "pint"], "same-unit")
def test_errors_and_noise_are_converted_to_the_signals_unit(name, form):
    dress = LINES[form].dress
    result = CALLS[name].run(dress(SIGNAL), dress(OTHER).to("mK"), **LINES[form].keywords)
    check_same(numbers(result), numbers(result_of(name, "plain")))


@cells(["pandas"], "aligned")
def test_a_companion_at_other_positions_is_never_paired_in_silence(name, form):
    signal, other = map(LINES[form].dress, inputs_for(form))
    with pytest.raises((ValueError, fortcwt.DataWarning), match=r"different positions|labels differ"):
        CALLS[name].run(signal, other.set_axis(other.index + 50))


def through_netcdf(result, folder):
    result.to_xarray().to_netcdf(folder / "result.nc", auto_complex=True)
    return fortcwt.from_xarray(xr.load_dataset(folder / "result.nc", auto_complex=True))


WAYS = {
    "xarray": lambda result, folder: fortcwt.from_xarray(result.to_xarray()),
    "NetCDF": through_netcdf,
    "pickle": lambda result, folder: pickle.loads(pickle.dumps(result)),
}


def uses(result):
    """What is computed from a result, and so from whatever it holds in private."""
    if isinstance(result, fortcwt.Synchrosqueezed | fortcwt.FieldTransform):
        return {"inverse": fortcwt.icwt(result)}
    if isinstance(result, fortcwt.Transform):
        return {"inverse": fortcwt.icwt(result), "threshold": fortcwt.significance(result, table.RED)}
    if isinstance(result, fortcwt.Coherence | fortcwt.WWZ):
        return {"threshold": result.significance(trials=10, progress=False)}
    return {}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(("name", "form"), SAVED)
def test_a_result_comes_back_whole(name, form, way, tmp_path):
    original = result_of(name, form)
    result = WAYS[way](original, tmp_path)
    assert (type(result), result.wavelet) == (type(original), original.wavelet)
    check_same(numbers(result) | uses(result), numbers(original) | uses(original))
    check_labels(result, form)
    for attribute, value in attributes(original).items():
        assert getattr(getattr(result, attribute), "unit", None) == getattr(value, "unit", None), attribute


@pytest.mark.parametrize(("name", "form"), SAVED)
def test_a_slice_in_frequency_comes_back_as_those_rows(name, form):
    original, rows = result_of(name, form), slice(1, 3)
    saved = original.to_xarray().isel(frequency=rows)
    if isinstance(original, fortcwt.ScaleAverage):
        with pytest.raises(ValueError, match="cannot be sliced in frequency"):
            fortcwt.from_xarray(saved)
        return
    result = fortcwt.from_xarray(saved)
    np.testing.assert_array_equal(result.frequencies, original.frequencies[rows])
    check_labels(result, form)
    if isinstance(original, fortcwt.ModulusMaxima):
        is_kept = np.isin(original.rows, [1, 2])
        np.testing.assert_array_equal(result.rows, original.rows[is_kept] - 1)
        np.testing.assert_array_equal(result.modulus, original.modulus[is_kept])
    else:
        xr.testing.assert_allclose(result.to_xarray(), saved.isel(frequency_2=rows, missing_dims="ignore"))
