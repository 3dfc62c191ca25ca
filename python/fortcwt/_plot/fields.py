"""Pictures of one scale of a map, or of a slice through a cube."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from .._base import Array, Axes, Figure, Flags, Shown, require
from .axes import Axis, Look, as_text, open_axes, refuse_strangers, set_limits, with_unit

if TYPE_CHECKING:
    from matplotlib.colors import Colormap, Normalize

_CAPTIONS = {"real": "W", "power": "|W|²", "modulus": "|W|"}
#: A logarithmic colour scale spans this factor.
_LOG_RANGE = 1e4
#: A picture that is longer than it is wide by more than this is stretched to fill its axes.
_MOST_ASPECT = 5
_VEIL = (255, 255, 255, 128)


class PictureStyle(TypedDict, total=False):
    """The keywords of a field's plots."""

    coi: bool
    colorbar: bool
    log: bool
    cmap: str | Colormap
    vmin: float | None
    vmax: float | None


@dataclass(frozen=True)
class Picture:
    """Values over two axes, of which the first runs up the page and the second along it."""

    values: Array
    show: Shown
    axes: tuple[Axis, Axis]
    #: True inside the cone of influence.
    cone: Flags
    title: str
    unit: str = ""


def draw_picture(ax: Axes | None, picture: Picture, style: PictureStyle) -> Axes:
    """One picture, with a veil over its cone of influence."""
    refuse_strangers(style, PictureStyle)
    ax = open_axes(ax, (5.2, 4.2))
    clear = ~picture.cone
    values = picture.values
    shows_cone = style.get("coi", True)
    norm = _colour_scale(values[clear] if shows_cone and clear.any() else values, picture.show, style)
    (bottom, top), (left, right) = map(_span, picture.axes)
    is_to_scale = 1 / _MOST_ASPECT < abs((right - left) / (top - bottom)) < _MOST_ASPECT
    place: Look = {
        "extent": (left, right, bottom, top),
        "origin": "lower",
        "aspect": "equal" if is_to_scale else "auto",
    }
    cmap = style.get("cmap", "RdBu_r" if picture.show == "real" else "viridis")
    image = ax.imshow(np.maximum(values, 1e-300) if style.get("log") else values, cmap=cmap, norm=norm, **place)
    if shows_cone and not clear.all():
        veil = np.full((*values.shape, 4), _VEIL, np.uint8)
        veil[clear] = 0
        ax.imshow(veil, interpolation="nearest", **place)
    ax.set(xlim=sorted((left, right)), ylim=sorted((bottom, top)))
    ax.set(xlabel=as_text(picture.axes[1].label), ylabel=as_text(picture.axes[0].label))
    ax.set_title(as_text(picture.title), fontsize="medium")
    if style.get("colorbar", True):
        caption = with_unit(_CAPTIONS[picture.show], picture.unit)
        ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.045, 1)), label=caption)
    return ax


def _colour_scale(trusted: Array, show: Shown, style: PictureStyle) -> Normalize:
    colors = require("matplotlib.colors")
    peak = float(np.abs(trusted).max(initial=0, where=np.isfinite(trusted))) or 1.0
    if style.get("log"):
        norm = colors.LogNorm(peak / _LOG_RANGE, peak)
    else:
        norm = colors.Normalize(-peak if show == "real" else 0, peak)
    set_limits(norm, style)
    return norm


def draw_sheet(pictures: list[Picture], style: PictureStyle) -> Figure:
    """A figure with a panel for each picture, each on its own colour scale."""
    refuse_strangers(style, PictureStyle)
    columns = len(pictures) if len(pictures) <= 3 else math.ceil(math.sqrt(len(pictures)))
    rows = math.ceil(len(pictures) / columns)
    height, width = (abs(high - low) for low, high in map(_span, pictures[0].axes))
    panel_height = 0.6 + 2.5 * np.clip(height / width, 0.4, 1.5)
    figure = require("matplotlib.pyplot").figure(figsize=(3.9 * columns, panel_height * rows), layout="constrained")
    for at, picture in enumerate(pictures):
        ax = draw_picture(figure.add_subplot(rows, columns, at + 1), picture, style)
        if at + columns < len(pictures):  # there is one below it
            ax.set_xlabel("")
        if at % columns:
            ax.set_ylabel("")
    return figure


def _span(axis: Axis) -> tuple[float, float]:
    first, last = map(float, axis.values[[0, -1]])
    step = (last - first) / (len(axis.values) - 1) if len(axis.values) > 1 else axis.step
    return first - step / 2, last + step / 2
