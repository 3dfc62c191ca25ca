"""Plots that colour a plane: scalograms, coherence and bicoherence."""

from __future__ import annotations

from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from .._analysis.bicoherence import Bicoherence
from .._analysis.coherence import Coherence
from .._analysis.significance import significance
from .._extras import is_lazy, require
from .._inputs.checks import one_of
from .._inputs.noise import Noise
from .._transform.results import Plane, Transform
from .axes import on_axis, open_axes, pick_signal, place_positions, row_caption


class MapStyle(TypedDict, total=False):
    """The keywords that scalograms and coherence plots share."""

    y: str
    coi: bool
    colorbar: bool
    cmap: Any
    vmin: float | None
    vmax: float | None


class _Map:
    """A plane on its axes. Positions are pooled into columns no narrower than a pixel, each showing its
    extreme, since the renderer would drop most of them and narrow peaks with them."""

    def __init__(self, result: Plane, ax: Any, style: MapStyle) -> None:
        unknown = style.keys() - MapStyle.__annotations__.keys()
        if unknown:
            raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
        if len(result.scales) == 0:
            raise ValueError("there are no rows to draw")
        self.result, self.style, self.kind = result, style, style.get("y", "frequency")
        self.y, self.order = np.unique(on_axis(result._frequencies, self.kind), return_index=True)
        self.ax = open_axes(ax, (8, 3.6))
        positions = result._settings.positions
        columns = min(positions, max(16, int(0.75 * self.ax.bbox.width)))  # a colour bar may take the rest
        self.bounds = np.arange(columns + 1) * positions // columns
        self.centres = (self.bounds[:-1] + self.bounds[1:] - 1) / 2
        self.x = place_positions(self.ax, result, self.centres)
        self.is_valid = result._frequencies[self.order, None] >= result._cone(self.centres)

    def pool(self, rows: Any, is_signed: bool) -> NDArray[np.float64]:
        """(rows, columns) of the largest modulus, or of the real part that is furthest from zero."""
        starts = self.bounds[:-1]

        def extremes(row: NDArray[Any]) -> NDArray[Any]:
            if not is_signed:
                return np.maximum.reduceat(np.abs(row), starts).astype(float)
            high, low = np.maximum.reduceat(row.real, starts), np.minimum.reduceat(row.real, starts)
            return np.where(high >= -low, high, low).astype(float)

        if is_lazy(rows):
            along = require("dask.array", "dask").apply_along_axis
            return along(extremes, 1, rows, dtype=float, shape=starts.shape).compute()[self.order]
        return np.array([extremes(rows[row]) for row in self.order])

    def peak(self, values: NDArray[np.float64]) -> float:
        """The top of the colour scale. What the ends of the record do inside the cone should not set it."""
        trusted = values[self.is_valid] if self.style.get("coi", True) and self.is_valid.any() else values
        return float(np.abs(trusted).max() or 1.0)

    def fill(self, values: NDArray[np.float64], caption: str, cmap: str, norm: Any) -> None:
        """Draw the colours, the cone and the axes."""
        ax, style, result = self.ax, self.style, self.result
        x_edges, y_edges = place_positions(ax, result, self.bounds - 0.5), np.exp(_edges(np.log(self.y)))
        for limit in ("vmin", "vmax"):
            if style.get(limit) is not None:
                setattr(norm, limit, style.get(limit))
        mesh = ax.pcolormesh(x_edges, y_edges, values, cmap=style.get("cmap", cmap), norm=norm, rasterized=True)
        ax.set(yscale="log", ylabel=row_caption(result, self.kind), xlim=x_edges[[0, -1]])
        ax.set_ylim(y_edges[[-1, 0] if self.kind == "period" else [0, -1]])
        if y_edges[0] > 1e-4 and y_edges[-1] < 1e5:
            ax.yaxis.set_major_formatter("{x:g}")
        if style.get("colorbar", True):
            extend = ("neither", "min", "max", "both")[
                int(values.min() < norm.vmin) + 2 * int(values.max() > norm.vmax)
            ]
            ax.figure.colorbar(mesh, ax=ax, label=caption, pad=0.02, extend=extend)
        if style.get("coi", True) and result._settings.boundary != "periodic":
            last = result._settings.positions - 1
            near = np.geomspace(1e-3, last / 2 + 0.5, 200) - 0.5
            kept = np.concatenate([near, last - near[::-1]])
            cone = on_axis(result._cone(kept), self.kind).clip(y_edges[0], y_edges[-1])
            coarsest = y_edges[-1 if self.kind == "period" else 0]
            veil = {"facecolor": (1, 1, 1, 0.5), "edgecolor": "0.4", "linewidth": 0.6}
            ax.fill_between(place_positions(ax, result, kept), cone, coarsest, **veil)

    def outline(self, values: NDArray[np.float64], threshold: Any, colour: str) -> NDArray[np.bool_]:
        """Contour where values exceed each row's threshold, which holds outside the cone, and return that mask."""
        if np.size(threshold) not in (1, len(self.result.scales)):
            raise ValueError(f"threshold must be a number or have one for each row, not shape {np.shape(threshold)}")
        limits = np.broadcast_to(np.reshape(threshold, (-1, 1)), (len(self.result.scales), 1))[self.order]
        ratio = np.ma.masked_array(values / np.maximum(limits, 1e-200), ~self.is_valid)
        if len(self.x) > 1 and self.is_valid.any() and ratio.min() < 1 < ratio.max():
            # The first and last rows are repeated at the map's edges, so that contours reach those.
            y = np.insert(np.exp(_edges(np.log(self.y))[[0, -1]]), 1, self.y)
            self.ax.contour(self.x, y, ratio[[0, *range(len(self.y)), -1]], [1], colors=colour, linewidths=0.8)
        return ratio.filled(0) > 1

    def point(self, phase: NDArray[np.float64], is_shown: NDArray[np.bool_]) -> None:
        """Draw arrows at these angles, on a sparse lattice."""
        lattice = np.zeros(is_shown.shape, bool)
        lattice[np.ix_(_spread(16, len(self.y)), _spread(36, len(self.x)))] = True
        row, column = np.nonzero(is_shown & lattice)
        if len(row):
            angles = phase[self.order[row], self.centres[column].astype(int)]
            look = {"units": "inches", "scale_units": "inches", "scale": 7, "width": 0.012, "headwidth": 4}
            self.ax.quiver(self.x[column], self.y[row], np.cos(angles), np.sin(angles), pivot="middle", **look)


