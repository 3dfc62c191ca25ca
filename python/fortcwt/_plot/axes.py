"""What all plots share: their axes, and how rows and positions are placed on them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .calendars import place_model_dates


@dataclass(frozen=True)
class Axis:
    """The rows or the positions of a plot."""

    #: Numbers, or for positions also dates.
    values: NDArray[Any]
    label: str
    #: Periods run downwards, so that fine rows are always on top.
    is_period: bool = False
    #: The width of a lone position, in days if it is a date; and the zone to show dates in.
    step: float = 1.0
    zone: Any = None


def open_axes(ax: Any, size: tuple[float, float]) -> Any:
    """The caller's axes, or those of a new figure."""
    return require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def place_positions(ax: Any, positions: Axis, at: NDArray[Any]) -> NDArray[np.float64]:
    """Where these indices, whole or not, lie on the horizontal axis, which this labels."""
    ax.set_xlabel(as_text(positions.label))
    count = len(positions.values)
    below = np.clip(np.floor(at).astype(int), 0, max(count - 2, 0))
    ends = positions.values[np.stack([below, np.minimum(below + 1, count - 1)])]
    if ends.dtype.kind == "M":
        dates = require("matplotlib.dates", "plot")
        ax.xaxis_date(positions.zone)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator(), positions.zone))
        ends = dates.date2num(ends)
    elif ends.dtype.kind == "O":
        ends = place_model_dates(ax, ends, positions.values[0])
    low, high = ends.astype(float)
    return low + (at - below) * (high - low if count > 1 else positions.step)


def as_text(label: str) -> str:
    """A user's words, which Matplotlib must not take for mathematics."""
    return label.replace("$", r"\$")


def refuse_strangers(style: Mapping[str, Any], known: type) -> None:
    """Raise for a keyword that a typed dictionary lacks."""
    if unknown := style.keys() - known.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")


def kind_of_rows(ax: Any, otherwise: str = "frequency") -> str:
    """What the vertical axis shows, if a plane has been drawn on these axes."""
    return getattr(ax, "_fortcwt_rows", otherwise)
