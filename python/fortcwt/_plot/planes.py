"""Plots that colour a plane: scalograms, coherence and bicoherence."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from .._extras import is_lazy, require
from .axes import Axis, as_text, find_stretch, open_axes, place_positions, place_rows, refuse_strangers, with_unit


class MapStyle(TypedDict, total=False):
    """The keywords that scalograms and coherence plots share."""

    y: str
    xlim: Any
    coi: bool
    colorbar: bool
    cmap: Any
    vmin: float | None
    vmax: float | None


@dataclass(frozen=True)
class Frame:
    """Where a plane's cells lie, and which of them to trust."""

    rows: Axis
    positions: Axis
    #: For each row, the runs of positions outside the cone of influence: (runs, 2), each a start and a stop.
    valid: list[NDArray[np.int64]]
    #: The cone at the ends of the record, as indices of positions and values on the axis of rows.
    cone: tuple[NDArray[np.float64], NDArray[np.float64]] | None
    has_gaps: bool = False
    #: The signal's name; and the units of its coefficients, and of their squares.
    name: str = ""
    units: tuple[str, str] = ("", "")

    def caption(self, symbol: str, power: int) -> str:
        """For a colour bar."""
        return with_unit(f"{symbol} of {self.name}" if self.name else symbol, self.units[power - 1])

    @property
    def count(self) -> int:
        return len(self.positions.values)


def runs_outside(cone: NDArray[np.bool_]) -> list[NDArray[np.int64]]:
    """The runs of a Frame, from a mask of the cone of influence."""
    return [np.flatnonzero(np.diff(row, prepend=True, append=True)).reshape(-1, 2) for row in cone]


