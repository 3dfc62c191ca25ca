"""Programs written against a release keep its numbers, and what it stored keeps opening.

test_fortran.py runs the compiled programs.
"""

import dataclasses
import functools
import gzip
import io
import json
import pickle
import re
import shutil

import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr

import fortcwt
from releases import FOLDER, RELEASES, check_array, corrections, matches, program_of, recorded_numbers

pytestmark = [
    # The programs fit noise to signals that are none.
    pytest.mark.filterwarnings("ignore:the series does not look like:fortcwt.DataWarning"),
    pytest.mark.filterwarnings("ignore::zarr.errors.UnstableSpecificationWarning"),
]

FIRST, SECOND = RELEASES
NUMBERS = {release: recorded_numbers(release) for release in RELEASES}
FILES = {
    FIRST: ["transform.nc", "complex.nc", "series.nc", "labelled.nc", "quantity.nc", "labelled.zarr"],
    SECOND: [f"{key.split(': ')[1].removesuffix('/plot')}.nc" for key in NUMBERS[SECOND] if key.endswith("/plot")],
}
FILES[SECOND].append("zoned.zarr")
every_file = pytest.mark.parametrize(("release", "file"), [(key, file) for key in RELEASES for file in FILES[key]])


def without_digest(text):
    """A user's wavelet shows a digest of its samples, whose last bits depend on the processor that made them."""
    return re.sub("<[0-9a-f]*", "<", str(text))


def may_differ(release):
    """The patterns of the names whose recorded values a new result need not have."""
    return [*getattr(program_of(release), "UNSETTLED", ()), *corrections(release, "Python")]


def check_group(release, group, found, exempt):
    """Compare what a program found with all that was recorded under that name."""
    found = program_of(release).plain(group, found)
    expected = {key: values for key, values in NUMBERS[release].items() if key.startswith(f"{group}: ")}
    assert found.keys() == expected.keys()
    for key, values in expected.items():
        if not matches(key, exempt):
            check_array(key, found[key], values)


def check_stored(release, name, thing, **replaced):
    """A correction may change what is computed from a stored object, but never what the object holds."""
    held = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    found = program_of(release).examine(thing) | replaced
    keys = [f"{name}: {attribute}" for attribute in found if attribute not in held]
    check_group(release, name, found, [key for key in keys if matches(key, corrections(release, "Python"))])


def unpickled(release, file="objects.pickle.gz"):
    return pickle.loads(gzip.decompress((FOLDER / release / file).read_bytes()))


@functools.cache
def new_objects(release):
    return program_of(release).objects()


@pytest.fixture(scope="module")
def open_file(tmp_path_factory):
    """Gives what xarray reads from a release's file."""
    folders = {release: tmp_path_factory.mktemp(release) for release in RELEASES}
    shutil.copytree(FOLDER / FIRST, folders[FIRST], dirs_exist_ok=True)
    shutil.unpack_archive(FOLDER / FIRST / "labelled.zarr.zip", folders[FIRST] / "labelled.zarr")
    shutil.unpack_archive(FOLDER / SECOND / "files.zip", folders[SECOND])

    def read(release, file):
        options = {"auto_complex": True} if file.endswith(".nc") else {"engine": "zarr", "consolidated": False}
        data = xr.load_dataset(folders[release] / file, **options)
        return data if "fortcwt_result" in data.attrs else xr.load_dataarray(folders[release] / file, **options)

    return read


@pytest.mark.parametrize("release", RELEASES)
def test_a_python_program_keeps_its_numbers(release):
    found, exempt = program_of(release).numbers(), may_differ(release)
    assert found.keys() == NUMBERS[release].keys()
    for key, expected in NUMBERS[release].items():
        if key.endswith(": repr"):
            assert without_digest(found[key]) == without_digest(expected)
        elif not matches(key, exempt):
            check_array(key, found[key], expected)


@pytest.mark.parametrize("release", RELEASES)
def test_pickles_open_whole(release):
    objects = unpickled(release)
    assert objects.keys() == new_objects(release).keys()
    for name, thing in objects.items():
        assert type(thing) is type(new_objects(release)[name])
        check_stored(release, name, thing)


@pytest.mark.parametrize("source", ["pickles", "files"])
def test_stored_results_invert_test_and_plot(source, open_file):
    names = [file.removesuffix(".nc") for file in FILES[SECOND] if file.endswith(".nc")]
    if source == "pickles":
        results = {name: thing for name, thing in unpickled(SECOND).items() if name in names}
    else:
        results = {name: fortcwt.from_xarray(open_file(SECOND, f"{name}.nc")) for name in names}
    check_group(SECOND, "uses", program_of(SECOND).uses(results), corrections(SECOND, "Python"))


