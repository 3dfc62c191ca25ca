"""Plots put the right things in the right places."""

import pickle

import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.contour import ContourSet
from matplotlib.dates import date2num
from matplotlib.quiver import Quiver

import fortcwt
from helpers import drawn, noise


@pytest.fixture(autouse=True)
def never_show(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda *_: pytest.fail("a plot called show"))


def only(ax, kind):
    (found,) = (artist for artist in ax.collections if isinstance(artist, kind))
    return found


def brightest(ax):
    """The data coordinates of the rendered pixel that is furthest up the colour map."""
    ax.figure.canvas.draw()
    green = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, 1]
    left, bottom, right, top = np.round(ax.bbox.extents).astype(int) + np.array([3, 3, -3, -3])
    inside = green[bottom:top, left:right]
    row, column = np.argwhere(inside == inside.max()).mean(axis=0)
    return ax.transData.inverted().transform((left + column + 0.5, bottom + row + 0.5)), inside.max()


@pytest.mark.parametrize(("y", "expected"), [("frequency", 8), ("period", 1 / 8), ("wavenumber", 16 * np.pi)])
def test_a_burst_is_drawn_at_its_time_and_frequency(y, expected):
    t = np.arange(2000) / 100
    result = fortcwt.cwt(np.cos(16 * np.pi * t) * np.exp(-((t - 13) ** 2)), dx=0.01, hop=3, boundary="periodic")
    ax = result.plot(y=y)
    assert brightest(ax)[0] == pytest.approx((13, expected), rel=0.06)
    assert (ax.get_yscale(), ax.get_ylabel(), len(ax.figure.axes)) == ("log", y, 2)


@pytest.mark.parametrize("at", [123_457, 700_001])
def test_a_single_sample_in_a_million_stays_visible(at):
    result = fortcwt.cwt(np.eye(1, 10**6, at)[0], frequencies=[0.2, 0.25, 0.3], boundary="periodic")
    (x, _), green = brightest(result.plot())
    assert x == pytest.approx(at, abs=3000)
    assert green > 200


def test_signed_coefficients_get_a_diverging_map_on_the_given_axes():
    ax = plt.subplots()[1]
    assert fortcwt.cwt(noise(300) ** 2, "gdw").plot(ax, colorbar=False) is ax
    mesh, _cone = ax.collections
    assert (mesh.get_cmap().name, mesh.norm.vmin, len(ax.figure.axes)) == ("RdBu_r", -mesh.norm.vmax, 1)


@pytest.mark.parametrize("options", [{}, {"show": "real"}, {"log": True}, {"show": "modulus", "coi": False}])
def test_contours_surround_what_is_significant(options):
    t = np.arange(600)
    signal = 0.01 * noise(600) + 3 * np.cos(t / 3) * (abs(t - 300) < 60)
    ax = fortcwt.cwt(signal).plot(noise=fortcwt.RedNoise(), **options)
    outline = only(ax, ContourSet).get_paths()[0]
    assert outline.contains_points([(300, 1 / (6 * np.pi)), (100, 1 / (6 * np.pi))]).tolist() == [True, False]


def test_dates_batches_and_lazy_results_plot():
    days = pd.date_range("2021-03-01", periods=200)
    ax = fortcwt.cwt(pd.Series(noise(200), days)).plot()
    assert ax.get_xlim() == pytest.approx(date2num(days[[0, -1]]) + np.array([-0.5, 0.5]), abs=1e-6)
    assert ax.get_ylabel() == "frequency (Hz)"
    stack = noise((3, 100))
    eager, lazy = (
        fortcwt.cwt(s).plot(index=2).collections[0].get_array() for s in (stack, da.from_array(stack, (1, -1)))
    )
    np.testing.assert_allclose(lazy, eager)
    with pytest.raises(ValueError, match="index must pick"):
        fortcwt.cwt(stack).plot()


def test_coherence_arrows_show_the_phase():
    angle = np.arange(800) / 4
    found = fortcwt.coherence(np.cos(angle + np.pi / 2), np.cos(angle), frequencies=np.geomspace(0.03, 0.05, 8))
    assert np.median(only(found.plot(threshold=0.8), Quiver).V) == pytest.approx(1, abs=1e-3)


