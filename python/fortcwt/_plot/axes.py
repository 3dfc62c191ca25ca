"""What all plots share: their axes, and how rows and positions are placed on them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .._inputs.checks import one_of
from .._transform.results import Rows


def open_axes(ax: Any, size: tuple[float, float]) -> Any:
    """The caller's axes, or those of a new figure."""
    return require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def on_axis(frequencies: NDArray[np.float64], kind: str) -> NDArray[np.float64]:
    """Frequencies as the kind of axis shows them."""
    if one_of("axis", kind, ("frequency", "period", "wavenumber")) == "period":
        return 1 / frequencies
    return frequencies * (2 * np.pi if kind == "wavenumber" else 1)


def row_caption(result: Rows, kind: str) -> str:
    """The label of the axis of rows."""
    return result._settings.unit.caption(kind, 1 if kind == "period" else -1)


def place_positions(ax: Any, result: Rows, kept: NDArray[Any]) -> NDArray[np.float64]:
    """Where kept positions, whole or not, lie on the horizontal axis, which this labels."""
    s, own, dims = result._settings, result._labels.positions, result._labels.dims
    offsets, name = kept * (s.hop * s.dx), str(dims[-1]) if dims else "x"
    if own is not None and own.dtype.kind == "M":
        dates = require("matplotlib.dates", "plot")
        ax.xaxis_date()
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator()))
        ax.set_xlabel("time" if name == "x" else name)
        return dates.date2num(own[0]) + offsets / 86400
    ax.set_xlabel(s.unit.caption(name, 1))
    if own is None or own.dtype.kind == "O":
        return offsets
    return offsets + (own[0] / np.timedelta64(1, "s") if own.dtype.kind == "m" else own[0])


def pick_signal(array: Any, index: int | tuple[int, ...], own_dimensions: int) -> Any:
    """One signal's part of a batch's array."""
    batch = array.shape[: array.ndim - own_dimensions]
    if len(index if isinstance(index, tuple) else (index,)) != len(batch):
        raise ValueError(f"index must pick one signal from a batch of shape {batch}, but is {index!r}")
    return array[index]
