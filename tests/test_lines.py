"""Ridges and synchrosqueezing, on signals whose components are known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fortcwt
from helpers import BOUNDARIES, drawn, noise

pytestmark = pytest.mark.core
T = np.arange(4096) / 4096
CHIRP_PHASE, CHIRP_FREQUENCY, MIDDLE = 2 * np.pi * (40 * T + 180 * T**2), 40 + 360 * T, slice(700, -400)
LONG, INNER = np.arange(8192) / 2048, slice(800, -800)


def modulated():
    """Two modes, and their frequencies."""
    low = (1 + 0.3 * np.cos(2.5 * LONG)) * np.cos(2 * np.pi * 60 * LONG - 20 * np.cos(np.pi * LONG))
    high = 0.7 * (1 + 0.3 * np.sin(2 * LONG)) * np.cos(2 * np.pi * 200 * LONG + 40 * np.sin(4 * LONG))
    return np.array([low, high]), np.array([60 + 10 * np.sin(np.pi * LONG), 200 + 80 / np.pi * np.cos(4 * LONG)])


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("wavelet", ["morlet", fortcwt.Morlet(10), fortcwt.Morlet(6).conjugate()], ids=repr)
def test_a_linear_chirp_is_measured_exactly(wavelet, boundary):
    envelope = 2 * np.exp(-((T - 0.5) ** 2))
    found = fortcwt.ridges(5 + envelope * np.cos(CHIRP_PHASE), wavelet, dx=T[1], count=2, boundary=boundary)
    inner = slice(900, -400)
    np.testing.assert_allclose(found.frequency[0, inner], CHIRP_FREQUENCY[inner], 1e-6)
    np.testing.assert_allclose(found.amplitude[0, inner], envelope[inner], 1e-6)
    np.testing.assert_allclose(found.modes[0, inner], (envelope * np.cos(CHIRP_PHASE))[inner], 0, 2e-6)
    assert np.ptp((found.wavelet.sense * found.phase[0] - CHIRP_PHASE)[inner]) < 2e-6
    assert np.isnan(found.frequency[1]).all()
    assert not found.modes[1].any()


@pytest.mark.parametrize("wavelet", ["paul", "morse", fortcwt.Morlet(4)], ids=repr)
def test_other_wavelets_follow_it_too(wavelet):
    found = fortcwt.ridges(np.cos(CHIRP_PHASE), wavelet, dx=T[1])
    np.testing.assert_allclose(found.frequency[0, MIDDLE], CHIRP_FREQUENCY[MIDDLE], 1e-5)
    np.testing.assert_allclose(found.amplitude[0, MIDDLE], 1, 1e-3)


def test_modulated_components_come_apart():
    modes, frequencies = modulated()
    found = fortcwt.ridges(modes.sum(0), dx=LONG[1], count=2)
    np.testing.assert_allclose(found.modes[:, INNER], modes[:, INNER], 0, 1e-3)
    np.testing.assert_allclose(found.frequency[:, INNER], frequencies[:, INNER], 1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_noise_leaves_their_frequencies(seed):
    modes, frequencies = modulated()
    found = fortcwt.ridges(modes.sum(0) + 0.3 * noise(8192, seed), dx=LONG[1], count=3)
    errors = np.abs(found.frequency[:2] / frequencies - 1)[:, INNER]
    assert np.quantile(errors, 0.95, axis=1).max() < 0.015
    assert np.isnan(found.frequency[2]).all()


@settings(max_examples=40)
@given(st.floats(0.01, 0.1), st.floats(2.2, 4.2), st.floats(0.05, 0.9), st.sampled_from([0, 0.01]), st.integers(0, 99))
def test_components_are_neither_doubled_nor_swapped(low, ratio, weaker, level, seed):
    t = np.arange(4000)
    # The first fades as the second grows, so the strongest changes half way.
    signal = np.linspace(1, weaker, 4000) * np.cos(2 * np.pi * low * t + seed)
    signal += 0.8 * np.linspace(weaker, 1, 4000) * np.cos(2 * np.pi * low * ratio * t)
    found = fortcwt.ridges(signal + level * noise(4000, seed), count=2)
    np.testing.assert_allclose(found.frequency[:, 600:-600] / [[low], [low * ratio]], 1, 0.05)


@pytest.mark.parametrize("level", [0, 0.1])
def test_an_absent_component_is_nan_and_one_that_returns_is_the_same(level):
    is_on, is_other = (LONG < 1) | (LONG > 3), (LONG > 1.5) & (LONG < 2.5)
    signal = is_on * np.cos(2 * np.pi * 100 * LONG) + is_other * np.cos(2 * np.pi * 300 * LONG) + level * noise(8192)
    found = fortcwt.ridges(signal, dx=LONG[1], count=2)
    at = (2048 * np.array([0.5, 1.25, 2, 2.75, 3.5])).astype(int)
    expected = [[100, np.nan, np.nan, np.nan, 100], [np.nan, np.nan, 300, np.nan, np.nan]]
    np.testing.assert_allclose(found.frequency[:, at], expected, 0.01)
    assert not found.modes[np.isnan(found.frequency)].any()


def test_crossing_components_are_each_reported_once():
    rising, falling = 100 + 75 * LONG, 400 - 75 * LONG
    signal = sum(size * np.cos(2 * np.pi * np.cumsum(f) * LONG[1]) for size, f in ((1, rising), (0.8, falling)))
    found = fortcwt.ridges(signal, dx=LONG[1], count=2)
    for at in (1000, 7000):
        np.testing.assert_allclose(np.sort(found.frequency[:, at]), sorted((rising[at], falling[at])), 1e-3)
    assert not (np.abs(found.frequency[0] / found.frequency[1] - 1) < 0.02).any()


def test_pure_noise_seldom_has_a_ridge():
    found = fortcwt.ridges(noise((100, 1000)), axis=-1)
    assert np.isfinite(found.frequency).any(axis=(1, 2)).sum() <= 3


def test_bounds_choose_the_component_and_hop_thins_it():
    signal = np.cos(2 * np.pi * 420 * LONG) + 3 * np.cos(2 * np.pi * 900 * LONG)
    found = fortcwt.ridges(signal, dx=LONG[1], frequencies=[400, 430])
    np.testing.assert_allclose(found.frequency[0, INNER], 420, 1e-6)
    thinned = fortcwt.ridges(signal, dx=LONG[1], frequencies=[400, 430], hop=7)
    np.testing.assert_allclose(thinned.phase, found.phase[:, ::7], rtol=1e-14, atol=1e-14)
    assert np.isnan(fortcwt.ridges(signal, dx=LONG[1], frequencies=[100, 200]).frequency).all()


def test_complex_and_descending_records():
    turning = fortcwt.ridges(2 * np.exp(1j * CHIRP_PHASE), dx=T[1])
    np.testing.assert_allclose(turning.modes[0, MIDDLE], 2 * np.exp(1j * CHIRP_PHASE)[MIDDLE], 1e-6)
    back = fortcwt.ridges(np.cos(CHIRP_PHASE)[::-1], x=T[::-1])
    assert np.ptp((back.phase[0, ::-1] - CHIRP_PHASE)[MIDDLE]) < 1e-6


WAVELETS = [
    "morlet",
    "paul",
    "morse",
    fortcwt.Morlet(3),
    fortcwt.Morlet(20).conjugate(),
    fortcwt.Wavelet.from_spectrum(lambda k: np.exp(-((k + 8) ** 2) / 2 + 0.5j * k)),
]


@settings(max_examples=60)
@given(st.sampled_from(WAVELETS), st.integers(16, 3000), st.sampled_from(BOUNDARIES), st.sampled_from([1, 2]))
def test_squeezing_inverts(wavelet, n, boundary, order):
    signal = 3 + noise((2, n), n)
    sharp = fortcwt.synchrosqueeze(signal, wavelet, boundary=boundary, order=order, axis=-1)
    np.testing.assert_allclose(fortcwt.icwt(sharp), signal, 0, 1e-9)


@pytest.mark.parametrize("wavelet", ["morlet", "morse", fortcwt.Morlet(12)], ids=repr)
def test_the_second_order_puts_a_chirp_in_its_own_bin(wavelet):
    bins, shares = np.arange(0, 500, 0.5), []
    own = np.abs(bins[:, None] - CHIRP_FREQUENCY) <= 0.26
    for order in (1, 2):
        sharp = fortcwt.synchrosqueeze(np.cos(CHIRP_PHASE), wavelet, dx=T[1], order=order, bins=bins)
        shares.append(np.abs((sharp.coefficients * own).sum(0) - np.exp(1j * CHIRP_PHASE))[MIDDLE].max())
    np.testing.assert_array_equal(sharp.frequencies, bins)
    assert shares[0] > 0.5
    assert shares[1] < 0.01
    ax = sharp.plot(xlim=T[[len(T) // 2, len(T) // 2 + 9]])  # it leaves out the bin at 0
    np.testing.assert_allclose(bins[1:][drawn(ax).argmax(axis=0)], CHIRP_FREQUENCY[len(T) // 2 :][:10], atol=0.26)


def test_masking_filters_and_narrow_bins_leave_the_rest_out():
    modes, _ = modulated()
    sharp = fortcwt.synchrosqueeze(modes.sum(0), dx=LONG[1])
    sharp.coefficients[sharp.frequencies > 110] = 0
    np.testing.assert_allclose(fortcwt.icwt(sharp)[INNER], modes[0, INNER], 0, 0.03)
    upper = fortcwt.synchrosqueeze(
        modes.sum(0), fortcwt.Morlet(12), dx=LONG[1], bins=np.linspace(120, 300, 50), order=1
    )
    np.testing.assert_allclose(fortcwt.icwt(upper)[INNER] - upper.mean, modes[1, INNER], 0, 1e-6)


def test_hop_and_threads_change_no_bin():
    signal = noise(9000)
    whole = fortcwt.synchrosqueeze(signal, threads=1).coefficients
    np.testing.assert_array_equal(fortcwt.synchrosqueeze(signal, threads=2).coefficients, whole)
    thinned = fortcwt.synchrosqueeze(signal, hop=5)
    np.testing.assert_allclose(thinned.coefficients, whole[:, ::5], 0, 1e-9)
    with pytest.raises(ValueError, match="hop has dropped"):
        fortcwt.icwt(thinned)


def test_dated_records_with_gaps_are_followed_and_plotted():
    days = pd.date_range("2001-01-01", periods=1500)
    series = pd.Series(np.cos(2 * np.pi * np.arange(1500) / 30) + 0.1 * noise(1500), days).drop(days[700:1000])
    options = {"unit": "d", "gaps": "fill"}
    found, sharp = fortcwt.ridges(series, **options), fortcwt.synchrosqueeze(series, **options)
    np.testing.assert_allclose(1 / found.frequency[0, [300, 850, 1300]], [30, np.nan, 30], 0.01)
    assert found.coi[0, [5, 300, 695]].tolist() == [True, False, True]
    ax = sharp.plot(y="period")
    np.testing.assert_allclose(found.plot(ax).lines[0].get_ydata(), 1 / found.frequency[0])


@pytest.mark.parametrize("function", [fortcwt.ridges, fortcwt.synchrosqueeze])
@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"wavelet": "mexican_hat"}, "complex wavelet"),
        ({"wavelet": fortcwt.Morlet(0.5)}, "one sense"),
        ({"method": "m02"}, "'auto' or 'fft'"),
        ({"frequencies": [0.1]}, "two different rows"),
        ({"norm": "l2"}, "amplitudes"),
        ({"fs": 10}, "dx=1/fs"),
    ],
)
def test_what_cannot_serve_is_named(function, options, text):
    with pytest.raises((ValueError, TypeError), match=text):
        function(noise(100), **options)


@pytest.mark.parametrize("signal", [np.zeros(50), np.ones(2), noise(3), noise(9), np.eye(1, 300, 150)[0]], ids=len)
def test_signals_without_oscillations(signal):
    assert np.isnan(fortcwt.ridges(signal).frequency).all()
    np.testing.assert_allclose(fortcwt.icwt(fortcwt.synchrosqueeze(signal)), signal, 0, 1e-9)


def test_a_component_is_absent_in_a_gap_of_some_cycles():
    signal = np.sin(2 * np.pi * np.arange(4000) / 58) + 0.05 * noise(4000)
    signal[[*range(1500, 1900), 3000]] = np.nan
    is_absent = np.isnan(fortcwt.ridges(signal, gaps="fill").frequency[0])
    np.testing.assert_array_equal(np.flatnonzero(is_absent), np.arange(1500, 1900))


def test_the_plain_method_gives_the_same_ridge():
    default, plain = (fortcwt.ridges(np.cos(CHIRP_PHASE), dx=T[1], method=method) for method in ("auto", "fft"))
    np.testing.assert_allclose(plain.modes[:, MIDDLE], default.modes[:, MIDDLE], 0, 1e-9)
