"""An axis of dates in a model's calendar, which Matplotlib does not know. It counts days from the year 1."""

import datetime

import numpy as np

from .._base import Array, Axes, Floats, Foreign, require

_DAY = datetime.timedelta(days=1)
_MOST_TICKS = 7
#: Over more days than these, ticks mark months, and then only years.
_MANY_DAYS = 120
_MANY_MONTHS = 1500
#: The steps between ticks, in days and in months.
_DAY_STEPS = (1 / 1440, 1 / 144, 1 / 24, 1 / 8, 1 / 4, 1 / 2, 1, 2, 5, 10, 20)
_MONTH_STEPS = (1, 2, 3, 6)
_YEAR_STEPS = tuple(12 * digit * 10**power for power in range(8) for digit in (1, 2, 5))
#: How to write a date, over at least so many days.
_FORMATS = ((_MANY_MONTHS, "%Y"), (_MANY_DAYS, "%Y-%m"), (4, "%Y-%m-%d"), (-1, "%m-%d %H:%M"))


def place_model_dates(ax: Axes, dates: Array, like: Foreign) -> Floats:
    """Where cftime's dates lie on the horizontal axis, which this gives ticks in their calendar."""
    ticker = require("matplotlib.ticker")
    origin = like.replace(year=1, month=1, day=1, hour=0, minute=0, second=0, microsecond=0)

    class RoundDates(ticker.Locator):  # type: ignore[misc, name-defined]
        def __call__(self) -> list[float]:
            return [(date - origin) / _DAY for date in _ticks(origin, *sorted(self.axis.get_view_interval()))]

    def write(day: float, _: object) -> str:
        date = origin + datetime.timedelta(seconds=round(86400 * day))
        return date.strftime(next(form for days, form in _FORMATS if np.ptp(ax.get_xlim()) > days))

    ax.xaxis.set_major_locator(RoundDates())
    ax.xaxis.set_major_formatter(ticker.FuncFormatter(write))
    return np.reshape([(date - origin) / _DAY for date in dates.flat], dates.shape)


def _ticks(origin: Foreign, low: float, high: float) -> list[Foreign]:
    """Round dates between two days: starts of years or months, or else whole days or hours."""
    if high - low <= _MANY_DAYS:
        step = next(days for days in _DAY_STEPS if high - low <= _MOST_TICKS * days)
        return [origin + day * _DAY for day in step * np.arange(np.ceil(low / step), high / step)]
    first, last = (12 * date.year + date.month - 1 for date in (origin + low * _DAY, origin + high * _DAY))
    steps = _YEAR_STEPS if high - low > _MANY_MONTHS else _MONTH_STEPS + _YEAR_STEPS
    months = next(step for step in steps if last - first <= _MOST_TICKS * step)
    starts = range((first // months + 1) * months, last + 1, months)
    return [origin.replace(year=month // 12, month=month % 12 + 1) for month in starts if month >= 12]
