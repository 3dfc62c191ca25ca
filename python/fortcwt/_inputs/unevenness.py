"""Why an axis gives no even grid, and what to do about it."""

from __future__ import annotations

import enum
from typing import NamedTuple

import numpy as np

from .._base import Floats, Integers, counted, show, warn
from .calendars import wall_clock
from .clocks import have_day_and_month_swapped
from .positions import Grid, Positions
from .units import SECONDS_IN

_DAY = SECONDS_IN["d"]
#: If gaps follow more than this share of the samples, filling them would leave little outside the cone.
_MOST_GAPPY = 0.2
#: With more than this share of repeats, float32 is to blame and not the record.
_MANY_REPEATS = 0.01
_SWAP_ADVICE = (
    "These look like dates with day and month swapped: read them again with dayfirst=True, or with their format="
)


class Cause(enum.Enum):
    LOST = enum.auto()
    UNSORTED = enum.auto()
    ROUNDED = enum.auto()
    REPEATED = enum.auto()
    #: As numbers, or with day and month swapped.
    WRITTEN_DATES = enum.auto()
    TRADING_DAYS = enum.auto()
    ABSENT_ROWS = enum.auto()
    IRREGULAR = enum.auto()


class Remedy(NamedTuple):
    """What to do about uneven positions, which depends on what the caller is after."""

    #: What the caller wants and wwz does not give, if anything.
    job: str = ""
    is_one_real_signal: bool = True

    def __str__(self) -> str:
        if self.job:
            return f"interpolate onto an even grid, since wwz has no {self.job}"
        return "use fortcwt.wwz" if self.is_one_real_signal else "use fortcwt.wwz, on one real signal at a time"


USE_WWZ = Remedy()


class UnevenError(ValueError):
    """An axis that gives no even grid as it stands: why, where, and which call to make."""

    def __init__(self, cause: Cause, finding: str, advice: str, offer: str = "") -> None:
        super().__init__(cause, finding, advice, offer)
        self.cause = cause
        self.finding = finding
        self.advice = advice
        #: Another way out, which holds for every function.
        self.offer = offer

    def __str__(self) -> str:
        return ". ".join(filter(None, (self.finding, self.advice, self.offer)))

    def advising(self, advice: str) -> UnevenError:
        """The same, from a function for which the usual advice would be wrong."""
        return UnevenError(self.cause, self.finding, advice, self.offer)

    def offering(self, offer: str) -> UnevenError:
        return UnevenError(self.cause, self.finding, self.advice, offer)


def doubt_day_and_month(title: str, positions: Positions) -> None:
    """Warn of misread dates, where they can be used as they are."""
    if have_day_and_month_swapped(positions[~positions.is_lost]):
        warn(f"{title} is very uneven. {_SWAP_ADVICE}")


def out_of_order(title: str, positions: Positions, steps: Floats, rows: Integers, remedy: Remedy) -> UnevenError:
    """The error for an axis with a step that is not positive. Its positions lie in these rows of the record."""
    if steps.min() < 0:
        finding = f"{title} is uneven: {_between(positions, rows, np.argmax(steps < 0))} it turns back"
        if have_day_and_month_swapped(positions):
            return UnevenError(Cause.WRITTEN_DATES, finding, _SWAP_ADVICE)
        return UnevenError(Cause.UNSORTED, finding, "You must sort the record by position")
    where = f"{title} is uneven: {_between(positions, rows, np.argmax(steps == 0))}"
    if positions.kind == "number" and positions.values.dtype == np.float32 and np.mean(steps == 0) > _MANY_REPEATS:
        finding = f"{where} float32 cannot tell these positions apart"
        return UnevenError(Cause.ROUNDED, finding, "Read them in double precision, or give dx")
    advice = "Drop or average the repeats" if remedy.job else f"Either drop or average the repeats, or {remedy}"
    return UnevenError(Cause.REPEATED, f"{where} a position is repeated", advice)


def off_the_grid(
    title: str, positions: Positions, steps: Floats, rows: Integers, grid: Grid | None, remedy: Remedy
) -> UnevenError:
    """The error for an axis that lies on no grid, or on one that it leaves too much of out."""
    usual = np.quantile(steps, 0.5, method="lower")
    misfit = np.abs(steps - usual)
    at = np.argmax(misfit >= min(misfit.max(), usual) / 2)

    def length(step: float) -> str:
        if positions.kind == "number":
            return f"{step:.9g}"
        return f"{step / _DAY:.9g} days" if usual > 0.9 * _DAY else f"{step:.9g} s"

    where = f"{_between(positions, rows, at)} the step is {length(steps[at])}, where it is usually {length(usual)}"
    cause, advice = _diagnose(positions, grid, remedy)
    return UnevenError(cause, f"{title} is uneven: {where}", advice)


def _between(positions: Positions, rows: Integers, at: np.intp) -> str:
    return f"from index {rows[at]} ({show(positions.labels[at])}) to {rows[at + 1]} ({show(positions.labels[at + 1])})"


def _diagnose(positions: Positions, grid: Grid | None, remedy: Remedy) -> tuple[Cause, str]:
    if are_written_dates(positions):
        advice = "These look like dates written as numbers: parse them, as pandas.to_datetime(..., format=) does"
        return Cause.WRITTEN_DATES, advice
    if have_day_and_month_swapped(positions):
        return Cause.WRITTEN_DATES, _SWAP_ADVICE
    if grid is None:
        return Cause.IRREGULAR, f"For uneven positions {remedy}"
    if _are_trading_days(positions, grid):
        advice = f"These look like trading days: give unit='sample' to count in them, or else {remedy}"
        return Cause.TRADING_DAYS, advice
    absent = counted(grid.absent, "more row")
    if grid.absent > len(positions) or np.mean(np.diff(grid.places) > 1) > _MOST_GAPPY:
        return Cause.IRREGULAR, f"An even grid would need {absent}, too many to fill in: {remedy}"
    return Cause.ABSENT_ROWS, f"An even grid would have {absent}: give gaps='inpaint' to fill in the gaps"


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
