"""The layout of the standard figure, and the panels that only it has."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

import numpy as np

from .._base import Array, Axes, Figure, Floats, Foreign, require
from .axes import Axis, Look, as_text, place_positions
from .curves import NOISE_LINE

if TYPE_CHECKING:
    from matplotlib.axis import Axis as TickedAxis


#: A longer caption is broken before its unit.
_LONGEST_CAPTION = 20
#: More points than this would make a vector file slow to open.
_MOST_VECTOR_POINTS = 20000


def open_overview(has_band: bool) -> tuple[Figure, dict[str, Axes]]:
    """A figure, and its axes by name: "record", "plane", "spectrum", "colours", "key" and perhaps "band"."""
    panels = [["record", "key"], ["plane", "spectrum"]]
    if has_band:
        panels.append(["band", "."])
    figure, axes = require("matplotlib.pyplot").subplot_mosaic(
        panels,
        figsize=(9, 6.5 if has_band else 5.2),
        width_ratios=(4, 1),
        height_ratios=(1, 2.7, 1)[: len(panels)],
        layout="constrained",
    )
    axes["key"].set_axis_off()
    axes["colours"] = axes["key"].inset_axes((0.04, 0.42, 0.92, 0.11))
    return figure, axes


def draw_record(ax: Axes, positions: Axis, values: Array, caption: str, as_dots: bool) -> None:
    """A line, broken at NaN, or a dot for each sample."""
    look: Look = {"linestyle": "", "marker": ".", "markersize": 2} if as_dots else {"linewidth": 0.7}
    x = place_positions(ax, positions, np.arange(len(values)))
    ax.plot(x, values, color="0.15", rasterized=len(values) > _MOST_VECTOR_POINTS, **look)
    ax.set_ylabel(_wrapped(caption))


def draw_sideways(ax: Axes, rows: Axis, power: Array, threshold: Floats | None, caption: str, log: bool) -> None:
    """The global spectrum, with its rows up the page."""
    order = np.argsort(rows.values)
    ax.set_yscale("log")
    marker = "o" if np.count_nonzero(np.isfinite(power)) == 1 else None
    ax.plot(power[order], rows.values[order], color="0.15", linewidth=1.2, marker=marker)
    peak = np.nanmax(np.append(power, 0))
    if threshold is not None:
        ax.plot(threshold[order], rows.values[order], linewidth=1, **NOISE_LINE)
        peak = max(peak, min(np.nanmax(np.append(threshold, 0)), 1.5 * peak))
    if log and peak > 0:
        ax.set_xscale("log")
    else:
        ax.set_xlim(0, 1.08 * peak or 1)
        ax.locator_params("x", nbins=3)
        caption = _scale_ticks(ax.xaxis, peak, caption)
    ax.set_xlabel(_wrapped(caption), fontsize="small" if len(caption) > _LONGEST_CAPTION else None)


def _scale_ticks(axis: TickedAxis, peak: float, caption: str) -> str:
    """Move a large power of ten from the ticks into their caption, since a narrow panel has space for little."""
    power = int(np.floor(np.log10(peak))) if peak > 0 else 0
    if -3 <= power <= 3:
        return caption
    axis.set_major_formatter(require("matplotlib.ticker").FuncFormatter(functools.partial(_in_units_of, 10.0**power)))
    name, bracket, unit = caption.partition(" (")
    return f"{name} ($10^{{{power}}}$ {unit}" if bracket else f"{name} ($10^{{{power}}}$)"


def _in_units_of(unit: float, value: float, _: object) -> str:
    return f"{value / unit:g}"


def _wrapped(caption: str) -> str:
    return caption.replace(" (", "\n(", 1) if len(caption) > _LONGEST_CAPTION else caption


def finish_overview(axes: dict[str, Axes], key: str) -> None:
    """Join the panels' axes, and add the colour bar and what the outlines mean."""
    plane = axes["plane"]
    lowest = axes.get("band", plane)
    mesh: Foreign = plane.collections[0]
    plane.figure.colorbar(mesh, cax=axes["colours"], orientation="horizontal", extend="max")
    caption = mesh.unnamed_caption  # the record's panel has the name
    if not isinstance(mesh.norm, require("matplotlib.colors").LogNorm):
        caption = _scale_ticks(axes["colours"].xaxis, mesh.norm.vmax, caption)
    axes["colours"].set_xlabel(_wrapped(caption), fontsize="small")
    axes["colours"].tick_params(labelsize="small")
    axes["key"].text(0.5, 1, as_text(key), ha="center", va="top", fontsize="small", color="0.3")
    for ax in (axes["record"], plane, lowest):
        if ax is not plane:
            ax.sharex(plane)
        if ax is not lowest:
            ax.set_xlabel("")
            ax.tick_params(labelbottom=False)
            ax.xaxis.offsetText.set_visible(False)
    axes["spectrum"].sharey(plane)
    axes["spectrum"].tick_params(which="both", labelleft=False)
