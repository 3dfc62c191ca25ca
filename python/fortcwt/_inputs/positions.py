"""Positions as users hold them: numbers, dates of every kind and calendar, and time differences."""

from __future__ import annotations

import datetime
import numbers
import sys
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import is_instance
from .masks import is_null, unmask
from .units import NO_UNIT, SECONDS, Unit, split_unit

_SECOND = np.timedelta64(1, "s")


@dataclass(frozen=True)
class Positions:
    """One axis of positions."""

    #: As results give them back.
    labels: Any
    #: The same as numbers, datetime64 in UTC, timedelta64, cftime's dates or an Astropy Time; or None if they are
    #: none of these.
    values: Any
    unit: Unit = NO_UNIT
    zone: datetime.tzinfo | None = None

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, index: Any) -> Positions:
        return replace(self, labels=self.labels[index], values=None if self.values is None else self.values[index])

    @property
    def kind(self) -> str:
        """One of "number", "date", "duration", "model" for cftime's calendars, "instant" for Astropy's, and "text"."""
        if self.values is None:
            return "text"
        if not isinstance(self.values, np.ndarray):
            return "instant"
        return {"M": "date", "m": "duration", "O": "model"}.get(self.values.dtype.kind, "number")

    @property
    def is_count(self) -> bool:
        """Whether these are only the numbers that pandas gives to rows that have no labels."""
        return self.kind == "number" and np.array_equal(self.values, np.arange(len(self)))

    @property
    def is_lost(self) -> NDArray[np.bool_]:
        """Which are NaN, NaT or masked."""
        if self.kind == "instant":
            return np.broadcast_to(self.values.mask, self.values.shape)
        if self.kind in ("model", "text"):
            return np.array([is_null(label) for label in self.labels], bool)
        return ~np.isfinite(self.values)

    def offsets(self, origin: Any = None) -> NDArray[np.float64]:
        """How far each lies from an origin, by default the first: in seconds for times."""
        values = self.values
        origin = values[0] if origin is None else origin
        if self.kind == "instant":
            return np.asarray(unmask((values - origin).to_value("s"))[0], float)
        if self.kind == "model":
            return np.array([difference.total_seconds() for difference in values - origin])
        if self.kind == "number":
            wide = np.int64 if values.dtype.kind in "iu" and np.asarray(origin).dtype.kind in "iu" else float
            return (values.astype(wide) - np.asarray(origin).astype(wide)).astype(float)
        # Whole seconds first, since nanoseconds overflow in 292 years.
        coarse = f"{values.dtype.kind}8[s]"
        whole, start = values.astype(coarse), np.asarray(origin).astype(coarse)
        if np.datetime_data(values.dtype)[0] in ("Y", "M") or np.abs(whole - start).max() > 2**32 * _SECOND:
            return (whole - start) / _SECOND + ((values - whole) - (origin - start)) / _SECOND
        return (values - origin) / _SECOND

    def wall_clock(self) -> Positions:
        """Dates as a clock in their zone shows them."""
        if self.zone is None:
            return self
        if "pandas" in sys.modules:
            local = (
                sys.modules["pandas"]
                .DatetimeIndex(self.values, tz="UTC")
                .tz_convert(self.zone)
                .tz_localize(None)
                .to_numpy()
            )
        else:
            moments = (moment.replace(tzinfo=datetime.UTC) for moment in self.values.astype("M8[us]").tolist())
            local = np.array([moment.astimezone(self.zone).replace(tzinfo=None) for moment in moments], "M8[us]")
        return Positions(local, local, SECONDS)

    def in_zone(self, zone: datetime.tzinfo | None) -> Positions:
        """The reverse of wall_clock."""
        if zone is None:
            return self
        # Given a zone of pytz, replace would take its oldest offset.
        localize = getattr(zone, "localize", lambda moment: moment.replace(tzinfo=zone))
        moments = (localize(moment).astimezone(datetime.UTC) for moment in self.values.astype("M8[us]").tolist())
        values = np.array([moment.replace(tzinfo=None) for moment in moments], "M8[us]")
        return Positions(values, values, SECONDS, zone)

    def moved(self, offsets: NDArray[np.float64]) -> Any:
        """The values, each moved by so much."""
        if self.kind == "instant":
            return self.values + sys.modules["astropy.time"].TimeDelta(offsets, format="sec")
        if self.kind == "model":
            return self.values + np.array([datetime.timedelta(seconds=offset) for offset in offsets])
        if self.kind != "number":
            whole = np.round(offsets)
            moved = self.values + whole.astype("m8[s]")
            tick = "ns" if np.datetime_data(self.values.dtype)[0] == "ns" else "us"
            rest = np.round((offsets - whole) * {"ns": 1e9, "us": 1e6}[tick])
            return moved + rest.astype(f"m8[{tick}]") if rest.any() else moved
        if self.values.dtype.kind == "f":
            return self.values + offsets
        return self.values + (
            np.round(offsets).astype(np.int64) if np.allclose(offsets, np.round(offsets), 0, 1e-6) else offsets
        )


