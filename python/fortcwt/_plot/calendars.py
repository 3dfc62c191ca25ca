"""An axis of dates in a model's calendar, which Matplotlib does not know. It counts days from the year 1."""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require

_DAY = datetime.timedelta(days=1)
_MOST_TICKS = 7


def place_model_dates(ax: Any, dates: NDArray[Any], like: Any) -> NDArray[np.float64]:
    """Where cftime's dates lie on the horizontal axis, which this gives ticks in their calendar."""
    ticker, origin = (
        require("matplotlib.ticker", "plot"),
        like.replace(year=1, month=1, day=1, hour=0, minute=0, second=0, microsecond=0),
    )

    class Locator(ticker.Locator):  # type: ignore[misc, name-defined]
        def __call__(self) -> list[float]:
            return [(date - origin) / _DAY for date in _ticks(origin, *sorted(self.axis.get_view_interval()))]

    def write(day: float, _: Any) -> str:
        span, date = np.ptp(ax.get_xlim()), origin + datetime.timedelta(seconds=round(86400 * day))
        return date.strftime(
            "%Y" if span > 1500 else "%Y-%m" if span > 120 else "%Y-%m-%d" if span > 4 else "%m-%d %H:%M"
        )

    ax.xaxis.set_major_locator(Locator())
    ax.xaxis.set_major_formatter(ticker.FuncFormatter(write))
    return np.reshape([(date - origin) / _DAY for date in dates.flat], dates.shape)


def _ticks(origin: Any, low: float, high: float) -> list[Any]:
    """Round dates between two days: starts of years or months, or else whole days or hours."""
    if high - low <= 120:
        step = next(
            days
            for days in (1 / 1440, 1 / 144, 1 / 24, 1 / 8, 1 / 4, 1 / 2, 1, 2, 5, 10, 20)
            if high - low <= _MOST_TICKS * days
        )
        return [origin + day * _DAY for day in step * np.arange(np.ceil(low / step), high / step)]
    first, last = (12 * date.year + date.month - 1 for date in (origin + low * _DAY, origin + high * _DAY))
    steps = (1, 2, 3, 6, *(12 * digit * 10**power for power in range(8) for digit in (1, 2, 5)))
    months = next(step for step in steps if last - first <= _MOST_TICKS * step and (step >= 12 or high - low <= 1500))
    starts = range(-(-(first + 1) // months) * months, last + 1, months)
    return [origin.replace(year=month // 12, month=month % 12 + 1) for month in starts if month >= 12]
