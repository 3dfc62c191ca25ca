"""Plots that colour a plane: scalograms, coherence and bicoherence."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypedDict

import numpy as np

from .._base import Array, Axes, Flags, Floats, Foreign, Integers, RowAxis, Shown, is_lazy, require
from .axes import (
    Axis,
    Look,
    as_text,
    find_stretch,
    note_kind_of_rows,
    open_axes,
    place_positions,
    place_rows,
    refuse_strangers,
    set_limits,
    with_unit,
)

if TYPE_CHECKING:
    from matplotlib.colors import Colormap, Normalize

#: A plane takes this share of its axes' pixels, since a colour bar may take the rest, but has at least so many columns.
_SHARE_OF_PIXELS = 0.75
_FEWEST_COLUMNS = 16
#: The lattice of arrows.
_ARROW_ROWS = 14
_ARROW_COLUMNS = 36
#: Without a test, arrows are drawn above this coherence, or this share of the greatest cross power.
_STRONG_COHERENCE = 0.5
_STRONG_CROSS = 0.25
#: A few fits at uneven times rest on very few samples, so this quantile of them tops the colour scale.
_TRUSTED_FITS = 0.995
#: A colour bar's ends, by whether any value lies below it and above it.
_EXTEND = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}


class PlaneStyle(TypedDict, total=False):
    """The keywords that scalograms and coherence plots share."""

    y: RowAxis
    xlim: Foreign
    coi: bool
    colorbar: bool
    cmap: str | Colormap
    vmin: float | None
    vmax: float | None


class Caption(NamedTuple):
    """What a colour bar says: a symbol, its unit, and the signal that it is of."""

    symbol: str
    unit: str = ""
    name: str = ""

    def __str__(self) -> str:
        return with_unit(f"{self.symbol} of {self.name}" if self.name else self.symbol, self.unit)


@dataclass(frozen=True)
class Frame:
    """Where a plane's cells lie, and which of them to trust."""

    rows: Axis
    positions: Axis
    #: For each row, the runs of positions outside the cone of influence: (runs, 2), each a start and a stop.
    clear: list[Integers]
    #: The cone at the ends of the record, as indices of positions and values on the axis of rows.
    cone: tuple[Floats, Floats] | None
    has_gaps: bool
    #: The signal's name, and the units of its coefficients and of their squares.
    name: str
    modulus_unit: str
    power_unit: str

    def caption(self, symbol: str, unit: str) -> Caption:
        return Caption(symbol, unit, self.name)

    @property
    def count(self) -> int:
        return len(self.positions.values)


def runs_outside(cone: Flags) -> list[Integers]:
    """The runs of a Frame, from a mask of the cone of influence."""
    return [np.flatnonzero(np.diff(row, prepend=True, append=True)).reshape(-1, 2) for row in cone]


