"""scale_average gives the variance of the band that was asked for, whatever the grid."""

import dask.array as da
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fortcwt
from fortcwt import DataWarning, Paul, RedNoise, cwt, scale_average, significance
from helpers import noise

pytestmark = pytest.mark.core
#: For tests of noise and of sums, which hold on rows too sparse for a tone as well.
ON_SPARSE_ROWS = pytest.mark.filterwarnings("ignore:the rows in this band")

GRIDS = {
    "default": {},
    "one voice": {"voices": 1},
    "many voices": {"voices": 20},
    "linear": {"frequencies": np.arange(2, 65, 2.0)},
    "ragged": {"frequencies": [64, 3, 20, 7, 9.5, 7, 50]},
}


def variance_of_white_noise(low, high, wavelet="morlet", **options):
    """An impulse has a flat spectrum, so its variance summed over position is that of unit white noise."""
    impulse = np.arange(4001) == 2000
    return scale_average(cwt(impulse, wavelet, dx=1 / 128, boundary="periodic", **options), low, high).variance.sum()


@pytest.mark.parametrize("grid", GRIDS)
@pytest.mark.parametrize("norm", ["l2", "amplitude"])
@pytest.mark.parametrize("wavelet", ["morlet", "mexican_hat", Paul(4), "morse"], ids=str)
@ON_SPARSE_ROWS
def test_white_noise_has_twice_the_bands_width_over_the_rate(wavelet, norm, grid):
    for low, high in ((8, 10), (10, 12), (9, 9.1), (3, 40), (32, 64), (60, 64)):
        found = variance_of_white_noise(low, high, wavelet, norm=norm, **GRIDS[grid])
        assert found == pytest.approx(2 * (high - low) / 128, rel=0.002), (low, high)


@given(ends=st.lists(st.floats(0.01, 0.5), min_size=3, max_size=3, unique=True), voices=st.integers(1, 9))
@ON_SPARSE_ROWS
def test_adjacent_bands_add_up(ends, voices):
    low, middle, high = sorted(ends)
    result = cwt(RedNoise(1, 0.7).sample(300, 0), voices=voices)
    parts = [scale_average(result, *band).variance for band in ((low, middle), (middle, high))]
    np.testing.assert_allclose(sum(parts), scale_average(result, low, high).variance, rtol=1e-9)


def test_the_ratio_of_two_bands_does_not_depend_on_the_records_length():
    """Heart-rate variability: one wave in each of its bands, near the 0.15 Hz that divides them."""
    t = np.arange(1700) / 4
    rate = np.sin(2 * np.pi * 0.1 * t) + 2 * np.sin(2 * np.pi * 0.17 * t)
    ratios = []
    for n in range(1500, 1700, 20):
        result = cwt(rate[:n], dx=0.25)
        slow, fast = (scale_average(result, *band).variance[300:1200].mean() for band in ((0.04, 0.15), (0.15, 0.4)))
        ratios.append(slow / fast)
    assert max(ratios) < 1.06 * min(ratios)


@pytest.mark.parametrize("quantity", ["coefficients", "power"])
@pytest.mark.parametrize("norm", ["l2", "amplitude"])
@pytest.mark.parametrize("wavelet", ["morlet", "mexican_hat", Paul(4)], ids=str)
def test_a_complex_tone_has_its_squared_amplitude(wavelet, norm, quantity):
    tone = 3 * np.exp(2j * np.pi * np.arange(2000) / 100)
    for signal in (tone, da.from_array(tone)):
        result = cwt(signal, wavelet, norm=norm, boundary="periodic", quantity=quantity)
        np.testing.assert_allclose(scale_average(result, 0.0005, 0.3).variance, 9, rtol=1e-3)


@pytest.mark.parametrize("grid", ["default", "one voice", "ragged"])
@pytest.mark.parametrize("band", [(8, 10), (9, 9.1), (30, 64)])
@ON_SPARSE_ROWS
def test_the_test_counts_the_rows_as_the_variance_does(band, grid):
    found = scale_average(cwt(noise((100, 1500)), dx=1 / 128, **GRIDS[grid]), *band)
    threshold = significance(found, RedNoise())
    assert (found.variance[:, 200:-200] > threshold).mean() == pytest.approx(0.05, abs=0.012)
    assert significance(fortcwt.from_xarray(found.to_xarray()), RedNoise()) == pytest.approx(threshold)


def test_a_band_beyond_the_rows_warns_and_its_advice_gives_the_whole_band():
    rows = np.geomspace(8, 12, 6)
    assert variance_of_white_noise(8, 12, frequencies=rows) == pytest.approx(8 / 128, rel=0.002)
    for band in ((4, 12), (8, 30), (0, 10)):
        with pytest.warns(DataWarning, match="beyond the rows.*frequencies= that span the band"):
            variance_of_white_noise(*band, frequencies=rows)
    assert variance_of_white_noise(4, 30, frequencies=np.geomspace(4, 30, 9)) == pytest.approx(52 / 128, rel=0.002)
    with pytest.warns(DataWarning, match="end the band at 64"):
        assert variance_of_white_noise(40, 100) == pytest.approx(48 / 128, rel=0.002)
    with pytest.raises(ValueError, match="rows run from 8 to 12"):
        variance_of_white_noise(20, 30, frequencies=rows)


def test_a_stored_band_without_its_ends_keeps_the_threshold_of_its_whole_rows():
    """Torrence & Compo's equation 24 gave its variance, with their constant of 0.776 for Morlet."""
    saved = scale_average(cwt(noise(500)), 0.05, 0.1).to_xarray()
    del saved.attrs["band"]
    old = fortcwt.from_xarray(saved)
    rows = cwt(noise((200, 1000)), frequencies=old.frequencies)
    variance = (rows.power * rows.scales[:, None]).sum(axis=1) / 8 / 0.776
    assert (variance[:, 100:-100] > significance(old, RedNoise())).mean() == pytest.approx(0.05, abs=0.01)


def test_rows_so_sparse_that_a_tone_falls_between_them_warn_and_the_advice_works():
    tone = np.sin(2 * np.pi * np.arange(4000) / 14)
    with pytest.warns(fortcwt.DataWarning, match=r"factor of 4 apart.*within a factor of 1\.18"):
        fortcwt.scale_average(fortcwt.cwt(tone, periods=[5, 20, 80]), 0.03, 0.2)
    advised = fortcwt.cwt(tone, periods=5 * 1.18 ** np.arange(14))
    assert fortcwt.scale_average(advised, 0.03, 0.2).variance[2000] == pytest.approx(0.5, rel=0.01)
