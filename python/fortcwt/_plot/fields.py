"""Pictures of one scale of a map, or of a slice through a cube."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .axes import Axis, as_text, open_axes, refuse_strangers, with_unit

_CAPTIONS = {"real": "W", "power": "|W|²", "modulus": "|W|"}


class PictureStyle(TypedDict, total=False):
    """The keywords of a field's plots."""

    coi: bool
    colorbar: bool
    log: bool
    cmap: Any
    vmin: float | None
    vmax: float | None


@dataclass(frozen=True)
class Picture:
    """Values over two axes, of which the first runs up the page and the second along it."""

    values: NDArray[Any]
    show: str
    axes: tuple[Axis, Axis]
    #: For each axis, the first cell outside the cone of influence, and one past the last.
    valid: NDArray[np.int64]
    title: str
    unit: str = ""


def draw_picture(ax: Any, picture: Picture, style: PictureStyle) -> Any:
    """One picture, with a veil over its cone of influence."""
    refuse_strangers(style, PictureStyle)
    ax, colors, values = open_axes(ax, (5.2, 4.2)), require("matplotlib.colors", "plot"), picture.values
    clear = tuple(slice(start, max(start, stop)) for start, stop in picture.valid)
    peak = float(np.abs(values[clear] if values[clear].size and style.get("coi", True) else values).max()) or 1.0
    if style.get("log"):
        norm, values = colors.LogNorm(peak / 1e4, peak), np.maximum(values, 1e-300)
    else:
        norm = colors.Normalize(-peak if picture.show == "real" else 0, peak)
    for limit in ("vmin", "vmax"):
        if style.get(limit) is not None:
            setattr(norm, limit, style.get(limit))
    (bottom, top), (left, right) = map(_span, picture.axes)
    place = {"extent": (left, right, bottom, top), "origin": "lower"}
    place["aspect"] = "equal" if 0.2 < abs((right - left) / (top - bottom)) < 5 else "auto"
    cmap = style.get("cmap", "RdBu_r" if picture.show == "real" else "viridis")
    image = ax.imshow(values, cmap=cmap, norm=norm, **place)
    if style.get("coi", True) and values[clear].size < values.size:
        veil = np.full((*values.shape, 4), (255, 255, 255, 128), np.uint8)
        veil[clear] = 0
        ax.imshow(veil, interpolation="nearest", **place)
    ax.set(xlim=sorted((left, right)), ylim=sorted((bottom, top)))
    ax.set(xlabel=as_text(picture.axes[1].label), ylabel=as_text(picture.axes[0].label))
    ax.set_title(as_text(picture.title), fontsize="medium")
    if style.get("colorbar", True):
        ax.figure.colorbar(
            image, cax=ax.inset_axes((1.03, 0, 0.045, 1)), label=with_unit(_CAPTIONS[picture.show], picture.unit)
        )
    return ax


def draw_sheet(pictures: list[Picture], style: PictureStyle) -> Any:
    """A figure with a panel for each picture, each on its own colour scale."""
    refuse_strangers(style, PictureStyle)
    columns = len(pictures) if len(pictures) <= 3 else math.ceil(math.sqrt(len(pictures)))
    lines = -(-len(pictures) // columns)
    height, width = (abs(high - low) for low, high in map(_span, pictures[0].axes))
    size = (3.9 * columns, (0.6 + 2.5 * min(max(height / width, 0.4), 1.5)) * lines)
    figure = require("matplotlib.pyplot", "plot").figure(figsize=size, layout="constrained")
    for at, picture in enumerate(pictures):
        ax = draw_picture(figure.add_subplot(lines, columns, at + 1), picture, style)
        ax.set(xlabel=ax.get_xlabel() * (at + columns >= len(pictures)), ylabel=ax.get_ylabel() * (at % columns == 0))
    return figure


def _span(axis: Axis) -> tuple[float, float]:
    first, last = map(float, axis.values[[0, -1]])
    step = (last - first) / (len(axis.values) - 1) if len(axis.values) > 1 else axis.step
    return first - step / 2, last + step / 2