class _Plane:
    """A plane on its axes.

    Positions are pooled into columns no narrower than a pixel, each showing its extreme, since the renderer would drop
    most of them and narrow peaks with them.
    """

    def __init__(self, frame: Frame, ax: Axes | None, style: PlaneStyle) -> None:
        refuse_strangers(style, PlaneStyle)
        self.frame = frame
        self.style = style
        self.shows_cone = style.get("coi", True)
        self.y, self.order = np.unique(frame.rows.values, return_index=True)
        limits = style.get("xlim")
        start, stop = (0, frame.count) if limits is None else find_stretch(frame.positions, limits)
        self.ax = open_axes(ax, (8, 3.6))
        columns = min(stop - start, max(_FEWEST_COLUMNS, int(_SHARE_OF_PIXELS * self.ax.bbox.width)))
        self.bounds = start + np.arange(columns + 1) * (stop - start) // columns
        self.centres = (self.bounds[:-1] + self.bounds[1:] - 1) / 2
        self.x = place_positions(self.ax, frame.positions, self.centres)
        runs = (frame.clear[row].ravel() for row in self.order)
        self.is_clear = np.array([np.searchsorted(ends, self.centres, "right") % 2 == 1 for ends in runs])

    def pool(self, rows: Array, is_signed: bool) -> Floats:
        """(rows, columns) of the largest modulus, or of the real part that is furthest from zero."""
        rows = rows[:, self.bounds[0] : self.bounds[-1]]
        starts = self.bounds[:-1] - self.bounds[0]

        def extremes(row: Array) -> Array:
            if not is_signed:
                return np.fmax.reduceat(np.abs(row), starts).astype(float)
            high, low = np.maximum.reduceat(row.real, starts), np.minimum.reduceat(row.real, starts)
            return np.where(high >= -low, high, low).astype(float)

        if is_lazy(rows):
            along = require("dask.array").apply_along_axis
            return along(extremes, 1, rows, dtype=float, shape=starts.shape).compute()[self.order]
        return np.array([extremes(rows[row]) for row in self.order])

    def sample(self, rows: Array) -> Array:
        """(rows, columns) of the value in the middle of each column. Tests need these: extremes pass far too often."""
        return np.asarray(rows[:, self.centres.astype(int)])[self.order]

    def peak(self, values: Floats, share: float = 1.0) -> float:
        """The top of the colour scale. What the ends of the record do inside the cone should not set it."""
        trusted = values[self.is_clear] if self.shows_cone and self.is_clear.any() else values
        sizes = np.abs(trusted[np.isfinite(trusted)])
        if not sizes.any():
            return 1.0
        return float(np.quantile(sizes, share) or sizes.max())

    def fill(self, values: Floats, caption: Caption, cmap: str, norm: Normalize) -> None:
        """Draw the colours, the cone and the axes."""
        ax, style, frame = self.ax, self.style, self.frame
        x_edges = place_positions(ax, frame.positions, self.bounds - 0.5)
        y_edges = np.exp(_edges(np.log(self.y)))
        set_limits(norm, style)
        mesh = ax.pcolormesh(
            x_edges, y_edges, values, cmap=style.get("cmap", cmap), norm=norm, shading="flat", rasterized=True
        )
        vars(mesh)["unnamed_caption"] = with_unit(caption.symbol, caption.unit)
        note_kind_of_rows(ax, style.get("y", "frequency"))
        ax.set(yscale="log", xlim=x_edges[[0, -1]])
        first, stop = self.rows_in_view()
        ax.set_ylim(*y_edges[[stop, first] if frame.rows.is_period else [first, stop]])
        place_rows(ax.yaxis, frame.rows)
        if style.get("colorbar", True):
            seen = values[first:stop]
            low, high = mesh.get_clim()
            extend = _EXTEND[bool(np.any(seen < low)), bool(np.any(seen > high))]
            ax.figure.colorbar(mesh, ax=ax, label=str(caption), pad=0.02, extend=extend)
        if self.shows_cone and frame.has_gaps:
            self.veil_cells(x_edges, y_edges)
        elif self.shows_cone and frame.cone is not None:
            self.veil_ends(*frame.cone, y_edges)

    def fill_sizes(self, values: Floats, caption: Caption, log: bool, share: float = 1.0) -> None:
        """As fill, for values from 0 up."""
        colors = require("matplotlib.colors")
        peak = self.peak(values, share)
        if not log:
            self.fill(values, caption, "viridis", colors.Normalize(0, peak))
            return
        # The scale reaches down to all but the faintest twentieth, over 2 to 12 decades.
        floor = np.clip(np.nanpercentile(np.append(values, peak), 5), peak * 1e-12, peak / 100)
        self.fill(np.maximum(values, 1e-300), caption, "viridis", colors.LogNorm(floor, peak))

    def rows_in_view(self) -> tuple[int, int]:
        """The first, and one past the last. Those that lie wholly in the cone stay out of it."""
        useful = [at for at, row in enumerate(self.order) if len(self.frame.clear[row])]
        return (useful[0], useful[-1] + 1) if useful and self.shows_cone else (0, len(self.y))

    def veil_ends(self, at: Floats, cone: Floats, y_edges: Floats) -> None:
        """Whiten what lies beyond the cone's curve."""
        x = place_positions(self.ax, self.frame.positions, at)
        coarsest = y_edges[-1] if self.frame.rows.is_period else y_edges[0]
        look: Look = {"facecolor": (1, 1, 1, 0.5), "edgecolor": "0.4", "linewidth": 0.6}
        self.ax.fill_between(x, cone.clip(y_edges[0], y_edges[-1]), coarsest, **look)

    def veil_cells(self, x_edges: Floats, y_edges: Floats) -> None:
        """Whiten each column of each row by the share of it that lies in the cone."""
        colours = np.ones((len(self.y), len(self.x), 4))
        for colour, row in zip(colours, self.order, strict=True):
            runs = self.frame.clear[row]
            # The count of clear positions so far rises along each run, and is level between them.
            so_far = np.append(0, np.cumsum(runs[:, 1] - runs[:, 0])).repeat(2)
            at_bounds = np.interp(self.bounds, [-1, *runs.ravel(), self.frame.count + 1], so_far)
            clear_share = np.diff(at_bounds) / np.diff(self.bounds)
            colour[:, 3] = 0.5 * (1 - clear_share).clip(0, 1)
        self.ax.pcolormesh(x_edges, y_edges, colours, shading="flat", rasterized=True)

    def outline(self, values: Floats, threshold: Floats | float, colour: str) -> Flags:
        """Contour where values exceed each row's threshold, which holds outside the cone, and return that mask."""
        if np.size(threshold) not in (1, len(self.frame.rows.values)):
            raise ValueError(f"threshold must be a number or have one for each row, not shape {np.shape(threshold)}")
        limits = np.broadcast_to(np.reshape(threshold, (-1, 1)), (len(self.frame.rows.values), 1))[self.order]
        ratio = np.ma.masked_array(values / np.maximum(limits, 1e-305), ~self.is_clear)
        if len(self.x) > 1 and self.is_clear.any() and ratio.min() < 1 < ratio.max():
            # The first and last rows are repeated at the map's edges, so that contours reach those.
            y = np.insert(np.exp(_edges(np.log(self.y))[[0, -1]]), 1, self.y)
            self.ax.contour(self.x, y, ratio[[0, *range(len(self.y)), -1]], [1], colors=colour, linewidths=0.8)
        return ratio.filled(0) > 1

    def point(self, phase: Floats, is_shown: Flags) -> None:
        """Draw arrows at these angles, one for each row and column, on a sparse lattice."""
        lattice = np.zeros(is_shown.shape, bool)
        useful = np.flatnonzero(self.is_clear.any(axis=1)) if self.is_clear.any() else np.arange(len(self.y))
        lattice[np.ix_(useful[_spread(_ARROW_ROWS, len(useful))], _spread(_ARROW_COLUMNS, len(self.x)))] = True
        row, column = np.nonzero(is_shown & lattice)
        if len(row):
            angles = phase[row, column]
            look: Look = {"units": "inches", "scale_units": "inches", "scale": 7, "width": 0.012, "headwidth": 4}
            self.ax.quiver(self.x[column], self.y[row], np.cos(angles), np.sin(angles), pivot="middle", **look)


