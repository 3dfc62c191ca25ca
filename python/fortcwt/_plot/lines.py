"""Plots made of lines: spectra, and chains of maxima."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._analysis.cross import CrossSpectrum
from .._analysis.maxima import ModulusMaxima
from .._analysis.power import PowerSpectrum
from .._analysis.significance import ScaleAverage, significance
from .._extras import require
from .._inputs.noise import Noise
from .._transform.results import Rows
from .axes import on_axis, open_axes, pick_signal, place_positions, row_caption


def _plot_spectra(result: Rows, ax: Any, kind: str, curves: list[tuple[NDArray[Any], dict[str, Any]]]) -> Any:
    x = on_axis(result._frequencies, kind)
    order = np.argsort(x)
    ax = open_axes(ax, (5.5, 3.8))
    for values, style in curves:
        ax.loglog(x[order], np.asarray(values)[order], **style)
    ax.set(xlabel=row_caption(result, kind), ylabel="power")
    if len(curves) > 1:
        ax.legend(frameon=False, **({"ncols": 3, "fontsize": "xx-small"} if len(curves) > 5 else {}))
    # The widest rows of a narrow wavelet fall between the record's modes, and would stretch the axis by decades.
    first = np.asarray(curves[0][0])
    if np.any(first > 0):
        ax.set_ylim(bottom=max(ax.get_ylim()[0], np.percentile(first[first > 0], 10) / 100))
    return ax


def plot_power(result: PowerSpectrum, ax: Any, kind: str, noise: Noise | None, level: float, index: Any) -> Any:
    """See PowerSpectrum.plot."""
    curves: list[tuple[NDArray[Any], dict[str, Any]]] = [(pick_signal(result.power, index, 1), {"label": "global"})]
    if result.bin_edges is not None:
        curves[0][1]["color"] = "black"
        bins = zip(pick_signal(result.env_power, index, 2), itertools.pairwise(result.bin_edges), strict=True)
        curves += [(power, {"label": _describe_bin(low, high), "linewidth": 1}) for power, (low, high) in bins]
    if noise is not None:
        style = {"label": f"{100 * level:g}% level of noise", "color": "grey", "linestyle": "--"}
        curves.append((significance(result, noise, level), style))
    return _plot_spectra(result, ax, kind, curves)


def _describe_bin(low: float, high: float) -> str:
    return (
        f"below {high:.3g}" if low == -np.inf else f"from {low:.3g}" if high == np.inf else f"{low:.3g} to {high:.3g}"
    )


def plot_cross(result: CrossSpectrum, ax: Any, kind: str) -> Any:
    """See CrossSpectrum.plot."""
    curves: list[tuple[NDArray[Any], dict[str, Any]]] = [(np.abs(result.cross), {"label": "|cross|", "color": "black"})]
    curves += [(result.power_a, {"label": "a", "linewidth": 1}), (result.power_b, {"label": "b", "linewidth": 1})]
    return _plot_spectra(result, ax, kind, curves)


def plot_band(result: ScaleAverage, ax: Any, noise: Noise | None, level: float, index: Any) -> Any:
    """See ScaleAverage.plot."""
    variance = np.asarray(pick_signal(result.variance, index, 1))
    ax = open_axes(ax, (8, 2.4))
    ax.plot(place_positions(ax, result, np.arange(len(variance))), variance)
    if noise is not None:
        ax.axhline(significance(result, noise, level), color="grey", linestyle="--")
    ax.set(ylabel="variance in the band", xmargin=0)
    return ax


def plot_maxima(result: ModulusMaxima, ax: Any, kind: str, min_length: int) -> Any:
    """See ModulusMaxima.plot."""
    y, lines = on_axis(result._frequencies, kind)[result.rows], result._lines(min_length)
    ax = open_axes(ax, (8, 3.6))
    is_blank = not ax.has_data()
    points = np.column_stack([place_positions(ax, result, result.positions), y])
    # A line that wraps round a periodic record is broken there.
    wraps = [np.flatnonzero(np.abs(np.diff(result.positions[at])) > result._settings.positions / 2) + 1 for at in lines]
    pieces = [piece for at, cuts in zip(lines, wraps, strict=True) for piece in np.split(points[at], cuts)]
    ax.set(yscale="log", ylabel=row_caption(result, kind))
    ax.add_collection(require("matplotlib.collections", "plot").LineCollection(pieces, colors="black", linewidths=0.8))
    if is_blank:
        ax.autoscale_view()
        ax.yaxis.set_inverted(kind == "period")
    return ax
