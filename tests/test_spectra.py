"""Reductions over position: power, cross spectra, bicoherence and modulus maxima."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fortcwt
import oracle
from helpers import BOUNDARIES, METHODS, noise
from records import zeldovich

pytestmark = pytest.mark.core


def masked_mean(values, mask):
    with np.errstate(invalid="ignore"):
        return (values * mask).sum(axis=-1) / mask.sum(axis=-1)


def test_power_is_the_mean_of_the_oracles():
    signal = noise(9001)
    found = fortcwt.power_spectrum(signal, "mw", dx=0.2, boundary="periodic")
    np.testing.assert_allclose(
        found.power, np.mean(abs(oracle.cwt_periodic(signal, 0.2, "mw", found.scales)) ** 2, axis=1), rtol=1e-11
    )
    assert found.env_power is found.counts is None


@given(
    n=st.integers(5, 9000),
    wavelet=st.sampled_from(["gdw", "morlet"]),
    method=st.sampled_from(METHODS),
    boundary=st.sampled_from(BOUNDARIES),
    hop=st.sampled_from([1, 1, 3]),
    exclude_coi=st.booleans(),
    is_complex=st.booleans(),
)
def test_each_bin_has_the_mean_power_of_its_positions(n, wavelet, method, boundary, hop, exclude_coi, is_complex):
    signal, environment = noise(n) + (1j * noise(n, 2) if is_complex else 0), noise(n, 1)
    options, edges = {"method": method, "boundary": boundary, "hop": hop, "voices": 1}, [-1, 0, 0.5, 9, 10]
    found = fortcwt.power_spectrum(signal, wavelet, environment, edges, exclude_coi=exclude_coi, **options)
    whole = fortcwt.cwt(signal, wavelet, **options)
    power, counted = abs(whole.coefficients) ** 2, ~(whole.coi & exclude_coi)
    in_bins = np.digitize(environment[::hop], edges) == np.arange(1, 5)[:, None, None]
    np.testing.assert_allclose(found.power, masked_mean(power, counted), rtol=1e-12)
    np.testing.assert_allclose(found.env_power, masked_mean(power, counted & in_bins), rtol=1e-12)
    np.testing.assert_array_equal(found.counts, np.histogram(environment[::hop], edges)[0])
    np.testing.assert_array_equal(found.row_counts, (counted & in_bins).sum(axis=-1))
    assert np.isnan(found.env_power[-1]).all()


@pytest.mark.parametrize("bins", [None, 3, 100, [-np.inf, 0, np.inf]])
def test_the_count_weighted_bins_sum_to_the_global_spectrum(bins):
    stack = noise((500, 4))
    found = fortcwt.power_spectrum(stack, "cwgdw", stack**3, bins, axis=0)
    weighted = np.nansum(found.counts[..., None] * found.env_power, axis=1) / 500
    np.testing.assert_allclose(weighted, found.power, rtol=1e-12)
    np.testing.assert_allclose(found.power[2], fortcwt.power_spectrum(stack[:, 2], "cwgdw").power, rtol=1e-12)
    assert fortcwt.power_spectrum(stack, "cwgdw", np.arange(500) < 100, axis=0).counts.tolist() == [[400, 100]] * 4


def test_overdense_regions_gain_power_only_as_the_field_evolves():
    def contrast(theta, seed):
        density = zeldovich(4096, theta, seed)
        options = {"frequencies": np.geomspace(0.02, 0.3, 12), "boundary": "periodic"}
        under, over = fortcwt.power_spectrum(density, "cwgdw", density, [-np.inf, 0, np.inf], **options).env_power
        return np.mean(over / under)

    early, late = ([contrast(theta, seed) for seed in range(8)] for theta in (1, 100))
    assert np.mean(early) == pytest.approx(1, abs=0.07)
    assert min(late) > 1.5


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ((noise(31), 2), "must have shape"),
        ((None, 2), "need an environment"),
        ((noise(32), [1, 0]), "increasing"),
        ((np.full(32, np.nan),), "NaN"),
    ],
)
def test_bad_environments(arguments, text):
    with pytest.raises(ValueError, match=text):
        fortcwt.power_spectrum(noise(32), "gdw", *arguments)


@pytest.mark.parametrize("wavelet", ["gdw", "morlet"])
@pytest.mark.parametrize(("boundary", "exclude_coi"), [("periodic", False), ("zero", False), ("symmetric", True)])
def test_the_cross_spectrum_is_the_mean_product(wavelet, boundary, exclude_coi):
    a, b = noise((2, 5000))
    found = fortcwt.cross_spectrum(a, b, wavelet, max_lag=3, boundary=boundary, exclude_coi=exclude_coi, voices=2)
    both = fortcwt.cwt([a, b], wavelet, boundary=boundary, voices=2)
    counted = ~(both.coi & exclude_coi)
    u, v = both.coefficients * counted
    np.testing.assert_allclose(found.cross, masked_mean(u * v.conj(), counted), rtol=1e-9)
    np.testing.assert_allclose(found.power_b, masked_mean(abs(v) ** 2, counted), rtol=1e-12)
    later = np.roll(v, -2, axis=1) * (np.arange(5000) < (5000 if boundary == "periodic" else 4998))
    expected = masked_mean((u * later.conj()).real, counted) / np.sqrt(found.power_a * found.power_b)
    np.testing.assert_allclose(found.lagged_correlation[:, found.lags == 2][:, 0], expected, atol=1e-12)


def test_correlation_finds_a_delay_and_a_sign():
    a = noise(4096)
    options = {"dx": 0.5, "frequencies": [0.1, 0.3], "boundary": "periodic"}
    delayed = fortcwt.cross_spectrum(a, np.roll(a, 5), max_lag=20, **options)
    assert delayed.lags[delayed.lagged_correlation.argmax(axis=1)].tolist() == [2.5, 2.5]
    assert delayed.phase[0] == pytest.approx(2 * np.pi * 0.1 * 2.5, rel=0.05)
    np.testing.assert_allclose(fortcwt.cross_spectrum(a, -3 * a, **options).correlation, -1)
    assert not fortcwt.cross_spectrum(a, 0 * a, **options).correlation.any()


def test_bicoherence_tells_a_coupled_triad_from_an_uncoupled_one():
    t = np.arange(40000)
    first, second, third = 2 * np.pi * np.outer([0.06, 0.15, 0.21], t) + 0.06 * noise((3, len(t))).cumsum(axis=1)
    coupled, uncoupled = (
        fortcwt.bicoherence(
            np.cos(first) + np.cos(second) + np.cos(last), fortcwt.Morlet(16), frequencies=[0.06, 0.15, 0.4]
        )
        for last in (first + second, third)
    )
    assert coupled.bicoherence[0, 1] == coupled.bicoherence[1, 0] > 0.97
    assert uncoupled.bicoherence[0, 1] < 0.05
    assert np.isnan(coupled.bicoherence[1, 2])


def test_the_bispectrum_is_the_mean_triple_product():
    signal = noise(3000) ** 2
    found = fortcwt.bicoherence(signal, exclude_coi=True)
    f = found.frequencies
    rows = fortcwt.cwt(signal, frequencies=[f[2], f[9], f[2] + f[9]])
    u, v, w = rows.coefficients[:, ~rows.coi[0]]
    assert found.bispectrum[9, 2] == pytest.approx(np.mean(u * v * w.conj()), rel=1e-9)
    assert found.bicoherence[9, 2] == pytest.approx(
        abs(np.vdot(w, u * v)) ** 2 / np.vdot(w, w).real / np.vdot(u * v, u * v).real
    )
    with pytest.raises(ValueError, match="complex wavelet"):
        fortcwt.bicoherence(signal, "gdw")


@pytest.mark.parametrize("norm", ["l2", "amplitude"])
@pytest.mark.parametrize("alpha", [0.3, 0.5, 0.8, 1.4])
def test_the_slope_of_a_chain_is_the_exponent_of_a_cusp(alpha, norm):
    x = np.linspace(-1, 1, 2**15)
    found = fortcwt.modulus_maxima(abs(x) ** alpha, dx=x[1] - x[0], scales=np.geomspace(20, 300, 24), norm=norm)
    chain = found.chains()[0]
    assert len(chain) == 24
    np.testing.assert_allclose(chain.x, 1, atol=1e-4)
    assert chain.exponent == pytest.approx(alpha, abs=0.005)


@pytest.mark.parametrize("boundary", ["periodic", "symmetric"])
def test_maxima_are_those_of_the_transform_and_chains_take_one_from_each_row(boundary):
    signal = noise(7000)
    found = fortcwt.modulus_maxima(signal, boundary=boundary, voices=4)
    modulus = abs(fortcwt.cwt(signal, "mexican_hat", boundary=boundary, scales=found.scales).coefficients)
    is_peak = (modulus > np.roll(modulus, 1, axis=1)) & (modulus >= np.roll(modulus, -1, axis=1))
    is_peak[:, [0, -1]] &= boundary == "periodic"
    np.testing.assert_array_equal([found.rows, found.positions], np.nonzero(is_peak))
    np.testing.assert_allclose(found.modulus, modulus[is_peak], rtol=1e-12)
    for chain in found.chains():
        np.testing.assert_allclose(chain.scales[:-1] / chain.scales[1:], 2**0.25)
    assert fortcwt.modulus_maxima(np.zeros(100)).chains() == []


def test_a_constant_signal_has_no_structure_even_in_its_rounding():
    constant = np.full(101, 0.1)
    assert not fortcwt.cwt(constant).coefficients.any()
    assert not fortcwt.cross_spectrum(constant, 3 * constant).correlation.any()
    assert np.nanmax(fortcwt.bicoherence(constant).bicoherence) == 0
    assert len(fortcwt.modulus_maxima(constant).rows) == 0


def test_maxima_below_the_threshold_of_their_rows_peak_are_left_out():
    spikes = np.zeros(3000)
    spikes[[500, 1500, 2500]] = 1, 0.7, 0.2  # the Mexican hat's side lobes are 2 exp(-3/2) = 0.446 of its peak
    counts = {0.8: 1, 0.6: 2, 0.4: 4, 0.25: 6, 0.1: 7, 0.05: 9}
    for threshold, count in counts.items():
        assert len(fortcwt.modulus_maxima(spikes, scales=[0.05], threshold=threshold).rows) == count
    with pytest.raises(ValueError, match="threshold"):
        fortcwt.modulus_maxima(spikes, threshold=1.5)
