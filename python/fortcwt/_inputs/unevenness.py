"""Why an axis gives no even grid, and what to do about it."""

from __future__ import annotations

import enum

import numpy as np

from .._base import Floats, Integers, counted, show
from .calendars import wall_clock
from .positions import Grid, Positions
from .units import SECONDS_IN

_DAY = SECONDS_IN["d"]
#: If gaps follow more than this share of the samples, bridging them would leave little outside the cone.
_MOST_GAPPY = 0.2
#: With more than this share of repeats, float32 is to blame and not the record.
_MANY_REPEATS = 0.01


class Cause(enum.Enum):
    LOST = enum.auto()
    UNSORTED = enum.auto()
    ROUNDED = enum.auto()
    REPEATED = enum.auto()
    WRITTEN_DATES = enum.auto()
    TRADING_DAYS = enum.auto()
    ABSENT_ROWS = enum.auto()
    IRREGULAR = enum.auto()


class UnevenError(ValueError):
    """An axis that gives no even grid as it stands: why, where, and which call to make."""

    def __init__(self, cause: Cause, finding: str, advice: str) -> None:
        super().__init__(cause, finding, advice)
        self.cause = cause
        self.finding = finding
        self.advice = advice

    def __str__(self) -> str:
        return f"{self.finding}. {self.advice}"

    def advising(self, advice: str) -> UnevenError:
        """The same, from a function for which the usual advice would be wrong."""
        return UnevenError(self.cause, self.finding, advice)


def out_of_order(title: str, positions: Positions, steps: Floats, rows: Integers) -> UnevenError:
    """The error for an axis with a step that is not positive. Its positions lie in these rows of the record."""
    if steps.min() < 0:
        finding = f"{title} is uneven: {_between(positions, rows, np.argmax(steps < 0))} it turns back"
        return UnevenError(Cause.UNSORTED, finding, "You must sort the record by position")
    where = f"{title} is uneven: {_between(positions, rows, np.argmax(steps == 0))}"
    if positions.kind == "number" and positions.values.dtype == np.float32 and np.mean(steps == 0) > _MANY_REPEATS:
        finding = f"{where} float32 cannot tell these positions apart"
        return UnevenError(Cause.ROUNDED, finding, "Read them in double precision, or give dx")
    advice = "Either drop or average the repeats, or use fortcwt.wwz"
    return UnevenError(Cause.REPEATED, f"{where} a position is repeated", advice)


def off_the_grid(title: str, positions: Positions, steps: Floats, rows: Integers, grid: Grid | None) -> UnevenError:
    """The error for an axis that lies on no grid, or on one that it leaves too much of out."""
    usual = np.quantile(steps, 0.5, method="lower")
    misfit = np.abs(steps - usual)
    at = np.argmax(misfit >= min(misfit.max(), usual) / 2)

    def length(step: float) -> str:
        if positions.kind == "number":
            return f"{step:.9g}"
        return f"{step / _DAY:.9g} days" if usual > 0.9 * _DAY else f"{step:.9g} s"

    where = f"{_between(positions, rows, at)} the step is {length(steps[at])}, where it is usually {length(usual)}"
    cause, advice = _diagnose(positions, grid)
    return UnevenError(cause, f"{title} is uneven: {where}", advice)


def _between(positions: Positions, rows: Integers, at: np.intp) -> str:
    return f"from index {rows[at]} ({show(positions.labels[at])}) to {rows[at + 1]} ({show(positions.labels[at + 1])})"


def _diagnose(positions: Positions, grid: Grid | None) -> tuple[Cause, str]:
    if are_written_dates(positions):
        advice = "These look like dates written as numbers: parse them, as pandas.to_datetime(..., format=) does"
        return Cause.WRITTEN_DATES, advice
    if grid is None:
        return Cause.IRREGULAR, "For uneven positions use fortcwt.wwz"
    if _are_trading_days(positions, grid):
        advice = (
            "These look like trading days: give unit='sample' to count in them, or gaps='fill' to bridge the weekends"
        )
        return Cause.TRADING_DAYS, advice
    absent = counted(grid.absent, "more row")
    if grid.absent > len(positions) or np.mean(np.diff(grid.places) > 1) > _MOST_GAPPY:
        return Cause.IRREGULAR, f"An even grid would need {absent}, too many to bridge: use fortcwt.wwz"
    return Cause.ABSENT_ROWS, f"An even grid would have {absent}: give gaps='fill' to bridge the gaps"


def _are_trading_days(positions: Positions, grid: Grid) -> bool:
    """Whether these are daily dates, of which none falls on one or two days of the week."""
    if positions.kind != "date" or abs(grid.step / _DAY - 1) >= 0.01 or len(positions) <= 7:
        return False
    weekdays = wall_clock(positions).values.astype("M8[D]").astype(np.int64) % 7
    return len(np.unique(weekdays)) in (5, 6)


def are_written_dates(positions: Positions) -> bool:
    """Whether numbers read as YYYYMM or YYYYMMDD."""
    if positions.kind != "number" or np.any(positions.values % 1):
        return False
    for digits in (positions.values, positions.values // 100):
        year, month = np.divmod(digits, 100)
        if np.all((year >= 1000) & (year < 2500) & (month >= 1) & (month <= 12)):
            return True
    return False
