"""Spacings and scales that carry a unit: Astropy quantities and time differences."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._extras import is_instance, require
from .checks import has_unit, positive


@dataclass(frozen=True)
class Unit:
    """The unit of position. Labels are quantities only if the caller's spacing was one."""

    name: str = ""
    quantity: Any = None

    def attach(self, values: Any, power: int) -> Any:
        """Values in this unit to a power, as the caller should see them."""
        return values if self.quantity is None else values * self.quantity**power

    def strip(self, name: str, values: Any, power: int) -> Any:
        """Plain numbers in this unit to a power. Those without a unit are taken to be in it already."""
        if isinstance(values, list | tuple) and any(map(has_unit, values)):
            return [self.strip(name, value, power) for value in values]
        if not has_unit(values):
            return values
        if not _is_quantity(values):
            raise TypeError(f"{name} has a unit that fortcwt cannot read: use Astropy's, or plain numbers")
        if not self.name and self.quantity is None:
            raise ValueError(f"{name} is in {values.unit}, but dx has no unit: give dx one too")
        units = require("astropy.units", "all")
        try:
            return values.to_value(units.Unit(self.name if self.quantity is None else self.quantity) ** power)
        except ValueError as error:
            raise ValueError(f"{name} is in {values.unit}, which does not suit a dx in {self.name}") from error

    def caption(self, text: str, power: int) -> str:
        """An axis label."""
        if not self.name:
            return text
        if power > 0:
            return f"{text} ({self.name})"
        return f"{text} ({'Hz' if self.name == 's' and text == 'frequency' else '1/' + self.name})"


NO_UNIT, SECONDS = Unit(), Unit("s")


def _is_quantity(value: Any) -> bool:
    return is_instance(value, "astropy.units", "Quantity")


def read_spacing(dx: Any) -> tuple[float, Unit]:
    """The sample spacing as a number, and its unit. None is 1."""
    if dx is None or type(dx) is float:
        return (1.0 if dx is None else positive("dx", dx)), NO_UNIT
    if is_instance(dx, "astropy.time", "TimeDelta"):
        dx = dx.to("s")
    if _is_quantity(dx):
        return positive("dx", dx.value), Unit(str(dx.unit), dx.unit)
    if is_instance(dx, "pandas", "Timedelta"):
        dx = dx.to_timedelta64()
    if isinstance(dx, datetime.timedelta):
        return positive("dx", dx.total_seconds()), SECONDS
    if isinstance(dx, np.timedelta64):
        if np.datetime_data(dx.dtype)[0] in ("Y", "M", "generic"):
            raise ValueError(f"dx = {dx!r} is no fixed number of seconds: give it as a plain number")
        return positive("dx", dx / np.timedelta64(1, "s")), SECONDS
    return positive("dx", dx), NO_UNIT