def test_spectra_chains_and_bicoherence_plot_their_values():
    a, b = noise((2, 500))
    spectrum = fortcwt.power_spectrum(a, "gdw", b, [-np.inf, 0, np.inf])
    lines = spectrum.plot(x="period", noise=a).lines
    assert [line.get_label() for line in lines] == ["global", "below 0", "from 0", "95% level of noise"]
    np.testing.assert_allclose(lines[0].get_xydata()[::-1], np.column_stack([spectrum.periods, spectrum.power]), 1e-14)
    np.testing.assert_array_equal([line.get_ydata()[::-1] for line in lines[1:3]], spectrum.env_power)
    band = fortcwt.scale_average(fortcwt.cwt(a), 0, 0.1)
    assert [line.get_ydata()[0] for line in band.plot(noise=a).lines] == [
        band.variance[0],
        fortcwt.significance(band, a),
    ]
    cross = fortcwt.cross_spectrum(a, b)
    curves = [line.get_ydata() for line in cross.plot().lines]
    np.testing.assert_allclose(curves, [abs(cross.cross), cross.power_a, cross.power_b], 1e-14)
    maxima = fortcwt.modulus_maxima(a)
    lines = sorted(line.tolist() for line in maxima.plot().collections[0].get_segments())
    per_scale = 1 / (2 * np.pi * maxima.wavelet.c_w)
    chains = sorted(np.column_stack([chain.x, per_scale * chain.scales]).tolist() for chain in maxima.chains())
    np.testing.assert_allclose(np.concatenate(lines), np.concatenate(chains))
    triads = fortcwt.bicoherence(a)
    np.testing.assert_array_equal(drawn(triads.plot()), triads.bicoherence)


def test_the_veil_ends_one_e_folding_from_each_end():
    ax = fortcwt.cwt(noise(600), norm="amplitude").plot(y="period")
    edge = np.sqrt(2) * 6 * 50 / (2 * np.pi)  # Morlet's, at a period of 50
    points = [(x, 50) for x in (0.95 * edge, 1.05 * edge, 599 - 1.05 * edge, 599 - 0.95 * edge)]
    assert ax.collections[1].get_paths()[0].contains_points(points).tolist() == [True, False, False, True]


def test_the_veil_covers_a_gap():
    signal = np.where(abs(np.arange(300) - 150) < 10, np.nan, noise(300))
    veil = fortcwt.cwt(signal, gaps="fill", periods=[5, 6]).plot().collections[1].get_array()
    assert (veil[:, [0, 75, 150, 225, 299], 3] > 0).tolist() == [[True, False, True, False, True]] * 2


def test_a_cross_transform_shows_shared_power_with_its_phase():
    t = np.arange(800)
    burst = 3 * np.exp(-(((t - 500) / 80) ** 2))
    a, b = burst * np.cos(2 * np.pi * t / 20), np.sin(2 * np.pi * t / 20)
    pair = fortcwt.cross_transform(a, b, periods=np.geomspace(5, 80, 33), norm="amplitude", boundary="periodic")
    assert brightest(pair.plot(y="period", arrows=False))[0] == pytest.approx((500, 20), rel=0.05)
    ax = pair.plot(y="period", noise=(fortcwt.RedNoise(), fortcwt.RedNoise()))
    assert drawn(ax).max() == pytest.approx(3, rel=0.08)  # the product of the amplitudes, less what the wavelet smears
    assert only(ax, ContourSet).get_paths()[0].contains_points([(500, 20), (200, 20)]).tolist() == [True, False]
    np.testing.assert_allclose(only(ax, Quiver).V, 1, atol=0.1)  # a leads by a quarter of a cycle


def test_fits_at_uneven_times_are_drawn_where_the_wave_is():
    t = np.random.default_rng(0).uniform(0, 1000, 3000)
    signal = 2 * np.cos(2 * np.pi * t / 20) * (abs(t - 650) < 150) + 0.1 * noise(3000)
    fits = fortcwt.wwz(signal, x=t, at=np.arange(0, 1001, 10), periods=20 * 2 ** np.linspace(-1, 1, 9))
    for show, inside in (("amplitude", 2), ("power", 4)):
        assert drawn(fits.plot(show=show, y="period"))[4, [25, 65]] == pytest.approx([0, inside], abs=0.1)
    outline = only(fits.plot(y="period", threshold=1), ContourSet).get_paths()[0]
    assert outline.contains_points([(650, 20), (250, 20), (650, 10.5)]).tolist() == [True, False, False]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_peak_is_drawn_as_a_cross_of_its_height_and_width(sign):
    x = 600 + np.arange(400) / 4
    signal = 1 + sign * 3 * 0.5 ** (((x - 640) / 2.5) ** 2) + 0.001 * noise(400)
    ax = fortcwt.peaks(signal, x=x, dips=sign < 0, snr=50).plot()
    np.testing.assert_allclose(ax.lines[0].get_data(), [x, signal])
    stem, bar = (lines.get_segments() for lines in ax.collections)
    np.testing.assert_allclose(stem, [[(640, 1), (640, 1 + sign * 3)]], atol=0.1)
    np.testing.assert_allclose(bar, [[(637.5, 1 + sign * 1.5), (642.5, 1 + sign * 1.5)]], atol=0.1)