def _spread(count: int, size: int) -> NDArray[np.intp]:
    return ((np.arange(count) + 0.5) * size / count).astype(int)


def _edges(centres: NDArray[np.float64]) -> NDArray[np.float64]:
    steps = np.diff(centres) if len(centres) > 1 else np.array([0.2])
    return np.append(centres - np.append(steps[0], steps)[: len(centres)] / 2, centres[-1] + steps[-1] / 2)


def plot_transform(
    result: Transform,
    ax: Any,
    show: str | None,
    noise: Noise | None,
    level: float,
    log: bool,
    index: Any,
    style: MapStyle,
) -> Any:
    """See Transform.plot."""
    rows = pick_signal(result.coefficients, index, 2)
    is_whole = result.quantity == "coefficients"
    if show is None:
        show = result.quantity if not is_whole else "power" if log or rows.dtype.kind == "c" else "real"
    one_of("show", show, ("power", "modulus", "real") if is_whole and not log else ("power", "modulus"))
    threshold = None if noise is None else significance(result, noise, level)
    plane, colors = _Map(result, ax, style), require("matplotlib.colors", "plot")

    if show != "real" or threshold is not None:
        power = plane.pool(rows, is_signed=False) ** (1 if result.quantity == "power" else 2)
    if show == "real":
        values = plane.pool(rows, is_signed=True)
        peak = plane.peak(values)
        plane.fill(values, "Re W" if rows.dtype.kind == "c" else "W", "RdBu_r", colors.Normalize(-peak, peak))
    else:
        values = power if show == "power" else np.sqrt(power)
        peak = plane.peak(values)
        floor = max(peak * 1e-12, min(np.percentile(values, 5), peak / 100))
        norm = colors.LogNorm(floor, peak) if log else colors.Normalize(0, peak)
        plane.fill(np.maximum(values, 1e-300) if log else values, "|W|²" if show == "power" else "|W|", "viridis", norm)
    if threshold is not None:
        plane.outline(power, threshold, "black" if show == "real" or log else "white")
    return plane.ax


def plot_coherence(result: Coherence, ax: Any, threshold: Any, arrows: bool, style: MapStyle) -> Any:
    """See Coherence.plot."""
    plane = _Map(result, ax, style)
    # Coherence is a share, not a peak: a column shows its mean, or noise would fill the finest rows with ones.
    values = np.add.reduceat(result.coherence, plane.bounds[:-1], axis=1)[plane.order] / np.diff(plane.bounds)
    plane.fill(values, "coherence", "viridis", require("matplotlib.colors", "plot").Normalize(0, 1))
    is_strong = (values > 0.5) & plane.is_valid if threshold is None else plane.outline(values, threshold, "black")
    if arrows:
        plane.point(result.phase, is_strong)
    return plane.ax


def plot_bicoherence(result: Bicoherence, ax: Any) -> Any:
    """See Bicoherence.plot."""
    frequencies, order = np.unique(result._frequencies, return_index=True)
    ax, edges = open_axes(ax, (5, 4)), _edges(frequencies)
    mesh = ax.pcolormesh(edges, edges, result.bicoherence[np.ix_(order, order)], vmin=0, vmax=1, rasterized=True)
    ax.set(xlabel=row_caption(result, "frequency"), ylabel=row_caption(result, "frequency"), aspect="equal")
    ax.figure.colorbar(mesh, ax=ax, label="bicoherence", pad=0.02)
    return ax
