"""The one place that reads an axis: its step, its direction, and the rows that it lacks."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from .._base import Floats, Foreign, Integers, counted, warn
from .calendars import from_wall_clock, monthly_grid, seconds_in_months, wall_clock
from .grids import MOST_STRAY, QUIET_STRAY, Grid, grid_with_gaps, last_decimal, rounding_of, whole_grid
from .positions import Positions
from .unevenness import Cause, UnevenError, are_written_dates, off_the_grid, out_of_order
from .units import MONTHS, NO_UNIT, SAMPLES, SECONDS_IN, YEARS, Unit, count_in, read_spacing

#: Filling may make a record this many times longer, at most.
_MOST_GROWTH = 20
#: Shorter steps are no months.
_SHORTEST_MONTH = 25 * SECONDS_IN["d"]
#: Dates written as numbers jump by at least this much at the turn of a month or a year.
_LEAST_WRITTEN_JUMP = 60
#: Positions this near to a straight line, as a share of a step, need no search for a better grid.
_STRAIGHT = 1e-4


class GivenAxis(NamedTuple):
    """All that the caller and the container say of one axis."""

    #: What messages call it.
    title: str
    positions: Positions | None = None
    #: The keyword dx, which overrules the positions.
    dx: Foreign = None
    #: A spacing that the container states, which is more exact than its positions.
    stated_dx: float | None = None


class Sampling(NamedTuple):
    """How a record was sampled along one axis."""

    dx: float
    unit: Unit = NO_UNIT
    #: Every point of the grid, in the record's own order.
    positions: Positions | None = None
    is_descending: bool = False
    #: For each point of the grid, the row of the record that lies there, or −1. None if they are the same.
    rows: Integers | None = None
    #: How far the positions lie from the grid, in steps, if that is enough to warn of.
    stray: float = 0.0


class _Reading(NamedTuple):
    """A grid, if one fits, and what it counts: elapsed time or plain numbers, the wall clock, or months."""

    grid: Grid | None
    clock: Literal["elapsed", "wall", "months"] = "elapsed"


def read_axis(axis: GivenAxis, wanted: Unit | None, fill: bool) -> Sampling:
    """The sampling of an axis, counted in a wanted unit. With fill, rows may be absent from it, or have no position."""
    if axis.positions is None or wanted == SAMPLES:
        return Sampling(*read_spacing(axis.dx, wanted), axis.positions)
    if axis.dx is not None:
        sampling = _overrule(axis.title, axis.positions, *read_spacing(axis.dx, wanted), fill)
    elif axis.stated_dx is not None:
        factor, unit = count_in(axis.title, axis.positions.unit, wanted)
        sampling = Sampling(axis.stated_dx * factor, unit, axis.positions.scaled(factor, unit))
    else:
        sampling = find_sampling(axis.title, axis.positions, wanted, fill)
    if sampling.stray:
        warn(
            f"{axis.title} strays by up to {sampling.stray:.2f} of a step from an even grid, and is treated as even; "
            "for one signal, fortcwt.wwz uses the positions as they are"
        )
    return sampling


def _overrule(title: str, positions: Positions, dx: float, unit: Unit, fill: bool) -> Sampling:
    """The caller's spacing, with a warning if the record's own axis shows that it misleads."""
    if positions.kind == "text":
        return Sampling(dx, unit, positions)
    try:
        own = find_sampling(title, positions, fill=fill)
    except ValueError as error:
        if fill and isinstance(error, UnevenError):
            raise
        warn(f"dx treats the samples as evenly spaced, but {error}")
        return Sampling(dx, unit, positions)
    if own.is_descending:
        warn(f"{title} descends, but dx takes the samples to ascend, so every phase has the wrong sign: leave out dx")
    return own._replace(dx=dx, unit=unit, is_descending=False)


def find_sampling(title: str, positions: Positions, wanted: Unit | None = None, fill: bool = False) -> Sampling:
    """The even grid that positions lie on."""
    require_readable(title, positions)
    rows = _rows_with_positions(title, positions, fill)
    known = positions if len(rows) == len(positions) else positions[rows]
    offsets = known.offsets()
    steps = np.diff(offsets)
    is_descending = bool(np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0))
    sign = -1 if is_descending else 1
    offsets, steps = sign * offsets, sign * steps
    if steps.min() <= 0:
        raise out_of_order(title, known, steps, rows)

    rounding = _rounding(known, offsets)
    reading = _read_grid(known, offsets, sign, rounding, wanted, fill)
    grid = reading.grid
    most_absent = _MOST_GROWTH * len(rows) if fill else 0
    if grid is None or grid.absent > most_absent:
        raise off_the_grid(title, known, steps, rows, grid)

    own_unit = MONTHS if reading.clock == "months" else known.unit
    factor, unit = count_in(title, own_unit, wanted or (YEARS if own_unit == MONTHS else None))
    sources = None
    if grid.absent or len(rows) < len(positions):
        sources = np.full(grid.places[-1] + 1, -1)
        sources[grid.places] = rows
    if grid.absent:
        known = _complete(known, grid, reading.clock, sign)
    is_quiet = grid.stray <= QUIET_STRAY + rounding / (2 * grid.step)
    stray = 0.0 if is_quiet else grid.stray
    return Sampling(_scale_step(grid.step, factor), unit, known.scaled(factor, unit), is_descending, sources, stray)


def require_readable(title: str, positions: Positions) -> None:
    """Refuse positions that are neither numbers nor times, naming the label that is to blame."""
    if np.ndim(positions.labels) != 1:
        raise ValueError(f"{title} must be a flat list of positions, not of shape {np.shape(positions.labels)}")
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
    raise TypeError(f"{title} {advice}; or give dx")


def _rows_with_positions(title: str, positions: Positions, fill: bool) -> Integers:
    is_lost = positions.is_lost
    if is_lost.any() and not fill:
        lost = counted(int(is_lost.sum()), "NaN, infinite or masked value")
        finding = f"{title} has {lost}, the first at index {is_lost.argmax()}"
        raise UnevenError(Cause.LOST, finding, "Give gaps='fill' to leave those rows out")
    rows = np.flatnonzero(~is_lost)
    if len(rows) < 2:
        raise ValueError(f"{title} needs at least 2 positions, but has {len(rows)}")
    return rows


def _rounding(positions: Positions, offsets: Floats) -> float:
    """The step to which the positions were rounded. Rounding as coarse as their own step could be a missing row."""
    rounding = rounding_of(positions.values) if positions.kind == "number" else last_decimal(offsets, 1e-15)
    return rounding if np.median(np.diff(offsets)) > 1.5 * rounding else 0.0


def _read_grid(
    positions: Positions, offsets: Floats, sign: int, rounding: float, wanted: Unit | None, fill: bool
) -> _Reading:
    """The first reading that fits: a straight line, whole months, or the best grid by either clock."""
    whole = whole_grid(offsets)
    deviation = np.abs(offsets - offsets[-1] * np.linspace(0, 1, len(offsets))).max()
    is_straight = deviation <= _STRAIGHT * whole.step + rounding * (1 + 1e-6) and whole.stray <= MOST_STRAY / 2
    # A model's months may be equally long, but counted in years they are still twelfths.
    asks_for_months = positions.kind == "model" and wanted in (YEARS, MONTHS)
    may_be_months = positions.kind in ("date", "model", "instant") and np.diff(offsets).min() > _SHORTEST_MONTH
    if may_be_months and (asks_for_months or not is_straight) and (months := monthly_grid(positions, sign)):
        return _Reading(months, "months")
    if is_straight:
        return _Reading(whole)

    reading = _best_reading(positions, offsets, sign, whole, fill)
    has_jumps = reading.grid is not None and np.diff(reading.grid.places).max() >= _LEAST_WRITTEN_JUMP
    return _Reading(None) if has_jumps and are_written_dates(positions) else reading


def _best_reading(positions: Positions, offsets: Floats, sign: int, whole: Grid, fill: bool) -> _Reading:
    """A grid without gaps if one fits. With fill, one with gaps is taken if it fits far better."""
    wholes = [_Reading(whole)]
    gappy = [_Reading(grid_with_gaps(offsets))]
    if positions.zone is not None:
        wall = sign * wall_clock(positions).offsets()
        if np.diff(wall).min() > 0:
            wholes.append(_Reading(whole_grid(wall), "wall"))
            gappy.append(_Reading(grid_with_gaps(wall), "wall"))
    best_whole = min(wholes, key=_stray_of)
    best_gappy = min(gappy, key=_stray_of)
    is_far_better = _stray_of(best_gappy) < min(_stray_of(best_whole) / 4, QUIET_STRAY)
    if best_gappy.grid is not None and (_stray_of(best_whole) > MOST_STRAY or (fill and is_far_better)):
        return best_gappy
    return best_whole if _stray_of(best_whole) <= MOST_STRAY + 1e-9 else _Reading(None)


def _stray_of(reading: _Reading) -> float:
    return np.inf if reading.grid is None else reading.grid.stray


def _scale_step(step: float, factor: float) -> float:
    """step × factor. Dividing by a whole number keeps 1/12 and 1/24 exact."""
    divisor = 1 / factor
    if factor <= 1 and abs(divisor - round(divisor)) <= 1e-6:
        divisor = round(divisor)
    return step / divisor


def _complete(known: Positions, grid: Grid, clock: str, sign: int) -> Positions:
    """The positions of the whole grid. Each that the record lacks is reckoned from the last that it has."""
    places = np.arange(grid.places[-1] + 1)
    before = np.searchsorted(grid.places, places, "right") - 1
    if known.kind == "instant":  # a Time cannot be filled in piece by piece
        values = known[before].moved(_distances(known, grid, places, before))
        return Positions(values, values, known.unit)

    is_absent = grid.places[before] != places
    places, before = places[is_absent], before[is_absent]
    shown = known if clock == "elapsed" else wall_clock(known)
    if clock == "months":
        shifts = seconds_in_months(shown[before], sign * round(grid.step) * (places - grid.places[before]))
    else:
        shifts = _distances(shown, grid, places, before)
    made = shown[before].moved(shifts)
    if clock != "elapsed" and known.zone is not None:
        made = from_wall_clock(made, known.zone)

    own_type = known.values.dtype
    keeps_type = own_type.kind in "fO" or np.array_equal(made.astype(own_type), made)
    values = np.empty(len(is_absent), own_type if keeps_type else made.dtype)
    values[is_absent] = made
    values[~is_absent] = known.values
    return replace(known, labels=values, values=values)


def _distances(known: Positions, grid: Grid, places: Integers, before: Integers) -> Floats:
    """How far these places of the grid lie beyond the known positions before them."""
    offsets = known.offsets()
    return np.interp(places, grid.places, offsets) - offsets[before]
