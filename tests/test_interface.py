"""cwt and Plan: what they take, and what they return."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fortcwt
import oracle
from helpers import BOUNDARIES, METHODS, expected_cwt, morlet_hat, noise, row_errors

pytestmark = pytest.mark.core


@given(
    n=st.integers(2, 5000), voices=st.integers(1, 12), dx=st.floats(1e-6, 1e6), name=st.sampled_from(oracle.WAVELETS)
)
def test_the_default_grid_climbs_from_half_a_cycle_to_nyquist(n, voices, dx, name):
    count = next(i for i in range(1000) if 2**i >= n**voices)
    expected = oracle.SCALE_PER_WAVENUMBER[name] * np.pi / (n * dx) * 2 ** (np.arange(count) / voices)
    np.testing.assert_allclose(fortcwt.Plan(n, name, dx=dx, voices=voices, method="m02").scales, expected, rtol=1e-13)
    below_w_max = expected[expected * dx <= 1.34 * oracle.SCALE_PER_WAVENUMBER[name]]
    np.testing.assert_allclose(
        fortcwt.Plan(n, name, dx=dx, voices=voices, method="v97").scales, below_w_max, rtol=1e-13
    )


def test_labels_follow_the_order_asked_for():
    frequencies = [0.3, 0.01, 0.9, 0.01]
    result = fortcwt.cwt(noise(50), "gdw", dx=0.5, frequencies=frequencies, hop=7)
    assert result.frequencies.tolist() == frequencies
    np.testing.assert_allclose(result.wavenumbers, 2 * np.pi * result.frequencies)
    np.testing.assert_allclose(result.scales, 2 / np.sqrt(5) * result.wavenumbers)
    np.testing.assert_allclose(result.x, np.arange(0, 25, 3.5))
    assert (result.coefficients.shape, result.coefficients.dtype) == ((4, 8), np.float64)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("axis", [0, 1, -1])
def test_a_batch_is_its_signals_one_by_one(method, axis):
    stack = noise((40, 3, 70))
    result = fortcwt.cwt(stack, "mw", axis=axis, method=method, voices=2, threads=2)
    assert result.coefficients.flags.c_contiguous
    lines = np.moveaxis(stack, axis, -1)
    for index in ((0, 0), (2, 1), (-1, -1)):
        alone = fortcwt.cwt(lines[index], "mw", method=method, voices=2)
        np.testing.assert_array_equal(result.coefficients[index], alone.coefficients)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("wavelet", ["gdw", "morlet"])
def test_a_complex_signal_is_the_sum_of_its_parts(method, wavelet):
    a, b = noise((2, 6500))
    whole, real, imaginary = (fortcwt.cwt(s, wavelet, method=method, voices=1).coefficients for s in (a + 1j * b, a, b))
    assert row_errors(whole, real + 1j * imaginary).max() < 1e-14


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize("hop", [2, 7, 4500, 10**12])
def test_hop_keeps_every_hop_th_position(method, hop):
    """To rounding, since a compiler may order the arithmetic of a strided loop differently."""
    full, kept = (fortcwt.cwt(noise(5000), voices=1, method=method, hop=h).coefficients for h in (1, hop))
    assert kept.shape == full[:, ::hop].shape
    assert np.all(abs(kept - full[:, ::hop]) <= 1e-14 * abs(full).max(axis=1, keepdims=True))


def misaligned(values):
    return np.frombuffer(b"\0" + values.tobytes(), float, offset=1)


@pytest.mark.parametrize(
    "convert",
    [
        lambda v: v.tolist(),
        lambda v: v.astype(np.int16),
        lambda v: v.astype(">f4"),
        lambda v: v.astype(">f8"),
        lambda v: v.astype(np.longdouble),
        lambda v: v.astype(object),
        lambda v: np.repeat(v[::-1], 3)[::-3],
        lambda v: np.frombuffer(v.tobytes()),
        np.ma.masked_array,
        misaligned,
    ],
)
def test_any_numeric_sequence_works_and_is_left_alone(convert):
    values = np.round(100 * noise(101))
    given_ = convert(values)
    result = fortcwt.cwt(given_)
    assert (
        row_errors(result.coefficients, expected_cwt(values, 1, morlet_hat, result.scales, "symmetric")).max() < 1e-12
    )
    np.testing.assert_array_equal(np.asarray(given_, float), values)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("method", METHODS)
def test_a_plan_and_its_pickle_repeat_cwt(method, boundary):
    options = {"dx": 0.1, "method": method, "boundary": boundary, "voices": 2, "norm": "amplitude"}
    plan = fortcwt.Plan(4000, fortcwt.Morlet(5), **options)
    out = np.empty(plan.shape, complex)
    for seed, runner in enumerate((plan, plan, pickle.loads(pickle.dumps(plan)))):
        assert runner(noise(4000, seed), out).coefficients is out
        np.testing.assert_array_equal(out, fortcwt.cwt(noise(4000, seed), fortcwt.Morlet(5), **options).coefficients)


def test_the_caller_owns_what_is_returned():
    scales = np.array([0.1, 0.2])
    plan = fortcwt.Plan(64, scales=scales)
    first = plan(noise(64))
    kept = pickle.loads(pickle.dumps(first))
    for array in (scales, plan.scales, first.scales, first.frequencies, first.x, first.coefficients):
        array[:] = 7
    second = plan(noise(64))
    for name in ("scales", "frequencies", "x", "coefficients"):
        np.testing.assert_array_equal(getattr(second, name), getattr(kept, name))


def test_results_describe_themselves_in_a_line():
    signal = noise(64)
    results = [fortcwt.cwt(signal), fortcwt.Plan(64), fortcwt.power_spectrum(signal), fortcwt.coherence(signal, signal)]
    for text in map(repr, [*results, fortcwt.modulus_maxima(signal, "morlet"), fortcwt.bicoherence(signal)]):
        assert "morlet" in text
        assert len(text) < 150


def test_the_mean_survives_a_sum_that_overflows():
    signal = np.append(1.0, np.full(63, 1e307))
    assert fortcwt.cwt(signal, frequencies=[0.2]).mean == pytest.approx(63 / 64 * 1e307)


def test_a_name_may_be_any_kind_of_string():
    signal = np.cos(np.arange(64))
    result = fortcwt.cwt(signal, method=np.str_("fft"), boundary=np.str_("periodic"))
    np.testing.assert_array_equal(result.power, fortcwt.cwt(signal, method="fft", boundary="periodic").power)
