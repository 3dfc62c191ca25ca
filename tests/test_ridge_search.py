"""Ridges are found in bursts and calls, and seldom in noise of any colour."""

import astropy.units as u
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal as dsp

import fortcwt
from fortcwt import RedNoise, SpectralNoise
from helpers import noise

pytestmark = pytest.mark.core
T = np.arange(3000)


def share_present(signals, **options):
    return np.isfinite(fortcwt.ridges(signals, axis=-1, **options).frequency).mean()


def band_passed(white, low, high):
    return dsp.sosfiltfilt(dsp.butter(4, [low, high], "band", output="sos", fs=1), white)[..., 500:-500]


NOISES = {
    "red": (lambda white: dsp.lfilter([1], [1, -0.95], white), 0.1),
    "random walk": (lambda white: white.cumsum(axis=-1), 0.1),
    "blue": (np.diff, 0.1),
    "a decade": (lambda white: band_passed(white, 0.01, 0.1), 0.15),
    "an octave": (lambda white: band_passed(white, 0.05, 0.1), 0.15),
}


@pytest.mark.parametrize("name", NOISES)
def test_coloured_noise_seldom_has_a_ridge(name):
    colour, most = NOISES[name]
    assert share_present(colour(noise((30, 3000)))) < most


@pytest.mark.parametrize("wavelet", ["morlet", "paul", fortcwt.Morlet(20)], ids=repr)
@pytest.mark.parametrize("gaps", ["inpaint", "fill"])
@pytest.mark.parametrize("missing", [abs(T - 1500) < 750, T // 300 % 2 == 1, noise(3000, 9) > 0])
def test_white_noise_seldom_has_any_though_half_of_it_is_missing(missing, gaps, wavelet):
    found = fortcwt.ridges(np.where(missing, np.nan, noise((40, 3000))), wavelet, gaps=gaps, axis=-1)
    assert np.isfinite(found.frequency).any(axis=(1, 2)).mean() < 0.1


@settings(max_examples=30)
@given(st.lists(st.floats(0.04, 0.3), min_size=1, max_size=12), st.sampled_from([0, 0.01, 0.1]), st.integers(0, 99))
def test_one_ridge_follows_any_number_of_separate_calls(frequencies, level, seed):
    t = np.arange(1000)
    envelope = np.where(abs(t - 500) < 200, np.cos(np.pi * (t - 500) / 400) ** 2, 0)
    calls = np.concatenate([envelope * np.cos(2 * np.pi * frequency * t + seed) for frequency in frequencies])
    found = fortcwt.ridges(calls + level * noise(len(calls), seed)).frequency.reshape(-1, 1000)
    np.testing.assert_allclose(np.median(found[:, envelope > 0.5], axis=1), frequencies, rtol=0.02)
    assert np.isnan(found[:, abs(t - 500) > 300]).mean() > 0.95


@pytest.mark.parametrize("seed", range(5))
def test_like_bursts_that_start_abruptly_are_all_found_and_end_where_they_do(seed):
    t = np.arange(6000)
    from_middle = abs(t % 1000 - 500)
    found = fortcwt.ridges((from_middle < 100) * np.sin(t / 2 + seed) + 0.01 * noise(6000, seed)).frequency[0]
    np.testing.assert_allclose(found[from_middle < 70], 1 / (4 * np.pi), rtol=0.02)
    assert np.isnan(found[from_middle > 150]).all()


def test_a_loud_call_takes_the_only_ridge_from_a_hum_but_leaves_it_a_second():
    signal = 0.1 * np.cos(0.2 * T) + np.exp(-(((T - 1500) / 100) ** 2)) * np.cos(0.9 * T) + 0.01 * noise(3000)
    one, two = (2 * np.pi * fortcwt.ridges(signal, count=count).frequency[:, [500, 1500, 2500]] for count in (1, 2))
    np.testing.assert_allclose(one, [[0.2, 0.9, 0.2]], rtol=0.02)
    np.testing.assert_allclose(two, [[np.nan, 0.9, np.nan], [0.2, 0.2, 0.2]], rtol=0.02)


def test_one_ridge_stays_with_its_component_though_another_outgrows_it():
    signal = np.linspace(1, 0.4, 3000) * np.cos(0.2 * T) + np.linspace(0.3, 0.9, 3000) * np.cos(0.6 * T)
    found = fortcwt.ridges(signal + 0.05 * noise(3000)).frequency[0, 100:-100]
    np.testing.assert_allclose(2 * np.pi * found, 0.2, rtol=0.05)


@pytest.mark.parametrize(
    ("amplitude", "wavenumber"),
    [
        (1, np.linspace(0.3, 0.4, 3000)),
        (1 + 0.9 * np.sin(T / 30), 0.3 + 0 * T),
        (1, 0.3 + 0.09 * np.sin(T / 70)),
        (1, 2 * np.pi * 4.5 / 3000 + 0 * T),
    ],
    ids=["narrow chirp", "tremolo", "vibrato", "few cycles"],
)
def test_a_component_that_fills_its_rows_is_not_taken_for_their_noise(amplitude, wavenumber):
    found = fortcwt.ridges(amplitude * np.cos(wavenumber.cumsum()) + 0.05 * noise(3000)).frequency[0]
    is_above_the_noise = np.broadcast_to(amplitude, T.shape) > 0.25
    assert np.mean(abs(2 * np.pi * found / wavenumber - 1)[is_above_the_noise] < 0.1) > 0.95


def test_a_given_noise_takes_the_place_of_the_estimate_in_any_unit():
    tone = (np.cos(0.3 * T) + 0.1 * noise(3000)) * u.V
    for quiet in (RedNoise(0.01), SpectralNoise(lambda f: 0.02 * 5 + 0 * f), 100 * noise(3000, 1) * u.mV):
        assert share_present(tone, dx=5, noise=quiet) > 0.95
    for loud in (RedNoise(100), SpectralNoise(lambda f: 200 * 5 + 0 * f), 10 * noise(3000, 1) * u.V):
        assert share_present(tone, dx=5, noise=loud) == 0
    with pytest.raises(TypeError, match="noise must be"):
        fortcwt.ridges(tone, noise=0.1)


@pytest.mark.parametrize("gaps", ["inpaint", "fill"])
def test_the_middle_of_a_gap_is_in_the_cone(gaps):
    found = fortcwt.ridges(np.where(abs(T - 1500) < 50, np.nan, np.cos(2 * np.pi * T / 20)), gaps=gaps, hop=2)
    assert np.isnan(found.frequency[0, 750])
    assert found.coi[0, [750, 400]].tolist() == [True, False]
