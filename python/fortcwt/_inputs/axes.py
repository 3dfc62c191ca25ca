"""The one place that reads an axis: its step, its direction, and the rows that it lacks."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base import Floats, Foreign, Integers, counted, warn
from .._native import core
from .arrays import doubles
from .calendars import from_wall_clock, has_equal_months, keeps_its_day, monthly_grid, seconds_in_months, wall_clock
from .clocks import jittered_step
from .positions import Grid, Positions
from .unevenness import (
    USE_WWZ,
    Cause,
    Remedy,
    UnevenError,
    are_written_dates,
    doubt_day_and_month,
    off_the_grid,
    out_of_order,
)
from .units import (
    MONTHS,
    NO_UNIT,
    SAMPLES,
    SECONDS,
    SECONDS_IN,
    YEARS,
    Unit,
    conversion,
    count_in,
    read_spacing,
    split_unit,
)

#: Filling may make a record this many times longer, at most.
_MOST_GROWTH = 20
#: Shorter steps are no months.
_SHORTEST_MONTH = 25 * SECONDS_IN["d"]
#: Dates written as numbers jump by at least this much at the turn of a month or a year.
_LEAST_WRITTEN_JUMP = 60
#: Positions within this share of a step of their grid are on it but for rounding. A leap day is 0.003 of a year.
_EXACT_STRAY = 1e-6
#: A dx within this share of a jittered clock's mean step is the device's own. Their crystals differ by less.
_SAME_RATE = 0.01
#: Stamps that jitter may be uneven, repeated or out of order.
_LIKE_JITTER = (Cause.IRREGULAR, Cause.REPEATED, Cause.UNSORTED)
#: Dates such as 01/02/2024, which may be read in two ways.
_YEAR_LAST = re.compile(r"\s*\d\d?[/.-]\d\d?[/.-]\d\d")


class GivenAxis(NamedTuple):
    """All that the caller and the container say of one axis."""

    #: What messages call it.
    title: str
    positions: Positions | None = None
    #: The keyword dx, which overrules the positions.
    dx: Foreign = None
    #: A spacing that the container states, which is more exact than its positions.
    stated_dx: float | None = None
    remedy: Remedy = USE_WWZ
    #: Whether the positions are the keyword x, and the labels that its rows had in pandas.
    is_keyword: bool = False
    row_labels: Positions | None = None

    @property
    def unit(self) -> Unit:
        """That of whatever gives its spacing."""
        if self.dx is not None:
            return split_unit(self.dx)[1]
        return NO_UNIT if self.positions is None else self.positions.unit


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


def read_axis(axis: GivenAxis, wanted: Unit | None, fill: bool) -> Sampling:
    """The sampling of an axis, counted in a wanted unit. With fill, rows may be absent from it, or have no position."""
    if axis.positions is None or wanted == SAMPLES:
        return Sampling(*read_spacing(axis.dx, wanted), axis.positions)
    if axis.dx is not None:
        return _overrule(axis, axis.positions, *read_spacing(axis.dx, wanted), fill)
    if axis.stated_dx is not None:
        factor, unit = count_in(axis.title, axis.positions.unit, wanted)
        return Sampling(axis.stated_dx * factor, unit, axis.positions.scaled(factor, unit))
    try:
        sampling = find_sampling(axis.title, axis.positions, wanted, fill, axis.remedy)
    except UnevenError as error:
        if error.cause in _LIKE_JITTER and (step := _jittered_step(axis.positions, wanted)):
            keyword = f"dx={step:.7g} in place of x" if axis.is_keyword else f"dx={step:.7g}"
            raise error.offering(f"But if the samples are even, and only their clock jitters, give {keyword}") from None
        raise
    _doubt_stray(axis, sampling)
    return sampling


def _doubt_stray(axis: GivenAxis, sampling: Sampling) -> None:
    if sampling.stray:
        other_way = "" if axis.remedy.job else "; for one signal, fortcwt.wwz uses the positions as they are"
        warn(
            f"{axis.title} strays by up to {sampling.stray:.2f} of a step from an even grid, and is treated as even"
            f"{other_way}"
        )


def _jittered_step(positions: Positions, unit: Unit | None) -> float | None:
    """The step of a clock that only jitters, in a unit if both have one."""
    if positions.is_lost.any():
        return None
    step = jittered_step(positions.offsets())
    factor = conversion(positions.unit, unit) if unit and unit.name and positions.unit.name else 1.0
    return None if step is None or factor is None else step * factor


def _overrule(axis: GivenAxis, positions: Positions, dx: float, unit: Unit, fill: bool) -> Sampling:
    """The caller's spacing, with a warning if the record's own axis shows that it misleads."""

    def mends_jitter() -> bool:
        step = _jittered_step(positions, unit)
        return step is not None and abs(dx / step - 1) <= _SAME_RATE

    if positions.kind == "text":
        return Sampling(dx, unit, positions)
    if positions.unit.seconds and unit.name and conversion(unit, SECONDS, -1) is not None:
        warn(f"dx is the time between samples, but is given in {unit.name}: give dx=1 / rate, or leave it out")
    try:
        own = find_sampling(axis.title, positions, fill=fill, remedy=axis.remedy)
    except ValueError as error:
        cause = error.cause if isinstance(error, UnevenError) else None
        if cause in _LIKE_JITTER and mends_jitter():
            return Sampling(dx, unit, positions)
        if fill and cause is not None:
            raise
        warn(f"dx treats the samples as evenly spaced, but {error}")
        return Sampling(dx, unit, positions)
    if own.is_descending:
        warn(
            f"{axis.title} descends, but dx takes the samples to ascend, so every phase has the wrong sign: "
            "leave out dx"
        )
    if own.stray and not mends_jitter():
        _doubt_stray(axis, own)
    return own._replace(dx=dx, unit=unit, is_descending=False)


def find_sampling(
    title: str, positions: Positions, wanted: Unit | None = None, fill: bool = False, remedy: Remedy = USE_WWZ
) -> Sampling:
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
        raise out_of_order(title, known, steps, rows, remedy)

    grid = _read_grid(known, offsets, sign, wanted, fill)
    most_absent = _MOST_GROWTH * len(rows) if fill else 0
    if grid is None or grid.absent > most_absent:
        raise off_the_grid(title, known, steps, rows, grid, remedy)
    if grid.absent > len(rows):
        doubt_day_and_month(title, known)

    own_unit = MONTHS if grid.clock == "months" else known.unit
    factor, unit = count_in(title, own_unit, wanted or (YEARS if own_unit == MONTHS else None))
    sources = None
    if grid.absent or len(rows) < len(positions):
        sources = np.full(grid.places[-1] + 1, -1)
        sources[grid.places] = rows
    if grid.absent:
        known = _complete(known, grid, sign)
    step = _scale_step(grid.step, factor)
    return Sampling(step, unit, known.scaled(factor, unit), is_descending, sources, grid.stray)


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
        if _YEAR_LAST.match(labels[0]):
            advice += ", with dayfirst=True if the day comes first"
    else:
        advice = f"holds neither numbers nor times, but such as {labels[0]!r}: give the positions as x="
    raise TypeError(f"{title} {advice}; or give dx")


def _rows_with_positions(title: str, positions: Positions, fill: bool) -> Integers:
    is_lost = positions.is_lost
    if is_lost.any() and not fill:
        lost = counted(int(is_lost.sum()), "NaN, infinite or masked value")
        finding = f"{title} has {lost}, the first at index {is_lost.argmax()}"
        raise UnevenError(Cause.LOST, finding, "Give gaps='inpaint' to leave those rows out")
    rows = np.flatnonzero(~is_lost)
    if len(rows) < 2:
        raise ValueError(f"{title} needs at least 2 positions, but has {len(rows)}")
    return rows


def _read_grid(positions: Positions, offsets: Floats, sign: int, wanted: Unit | None, fill: bool) -> Grid | None:
    """The first that fits: exact calendar months, exactly equal steps, rough months, or else the best grid."""
    grid, is_exact = _fit_grid(positions, offsets, sign, fill)
    may_be_months = positions.kind in ("date", "model", "instant") and np.diff(offsets).min() > _SHORTEST_MONTH
    if may_be_months and (months := monthly_grid(positions, sign)):
        if has_equal_months(positions, months.step):  # they count in seconds, but in years they are still twelfths
            asks_for_months = wanted is not None and wanted.seconds in (YEARS.seconds, MONTHS.seconds)
            is_by_calendar = asks_for_months or months.absent > 0
        else:
            is_by_calendar = keeps_its_day(positions)
        if is_by_calendar or not is_exact:
            return months
    has_jumps = grid is not None and grid.absent and np.diff(grid.places).max() >= _LEAST_WRITTEN_JUMP
    return None if has_jumps and are_written_dates(positions) else grid


def _fit_grid(positions: Positions, offsets: Floats, sign: int, fill: bool) -> tuple[Grid | None, bool]:
    """The best grid in elapsed time or by the wall clock, and whether the positions lie exactly on it."""
    number_type = positions.values.dtype.kind if positions.kind == "number" else None
    axis = {"offsets": offsets, "are_integers": number_type in ("i", "u"), "stored_precision": 0.0}
    if number_type == "f":
        axis |= {"floats": doubles(positions.values), "stored_precision": float(np.finfo(positions.values.dtype).eps)}
    places = np.empty(len(offsets), np.int64)
    found = core.find_grid(positions=axis, fills_gaps=fill, places=places)
    if positions.zone is not None and not found.is_straight:  # the wall clock is slow to read, so it waits till now
        wall_offsets = sign * wall_clock(positions).offsets()
        found = core.find_grid(positions=axis | {"wall_offsets": wall_offsets}, fills_gaps=fill, places=places)
        if found.is_by_wall_clock:
            offsets = wall_offsets
    if not found.is_found:
        return None, False
    is_exact = found.is_straight or np.abs(offsets / found.step - places).max() <= _EXACT_STRAY
    return Grid(found.step, places, "wall" if found.is_by_wall_clock else "elapsed", found.stray), bool(is_exact)


def _scale_step(step: float, factor: float) -> float:
    """step × factor. Dividing by a whole number keeps 1/12 and 1/24 exact."""
    divisor = 1 / factor
    if factor <= 1 and abs(divisor - round(divisor)) <= 1e-6:
        divisor = round(divisor)
    return step / divisor


def _complete(known: Positions, grid: Grid, sign: int) -> Positions:
    """The positions of the whole grid. Each that the record lacks is reckoned from the last that it has."""
    places = np.arange(grid.places[-1] + 1)
    before = np.searchsorted(grid.places, places, "right") - 1
    if known.kind == "instant":  # a Time cannot be filled in piece by piece
        values = known[before].moved(_distances(known, grid, places, before))
        return Positions(values, values, known.unit)

    is_absent = grid.places[before] != places
    places, before = places[is_absent], before[is_absent]
    shown = known if grid.clock == "elapsed" else wall_clock(known)
    if grid.clock == "months":
        shifts = seconds_in_months(shown[before], sign * round(grid.step) * (places - grid.places[before]))
    else:
        shifts = _distances(shown, grid, places, before)
    made = shown[before].moved(shifts)
    if grid.clock != "elapsed" and known.zone is not None:
        made = from_wall_clock(made, known.zone)

    own_type = known.values.dtype
    keeps_type = own_type.kind in "fO" or np.array_equal(made.astype(own_type), made)
    values = np.empty(len(is_absent), own_type if keeps_type else made.dtype)
    values[is_absent] = made
    values[~is_absent] = known.values
    return replace(known, labels=values, values=values)


def _distances(known: Positions, grid: Grid, places: Integers, before: Integers) -> Floats:
    """How far these places of the grid lie beyond the known positions before them."""
    steps = np.append(known.steps() / np.diff(grid.places), 0)
    return steps[before] * (places - grid.places[before])
