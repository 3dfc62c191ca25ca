"""The layout of the standard figure, and the panels that only it has."""

from __future__ import annotations

import functools
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .axes import Axis, as_text, place_positions
from .curves import NOISE_LINE


def open_overview(has_band: bool) -> tuple[Any, dict[str, Any]]:
    """A figure, and its axes by name: "record", "plane", "spectrum", "colours", "key" and perhaps "band"."""
    panels = [["record", "key"], ["plane", "spectrum"], *[["band", "."]] * has_band]
    figure, axes = require("matplotlib.pyplot", "plot").subplot_mosaic(
        panels,
        figsize=(9, 5.2 + 1.3 * has_band),
        width_ratios=(4, 1),
        height_ratios=(1, 2.7, 1)[: len(panels)],
        layout="constrained",
    )
    axes["key"].set_axis_off()
    axes["colours"] = axes["key"].inset_axes((0.04, 0.42, 0.92, 0.11))
    return figure, axes


def draw_record(ax: Any, positions: Axis, values: NDArray[Any], caption: str, as_dots: bool) -> None:
    """A line, broken at NaN, or a dot for each sample."""
    look = {"linestyle": "", "marker": ".", "markersize": 2} if as_dots else {"linewidth": 0.7}
    ax.plot(
        place_positions(ax, positions, np.arange(len(values))),
        values,
        color="0.15",
        rasterized=len(values) > 20000,
        **look,
    )
    ax.set_ylabel(_wrapped(caption))


def draw_sideways(ax: Any, rows: Axis, power: NDArray[Any], threshold: Any, caption: str, log: bool) -> None:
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
    ax.set_xlabel(_wrapped(caption), fontsize="small" if len(caption) > 20 else None)


def _scale_ticks(axis: Any, peak: float, caption: str) -> str:
    """Move a large power of ten from the ticks into their caption, since a narrow panel has no other room."""
    power = int(np.floor(np.log10(peak))) if peak > 0 else 0
    if -3 <= power <= 3:
        return caption
    axis.set_major_formatter(
        require("matplotlib.ticker", "plot").FuncFormatter(functools.partial(_in_units_of, 10.0**power))
    )
    name, _, unit = caption.partition(" (")
    return f"{name} ($10^{{{power}}}$ {unit or ')'}".replace(" )", ")")


def _in_units_of(unit: float, value: float, _: Any) -> str:
    return f"{value / unit:g}"


def _wrapped(caption: str) -> str:
    return caption.replace(" (", "\n(", 1) if len(caption) > 20 else caption


def finish_overview(axes: dict[str, Any], key: str) -> None:
    """Join the panels' axes, and add the colour bar and what the outlines mean."""
    plane, lowest = axes["plane"], axes.get("band", axes["plane"])
    mesh = plane.collections[0]
    plane.figure.colorbar(mesh, cax=axes["colours"], orientation="horizontal", extend="max")
    caption = re.sub(r" of .*?(?= \(|$)", "", mesh.caption)  # the record's panel has the name
    if not isinstance(mesh.norm, require("matplotlib.colors", "plot").LogNorm):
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