def _spread(count: int, size: int) -> Integers:
    return ((np.arange(count) + 0.5) * size / count).astype(int)


def _edges(centres: Floats) -> Floats:
    steps = np.diff(centres) if len(centres) > 1 else np.array([0.2])
    return np.append(centres - np.append(steps[0], steps)[: len(centres)] / 2, centres[-1] + steps[-1] / 2)


def draw_scalogram(
    ax: Axes | None,
    frame: Frame,
    rows: Array,
    holds_power: bool,
    show: Shown,
    log: bool,
    threshold: Floats | None,
    style: PlaneStyle,
) -> Axes:
    """Show the "power", "modulus" or "real" part of rows, and outline where their power exceeds a threshold."""
    plane = _Plane(frame, ax, style)
    values = plane.pool(rows, is_signed=show == "real")
    if show == "real":
        peak = plane.peak(values)
        caption = frame.caption("Re W" if rows.dtype.kind == "c" else "W", frame.modulus_unit)
        plane.fill(values, caption, "RdBu_r", require("matplotlib.colors").Normalize(-peak, peak))
    elif show == "power":
        plane.fill_sizes(values if holds_power else values**2, frame.caption("|W|²", frame.power_unit), log)
    else:
        plane.fill_sizes(np.sqrt(values) if holds_power else values, frame.caption("|W|", frame.modulus_unit), log)
    if threshold is not None:
        sizes = np.abs(plane.sample(rows)).astype(float)
        plane.outline(sizes if holds_power else sizes**2, threshold, "black" if show == "real" or log else "white")
    return plane.ax


