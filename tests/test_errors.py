"""Bad input gets an error that names the cause, and changes nothing."""

import numpy as np
import pytest

import fortcwt
from helpers import noise

pytestmark = pytest.mark.core

SIGNAL = noise(32)


def with_gaps(value):
    return np.where(np.isin(np.arange(32), [5, 6, 20]), value, SIGNAL)


@pytest.mark.parametrize(
    ("signal", "error", "text"),
    [
        (with_gaps(np.nan), ValueError, "3 NaN or infinite values, the first at index 5"),
        (with_gaps(np.inf).reshape(8, 4), ValueError, r"3 NaN or infinite values, the first at index \(1, 1\)"),
        (with_gaps(complex(0, np.inf)), ValueError, "3 NaN or infinite"),
        (np.ma.masked_invalid(with_gaps(np.nan)), ValueError, "3 masked values, the first at index 5"),
        ([np.ma.masked_invalid(with_gaps(np.nan))] * 2, ValueError, r"6 masked values, the first at index \(0, 5\)"),
        ([], ValueError, "empty"),
        (np.empty((0, 8)), ValueError, "empty"),
        ([1.0], ValueError, "at least 2 samples"),
        (np.ones((8, 1)), ValueError, r"at least 2 samples along axis -1, but its shape is \(8, 1\)"),
        (3.0, ValueError, "single number"),
        (["1", "2"], TypeError, "numeric"),
        ([1, None], ValueError, "index 1"),
        ([[1, 2], [3]], ValueError, "rectangular"),
    ],
)
def test_bad_signals(signal, error, text):
    with pytest.raises(error, match=text):
        fortcwt.cwt(signal)


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"wavelet": "morl"}, ValueError, "'morlet'.*'cbsw'.*got 'morl'"),
        ({"wavelet": "Morley"}, ValueError, "unknown wavelet"),
        ({"wavelet": np.sin}, TypeError, "from_function"),
        ({"method": "fast"}, ValueError, "'auto', 'fft', 'v97', 'm02' and 'a19'"),
        ({"method": "fft "}, ValueError, "unknown method"),
        ({"boundary": "wrap"}, ValueError, "'symmetric', 'periodic' and 'zero'"),
        ({"boundary": None}, TypeError, "boundary must be a name"),
        ({"norm": "l1"}, ValueError, "'l2' and 'amplitude'"),
        ({"quantity": "phase"}, ValueError, "'coefficients', 'power', 'modulus'"),
        ({"precision": "half"}, ValueError, "'double', 'single'"),
        ({"dx": 0}, ValueError, "dx must be positive"),
        ({"dx": np.nan}, ValueError, "dx must be positive"),
        ({"dx": "1"}, TypeError, "dx must be a real number"),
        ({"scales": [0.1, -1]}, ValueError, "index 1 is -1"),
        ({"scales": []}, ValueError, "empty"),
        ({"scales": [[0.1]]}, ValueError, "flat list"),
        ({"scales": [1e-30]}, ValueError, "units"),
        ({"frequencies": [0, 0.1]}, ValueError, "frequencies must be positive"),
        ({"scales": [0.1], "frequencies": [0.1]}, ValueError, "not both"),
        ({"voices": 0}, ValueError, "voices"),
        ({"voices": 2.5}, ValueError, "whole number"),
        ({"hop": -1}, ValueError, "hop"),
        ({"hop": True}, TypeError, "hop"),
        ({"tol": 0}, ValueError, "tol"),
        ({"threads": 0}, ValueError, "threads"),
        ({"axis": 1}, ValueError, "axis"),
        ({"axis": "time"}, ValueError, "no dimension 'time'"),
        ({"n_d": 30}, ValueError, "n_d to 'm02'"),
        ({"method": "a19", "n_chi": 2}, ValueError, "n_chi between 3"),
        ({"method": "v97", "frequencies": [0.4]}, ValueError, "above w_max"),
    ],
)
def test_bad_options(options, error, text):
    with pytest.raises(error, match=text):
        fortcwt.cwt(SIGNAL, **options)


def read_only(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    ("out", "error", "text"),
    [
        (np.zeros((40, 32)), TypeError, "complex128"),
        (np.zeros((40, 32), ">c16"), TypeError, "byte order"),
        (np.zeros((40, 31), complex), ValueError, r"shape \(40, 32\)"),
        (np.zeros((40, 32), complex, order="F"), ValueError, "contiguous"),
        (read_only(np.zeros((40, 32), complex)), ValueError, "read-only"),
        ([[0] * 32] * 40, TypeError, "NumPy array"),
    ],
)
def test_an_unsuitable_out_is_left_alone(out, error, text):
    with pytest.raises(error, match=text):
        fortcwt.cwt(SIGNAL, out=out)
    assert not np.any(out)


def test_out_may_not_overlap_the_signal():
    out = noise((40, 32))
    with pytest.raises(ValueError, match="overlaps"):
        fortcwt.cwt(out[3], "gdw", out=out)


def test_a_plan_names_its_length_and_its_keywords():
    with pytest.raises(ValueError, match="for 31 samples, but the signal has 32"):
        fortcwt.Plan(31)(SIGNAL)
    with pytest.raises(TypeError, match="'voice'"):
        fortcwt.Plan(32, voice=4)


def test_a_result_too_large_is_refused_with_its_size_and_ways_round():
    with pytest.raises(MemoryError, match=r"3.12e\+03 GiB.*hop=.*out=.*cwt_blocks"):
        fortcwt.cwt(np.zeros(2**20), voices=10000)


@pytest.mark.parametrize("rows", [{"scales": range(1, 128)}, {"frequencies": [0.1, 0.6]}])
def test_rows_beyond_nyquist_draw_a_warning_at_the_callers_line(rows):
    with pytest.warns(UserWarning, match="beyond the Nyquist.*(inverse widths.*widths=|check dx)") as caught:
        result = fortcwt.cwt(SIGNAL, **rows)
    assert caught[0].filename == __file__
    assert np.all(result.frequencies > 0)
