"""The one place that reads an axis: its step, its direction, and the rows that it lacks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .checks import refuse, show
from .grids import MOST_STRAY, QUIET_STRAY, Grid, grid_with_gaps, last_decimal, rounding_of, whole_grid
from .positions import Positions, month_starts, months_of, seconds_between
from .units import YEARS, Unit, count_in

#: Filling may make a record this many times longer, at most.
_MOST_GROWTH = 20
_MONTH = Unit("month")
_DAY = 86400


class UnevenError(ValueError):
    """An axis that gives no even grid as it stands. The message says where, and which call to make."""


@dataclass(frozen=True)
class Sampling:
    """What an axis says of its record."""

    dx: float
    unit: Unit
    #: Every point of the grid, in the record's own order.
    positions: Positions
    is_descending: bool = False
    #: For each point of the grid, the row of the record that lies there, or −1. None if they are the same.
    rows: NDArray[np.int64] | None = None
    #: What to warn of, if the step is taken from here.
    doubt: str = ""


def read_axis(name: str, positions: Positions, unit: Unit | None = None, fill: bool = False) -> Sampling:
    """The even grid of an axis. With fill, rows may be absent from it, or have no position."""
    require_readable(name, positions)
    is_lost = positions.is_lost
    if is_lost.any() and not fill:
        refuse(name, is_lost, "NaN, infinite or masked", advice=": gaps='fill' leaves those rows out")
    rows = np.flatnonzero(~is_lost)
    if len(rows) < 2:
        raise ValueError(f"{name} needs at least 2 positions, but has {len(rows)}")
    known = positions[rows] if is_lost.any() else positions
    offsets = known.offsets()
    is_descending = bool(np.count_nonzero(np.diff(offsets) < 0) > np.count_nonzero(np.diff(offsets) > 0))
    sign = -1 if is_descending else 1
    offsets = sign * offsets
    _require_order(name, known, offsets, rows)

    grid, clock, own_unit, rounding = _find_grid(known, offsets, sign, fill)
    # A model's months may be equally long, but counted in years they are still twelfths.
    if known.kind == "model" and unit in (YEARS, _MONTH) and np.diff(offsets).min() > 25 * _DAY:
        months = _monthly_grid(known, sign)
        grid, clock, own_unit = (grid, clock, own_unit) if months is None else (months, "months", _MONTH)
    if grid is not None and grid.absent and known.kind == "number" and _are_written_dates(known.values):
        grid = grid if np.diff(grid.places).max() < 60 else None  # the turn of a year or a month is no gap
    if grid is None or (grid.absent and (not fill or grid.absent > _MOST_GROWTH * len(rows))):
        raise UnevenError(_describe_unevenness(name, known, offsets, rows, grid))
    doubt = ""
    if grid.stray > QUIET_STRAY + rounding / (2 * grid.step):
        doubt = (
            f"{name} strays by up to {grid.stray:.2f} of a step from an even grid, and is treated as even; "
            "fortcwt.wwz uses the positions as they are"
        )
    factor, own_unit = count_in(name, own_unit, unit or (YEARS if own_unit == _MONTH else None))
    # Dividing keeps 1/12 and 1/24 exact.
    dx = (
        grid.step / (1 / factor)
        if abs(1 / factor - round(1 / factor)) > 1e-6 or factor > 1
        else grid.step / round(1 / factor)
    )
    if grid.absent:
        known = _complete(known, clock, grid, sign)
    if known.kind == "number" and factor != 1:
        known = Positions(known.values * factor, known.values * factor, own_unit)
    sources = None
    if grid.absent or is_lost.any():
        sources = np.full(grid.places[-1] + 1, -1)
        sources[grid.places] = rows
    return Sampling(dx, own_unit, known, is_descending, sources, doubt)


def even_step(name: str, positions: Positions) -> float:
    """The step of positions that must increase evenly."""
    sampling = read_axis(name, positions)
    if sampling.is_descending or sampling.doubt:
        raise ValueError(f"{name} must increase" if sampling.is_descending else f"{name} is uneven")
    return sampling.dx


def require_readable(name: str, positions: Positions) -> None:
    """Refuse positions that are neither numbers nor times, naming the label that is to blame."""
    if np.ndim(positions.labels) != 1:
        raise ValueError(f"{name} must be a flat list of positions, not of shape {np.shape(positions.labels)}")
    if positions.kind != "text":
        return
    labels = positions.labels.tolist()
    is_word = [isinstance(label, str) and not any(map(str.isdigit, label)) for label in labels]
    if any(is_word) and sum(is_word) < len(labels) / 2:
        at = is_word.index(True)
        advice = f"holds {labels[at]!r} at index {at}: drop that row, and parse the rest as dates or numbers"
    elif isinstance(labels[0], str) and not any(is_word):
        advice = (
            f"holds text, such as {labels[0]!r}: parse it as dates or numbers, as pandas.to_datetime and to_numeric do"
        )
    else:
        advice = f"holds neither numbers nor times, but such as {labels[0]!r}: give the positions as x="
    raise TypeError(f"{name} {advice}; or give dx")


def _require_order(name: str, positions: Positions, offsets: NDArray[np.float64], rows: NDArray[np.intp]) -> None:
    steps = np.diff(offsets)
    if steps.min() > 0:
        return
    at = int(np.argmax(steps <= 0))
    if steps.min() < 0:
        at, advice = int(np.argmax(steps < 0)), "it turns back there, so sort the record by position"
    elif positions.kind == "number" and positions.values.dtype == np.float32 and np.mean(steps == 0) > 0.01:
        advice = "float32 cannot tell these positions apart, so read them in double precision, or give dx"
    else:
        advice = "a position is repeated, so drop or average the repeats, or use fortcwt.wwz"
    raise UnevenError(f"{name} is uneven: {_between(positions, rows, at)} {advice}")


def _find_grid(
    positions: Positions, offsets: NDArray[np.float64], sign: int, fill: bool
) -> tuple[Grid | None, str, Unit, float]:
    """The best grid; whether it counts "elapsed" time, the "wall" clock or "months"; its unit; and its rounding."""
    rounding = rounding_of(positions.values) if positions.kind == "number" else last_decimal(offsets, 1e-15)
    steps = np.diff(offsets)
    # Rounding that is as coarse as the step could as well be a missing row.
    rounding *= bool(np.median(steps) > 1.5 * rounding)
    whole = whole_grid(offsets)
    line = offsets[-1] * np.linspace(0, 1, len(offsets))
    if np.abs(offsets - line).max() <= 1e-4 * whole.step + rounding * (1 + 1e-6) and whole.stray <= MOST_STRAY / 2:
        return whole, "elapsed", positions.unit, rounding

    clocks = {"elapsed": offsets}
    if positions.kind in ("date", "model", "instant") and steps.min() > 25 * _DAY:
        months = _monthly_grid(positions, sign)
        if months is not None:
            return months, "months", _MONTH, 0.0
    if positions.zone is not None and np.diff(wall := sign * positions.wall_clock().offsets()).min() > 0:
        clocks["wall"] = wall
    wholes = [(whole_grid(times), clock) for clock, times in clocks.items()]
    gappy = [(grid, clock) for clock, times in clocks.items() if (grid := grid_with_gaps(times)) is not None]
    grid, clock = min(wholes, key=lambda pair: pair[0].stray)
    if gappy:
        other, other_clock = min(gappy, key=lambda pair: pair[0].stray)
        # Where both readings fit, filling takes the one that fits far better.
        if grid.stray > MOST_STRAY or (fill and other.stray < min(grid.stray / 4, QUIET_STRAY)):
            return other, other_clock, positions.unit, rounding
    return (grid if grid.stray <= MOST_STRAY + 1e-9 else None), clock, positions.unit, rounding


def _as_dates(positions: Positions) -> Positions:
    if positions.kind != "instant":
        return positions.wall_clock()
    dates = np.array(positions.values.isot, "M8[ms]")
    return Positions(dates, dates)


def _monthly_grid(positions: Positions, sign: int) -> Grid | None:
    """A grid of whole months, if the dates keep their place within the month."""
    months = months_of(_as_dates(positions))
    months = sign * (months - months[0])
    whole = np.round(months).astype(np.int64)
    if np.ptp(months - whole) > 0.2 or np.diff(whole).min() < 1:
        return None
    step = int(np.gcd.reduce(np.diff(whole)))
    return Grid(float(step), whole // step, 0.0) if step == np.diff(whole).min() else None


def _complete(known: Positions, clock: str, grid: Grid, sign: int) -> Positions:
    """The positions of the whole grid: the record's own, and between them those of the rows that it lacks."""
    places = np.arange(grid.places[-1] + 1)
    before = np.searchsorted(grid.places, places, "right") - 1
    is_absent = grid.places[before] != places
    if known.kind == "instant":
        offsets = known.offsets()
        values = known[before].moved(np.interp(places, grid.places, offsets) - offsets[before])
        return Positions(values, values, known.unit)

    seen = known if clock == "elapsed" else known.wall_clock()
    anchors, places, before = seen[before[is_absent]], places[is_absent], before[is_absent]
    if clock == "months":
        months = months_of(anchors)
        # Dates late in their month keep their distance from its end, and others from its start.
        own = np.floor(months + 0.15).astype(np.int64)
        later = own + sign * round(grid.step) * (places - grid.places[before])
        shifts = seconds_between(month_starts(anchors, own), month_starts(anchors, later))
    else:
        offsets = seen.offsets()
        shifts = np.interp(places, grid.places, offsets) - offsets[before]
    made = Positions(None, anchors.moved(shifts)).in_zone(None if clock == "elapsed" else known.zone).values
    keeps_type = known.values.dtype.kind in "fO" or np.array_equal(made.astype(known.values.dtype), made)
    values = np.empty(len(is_absent), known.values.dtype if keeps_type else made.dtype)
    values[is_absent], values[~is_absent] = made, known.values
    return replace(known, labels=values, values=values)