def test_a_ridge_is_drawn_at_its_frequency_and_is_faint_in_the_cone():
    t = np.arange(4000) / 1000
    ax = fortcwt.ridges(np.cos(2 * np.pi * (20 * t + 5 * t**2)), dx=0.001).plot()
    faint, solid = ax.lines
    np.testing.assert_allclose(solid.get_xydata()[500:-500].T, [t[500:-500], 20 + 10 * t[500:-500]], rtol=0.01)
    assert np.isnan(solid.get_ydata()[[10, -10]]).all()
    assert (faint.get_alpha() < 1, ax.get_yscale(), ax.get_ylabel()) == (True, "log", "frequency")


def test_a_maps_picture_shows_a_wave_at_its_own_angle_under_a_veil():
    wave = 3 * np.cos(2 * np.pi * np.arange(60) / 6) * np.ones((48, 1))
    result = fortcwt.cwt(wave, axis=(0, 1), periods=[6], angles=2, norm="amplitude", boundary=("zero", "periodic"))
    across, along, mean = (result.plot(angle=angle, show="modulus") for angle in (0, 1, None))
    assert [ax.images[0].get_array()[24, 30] for ax in (across, along, mean)] == pytest.approx([0, 3, 1.5], abs=1e-3)
    assert along.get_title() == "period 6, 90°"
    is_veiled = along.images[1].get_array()[..., 3] > 0
    assert is_veiled[[0, 24, -1]].mean(axis=1).tolist() == [1, 0, 1]  # only the first axis has ends


def tick_labels(ax):
    ax.figure.canvas.draw()
    low, high = sorted(ax.get_ylim())
    return {
        label.get_text(): at
        for label, at in zip(ax.get_yticklabels(), ax.get_yticks(), strict=True)
        if low <= at <= high
    }


def test_periods_are_written_as_people_count_them():
    daily = fortcwt.cwt(pd.Series(noise(4000), pd.date_range("2001", periods=4000))).plot(y="period")
    assert tick_labels(daily)["1 year"] == 365.25 * 86400  # the coordinates stay seconds
    daily.set_ylim(3 * 86400, 3600)
    assert tick_labels(daily)["1 day"] == 86400
    monthly = fortcwt.cwt(pd.Series(noise(600), pd.date_range("1950", periods=600, freq="MS"))).plot(y="period")
    assert {"1", "2", "4", "8"} <= tick_labels(monthly).keys()
    assert monthly.get_ylabel() == "period (yr)"
    assert tick_labels(pickle.loads(pickle.dumps(daily.figure)).axes[0]) == tick_labels(daily)


@pytest.mark.parametrize("rows", [[1e-9, 3e-4], [0.1, 0.101], [1e-7]])
@pytest.mark.parametrize("y", ["frequency", "period"])
def test_any_range_of_rows_has_ticks(rows, y):
    assert len(tick_labels(fortcwt.cwt(noise(50), frequencies=rows, unit="s").plot(y=y))) >= 2


def test_rows_that_lie_wholly_in_the_cone_are_out_of_view():
    result = fortcwt.cwt(noise(500))
    lowest = result.frequencies[~result.coi.all(axis=1)].min()
    assert result.plot().get_ylim()[0] == pytest.approx(lowest / 2 ** (1 / 16))
    assert result.plot(coi=False).get_ylim()[0] < result.frequencies.min()


def test_a_stretch_is_drawn_at_full_detail():
    result = fortcwt.cwt(noise(100_000), dx=0.5, frequencies=[0.1, 0.2])
    np.testing.assert_allclose(result.plot(xlim=(1000, 1099.5)).collections[0].get_array(), result.power[:, 2000:2200])
    hours = pd.date_range("2024-01-01", periods=5000, freq="h", tz="Asia/Tokyo")
    ax = fortcwt.coherence(*(pd.Series(noise(5000, seed), hours) for seed in (1, 2))).plot(
        xlim=("2024-01-03", hours[71])
    )
    assert ax.get_xlim() == pytest.approx(date2num(hours[[48, 71]]) + np.array([-1, 1]) / 48, abs=1e-6)
    assert ax.get_xlabel() == "time (Asia/Tokyo)"
    with pytest.raises(ValueError, match="no position lies within"):
        result.plot(xlim=(-5, -1))


