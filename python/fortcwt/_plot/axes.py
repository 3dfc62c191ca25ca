"""What all plots share: their axes, and how rows and positions are placed on them."""

from __future__ import annotations

import contextlib
import datetime
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import Array, Axes, Floats, Foreign, RowAxis, in_utc, in_zone, require
from .calendars import place_model_dates
from .ticks import set_ticks

if TYPE_CHECKING:
    from matplotlib.axis import Axis as TickedAxis
    from matplotlib.colors import Normalize

#: Matplotlib's keywords for one thing that is drawn.
Look = dict[str, Any]
#: Positions below this, such as Julian dates, read best in full.
_LONGEST_IN_FULL = 1e8


@dataclass(frozen=True)
class Axis:
    """The rows or the positions of a plot."""

    #: Numbers, or for positions also dates.
    values: Array
    label: str
    #: Periods run downwards, so that fine rows are always on top.
    is_period: bool = False
    #: The width of a lone position, in days if it is a date; and the zone to show dates in.
    step: float = 1.0
    zone: datetime.tzinfo | None = None
    #: For periods that are best written in words, the seconds in their unit.
    seconds: float | None = None


def open_axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """The caller's axes, or those of a new figure."""
    if ax is not None and not hasattr(ax, "pcolormesh"):
        raise TypeError(f"a plot's first argument is the axes to draw on, not {ax!r}: give the others by keyword")
    return require("matplotlib.pyplot").subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def place_positions(ax: Axes, positions: Axis, at: Array) -> Floats:
    """Where these indices, whole or not, lie on the horizontal axis, which this labels."""
    ax.set_xlabel(as_text(positions.label))
    count = len(positions.values)
    below = np.clip(np.floor(at).astype(int), 0, max(count - 2, 0))
    ends = positions.values[np.stack([below, np.minimum(below + 1, count - 1)])]
    if ends.dtype.kind == "M":
        dates = require("matplotlib.dates")
        ax.xaxis_date(positions.zone)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ax.xaxis.get_major_locator(), positions.zone))
        ends = dates.date2num(ends)
    elif ends.dtype.kind == "O":
        ends = place_model_dates(ax, ends, positions.values[0])
    elif np.abs(ends).max(initial=0) < _LONGEST_IN_FULL and ax.get_xscale() == "linear":
        with contextlib.suppress(AttributeError):  # the caller has chosen a formatter
            ax.ticklabel_format(axis="x", scilimits=(-4, 8), useOffset=False)
    low, high = ends.astype(float)
    return low + (at - below) * (high - low if count > 1 else positions.step)


def place_rows(axis: TickedAxis, rows: Axis) -> None:
    """Label one of Matplotlib's axes, which is logarithmic already, with these rows."""
    axis.set_label_text(as_text(rows.label))
    set_ticks(axis, rows.is_period, rows.seconds)


def find_stretch(positions: Axis, limits: Foreign) -> tuple[int, int]:
    """The first index between two positions, and one past the last. Either may be None, for the record's own end."""
    values = positions.values
    if isinstance(limits, str) or not hasattr(limits, "__len__") or len(limits) != 2:
        raise ValueError(f"xlim must be two positions, not {limits!r}")
    ends = [values[own] if end is None else _like(end, positions) for end, own in zip(limits, (0, -1), strict=True)]
    inside = np.flatnonzero((values >= min(ends)) & (values <= max(ends)))
    if len(inside) == 0:
        raise ValueError(f"no position lies within xlim={limits!r}: they run from {values[0]} to {values[-1]}")
    return int(inside[0]), int(inside[-1]) + 1


def _like(end: Foreign, positions: Axis) -> Foreign:
    """A position as the axis holds them."""
    holds_dates = positions.values.dtype.kind in "MO"
    with contextlib.suppress(TypeError, ValueError, AttributeError):
        if not holds_dates:
            return float(end)
        if not isinstance(end, int | float):
            return _as_date(end, positions)
    wanted = "dates" if holds_dates else "plain numbers, as the axis shows them"
    raise ValueError(f"xlim must hold {wanted}, not {end!r}")


def _as_date(end: Foreign, positions: Axis) -> Foreign:
    """One without a zone is in the axis' own."""
    in_model_calendar = positions.values.dtype.kind == "O"
    if in_model_calendar and hasattr(end, "calendar"):
        return end
    if not hasattr(end, "tzinfo"):
        end = np.datetime64(getattr(end, "datetime64", end), "us").item()
    if in_model_calendar:
        return positions.values[0].replace(
            year=end.year, month=end.month, day=end.day, hour=end.hour, minute=end.minute
        )
    if end.tzinfo is None and positions.zone is not None:
        end = in_zone(end, positions.zone)
    return np.datetime64(in_utc(end), "us")


def with_unit(name: str, unit: str) -> str:
    """A caption, with the powers in its unit raised."""
    if not unit:
        return as_text(name)
    unit = unit.replace("littleh", "h")
    unit = re.sub(r"(?:\*\*|(?<=[a-zA-Z]))(\d)\b", lambda power: "⁰¹²³⁴⁵⁶⁷⁸⁹"[int(power[1])], unit)
    unit = re.sub(r"(\*\*)?\(1/2\)", "^½", unit)
    return as_text(f"{name} ({unit})")


def as_text(label: str) -> str:
    """A user's words, which Matplotlib must not take for mathematics."""
    return label.replace("$", r"\$")


def refuse_strangers(style: Mapping[str, object], known: type) -> None:
    """Raise for a keyword that a typed dictionary lacks."""
    if unknown := style.keys() - known.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")


def set_limits(norm: Normalize, style: Mapping[str, object]) -> None:
    """The caller's vmin and vmax overrule ours."""
    for limit in ("vmin", "vmax"):
        if style.get(limit) is not None:
            setattr(norm, limit, style[limit])


def note_kind_of_rows(ax: Axes, kind: RowAxis) -> None:
    """So that curves that are drawn over a plane take its vertical axis."""
    vars(ax)["_fortcwt_rows"] = kind


def kind_of_rows(ax: Axes | None) -> RowAxis | None:
    """What the vertical axis shows, if a plane has been drawn on these axes."""
    return getattr(ax, "_fortcwt_rows", None)
