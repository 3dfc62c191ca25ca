"""Plots made of lines: spectra, series against position, and chains of maxima."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .axes import Axis, as_text, open_axes, place_positions, place_rows, with_unit

#: Values, and Matplotlib's keywords for their line.
Curve = tuple[NDArray[Any], dict[str, Any]]

NOISE_LINE = {"color": "grey", "linestyle": "--"}


def bin_curves(powers: NDArray[Any], edges: NDArray[np.float64]) -> list[Curve]:
    """A curve for each bin of an environment, coloured in their order."""
    edges = np.asarray(edges)
    colours = require("matplotlib", "plot").colormaps["turbo"](np.linspace(0.08, 0.95, len(powers)))
    return [
        (power, {"label": _describe_bin(low, high), "linewidth": 1, "color": colour})
        for power, low, high, colour in zip(powers, edges, edges[1:], colours, strict=False)
    ]


def _describe_bin(low: float, high: float) -> str:
    return (
        f"below {high:.3g}" if low == -np.inf else f"from {low:.3g}" if high == np.inf else f"{low:.3g} to {high:.3g}"
    )


def angle_curves(powers: NDArray[Any], angles: NDArray[np.float64]) -> list[Curve]:
    """A curve for each column, coloured round a circle."""
    colours = require("matplotlib", "plot").colormaps["hsv"](angles / np.pi % 1) * [0.85, 0.85, 0.85, 1]
    return [
        (power, {"label": f"{np.degrees(angle):.3g}°", "linewidth": 1, "color": colour})
        for power, angle, colour in zip(powers.T, angles, colours, strict=True)
    ]


def draw_spectra(ax: Any, rows: Axis, curves: list[Curve], unit: str = "") -> Any:
    """The first curve sets the range."""
    order = np.argsort(rows.values)
    ax = open_axes(ax, (5.5, 3.8))
    for values, style in curves:
        # A line through one point would be blank.
        is_lone = np.count_nonzero(np.isfinite(values)) == 1
        ax.plot(rows.values[order], np.asarray(values)[order], **{"marker": "o" if is_lone else None} | style)
    ax.set(xscale="log", ylabel=with_unit("power", unit))
    if any(np.any(np.asarray(values) > 0) for values, _ in curves):
        ax.set_yscale("log")
    place_rows(ax.xaxis, rows)
    if len(curves) > 1:
        ax.legend(frameon=False, **({"ncols": 1 + len(curves) // 8, "fontsize": "small"} if len(curves) > 4 else {}))
    # The widest rows of a narrow wavelet fall between the record's modes, and would stretch the axis by decades.
    first = np.asarray(curves[0][0])
    if np.any(first > 0):
        ax.set_ylim(bottom=max(ax.get_ylim()[0], np.percentile(first[first > 0], 10) / 100))
    return ax


def draw_series(
    ax: Any, positions: Axis, values: NDArray[Any], label: str, threshold: float | None = None, cone: Any = None
) -> Any:
    """A line against position, a level to compare it with, and a veil where the cone of influence disturbs it."""
    ax = open_axes(ax, (8, 2.4))
    x = place_positions(ax, positions, np.arange(len(values)))
    ax.plot(x, values, linewidth=1)
    if cone is not None and cone.any():
        ax.fill_between(x, 0, 1, where=cone, transform=ax.get_xaxis_transform(), facecolor="0.9", alpha=0.7, zorder=2.2)
    if threshold is not None:
        ax.axhline(threshold, **NOISE_LINE)
    ax.set(ylabel=label, xmargin=0)
    return ax


def draw_chains(ax: Any, rows: Axis, positions: Axis, at: NDArray[np.intp], chains: list[NDArray[np.intp]]) -> Any:
    """Lines through points, each of which has a row's value and the index of a position. Chains list their points."""
    ax = open_axes(ax, (8, 3.6))
    is_blank = not ax.has_data()
    points = np.column_stack([place_positions(ax, positions, at), rows.values])
    if is_blank:
        ax.set_yscale("log")
        place_rows(ax.yaxis, rows)
    lines = require("matplotlib.collections", "plot").LineCollection
    ax.add_collection(lines([points[chain] for chain in chains], colors="black", linewidths=0.8))
    if is_blank:
        ax.autoscale_view()
        ax.yaxis.set_inverted(rows.is_period)
    return ax


def draw_ridges(ax: Any, rows: Axis, positions: Axis, cone: NDArray[np.bool_]) -> Any:
    """A line for each row of values, edged in white so that it shows on any scalogram."""
    ax = open_axes(ax, (8, 3.6))
    is_blank, x = not ax.has_data(), place_positions(ax, positions, np.arange(rows.values.shape[1]))
    edge = [require("matplotlib.patheffects", "plot").withStroke(linewidth=2.4, foreground="white")]
    for number, values in enumerate(rows.values):
        colour = f"C{(3, 1, 6, 0, 2, 4, 5, 9)[number % 8]}"
        look = {"color": colour, "linewidth": 1.1, "scalex": is_blank, "scaley": is_blank}
        ax.plot(x, values, alpha=0.25, **look)
        ax.plot(x, np.where(cone[number], np.nan, values), path_effects=edge, label=f"ridge {number}", **look)
    if is_blank:
        ax.set(xmargin=0)
        ax.update_datalim([(x[0], 1), (x[-1], 1)], updatey=False)
        if not np.isfinite(rows.values).any():
            ax.set_ylim(0.1, 1)
        ax.set_yscale("log")
        place_rows(ax.yaxis, rows)
        ax.yaxis.set_inverted(rows.is_period)
    return ax


def draw_peaks(ax: Any, positions: Axis, signal: NDArray[Any], caption: str, peaks: tuple[NDArray[Any], ...]) -> Any:
    """A signal, and a cross for each peak: up from its baseline, and across at half height.

    Peaks are their indices, widths in samples, heights and baselines.
    """
    ax, (at, widths, heights, baselines) = open_axes(ax, (8, 3.2)), peaks
    ax.plot(place_positions(ax, positions, np.arange(len(signal))), signal, color="0.45", linewidth=0.7)
    middle, left, right = (place_positions(ax, positions, at + side * widths / 2) for side in (0, -1, 1))
    ax.vlines(middle, baselines, baselines + heights, color="C3", zorder=3)
    ax.hlines(baselines + heights / 2, left, right, color="C3", zorder=3)
    ax.set(ylabel=as_text(caption), xmargin=0)
    return ax


def mark_peaks(ax: Any, rows: Axis, positions: Axis, at: NDArray[Any], widths: NDArray[Any]) -> Any:
    """On a plane, a dot for each peak at the row that suits it, and a bar of its width."""
    middle, left, right = (place_positions(ax, positions, at + side * widths / 2) for side in (0, -1, 1))
    ax.hlines(rows.values, left, right, color="black", linewidth=1)
    ax.plot(middle, rows.values, "o", markersize=4, color="black", markeredgecolor="white", scalex=False, scaley=False)
    return ax