def draw_coherence(
    ax: Axes | None,
    frame: Frame,
    coherence: Array,
    phase: Array,
    threshold: Floats | None,
    arrows: bool,
    style: PlaneStyle,
) -> Axes:
    """Show the coherence, and with arrows the phase where it exceeds the threshold, or is strong."""
    plane = _Plane(frame, ax, style)
    # Coherence is a share, not a peak: a column shows its mean, or noise would fill the finest rows with ones.
    sums = np.add.reduceat(np.asarray(coherence[:, : plane.bounds[-1]]), plane.bounds[:-1], axis=1)
    means = sums[plane.order] / np.diff(plane.bounds)
    plane.fill(means, Caption("coherence"), "viridis", require("matplotlib.colors").Normalize(0, 1))
    if threshold is None:
        is_strong = (means > _STRONG_COHERENCE) & plane.is_clear
    else:
        is_strong = plane.outline(plane.sample(coherence), threshold, "black")
    if arrows:
        plane.point(plane.sample(phase), is_strong)
    return plane.ax


def draw_cross(
    ax: Axes | None, frame: Frame, rows: Array, log: bool, threshold: Floats | None, arrows: bool, style: PlaneStyle
) -> Axes:
    """Show the modulus of a cross transform, and with arrows its phase where it exceeds the threshold, or is strong."""
    plane = _Plane(frame, ax, style)
    plane.fill_sizes(plane.pool(rows, is_signed=False), Caption("|cross power|", frame.power_unit), log)
    middles = plane.sample(rows)
    if threshold is None:
        is_strong = (np.abs(middles) > _STRONG_CROSS * plane.peak(np.abs(middles))) & plane.is_clear
    else:
        is_strong = plane.outline(np.abs(middles), threshold, "black" if log else "white")
    if arrows:
        plane.point(np.angle(middles), is_strong)
    return plane.ax


def draw_fits(
    ax: Axes | None, frame: Frame, values: Array, caption: Caption, log: bool, excess: Floats | None, style: PlaneStyle
) -> Axes:
    """Show values that may be NaN, and outline where the excess is above 1."""
    plane = _Plane(frame, ax, style)
    plane.fill_sizes(plane.pool(values, is_signed=False), caption, log, _TRUSTED_FITS)
    if excess is not None:
        plane.outline(np.nan_to_num(plane.sample(excess)), 1, "black" if log else "white")
    return plane.ax


def draw_bicoherence(ax: Axes | None, rows: Axis, values: Array) -> Axes:
    """Show values over both frequencies."""
    frequencies, order = np.unique(rows.values, return_index=True)
    ax = open_axes(ax, (5, 4))
    edges = _edges(frequencies)
    mesh = ax.pcolormesh(edges, edges, values[np.ix_(order, order)], vmin=0, vmax=1, shading="flat", rasterized=True)
    ax.set(xlabel=as_text(rows.label), ylabel=as_text(rows.label), aspect="equal")
    ax.figure.colorbar(mesh, ax=ax, label="bicoherence", pad=0.02)
    return ax
