"""What all plots share: their axes, and how rows and positions are placed on them."""

from __future__ import annotations

import contextlib
import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .calendars import place_model_dates
from .ticks import set_ticks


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
    #: For periods that are best written in words, the seconds in their unit.
    seconds: float | None = None


def open_axes(ax: Any, size: tuple[float, float]) -> Any:
    """The caller's axes, or those of a new figure."""
    if ax is not None and not hasattr(ax, "pcolormesh"):
        raise TypeError(f"a plot's first argument is the axes to draw on, not {ax!r}: give the others by keyword")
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
    elif (
        np.abs(ends).max(initial=0) < 1e8 and ax.get_xscale() == "linear"
    ):  # such as Julian dates, which read best in full
        with contextlib.suppress(AttributeError):  # the caller has chosen a formatter
            ax.ticklabel_format(axis="x", scilimits=(-4, 8), useOffset=False)
    low, high = ends.astype(float)
    return low + (at - below) * (high - low if count > 1 else positions.step)


def place_rows(axis: Any, rows: Axis) -> None:
    """Label one of Matplotlib's axes, which is logarithmic already, with these rows."""
    axis.set_label_text(as_text(rows.label))
    set_ticks(axis, rows.is_period, rows.seconds)


def find_stretch(positions: Axis, limits: Any) -> tuple[int, int]:
    """The first index between two positions, and one past the last. Either may be None, for the record's own end."""
    values = positions.values
    if isinstance(limits, str) or not hasattr(limits, "__len__") or len(limits) != 2:
        raise ValueError(f"xlim must be two positions, not {limits!r}")
    ends = [values[own] if end is None else _like(end, positions) for end, own in zip(limits, (0, -1), strict=True)]
    inside = np.flatnonzero((values >= min(ends)) & (values <= max(ends)))
    if len(inside) == 0:
        raise ValueError(f"no position lies within xlim={limits!r}: they run from {values[0]} to {values[-1]}")
    return int(inside[0]), int(inside[-1]) + 1


def _like(end: Any, positions: Axis) -> Any:
    """A position as the axis holds them. A date without a zone is in the axis' own."""
    kind = positions.values.dtype.kind
    try:
        if kind not in "MO":
            return float(end)
        if isinstance(end, int | float):
            raise TypeError
        if kind == "O" and hasattr(end, "calendar"):
            return end
        if not hasattr(end, "tzinfo"):
            end = np.datetime64(getattr(end, "datetime64", end), "us").item()
        if kind == "O":
            return positions.values[0].replace(
                year=end.year, month=end.month, day=end.day, hour=end.hour, minute=end.minute
            )
        if end.tzinfo is None and positions.zone is not None:
            end = getattr(positions.zone, "localize", lambda moment: moment.replace(tzinfo=positions.zone))(end)
        return np.datetime64(end if end.tzinfo is None else end.astimezone(datetime.UTC).replace(tzinfo=None), "us")
    except (TypeError, ValueError, AttributeError):
        wanted = "dates" if kind in "MO" else "plain numbers, as the axis shows them"
        raise ValueError(f"xlim must hold {wanted}, not {end!r}") from None


def with_unit(name: str, unit: str) -> str:
    """A caption, with the powers in its unit raised."""
    unit = unit.replace("littleh", "h")
    raised = (
        re.sub(r"(?:\*\*|(?<=[a-zA-Z]))(\d)\b", lambda power: "⁰¹²³⁴⁵⁶⁷⁸⁹"[int(power[1])], unit)
        .replace("**(1/2)", "^½")
        .replace("(1/2)", "^½")
    )
    return as_text(f"{name} ({raised})" if unit else name)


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
