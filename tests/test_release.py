"""Programs written against a release keep its numbers, and what it stored keeps opening."""

import gzip
import io
import pickle
import shutil

import dask.array as da
import numpy as np
import pytest
import xarray as xr

import fortcwt
from helpers import RELEASE
from release import program

# The program fits red noise to a signal that is none, which has since gained a warning.
pytestmark = pytest.mark.filterwarnings("ignore:the series does not look like:fortcwt.DataWarning")
NUMBERS = dict(np.load(RELEASE / "python.npz"))


def check_numbers(found, expected):
    assert found.keys() == expected.keys()
    for name, values in expected.items():
        assert (found[name].shape, found[name].dtype.kind) == (values.shape, values.dtype.kind), name
        if values.dtype.kind not in "fc":
            np.testing.assert_array_equal(found[name], values, name)
            continue
        # Processors round differently. Single precision and the fourfold sums of M02 and A19 magnify that.
        is_rough = values.dtype == np.float32 or any(word in name for word in ("m02", "a19", "unsegmented"))
        limit = (1e-6 if is_rough else 1e-10) * np.abs(values[np.isfinite(values)]).max(initial=0)
        limit = 1e-4 if name.startswith("coherence: ") else limit  # its smoothing is defined to that much
        np.testing.assert_allclose(found[name], values, rtol=0, atol=limit, err_msg=name)


def stored_objects():
    return pickle.loads(gzip.decompress((RELEASE / "objects.pickle.gz").read_bytes()))


def test_a_python_program_keeps_its_numbers():
    check_numbers(program.numbers(), NUMBERS)


def test_pickles_open_whole():
    objects = stored_objects()
    assert objects.keys() == program.objects().keys()
    for name, thing in objects.items():
        expected = {key: values for key, values in NUMBERS.items() if key.startswith(f"{name}: ")}
        check_numbers(program.plain(name, program.examine(thing)), expected)


@pytest.fixture(params=["transform.nc", "complex.nc", "series.nc", "labelled.nc", "quantity.nc", "labelled.zarr"])
def stored(request, tmp_path):
    """A file's name, and what xarray reads from it."""
    name, suffix = request.param.split(".")
    if suffix == "nc":
        return name, xr.load_dataarray(RELEASE / request.param, auto_complex=True)
    shutil.unpack_archive(RELEASE / f"{request.param}.zip", tmp_path)
    return name, xr.load_dataarray(tmp_path, engine="zarr", consolidated=False)


def test_the_layout_of_to_xarray_only_grows(stored):
    name, old = stored
    new = program.objects()[name].to_xarray()
    assert (new.name, new.dims) == (old.name, old.dims)
    assert new.attrs.items() >= old.attrs.items()
    xr.testing.assert_allclose(new.variable, old.variable, atol=1e-11)
    for key, coord in old.coords.items():
        xr.testing.assert_allclose(new[key].variable, coord.variable, rtol=1e-12)
        assert new[key].attrs.items() >= coord.attrs.items()


def test_new_pickles_name_no_module_that_may_move():
    class Opener(pickle.Unpickler):
        def find_class(self, module, name):
            assert not module.startswith("fortcwt") or module in ("fortcwt", "fortcwt.paper", "fortcwt._pickles")
            return super().find_class(module, name)

    objects = program.objects() | {"lazy": fortcwt.power_spectrum(da.ones((2, 8), chunks=1))}
    assert Opener(io.BytesIO(pickle.dumps(objects))).load().keys() == objects.keys()


def test_files_of_format_1_open_whole(stored):
    name, labelled = stored
    original = stored_objects()[name]
    if name == "series":
        with pytest.raises(ValueError, match="supply it as wavelet="):
            fortcwt.from_xarray(labelled)
    result = fortcwt.from_xarray(labelled, wavelet=original.wavelet if name == "series" else None)
    expected = {key: values for key, values in NUMBERS.items() if key.startswith(f"{name}: ")}
    if name == "labelled":  # the format does not say which axis held position, so the inverse has it last
        expected["labelled: inverse"] = expected["labelled: inverse"].T
    check_numbers(program.plain(name, program.examine(result)), expected)
