"""Plots made of curves: spectra, series against position, chains of maxima, ridges and peaks."""

from typing import NamedTuple

import numpy as np

from .._base import Array, Axes, Flags, Floats, Integers, require
from .axes import Axis, Look, as_text, open_axes, place_positions, place_rows, with_unit

NOISE_LINE: Look = {"color": "grey", "linestyle": "--"}
_DOT: Look = {"marker": "o"}
#: Matplotlib's cycle, from the colours that stand out most on a scalogram.
_RIDGE_COLOURS = ("C3", "C1", "C6", "C0", "C2", "C4", "C5", "C9")


class Curve(NamedTuple):
    values: Array
    look: Look


class PeakMarks(NamedTuple):
    """Places and widths count in samples."""

    places: Floats
    widths: Floats
    heights: Floats
    baselines: Floats


def bin_curves(powers: Array, edges: Floats) -> list[Curve]:
    """A curve for each bin of an environment, coloured in their order."""
    edges = np.asarray(edges)
    colours = require("matplotlib").colormaps["turbo"](np.linspace(0.08, 0.95, len(powers)))
    return [
        Curve(power, {"label": _describe_bin(low, high), "linewidth": 1, "color": colour})
        for power, low, high, colour in zip(powers, edges, edges[1:], colours, strict=False)
    ]


def _describe_bin(low: float, high: float) -> str:
    if low == -np.inf:
        return f"below {high:.3g}"
    return f"from {low:.3g}" if high == np.inf else f"{low:.3g} to {high:.3g}"


def angle_curves(powers: Array, angles: Floats) -> list[Curve]:
    """A curve for each column, coloured round a circle."""
    colours = require("matplotlib").colormaps["hsv"](angles / np.pi % 1) * [0.85, 0.85, 0.85, 1]
    return [
        Curve(power, {"label": f"{np.degrees(angle):.3g}°", "linewidth": 1, "color": colour})
        for power, angle, colour in zip(powers.T, angles, colours, strict=True)
    ]


def negative_marks(curves: list[Curve]) -> list[Curve]:
    """Crosses on the modulus of real curves where they are negative, with one entry in the legend."""
    marks: list[Curve] = []
    for values, look in curves:
        if np.any(values.real < 0):
            crosses = {"linestyle": "", "marker": "x", "color": look["color"], "label": None if marks else "negative"}
            marks.append(Curve(np.where(values.real < 0, -values.real, np.nan), crosses))
    return marks


def draw_spectra(ax: Axes | None, rows: Axis, curves: list[Curve], unit: str) -> Axes:
    """The first curve sets the range."""
    order = np.argsort(rows.values)
    ax = open_axes(ax, (5.5, 3.8))
    for values, look in curves:
        # A line through one point would be blank.
        is_lone = np.count_nonzero(np.isfinite(values)) == 1
        ax.plot(rows.values[order], np.asarray(values)[order], **(_DOT | look if is_lone else look))
    ax.set(xscale="log", ylabel=with_unit("power", unit))
    if any(np.any(np.asarray(values) > 0) for values, _ in curves):
        ax.set_yscale("log")
    place_rows(ax.xaxis, rows)
    if len(curves) > 4:
        ax.legend(frameon=False, ncols=1 + len(curves) // 8, fontsize="small")
    elif len(curves) > 1:
        ax.legend(frameon=False)
    # The widest rows of a narrow wavelet fall between the record's modes, and would stretch the axis by decades.
    first = np.asarray(curves[0].values)
    if np.any(first > 0):
        ax.set_ylim(bottom=max(ax.get_ylim()[0], np.percentile(first[first > 0], 10) / 100))
    return ax


def draw_series(
    ax: Axes | None, positions: Axis, values: Array, label: str, threshold: float | None, cone: Flags
) -> Axes:
    """A line against position, a level to compare it with, and a veil where the cone of influence disturbs it."""
    ax = open_axes(ax, (8, 2.4))
    x = place_positions(ax, positions, np.arange(len(values)))
    ax.plot(x, values, linewidth=1)
    if cone.any():
        ax.fill_between(x, 0, 1, where=cone, transform=ax.get_xaxis_transform(), facecolor="0.9", alpha=0.7, zorder=2.2)
    if threshold is not None:
        ax.axhline(threshold, **NOISE_LINE)
    ax.set(ylabel=label, xmargin=0)
    return ax


def draw_chains(ax: Axes | None, rows: Axis, positions: Axis, at: Integers, chains: list[Integers]) -> Axes:
    """Lines through points, each of which has a row's value and the index of a position. Chains list their points."""
    ax = open_axes(ax, (8, 3.6))
    is_blank = not ax.has_data()
    points = np.column_stack([place_positions(ax, positions, at), rows.values])
    if is_blank:
        ax.set_yscale("log")
        place_rows(ax.yaxis, rows)
    lines = require("matplotlib.collections").LineCollection
    ax.add_collection(lines([points[chain] for chain in chains], colors="black", linewidths=0.8))
    if is_blank:
        ax.autoscale_view()
        ax.yaxis.set_inverted(rows.is_period)
    return ax


def draw_ridges(ax: Axes | None, rows: Axis, positions: Axis, cone: Flags) -> Axes:
    """A line for each row of values, edged in white so that it shows on any scalogram."""
    ax = open_axes(ax, (8, 3.6))
    is_blank = not ax.has_data()
    x = place_positions(ax, positions, np.arange(rows.values.shape[1]))
    edge = [require("matplotlib.patheffects").withStroke(linewidth=2.4, foreground="white")]
    for number, values in enumerate(rows.values):
        colour = _RIDGE_COLOURS[number % len(_RIDGE_COLOURS)]
        look: Look = {"color": colour, "linewidth": 1.1, "scalex": is_blank, "scaley": is_blank}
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


def draw_peaks(ax: Axes | None, positions: Axis, signal: Floats, caption: str, peaks: PeakMarks) -> Axes:
    """A signal, and a cross for each peak: up from its baseline, and across at half height."""
    ax = open_axes(ax, (8, 3.2))
    ax.plot(place_positions(ax, positions, np.arange(len(signal))), signal, color="0.45", linewidth=0.7)
    left, middle, right = _place_peaks(ax, positions, peaks)
    ax.vlines(middle, peaks.baselines, peaks.baselines + peaks.heights, color="C3", zorder=3)
    ax.hlines(peaks.baselines + peaks.heights / 2, left, right, color="C3", zorder=3)
    ax.set(ylabel=as_text(caption), xmargin=0)
    return ax


def mark_peaks(ax: Axes, rows: Axis, positions: Axis, peaks: PeakMarks) -> Axes:
    """On a plane, a dot for each peak at the row that suits it, and a bar of its width."""
    left, middle, right = _place_peaks(ax, positions, peaks)
    ax.hlines(rows.values, left, right, color="black", linewidth=1)
    ax.plot(middle, rows.values, "o", markersize=4, color="black", markeredgecolor="white", scalex=False, scaley=False)
    return ax


def _place_peaks(ax: Axes, positions: Axis, peaks: PeakMarks) -> list[Floats]:
    return [place_positions(ax, positions, peaks.places + side * peaks.widths / 2) for side in (-1, 0, 1)]
