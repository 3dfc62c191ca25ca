"""Small inputs on which other CWT libraries have failed their users, and the units of the result."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fortcwt
from fortcwt import DOG, Morlet, Morse, Paul
from helpers import METHODS, noise, row_errors

pytestmark = pytest.mark.core


def impulse(n, at):
    return np.eye(1, n, at)[0]


def test_an_impulse_gives_the_smooth_scaled_wavelet():
    result = fortcwt.cwt(impulse(8000, 4000), frequencies=1 / np.arange(20, 401, 20))
    x = result.scales[:, None] * (result.x - 4000)
    expected = np.sqrt(result.scales[:, None]) * np.pi**-0.25 * (np.exp(6j * x) - np.exp(-18)) * np.exp(-(x**2) / 2)
    assert row_errors(result.coefficients, expected).max() < 1e-11


@pytest.mark.parametrize("boundary", ["periodic", "zero"])
def test_the_response_to_an_impulse_is_not_lopsided(boundary):
    row = fortcwt.cwt(impulse(32, 16), scales=[1 / 2.3], boundary=boundary).coefficients[0, 1:]
    np.testing.assert_allclose(row[::-1], row.conj(), atol=1e-14)


@pytest.mark.parametrize("method", METHODS)
def test_there_is_no_half_sample_shift(method):
    row = fortcwt.cwt(impulse(50, 25), "mexican_hat", scales=[1 / 2], method=method).coefficients[0]
    assert row.argmax() == 25
    assert row[24] == pytest.approx(row[26], rel=1e-6)
    assert row[24] < 0.8 * row[25]


@pytest.mark.parametrize(("wavelet", "degrees"), [("morlet", -30), (Paul(8), -30), (Morse(), -30), ("mw", 30)])
def test_phase_has_the_stated_sign(wavelet, degrees):
    angle = 2 * np.pi * 80 * np.arange(5000) / 5000
    pair = [0.3 * np.sin(angle), 5 * np.sin(angle + np.radians(30))]
    first, second = fortcwt.cwt(pair, wavelet, dx=1 / 5000, frequencies=[80]).coefficients[:, 0, 1000:-1000]
    np.testing.assert_allclose(first / second, 0.06 * np.exp(1j * np.radians(degrees)), rtol=1e-6)


def test_each_sense_of_rotation_can_be_had_and_told_apart():
    t = np.arange(1000)
    signal = 2 * np.exp(-2j * np.pi * 0.05 * t) + 0.5 * np.exp(2j * np.pi * 0.2 * t)
    options = {"frequencies": [0.05, 0.2], "norm": "amplitude", "boundary": "periodic"}
    forwards, backwards = (fortcwt.cwt(signal, wavelet, **options) for wavelet in (Morlet(8), Morlet(8).conjugate()))
    assert (forwards.wavelet.sense, backwards.wavelet.sense) == (1, -1)
    np.testing.assert_allclose(abs(forwards.coefficients[:, 7]), [0, 0.5], atol=1e-7)
    np.testing.assert_allclose(abs(backwards.coefficients[:, 7]), [2, 0], atol=1e-7)


def test_the_peak_is_in_the_row_nearest_its_frequency():
    result = fortcwt.cwt(np.sin(2 * np.pi * 197.35 * np.arange(17365) / 17365), dx=1 / 17365, voices=32)
    assert abs(result.coefficients[:, 8000]).argmax() == abs(result.frequencies - 197.35).argmin()
    assert np.all(np.diff(result.frequencies) > 0)


@pytest.mark.parametrize("norm", ["l2", "amplitude"])
@pytest.mark.parametrize(
    "wavelet", ["cbsw", "gdw", "cwgdw", "mw", "morlet", Paul(2), DOG(1), DOG(5), Morse(3, 4)], ids=str
)
def test_labels_and_amplitudes_are_exact_for_every_wavelet(wavelet, norm):
    tone = 1.7 * np.exp(2j * np.pi * 8 * np.arange(256) / 256)
    options = {
        "dx": 1 / 256,
        "frequencies": 8 * np.array([1 - 1e-5, 1, 1 + 1e-5]),
        "norm": norm,
        "boundary": "periodic",
    }
    crests = abs(fortcwt.cwt(tone.real, wavelet, **options).coefficients).max(axis=1)
    if wavelet != "mw":  # where the tone's other half leaks in, at 1e-7
        assert crests.argmax() == 1
    if norm == "amplitude":
        assert crests[1] == pytest.approx(1.7, rel=1e-6)
        rotating = tone.conj() if wavelet == "mw" else tone
        np.testing.assert_allclose(abs(fortcwt.cwt(rotating, wavelet, **options).coefficients[1]), 1.7, rtol=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_two_tones_show_their_amplitudes(method):
    t = np.arange(8000) / 8000
    signal = 0.5 * np.sin(2 * np.pi * 50 * t) + 0.5 * np.sin(2 * np.pi * 440 * t)
    result = fortcwt.cwt(signal, dx=1 / 8000, frequencies=[50, 440], norm="amplitude", method=method)
    np.testing.assert_allclose(abs(result.coefficients[:, 2000:-2000]), 0.5, rtol=0.05 if method == "a19" else 2e-3)


@pytest.mark.parametrize("method", ["auto", "v97"])
@pytest.mark.parametrize("dx", [4.8e-11, 2, 3e200])
def test_a_change_of_unit_changes_only_the_labels_and_a_factor(dx, method):
    unit, scaled = (fortcwt.cwt(noise(1500), dx=step, method=method) for step in (1, dx))
    np.testing.assert_allclose(scaled.frequencies * dx, unit.frequencies, rtol=1e-14)
    assert row_errors(scaled.coefficients / np.sqrt(dx), unit.coefficients).max() < 1e-12


def test_sampling_more_finely_gives_the_same_transform():
    def transform(n):
        x = np.arange(n) / n
        signal = np.cos(2 * np.pi * 3 * x) + np.sin(2 * np.pi * 20 * x)
        return fortcwt.cwt(signal, "gdw", dx=1 / n, frequencies=[2, 9, 20], boundary="periodic", hop=n // 50)

    assert row_errors(transform(10000).coefficients, transform(50).coefficients).max() < 1e-12


def test_a_wavelet_longer_than_the_record_is_computed_and_marked():
    t = (np.arange(7000) + 0.5) / 1000
    result = fortcwt.cwt(np.cos(2 * np.pi * t * 3 / 14), dx=1e-3, frequencies=[0.2], norm="amplitude")
    np.testing.assert_allclose(abs(result.coefficients), np.exp(-((6 * (3 / 14 / 0.2 - 1)) ** 2) / 2), rtol=1e-9)
    assert result.coi.all()


@given(n=st.integers(2, 5000), shift=st.integers(1, 5000))
def test_rolling_periodic_data_rolls_the_result(n, shift):
    plain, rolled = (fortcwt.cwt(s, voices=2, boundary="periodic") for s in (noise(n), np.roll(noise(n), shift)))
    assert row_errors(rolled.coefficients, np.roll(plain.coefficients, shift, axis=1)).max() < 2e-12
    assert not plain.coi.any()


@pytest.mark.parametrize(("wavelet", "e_folding"), [(Morlet(8), np.sqrt(2)), (Paul(4), np.sqrt(np.expm1(0.4)))])
@pytest.mark.parametrize("hop", [1, 7])
def test_the_cone_is_one_e_folding_from_each_end_as_mask_and_curve(wavelet, e_folding, hop):
    result = fortcwt.cwt(noise(300), wavelet, dx=0.5, hop=hop)
    distance = np.minimum(result.x, 299 * 0.5 - result.x)
    np.testing.assert_array_equal(result.coi, distance < e_folding / result.scales[:, None])
    np.testing.assert_array_equal(result.coi, result.frequencies[:, None] < result.coi_frequencies)