def read_positions(given: Any) -> Positions:
    """From an index, a coordinate, or whatever was passed as x=."""
    if is_instance(given, "astropy.time", "Time"):
        return Positions(given.copy(), given.copy(), SECONDS)
    if is_instance(given, "pandas", "Index") or is_instance(given, "pandas", "Series"):
        return _from_index(sys.modules["pandas"].Index(given))
    if is_instance(given, "polars", "Series") and getattr(given.dtype, "time_zone", None):
        given = given.to_list()
    is_labelled = is_instance(given, "xarray", "DataArray") or is_instance(given, "xarray", "Variable")
    if is_labelled and getattr(given.dtype, "tz", None) is not None:  # NumPy has no type for these
        index = given.to_index()
        return replace(_from_index(index), labels=index.to_numpy(object))
    is_duration = getattr(getattr(given, "dtype", None), "kind", "") == "m"
    given, unit = (given, SECONDS) if is_duration else split_unit(given)
    given, mask = unmask(given)
    labels = np.array(given)
    if mask is not None and mask.any():
        labels = np.where(mask, labels.dtype.type("NaT") if labels.dtype.kind in "mM" else np.nan, labels)
    if labels.dtype.kind == "O" and labels.ndim == 1:
        return _from_objects(labels, unit)
    if labels.dtype.kind in "mM":
        return Positions(labels, labels, SECONDS)
    return Positions(labels, labels if labels.dtype.kind in "iuf" else None, unit)


def _from_index(index: Any) -> Positions:
    if hasattr(index, "categories"):
        index = index.astype(index.categories.dtype)
    if hasattr(index, "to_timestamp"):
        try:
            index = index.to_timestamp()
        except ValueError:  # beyond the range of nanoseconds
            return read_positions(index.asfreq("s", "start").asi8.astype("M8[s]"))
    zone = getattr(index, "tz", None)
    if zone is not None:
        index = index.tz_convert(None)
    if index.inferred_type == "date":
        return read_positions(np.array([None if is_null(day) else day for day in index], "M8[s]"))
    return (
        replace(read_positions(index.to_numpy(copy=True)), zone=zone)
        if zone
        else read_positions(index.to_numpy(copy=True))
    )


def _from_objects(labels: NDArray[Any], unit: Unit) -> Positions:
    items: list[Any] = [
        None if is_null(item) or (isinstance(item, float) and np.isnan(item)) else item for item in labels
    ]
    known = [item for item in items if item is not None]

    def are(*kinds: Any) -> bool:
        return bool(known) and all(isinstance(item, kinds) for item in known)

    if are(numbers.Number):
        values = np.array(items, np.int64 if are(numbers.Integral) and len(known) == len(items) else float)
        return Positions(values, values, unit)
    if known and all(is_instance(item, "pandas", "Period") for item in known):
        return _from_index(sys.modules["pandas"].PeriodIndex(labels))
    if known and all(is_instance(item, "cftime", "datetime") for item in known):
        return Positions(labels, labels, SECONDS)
    if are(datetime.date):
        zone = getattr(known[0], "tzinfo", None)
        naive = [
            item.astimezone(datetime.UTC).replace(tzinfo=None) if getattr(item, "tzinfo", None) else item
            for item in items
        ]
        return Positions(labels, np.array(naive, "M8[us]"), SECONDS, zone)
    if are(datetime.timedelta):
        return Positions(labels, np.array(items, "m8[us]"), SECONDS)
    if are(datetime.time) and len(known) == len(items):
        seconds = [3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6 for time in known]
        # The clock may pass midnight.
        return Positions(labels, np.round(1e6 * np.unwrap(seconds, period=86400)).astype("m8[us]"), SECONDS)
    return Positions(labels, None)


def months_of(positions: Positions) -> NDArray[np.float64]:
    """Dates as months since the year 0, with the fraction of each month."""
    values = positions.values
    if positions.kind == "date":
        whole = values.astype("M8[M]").astype(np.int64) + 12 * 1970
    else:
        whole = np.array([12 * date.year + date.month - 1 for date in values])
    start, end = (month_starts(positions, whole + later) for later in (0, 1))
    return whole + (seconds_between(start, values) / seconds_between(start, end))


def month_starts(like: Positions, months: NDArray[np.int64]) -> NDArray[Any]:
    """The first moments of these months since the year 0, in the calendar of some dates."""
    if like.kind == "date":
        return (months - 12 * 1970).astype("M8[M]").astype("M8[s]")
    first = like.values[0].replace(day=1, hour=0, minute=0, second=0, microsecond=0)
    return np.array([first.replace(year=int(month) // 12, month=int(month) % 12 + 1) for month in months])


def seconds_between(earlier: NDArray[Any], later: NDArray[Any]) -> NDArray[np.float64]:
    """For dates that lie near each other."""
    return (later - earlier).astype("m8[us]") / _SECOND
