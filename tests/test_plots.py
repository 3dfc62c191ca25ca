"""Plots put the right things in the right places."""

import dask.array as da
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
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