class _Map:
    """A plane on its axes. Positions are pooled into columns no narrower than a pixel, each showing its
    extreme, since the renderer would drop most of them and narrow peaks with them."""

    def __init__(self, frame: Frame, ax: Any, style: MapStyle) -> None:
        refuse_strangers(style, MapStyle)
        if len(frame.rows.values) == 0:
            raise ValueError("there are no rows to draw")
        self.frame, self.style = frame, style
        self.y, self.order = np.unique(frame.rows.values, return_index=True)
        limits = style.get("xlim")
        start, stop = (0, frame.count) if limits is None else find_stretch(frame.positions, limits)
        self.ax = open_axes(ax, (8, 3.6))
        columns = min(stop - start, max(16, int(0.75 * self.ax.bbox.width)))  # a colour bar may take the rest
        self.bounds = start + np.arange(columns + 1) * (stop - start) // columns
        self.centres = (self.bounds[:-1] + self.bounds[1:] - 1) / 2
        self.x = place_positions(self.ax, frame.positions, self.centres)
        runs = (frame.valid[row].ravel() for row in self.order)
        self.is_valid = np.array([np.searchsorted(ends, self.centres, "right") % 2 == 1 for ends in runs])

    def pool(self, rows: Any, is_signed: bool) -> NDArray[np.float64]:
        """(rows, columns) of the largest modulus, or of the real part that is furthest from zero."""
        rows, starts = rows[:, self.bounds[0] : self.bounds[-1]], self.bounds[:-1] - self.bounds[0]

        def extremes(row: NDArray[Any]) -> NDArray[Any]:
            if not is_signed:
                return np.fmax.reduceat(np.abs(row), starts).astype(float)
            high, low = np.maximum.reduceat(row.real, starts), np.minimum.reduceat(row.real, starts)
            return np.where(high >= -low, high, low).astype(float)

        if is_lazy(rows):
            along = require("dask.array", "dask").apply_along_axis
            return along(extremes, 1, rows, dtype=float, shape=starts.shape).compute()[self.order]
        return np.array([extremes(rows[row]) for row in self.order])

    def sample(self, rows: Any) -> NDArray[Any]:
        """(rows, columns) of the value in the middle of each column. Tests need these: extremes pass far too often."""
        return np.asarray(rows[:, self.centres.astype(int)])[self.order]

    def peak(self, values: NDArray[np.float64], share: float = 1.0) -> float:
        """The top of the colour scale. What the ends of the record do inside the cone should not set it."""
        trusted = values[self.is_valid] if self.style.get("coi", True) and self.is_valid.any() else values
        sizes = np.abs(trusted[np.isfinite(trusted)])
        return float((np.quantile(sizes, share) or sizes.max() if sizes.size else 0) or 1.0)

    def fill(self, values: NDArray[np.float64], caption: str, cmap: str, norm: Any) -> None:
        """Draw the colours, the cone and the axes."""
        ax, style, frame = self.ax, self.style, self.frame
        x_edges, y_edges = place_positions(ax, frame.positions, self.bounds - 0.5), np.exp(_edges(np.log(self.y)))
        for limit in ("vmin", "vmax"):
            if style.get(limit) is not None:
                setattr(norm, limit, style.get(limit))
        mesh = ax.pcolormesh(
            x_edges, y_edges, values, cmap=style.get("cmap", cmap), norm=norm, shading="flat", rasterized=True
        )
        mesh.caption = caption
        ax._fortcwt_rows = style.get("y", "frequency")
        ax.set(yscale="log", xlim=x_edges[[0, -1]])
        # Rows that lie wholly in the cone stay out of view.
        is_useful = [len(frame.valid[row]) > 0 or not style.get("coi", True) for row in self.order]
        shown = np.flatnonzero(is_useful) if any(is_useful) else np.arange(len(self.y))
        ax.set_ylim(y_edges[[shown[0], shown[-1] + 1]][:: -1 if frame.rows.is_period else 1])
        place_rows(ax.yaxis, frame.rows)
        if style.get("colorbar", True):
            values = values[shown[0] : shown[-1] + 1]
            extend = ("neither", "min", "max", "both")[
                int((values < norm.vmin).any()) + 2 * int((values > norm.vmax).any())
            ]
            ax.figure.colorbar(mesh, ax=ax, label=caption, pad=0.02, extend=extend)
        if style.get("coi", True) and frame.has_gaps:
            self.veil(x_edges, y_edges)
        elif style.get("coi", True) and frame.cone is not None:
            at, cone = frame.cone
            coarsest = y_edges[-1 if frame.rows.is_period else 0]
            veil = {"facecolor": (1, 1, 1, 0.5), "edgecolor": "0.4", "linewidth": 0.6}
            ax.fill_between(
                place_positions(ax, frame.positions, at), cone.clip(y_edges[0], y_edges[-1]), coarsest, **veil
            )

    def fill_sizes(self, values: NDArray[np.float64], caption: str, log: bool, share: float = 1.0) -> None:
        """As fill, for values from 0 up."""
        colors, peak = require("matplotlib.colors", "plot"), self.peak(values, share)
        floor = max(peak * 1e-12, min(np.nanpercentile(np.append(values, peak), 5), peak / 100))
        norm = colors.LogNorm(floor, peak) if log else colors.Normalize(0, peak)
        self.fill(np.maximum(values, 1e-300) if log else values, caption, "viridis", norm)

    def veil(self, x_edges: NDArray[np.float64], y_edges: NDArray[np.float64]) -> None:
        """Whiten each column of each row by the share of it that lies in the cone."""
        colours = np.ones((len(self.y), len(self.x), 4))
        for colour, row in zip(colours, self.order, strict=True):
            runs = self.frame.valid[row]
            counted = np.append(0, np.cumsum(runs[:, 1] - runs[:, 0])).repeat(2)
            before = np.interp(self.bounds, [-1, *runs.ravel(), self.frame.count + 1], counted)
            colour[:, 3] = 0.5 * (1 - np.diff(before) / np.diff(self.bounds)).clip(0, 1)
        self.ax.pcolormesh(x_edges, y_edges, colours, shading="flat", rasterized=True)

    def outline(self, values: NDArray[np.float64], threshold: Any, colour: str) -> NDArray[np.bool_]:
        """Contour where values exceed each row's threshold, which holds outside the cone, and return that mask."""
        if np.size(threshold) not in (1, len(self.frame.rows.values)):
            raise ValueError(f"threshold must be a number or have one for each row, not shape {np.shape(threshold)}")
        limits = np.broadcast_to(np.reshape(threshold, (-1, 1)), (len(self.frame.rows.values), 1))[self.order]
        ratio = np.ma.masked_array(values / np.maximum(limits, 1e-305), ~self.is_valid)
        if len(self.x) > 1 and self.is_valid.any() and ratio.min() < 1 < ratio.max():
            # The first and last rows are repeated at the map's edges, so that contours reach those.
            y = np.insert(np.exp(_edges(np.log(self.y))[[0, -1]]), 1, self.y)
            self.ax.contour(self.x, y, ratio[[0, *range(len(self.y)), -1]], [1], colors=colour, linewidths=0.8)
        return ratio.filled(0) > 1

    def point(self, phase: NDArray[np.float64], is_shown: NDArray[np.bool_]) -> None:
        """Draw arrows at these angles, one for each row and column, on a sparse lattice."""
        lattice = np.zeros(is_shown.shape, bool)
        useful = np.flatnonzero(self.is_valid.any(axis=1)) if self.is_valid.any() else np.arange(len(self.y))
        lattice[np.ix_(useful[_spread(14, len(useful))], _spread(36, len(self.x)))] = True
        row, column = np.nonzero(is_shown & lattice)
        if len(row):
            angles = phase[row, column]
            look = {"units": "inches", "scale_units": "inches", "scale": 7, "width": 0.012, "headwidth": 4}
            self.ax.quiver(self.x[column], self.y[row], np.cos(angles), np.sin(angles), pivot="middle", **look)


