"""Ways round a result that is too large: blocks, memory maps, and storing less."""

import tracemalloc

import numpy as np
import pytest

import fortcwt
from fortcwt._base import memory
from helpers import METHODS, noise, row_errors

pytestmark = pytest.mark.core


@pytest.mark.parametrize("boundary", ["symmetric", "zero"])
@pytest.mark.parametrize("method", METHODS)
def test_blocks_have_exactly_the_numbers_of_the_whole(method, boundary):
    signals, options = noise((2, 7000)), {"method": method, "boundary": boundary, "voices": 3, "hop": 2}
    whole, blocks = fortcwt.cwt(signals, **options), list(fortcwt.cwt_blocks(signals, block=5, **options))
    assert {len(block.scales) for block in blocks[:-1]} == {5}
    np.testing.assert_array_equal(np.concatenate([block.coefficients for block in blocks], axis=1), whole.coefficients)
    np.testing.assert_array_equal(np.concatenate([block.frequencies for block in blocks]), whole.frequencies)
    np.testing.assert_array_equal(np.concatenate([block.coi for block in blocks]), whole.coi)


def test_blocks_check_their_input_at_once_and_are_not_kept():
    with pytest.raises(ValueError, match="block"):
        fortcwt.cwt_blocks(noise(9), block=0)
    signal = noise(50000)
    tracemalloc.start()
    rows = sum(len(block.scales) for block in fortcwt.cwt_blocks(signal, block=4))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.1 * rows * 2 * signal.nbytes


def test_a_memory_map_receives_the_result(tmp_path):
    signal, plan = noise(5000), fortcwt.Plan(5000)
    out = np.lib.format.open_memmap(tmp_path / "w.npy", "w+", complex, plan.shape)
    plan(signal, out).coefficients.flush()
    np.testing.assert_array_equal(np.load(tmp_path / "w.npy"), plan(signal).coefficients)


@pytest.mark.parametrize("method", ["auto", "v97", "m02"])
@pytest.mark.parametrize(("wavelet", "factor"), [("gdw", 1), ("morlet", 1), ("gdw", 1 + 2j)])
def test_storing_less_only_rounds_the_double_result(method, wavelet, factor):
    signals, options = factor * noise((2, 6100)), {"method": method, "voices": 1}
    whole = fortcwt.cwt(signals, wavelet, **options).coefficients
    single = fortcwt.cwt(signals, wavelet, precision="single", **options).coefficients
    np.testing.assert_array_equal(
        single, whole.astype(np.complex64 if whole.dtype == complex else np.float32), strict=True
    )
    for quantity, expected in (("power", abs(whole) ** 2), ("modulus", abs(whole))):
        for precision, dtype in (("double", np.float64), ("single", np.float32)):
            found = fortcwt.cwt(signals, wavelet, quantity=quantity, precision=precision, **options).coefficients
            assert found.dtype == dtype
            np.testing.assert_allclose(found, expected, rtol=4 * np.finfo(dtype).eps)


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_the_modulus_has_the_whole_range_of_doubles(size):
    found = fortcwt.cwt(size * noise(100), quantity="modulus").coefficients
    assert row_errors(found / size, abs(fortcwt.cwt(noise(100)).coefficients)).max() < 1e-13


def test_hop_and_blocks_agree_on_a_long_audio_record():
    signal = noise(5_500_000)
    thinned = fortcwt.cwt(signal, dx=1 / 44100, voices=16, hop=4096)
    rows = [3, 200, 310, -1]
    blocks = fortcwt.cwt_blocks(signal, dx=1 / 44100, scales=thinned.scales[rows], block=1)
    expected = np.array([block.coefficients[0, ::4096].copy() for block in blocks])
    assert row_errors(thinned.coefficients[rows], expected).max() < 2e-12


@pytest.mark.parametrize(
    ("is_unified", "limit", "used"), [(True, "memory.max", "anon"), (False, "memory.limit_in_bytes", "total_rss")]
)
def test_a_control_groups_limit_is_read(tmp_path, is_unified, limit, used):
    assert memory._free_in_group(tmp_path, is_unified) == np.inf
    (tmp_path / limit).write_text("1000\n")
    (tmp_path / "memory.stat").write_text(f"file 500\n{used} 300\n")
    assert memory._free_in_group(tmp_path, is_unified) == 700
