"""Positions as users hold them: numbers, dates of every kind and calendar, and time differences."""

from __future__ import annotations

import datetime
import numbers
import sys
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from .._base import Array, Flags, Floats, Foreign, Integers, in_utc, is_instance
from .arrays import is_null, unmask
from .units import NO_UNIT, ONE_SECOND, SECONDS, Unit, dtype_kind, split_unit

#: A "model" date is in one of cftime's calendars, and an "instant" is Astropy's. "text" is anything unreadable.
Kind = Literal["number", "date", "duration", "model", "instant", "text"]

_KINDS: dict[str, Kind] = {"M": "date", "m": "duration", "O": "model"}
#: Nanoseconds overflow in 292 years, so longer spans than about half of that are counted in whole seconds first.
_LONG_SPAN = 2**32 * ONE_SECOND
#: Beyond this, a double cannot hold every integer.
_LARGEST_EXACT = 2**53


@dataclass(frozen=True)
class Positions:
    """One axis of positions."""

    #: As results give them back.
    labels: Foreign
    #: The same as numbers, datetime64 in UTC, timedelta64, cftime's dates or an Astropy Time; or None for text.
    values: Foreign
    unit: Unit = NO_UNIT
    zone: datetime.tzinfo | None = None

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, index: Array) -> Positions:
        return replace(self, labels=self.labels[index], values=None if self.values is None else self.values[index])

    @property
    def kind(self) -> Kind:
        if self.values is None:
            return "text"
        if not isinstance(self.values, np.ndarray):
            return "instant"
        return _KINDS.get(self.values.dtype.kind, "number")

    @property
    def is_count(self) -> bool:
        """Whether these are only the numbers that pandas gives to rows that have no labels."""
        return self.kind == "number" and np.array_equal(self.values, np.arange(len(self)))

    @property
    def may_be_row_numbers(self) -> bool:
        """Whether these could be what is left of such a count, once its table has been sorted or filtered."""
        return (
            self.kind == "number" and self.values.dtype.kind in "iu" and not self.unit.name and self.values.min() >= 0
        )

    @property
    def are_large_integers(self) -> bool:
        """Whether these would lose digits as doubles, as nanoseconds since 1970 do."""
        if self.kind != "number" or self.values.dtype.kind == "f" or not len(self):
            return False
        return max(int(self.values.max()), -int(self.values.min())) > _LARGEST_EXACT

    @property
    def is_lost(self) -> Flags:
        """Which are NaN, NaT or masked."""
        if self.kind == "instant":
            return np.broadcast_to(self.values.mask, self.values.shape)
        if self.kind in ("model", "text"):
            return np.array([is_null(label) for label in self.labels], bool)
        return ~np.isfinite(self.values)

    def scaled(self, factor: float, unit: Unit) -> Positions:
        """Numbers converted to another unit. Times need no converting."""
        if self.kind != "number" or factor == 1:
            return self
        values = self.values * factor
        return Positions(values, values, unit)

    def offsets(self, origin: Foreign = None) -> Floats:
        """How far each lies from an origin, by default the first: in seconds for times."""
        values = self.values
        origin = values[0] if origin is None else origin
        if self.kind == "instant":
            return np.asarray(unmask((values - origin).to_value("s"))[0], float)
        if self.kind == "model":
            return np.array([difference.total_seconds() for difference in values - origin])
        if self.kind == "number":
            origin = np.asarray(origin)
            wide = np.int64 if values.dtype.kind in "iu" and origin.dtype.kind in "iu" else float
            return (values.astype(wide) - origin.astype(wide)).astype(float)
        in_seconds = f"{values.dtype.kind}8[s]"
        whole = values.astype(in_seconds)
        start = np.asarray(origin).astype(in_seconds)
        if np.datetime_data(values.dtype)[0] in ("Y", "M") or np.abs(whole - start).max() > _LONG_SPAN:
            return (whole - start) / ONE_SECOND + ((values - whole) - (origin - start)) / ONE_SECOND
        return (values - origin) / ONE_SECOND

    def steps(self) -> Floats:
        """From each to the next: in seconds for times."""
        if self.are_large_integers:  # whose offsets may be too large for doubles as well
            return np.diff(self.values.astype(np.int64)).astype(float)
        return np.diff(self.offsets())

    def moved(self, offsets: Floats) -> Foreign:
        """The values, each moved by so much."""
        if self.kind == "instant":
            return self.values + sys.modules["astropy.time"].TimeDelta(offsets, format="sec")
        if self.kind == "model":
            return self.values + np.array([datetime.timedelta(seconds=offset) for offset in offsets])
        whole = np.round(offsets)
        if self.are_large_integers:  # NumPy would add signed and unsigned ones as doubles
            return self.values + whole.astype(np.int64).astype(self.values.dtype)
        if self.kind == "number":
            stays_whole = self.values.dtype.kind != "f" and np.allclose(offsets, whole, rtol=0, atol=1e-6)
            return self.values + (whole.astype(np.int64) if stays_whole else offsets)
        tick, per_second = ("ns", 1e9) if np.datetime_data(self.values.dtype)[0] == "ns" else ("us", 1e6)
        moved = self.values + whole.astype("m8[s]")
        ticks = np.round((offsets - whole) * per_second)
        return moved + ticks.astype(f"m8[{tick}]") if ticks.any() else moved