def _between(positions: Positions, rows: NDArray[np.intp], at: int) -> str:
    return f"from index {rows[at]} ({show(positions.labels[at])}) to {rows[at + 1]} ({show(positions.labels[at + 1])})"


def _describe_unevenness(
    name: str, positions: Positions, offsets: NDArray[np.float64], rows: NDArray[np.intp], grid: Grid | None
) -> str:
    steps = np.diff(offsets)
    usual = np.quantile(steps, 0.5, method="lower")
    misfit = np.abs(steps - usual)
    at = int(np.argmax(misfit >= min(misfit.max() / 2, 0.5 * usual)))

    def length(step: float) -> str:
        return (
            f"{step:.9g}"
            if positions.kind == "number"
            else f"{step / _DAY:.9g} days"
            if usual > 0.9 * _DAY
            else f"{step:.9g} s"
        )

    where = f"{_between(positions, rows, at)} the step is {length(steps[at])}, where it is usually {length(usual)}"
    return f"{name} is uneven: {where}. {_remedy(positions, grid, len(rows))}"


def _remedy(positions: Positions, grid: Grid | None, count: int) -> str:
    if positions.kind == "number" and _are_written_dates(positions.values):
        return "These look like dates written as numbers: parse them, as pandas.to_datetime(..., format=) does"
    if grid is not None and positions.kind == "date" and abs(grid.step / _DAY - 1) < 0.01 and count > 7:
        days = positions.wall_clock().values.astype("M8[D]").astype(np.int64) % 7
        if np.count_nonzero(np.bincount(days, minlength=7)) in (5, 6):
            return (
                "These look like trading days: give unit='sample' to count in them, "
                "or gaps='fill' to bridge the weekends"
            )
    if grid is None:
        return "For uneven positions use fortcwt.wwz"
    if grid.absent > count or np.mean(np.diff(grid.places) > 1) > 0.2:
        return f"An even grid would need {grid.absent} more rows, too many to bridge: use fortcwt.wwz"
    return (
        f"An even grid would have {grid.absent} more row{'s' * (grid.absent > 1)}: give gaps='fill' to bridge the gaps"
    )


def _are_written_dates(values: Any) -> bool:
    """Whether numbers read as YYYYMM or YYYYMMDD."""
    for scale in (1, 100):
        month = values // scale
        if np.all((values % 1 == 0) & (month > 100000) & (month < 250000) & (month % 100 >= 1) & (month % 100 <= 12)):
            return True
    return False
