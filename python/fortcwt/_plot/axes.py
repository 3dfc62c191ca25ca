"""What all plots share: their axes, and how rows and positions are placed on them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require


@dataclass(frozen=True)
class Axis:
    """The rows or the positions of a plot."""

    #: Numbers, or for positions also dates.
    values: NDArray[Any]
    label: str
    #: Periods run downwards, so that fine rows are always on top.
    is_period: bool = False


def open_axes(ax: Any, size: tuple[float, float]) -> Any:
    """The caller's axes, or those of a new figure."""
    return require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def place_positions(ax: Any, positions: Axis, at: NDArray[Any]) -> NDArray[np.float64]:
    """Where these indices, whole or not, lie on the horizontal axis, which this labels."""
    ax.set_xlabel(positions.label)
    below = np.clip(np.floor(at).astype(int), 0, len(positions.values) - 2)
    ends = positions.values[np.stack([below, below + 1])]
    if ends.dtype.kind == "M":
        dates = require("matplotlib.dates", "plot")
        ax.xaxis_date()
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator()))
        ends = dates.date2num(ends)
    low, high = ends.astype(float)
    return low + (at - below) * (high - low)