@pytest.mark.xfail(
    dask.__version__ != (FOLDER / SECOND / "dask_version.txt").read_text().strip(),
    reason="Dask does not promise to read the graphs of its other versions",
    strict=False,
)
def test_pickles_of_lazy_results_compute():
    results = unpickled(SECOND, "lazy.pickle.gz")
    assert results.keys() == program_of(SECOND).lazy_results().keys()
    for name, result in results.items():
        assert any(dask.is_dask_collection(getattr(result, field.name)) for field in dataclasses.fields(result))
        check_stored(SECOND, name, result)


def test_the_names_in_lazy_graphs_still_lead_somewhere():
    """This holds under any version of Dask, since all that is not ours is opened as a stand-in."""

    class StandIn(dict):
        def __new__(cls, *arguments, **keywords):
            return super().__new__(cls)

        def ignore(self, *arguments, **keywords):
            return StandIn()

        def __init__(self, *arguments, **keywords):
            pass

        __call__ = __setstate__ = ignore
        __hash__ = object.__hash__

    class Opener(pickle.Unpickler):
        def find_class(self, module, name):
            return StandIn if module.startswith("dask") else super().find_class(module, name)

    with gzip.open(FOLDER / SECOND / "lazy.pickle.gz") as file:
        assert Opener(file).load()


@pytest.mark.parametrize("release", RELEASES)
def test_new_pickles_name_no_module_that_may_move(release):
    class Opener(pickle.Unpickler):
        def find_class(self, module, name):
            assert not module.startswith("fortcwt") or module in ("fortcwt", "fortcwt.paper", "fortcwt._pickles")
            return super().find_class(module, name)

    objects = new_objects(release) | {"lazy": fortcwt.power_spectrum(da.ones((2, 8), chunks=1))}
    assert Opener(io.BytesIO(pickle.dumps(objects))).load().keys() == objects.keys()


@pytest.mark.parametrize("file", FILES[FIRST])
def test_files_of_format_1_open_whole(file, open_file):
    name, data = file.split(".")[0], open_file(FIRST, file)
    if name == "series":
        with pytest.raises(ValueError, match="supply it as wavelet="):
            fortcwt.from_xarray(data)
    result = fortcwt.from_xarray(data, wavelet=unpickled(FIRST)[name].wavelet if name == "series" else None)
    if name == "labelled":  # the format does not say which axis held position, so the inverse has it last
        check_stored(FIRST, name, result, inverse=fortcwt.icwt(result).T)
    else:
        check_stored(FIRST, name, result)


@pytest.mark.parametrize("file", FILES[SECOND])
def test_files_of_format_2_open_whole(file, open_file):
    name, result = file.split(".")[0], fortcwt.from_xarray(open_file(SECOND, file))
    assert type(result).__name__ == NUMBERS[SECOND][f"relations: {name}/class"]
    check_stored(SECOND, name, result)


def check_attributes(new, old):
    for key, value in old.attrs.items():
        if key == "wavelet_recipe":  # it holds computed samples, which the wavelet's values pin
            assert json.loads(new.attrs[key]).keys() >= json.loads(value).keys()
        elif key == "field":
            assert json.loads(new.attrs[key]).items() >= json.loads(value).items()
        elif isinstance(value, str):
            assert without_digest(new.attrs[key]) == without_digest(value), key
        else:
            check_array(key, np.asarray(new.attrs[key]), np.asarray(value))


def check_layout(name, new, old, with_values):
    """The new DataArray or Dataset holds all that the old one does."""
    assert type(new) is type(old)
    if isinstance(old, xr.DataArray):
        assert new.name == old.name
        new, old = new.to_dataset(promote_attrs=True), old.to_dataset(promote_attrs=True)
    assert set(new.coords) >= set(old.coords)
    assert set(new.data_vars) >= set(old.data_vars)
    assert new.attrs.keys() >= old.attrs.keys()
    for key, variable in old.variables.items():
        assert new[key].dims == variable.dims, key
        check_attributes(new[key], variable)
        if with_values and variable.dtype.kind in "fc":
            check_array(f"{name}: {key}", new[key].values, variable.values)
        elif with_values:
            np.testing.assert_array_equal(new[key].values, variable.values, key)
    if with_values:
        check_attributes(new, old)


@every_file
def test_the_layout_of_to_xarray_only_grows(release, file, open_file):
    name, old = file.split(".")[0], open_file(release, file)
    keys = [key for key in NUMBERS[release] if key.startswith(f"{name}: ")]
    is_settled = not any(matches(key, may_differ(release)) for key in keys)
    check_layout(name, new_objects(release)[name].to_xarray(), old, with_values=is_settled)
    if release != FIRST and not is_settled:
        check_layout(name, fortcwt.from_xarray(old).to_xarray(), old, with_values=True)