def test_a_users_words_and_settings_break_nothing():
    series = pd.Series(noise(200), pd.Index(np.arange(200.0), name="price_$_vs_$"), name="a_$^$")
    with plt.rc_context({"pcolor.shading": "nearest"}):
        plane, record = fortcwt.cwt(series).plot(), fortcwt.peaks(series).plot()
        for ax in (plane, panels(fortcwt.plot_overview(series))["plane"], record):
            ax.figure.canvas.draw()
            assert ax.get_xlabel() == r"price_\$_vs_\$"  # escaped, so not read as mathematics
    assert record.get_ylabel() == r"a_\$^\$"
    assert drawn(plane).shape[1] == 200
    assert fortcwt.power_spectrum(series, frequencies=[0.1]).plot().lines[0].get_marker() == "o"
    with pytest.raises(ValueError, match="index must pick"):
        fortcwt.cwt(noise((2, 100))).plot(index="b")


def panels(figure):
    figure.canvas.draw()
    return {ax.get_label(): ax for ax in figure.axes}


def test_the_overview_shows_the_records_own_statistics():
    months, model = pd.date_range("1950", periods=800, freq="MS"), fortcwt.RedNoise(1, 0.6)
    values = model.sample(800, 0) + np.cos(2 * np.pi * np.arange(800) / 48)
    record = xr.DataArray(values, {"time": months}, name="sst", attrs={"units": "K"}).drop_isel(time=range(300, 320))
    axes = panels(fortcwt.plot_overview(record, noise=model, band=(1 / 8, 1 / 2)))
    spectrum = fortcwt.power_spectrum(record, gaps="inpaint", exclude_coi=True)
    power, threshold = (line.get_xdata()[::-1] for line in axes["spectrum"].lines)
    np.testing.assert_allclose([power, threshold], [spectrum.power, fortcwt.significance(spectrum, model)], 1e-9)
    band = fortcwt.scale_average(fortcwt.cwt(record, gaps="inpaint"), 1 / 8, 1 / 2)
    np.testing.assert_allclose(axes["band"].lines[0].get_ydata()[:300], band.variance[:300])
    assert np.isnan(axes["record"].lines[0].get_ydata()[300:320]).all()
    assert axes["record"].get_ylabel() == "sst (K)"
    assert axes["record"].get_xlim() == axes["plane"].get_xlim() == axes["band"].get_xlim()
    heights = [axes[name].transData.transform((1, 4))[1] for name in ("plane", "spectrum")]
    assert heights[0] == pytest.approx(heights[1])


@pytest.mark.parametrize("is_dated", [False, True])
@pytest.mark.parametrize("is_uneven", [False, True])
def test_the_overview_finds_a_tone_without_advice(is_uneven, is_dated):
    t = np.random.default_rng(0).uniform(0, 900, 900) if is_uneven else np.arange(900.0)
    x = np.datetime64("2020-01-01") + (86400 * t).astype("m8[s]") if is_dated else t
    axes = panels(
        fortcwt.plot_overview(np.sin(2 * np.pi * t / 30) + 0.2 * noise(900, 1), x=x, unit="d", band=(1 / 60, 1 / 15))
    )
    power, periods = axes["spectrum"].lines[0].get_data()
    assert periods[np.nanargmax(power)] == pytest.approx(30, rel=0.05)
    assert np.nanmedian(axes["band"].lines[0].get_ydata()) == pytest.approx(0.5, rel=0.15)
    assert axes["record"].lines[0].get_xdata()[[0, -1]] == pytest.approx(axes["plane"].get_xlim(), abs=2)


def test_the_overview_says_when_it_would_mislead():
    record, monthly = noise(1000), {"dx": 1 / 12, "unit": "yr"}
    with pytest.warns(fortcwt.DataWarning, match="for periods of 2 to 8, give 1 / 8 and 1 / 2"):
        fortcwt.plot_overview(record, band=(2, 8), **monthly)
    with pytest.warns(fortcwt.DataWarning, match="only two"):
        fortcwt.plot_overview(record, periods=(2, 8), **monthly)
    with pytest.warns(fortcwt.DataWarning, match="A flare or an outlier"):
        fortcwt.plot_overview(record + 200 * np.eye(1, 1000, 500)[0], noise=fortcwt.RedNoise())
    assert (
        panels(fortcwt.plot_overview(record, band=(1 / 2, 1 / 8), **monthly))["band"].get_title("left")
        == "period (yr): 2 to 8"
    )