def _spread(count: int, size: int) -> NDArray[np.intp]:
    return ((np.arange(count) + 0.5) * size / count).astype(int)


def _edges(centres: NDArray[np.float64]) -> NDArray[np.float64]:
    steps = np.diff(centres) if len(centres) > 1 else np.array([0.2])
    return np.append(centres - np.append(steps[0], steps)[: len(centres)] / 2, centres[-1] + steps[-1] / 2)


def draw_scalogram(
    ax: Any, frame: Frame, rows: Any, holds_power: bool, show: str, log: bool, threshold: Any, style: MapStyle
) -> Any:
    """Show the "power", "modulus" or "real" part of rows, and outline where their power exceeds a threshold."""
    plane, colors = _Map(frame, ax, style), require("matplotlib.colors", "plot")
    if show == "real":
        values = plane.pool(rows, is_signed=True)
        peak = plane.peak(values)
        plane.fill(
            values, frame.caption("Re W" if rows.dtype.kind == "c" else "W", 1), "RdBu_r", colors.Normalize(-peak, peak)
        )
    else:
        values = plane.pool(rows, is_signed=False) ** ((1 if holds_power else 2) / (1 if show == "power" else 2))
        plane.fill_sizes(values, frame.caption("|W|²", 2) if show == "power" else frame.caption("|W|", 1), log)
    if threshold is not None:
        power = np.abs(plane.sample(rows)).astype(float) ** (1 if holds_power else 2)
        plane.outline(power, threshold, "black" if show == "real" or log else "white")
    return plane.ax


def draw_coherence(
    ax: Any, frame: Frame, coherence: NDArray[Any], phase: NDArray[Any], threshold: Any, arrows: bool, style: MapStyle
) -> Any:
    """Show the coherence, and with arrows the phase where it exceeds the threshold, or 0.5."""
    plane = _Map(frame, ax, style)
    # Coherence is a share, not a peak: a column shows its mean, or noise would fill the finest rows with ones.
    values = np.add.reduceat(coherence[:, : plane.bounds[-1]], plane.bounds[:-1], axis=1)[plane.order] / np.diff(
        plane.bounds
    )
    plane.fill(values, "coherence", "viridis", require("matplotlib.colors", "plot").Normalize(0, 1))
    is_strong = (
        (values > 0.5) & plane.is_valid
        if threshold is None
        else plane.outline(plane.sample(coherence), threshold, "black")
    )
    if arrows:
        plane.point(plane.sample(phase), is_strong)
    return plane.ax


def draw_cross(ax: Any, frame: Frame, rows: Any, log: bool, threshold: Any, arrows: bool, style: MapStyle) -> Any:
    """Show the modulus of a cross transform, and with arrows its phase where it exceeds the threshold, or is strong."""
    plane = _Map(frame, ax, style)
    plane.fill_sizes(plane.pool(rows, is_signed=False), with_unit("|cross power|", frame.units[1]), log)
    middles = plane.sample(rows)
    if threshold is None:
        is_strong = (np.abs(middles) > plane.peak(np.abs(middles)) / 4) & plane.is_valid
    else:
        is_strong = plane.outline(np.abs(middles), threshold, "black" if log else "white")
    if arrows:
        plane.point(np.angle(middles), is_strong)
    return plane.ax


def draw_fits(
    ax: Any, frame: Frame, values: NDArray[Any], caption: str, log: bool, excess: Any, style: MapStyle
) -> Any:
    """Show values that may be NaN, and outline where the excess is above 1."""
    plane = _Map(frame, ax, style)
    plane.fill_sizes(plane.pool(values, is_signed=False), caption, log, 0.995)  # a few fits rest on very few samples
    if excess is not None:
        plane.outline(np.nan_to_num(plane.sample(excess)), 1, "black" if log else "white")
    return plane.ax


def draw_bicoherence(ax: Any, rows: Axis, values: NDArray[Any]) -> Any:
    """Show values over both frequencies."""
    frequencies, order = np.unique(rows.values, return_index=True)
    ax, edges = open_axes(ax, (5, 4)), _edges(frequencies)
    mesh = ax.pcolormesh(edges, edges, values[np.ix_(order, order)], vmin=0, vmax=1, shading="flat", rasterized=True)
    ax.set(xlabel=as_text(rows.label), ylabel=as_text(rows.label), aspect="equal")
    ax.figure.colorbar(mesh, ax=ax, label="bicoherence", pad=0.02)
    return ax
