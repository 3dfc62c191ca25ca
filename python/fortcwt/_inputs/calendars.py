"""Dates that step evenly by the wall clock or by the month, though not in elapsed time."""

import datetime
import sys

import numpy as np

from .._base import Array, Floats, Integers, in_utc, in_zone
from .positions import Grid, Positions, times
from .units import ONE_SECOND

#: NumPy counts months from 1970, and this module from the year 0.
_EPOCH_MONTH = 12 * 1970
#: Monthly dates keep their place in the month to within this share of it.
_MONTHLY_SCATTER = 0.2
#: A date within this share of its month's end keeps its distance from that end, and any other from the start.
_MONTHS_END = 0.15


def wall_clock(positions: Positions) -> Positions:
    """Dates as a clock in their zone shows them."""
    if positions.zone is None:
        return positions
    if "pandas" in sys.modules:
        index = sys.modules["pandas"].DatetimeIndex(positions.values, tz="UTC")
        return times(index.tz_convert(positions.zone).tz_localize(None).to_numpy())
    moments = (moment.replace(tzinfo=datetime.UTC) for moment in positions.values.astype("M8[us]").tolist())
    return times(np.array([moment.astimezone(positions.zone).replace(tzinfo=None) for moment in moments], "M8[us]"))


def from_wall_clock(dates: Array, zone: datetime.tzinfo) -> Array:
    """The reverse of wall_clock."""
    return np.array([in_utc(in_zone(moment, zone)) for moment in dates.astype("M8[us]").tolist()], "M8[us]")


def monthly_grid(positions: Positions, sign: int) -> Grid | None:
    """A grid of whole months, if the dates keep their place within the month. The sign is −1 if they descend."""
    months = _months_of(_as_written(positions))
    months = sign * (months - months[0])
    whole = np.round(months).astype(np.int64)
    steps = np.diff(whole)
    if np.ptp(months - whole) > _MONTHLY_SCATTER or steps.min() < 1 or np.gcd.reduce(steps) != steps.min():
        return None
    return Grid(float(steps.min()), whole // steps.min(), "months")


def keeps_its_day(positions: Positions) -> bool:
    """Whether all dates lie exactly as far from their months' starts, from their ends, or from their middles."""
    dates = _as_written(positions)
    months = np.floor(_months_of(dates)).astype(np.int64)
    from_start = _seconds_between(_month_starts(dates, months), dates.values)
    from_end = _seconds_between(_month_starts(dates, months + 1), dates.values)
    return any(np.ptp(seconds) == 0 for seconds in (from_start, from_end, from_start + from_end))


def has_equal_months(positions: Positions, months: float) -> bool:
    """Whether these are dates of a model's calendar in which a step of so many months is always as long."""
    calendar = positions.values[0].calendar if positions.kind == "model" else None
    return calendar == "360_day" or (calendar in ("noleap", "all_leap") and months % 12 == 0)


def _as_written(positions: Positions) -> Positions:
    """Dates as their owner's calendar shows them."""
    return times(np.array(positions.values.isot, "M8[ms]")) if positions.kind == "instant" else wall_clock(positions)


def seconds_in_months(dates: Positions, counts: Integers) -> Floats:
    """The time from each date to the same place in the month, so many months later."""
    own = np.floor(_months_of(dates) + _MONTHS_END).astype(np.int64)
    return _seconds_between(_month_starts(dates, own), _month_starts(dates, own + counts))


def _months_of(dates: Positions) -> Floats:
    """As months since the year 0, with the fraction of each month."""
    if dates.kind == "date":
        whole = dates.values.astype("M8[M]").astype(np.int64) + _EPOCH_MONTH
    else:
        whole = np.array([12 * date.year + date.month - 1 for date in dates.values])
    start = _month_starts(dates, whole)
    return whole + _seconds_between(start, dates.values) / _seconds_between(start, _month_starts(dates, whole + 1))


def _month_starts(like: Positions, months: Integers) -> Array:
    """The first moments of these months since the year 0, in the calendar of some dates."""
    if like.kind == "date":
        return (months - _EPOCH_MONTH).astype("M8[M]").astype("M8[s]")
    first = like.values[0].replace(day=1, hour=0, minute=0, second=0, microsecond=0)
    return np.array([first.replace(year=int(month) // 12, month=int(month) % 12 + 1) for month in months])


def _seconds_between(earlier: Array, later: Array) -> Floats:
    return (later - earlier).astype("m8[us]") / ONE_SECOND
