"""Rows and positions, as a plot shows them."""

from typing import get_args

import numpy as np

from .._base import Floats, RowAxis, one_of
from .._engine import GridAxis
from .._inputs import NO_UNIT, SECONDS, SECONDS_IN, Positions, SignalLabels, Unit, conversion
from .._plot import Axis, needs_words


def row_axis(kind: RowAxis, frequencies: Floats, unit: Unit) -> Axis:
    """Frequencies, or their periods or wavenumbers."""
    if one_of("axis", kind, get_args(RowAxis)) == "frequency":
        return Axis(frequencies, unit.caption(kind, -1))
    if kind == "wavenumber":
        return Axis(2 * np.pi * frequencies, unit.caption(kind, -1))
    if needs_words(1 / frequencies, unit.seconds):
        return Axis(1 / frequencies, kind, is_period=True, seconds=unit.seconds)
    return Axis(1 / frequencies, unit.caption(kind, 1), is_period=True)


def position_axis(own: Positions | None, labels: SignalLabels, axis: GridAxis, unit: Unit) -> Axis:
    """A record's own positions if they can be drawn, and otherwise the kept ones, counted from 0."""
    name = str(labels.dims[-1])
    is_counted = unit.name == "sample"
    if own is None or own.kind == "text" or own.is_lost.any() or (is_counted and not _is_ordered(own)):
        return Axis(np.arange(axis.kept) * axis.step, unit.caption(name, 1), step=axis.step)
    if own.kind == "number":
        return Axis(own.values, (NO_UNIT if is_counted else unit).caption(name, 1), step=axis.step)
    seconds = conversion(unit, SECONDS) or 1
    if own.kind == "duration":
        values = own.values / np.timedelta64(1, "s") / seconds
        return Axis(values, (SECONDS if is_counted else unit).caption(name, 1), step=axis.step)

    title = "time" if name == "x" else name
    in_days = axis.step * seconds / SECONDS_IN["d"]
    if own.kind == "date":
        caption = title if labels.zone is None else f"{title} ({labels.zone})"
        return Axis(own.values, caption, step=in_days, zone=labels.zone)
    if own.kind == "model":
        return Axis(own.values, f"{title} ({own.values[0].calendar} calendar)", step=in_days)
    numbers = np.asarray(own.values.value)
    if numbers.dtype.kind == "f":  # such as Julian dates
        return Axis(numbers, f"{title} ({own.values.format.upper()})", step=axis.step)
    return Axis(np.asarray(own.values.datetime64), f"{title} ({own.values.scale.upper()})", step=in_days)


def _is_ordered(positions: Positions) -> bool:
    steps = np.diff(positions.offsets())
    return bool(np.all(steps > 0) or np.all(steps < 0))
