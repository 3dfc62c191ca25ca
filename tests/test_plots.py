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
from helpers import noise


@pytest.fixture(autouse=True)
def never_show(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda *_: pytest.fail("a plot called show"))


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
    (contours,) = (c for c in ax.collections if isinstance(c, ContourSet))
    assert contours.get_paths()[0].contains_points([(300, 1 / (6 * np.pi)), (100, 1 / (6 * np.pi))]).tolist() == [
        True,
        False,
    ]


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
    (arrows,) = (c for c in found.plot(threshold=0.8).collections if isinstance(c, Quiver))
    assert np.median(arrows.V) == pytest.approx(1, abs=1e-3)


def test_spectra_chains_and_bicoherence_plot_their_values():
    a, b = noise((2, 500))
    spectrum = fortcwt.power_spectrum(a, "gdw", b, [-np.inf, 0, np.inf])
    lines = spectrum.plot(x="period", noise=a).lines
    assert [line.get_label() for line in lines] == ["global", "below 0", "from 0", "95% level of noise"]
    np.testing.assert_array_equal(
        lines[0].get_xydata()[::-1], np.column_stack([1 / spectrum.frequencies, spectrum.power])
    )
    band = fortcwt.scale_average(fortcwt.cwt(a), 0, 0.1)
    assert [line.get_ydata()[0] for line in band.plot(noise=a).lines] == [
        band.variance[0],
        fortcwt.significance(band, a),
    ]
    cross = fortcwt.cross_spectrum(a, b)
    np.testing.assert_array_equal(cross.plot().lines[0].get_ydata(), abs(cross.cross))
    maxima = fortcwt.modulus_maxima(a)
    assert len(maxima.plot().collections[0].get_segments()) == len(maxima.chains())
    triads = fortcwt.bicoherence(a)
    np.testing.assert_array_equal(triads.plot().collections[0].get_array().filled(np.nan), triads.bicoherence)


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
    pickle.loads(pickle.dumps(daily.figure)).canvas.draw()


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
        for figure in (
            fortcwt.cwt(series).plot().figure,
            fortcwt.plot_overview(series),
            fortcwt.peaks(series).plot().figure,
        ):
            figure.canvas.draw()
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
    spectrum = fortcwt.power_spectrum(record, gaps="fill", exclude_coi=True)
    power, threshold = (line.get_xdata()[::-1] for line in axes["spectrum"].lines)
    np.testing.assert_allclose([power, threshold], [spectrum.power, fortcwt.significance(spectrum, model)], 1e-9)
    band = fortcwt.scale_average(fortcwt.cwt(record, gaps="fill"), 1 / 8, 1 / 2)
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