class Grid(NamedTuple):
    """An even grid that positions lie on."""

    step: float
    #: The place of each position on it, from 0.
    places: Integers
    #: What it counts: elapsed time or plain numbers, the wall clock, or months.
    clock: Literal["elapsed", "wall", "months"]
    #: How far the worst position lies from it, in steps, if that is enough to warn of.
    stray: float = 0.0

    @property
    def absent(self) -> int:
        return int(self.places[-1]) + 1 - len(self.places)


def times(values: Foreign, zone: datetime.tzinfo | None = None) -> Positions:
    """Dates or durations that are their own labels."""
    return Positions(values, values, SECONDS, zone)


def read_positions(given: Foreign) -> Positions:
    """From an index, a coordinate, or whatever was passed as x=."""
    if isinstance(given, Positions):
        return given
    if is_instance(given, "astropy.time", "Time"):
        return Positions(given.copy(), given.copy(), SECONDS)
    if is_instance(given, "pandas", "Index", "Series"):
        return _from_index(sys.modules["pandas"].Index(given))
    if is_instance(given, "polars", "Series") and getattr(given.dtype, "time_zone", None):
        given = given.to_list()
    if is_instance(given, "xarray", "DataArray", "Variable") and getattr(given.dtype, "tz", None) is not None:
        index = given.to_index()  # NumPy has no type for dates in a zone
        return replace(_from_index(index), labels=index.to_numpy(object))

    given, unit = (given, SECONDS) if dtype_kind(given) == "m" else split_unit(given)
    given, mask = unmask(given)
    labels = np.array(given)
    is_time = labels.dtype.kind in "mM"
    if mask is not None and mask.any():
        labels = np.where(mask, labels.dtype.type("NaT") if is_time else np.nan, labels)
    if is_time:
        return times(labels)
    if labels.dtype.kind == "O" and labels.ndim == 1:
        return _from_objects(labels, unit)
    return Positions(labels, labels if labels.dtype.kind in "iuf" else None, unit)


def _from_index(index: Foreign) -> Positions:
    if hasattr(index, "categories"):
        index = index.astype(index.categories.dtype)
    if hasattr(index, "to_timestamp"):
        try:
            index = index.to_timestamp()
        except ValueError:  # beyond the range of nanoseconds
            return times(index.asfreq("s", "start").asi8.astype("M8[s]"))
    if getattr(index, "tz", None) is not None:
        return times(index.tz_convert(None).to_numpy(copy=True), index.tz)
    if index.inferred_type == "date":
        return times(np.array([None if is_null(day) else day for day in index], "M8[s]"))
    return read_positions(index.to_numpy(copy=True))


def _from_objects(labels: Array, unit: Unit) -> Positions:
    items: list[Foreign] = [None if _is_blank(item) else item for item in labels]
    known = [item for item in items if item is not None]
    is_complete = len(known) == len(items)
    if not known:
        return Positions(labels, None)

    def are(kind: type) -> bool:
        return all(isinstance(item, kind) for item in known)

    if are(numbers.Number):
        values = np.array(items, np.int64 if are(numbers.Integral) and is_complete else float)
        return Positions(values, values, unit)
    if all(is_instance(item, "pandas", "Period") for item in known):
        return _from_index(sys.modules["pandas"].PeriodIndex(labels))
    if all(is_instance(item, "cftime", "datetime") for item in known):
        return times(labels)
    if any(getattr(item, "nanosecond", 0) or getattr(item, "nanoseconds", 0) for item in known):
        index = sys.modules["pandas"].Index(items)  # Python's own types stop at microseconds
        if index.dtype != object:
            return replace(_from_index(index), labels=labels)
    if are(datetime.date):
        dates = np.array([in_utc(item) for item in items], "M8[us]")
        return Positions(labels, dates, SECONDS, getattr(known[0], "tzinfo", None))
    if are(datetime.timedelta):
        return Positions(labels, np.array(items, "m8[us]"), SECONDS)
    if are(datetime.time) and is_complete:
        seconds = [3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6 for time in known]
        past_midnight = np.unwrap(seconds, period=86400)
        return Positions(labels, np.round(1e6 * past_midnight).astype("m8[us]"), SECONDS)
    return Positions(labels, None)


def _is_blank(item: object) -> bool:
    return is_null(item) or (isinstance(item, float) and np.isnan(item))
