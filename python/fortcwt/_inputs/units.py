"""Units: of Astropy and Pint, of time differences, and those that are only names."""

from __future__ import annotations

import contextlib
import datetime
import functools
import operator
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._extras import is_instance, require
from .checks import has_unit, one_of, positive, warn


@dataclass(frozen=True)
class Unit:
    """The unit of position. Labels are quantities only if the caller's spacing was one."""

    name: str = ""
    #: The unit itself, if it is Astropy's, or while it is being converted Pint's.
    quantity: Any = None
    pint: Any = None

    def attach(self, values: Any, power: int) -> Any:
        """Values in this unit to a power, as the caller should see them."""
        return values if self.quantity is None else values * self.quantity**power

    def strip(self, name: str, values: Any, power: int) -> Any:
        """Plain numbers in this unit to a power. Those without a unit are taken to be in it already."""
        if isinstance(values, list | tuple) and any(has_unit(value) or _is_duration(value) for value in values):
            return [self.strip(name, value, power) for value in values]
        numbers, theirs = split_unit(values)
        if not theirs.name:
            return numbers
        if not self.name and self.quantity is None:
            if not has_unit(values) and not _is_duration(values):  # a mere attribute
                warn(f"{name} is in {theirs.name}, but dx has no unit, so only its numbers are used")
                return numbers
            raise ValueError(f"{name} is in {theirs.name}, but dx has no unit: give dx one too, or name it with unit=")
        factor = conversion(theirs, self, power, is_angular=name == "wavenumbers")
        if factor is None:
            raise ValueError(f"{name} is in {theirs.name}, which does not suit: it must be in {self.written(power)}")
        return numbers if factor == 1 else np.multiply(numbers, factor)

    @property
    def seconds(self) -> float | None:
        """Its length, if it is a time."""
        return _SECONDS_IN.get(_SPELLINGS.get(self.name.lower().removesuffix("s"), self.name))

    def written(self, power: float) -> str:
        """The unit to a power, in a form that Astropy parses."""
        if self.name.isidentifier() and power == -1:
            return f"1/{self.name}"
        return write_product({self.name: power}) if self.name else ""

    def caption(self, text: str, power: int) -> str:
        """An axis label."""
        if not self.name:
            return text
        if text in ("period", "frequency", "wavenumber") and re.match(r"[A-Z]{0,2}JD\b", self.name):
            return Unit("d").caption(text, power)  # Julian dates, from whatever origin
        written = "Hz" if self.name == "s" and text == "frequency" else self.written(power)
        return f"{text} ({written.replace('littleh', 'h')})"


NO_UNIT, SECONDS, YEARS, SAMPLES = Unit(), Unit("s"), Unit("yr"), Unit("sample")

_SECONDS_IN = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "month": 2629800.0, "yr": 31557600.0}
_SPELLINGS = {
    "second": "s",
    "sec": "s",
    "minute": "min",
    "hour": "h",
    "hr": "h",
    "day": "d",
    "month": "month",
    "year": "yr",
}


def write_product(powers: Mapping[str, float]) -> str:
    """A product of powers of units. Only Astropy can put compound ones in a form that it parses."""
    if list(powers.values()) != [1] and not all(map(str.isidentifier, powers)) and "astropy.units" in sys.modules:
        with contextlib.suppress(ValueError):
            return str(functools.reduce(operator.mul, (astropy_unit(name) ** power for name, power in powers.items())))
    names = {name: name if name.isidentifier() or list(powers.values()) == [1] else f"({name})" for name in powers}
    return " ".join(
        names[name] + (f"**{power:g}" if power % 1 == 0 else f"**({2 * power:g}/2)") * (power != 1)
        for name, power in powers.items()
    )


def read_unit(name: Any) -> Unit | None:
    """The keyword unit=."""
    name = str(name) if is_instance(name, "astropy.units", "UnitBase") else name
    return None if name is None else Unit(one_of("unit", name, (*_SECONDS_IN, SAMPLES.name)))


def _is_duration(value: Any) -> bool:
    kind = getattr(getattr(value, "dtype", None), "kind", "")
    return kind == "m" or isinstance(value, datetime.timedelta) or is_instance(value, "astropy.time", "TimeDelta")


def split_unit(values: Any) -> tuple[Any, Unit]:
    """The bare numbers, still masked if they were, and the unit that they carried.

    Time differences count in seconds.
    """
    if is_instance(values, "astropy.time", "TimeDelta"):
        values = values.to("s")
    if is_instance(values, "astropy.units", "Quantity"):
        return values.value, Unit(str(values.unit), values.unit)
    if is_instance(values, "pint", "Quantity"):
        return values.magnitude, Unit(f"{values.units:~}", pint=values.units)
    if _is_duration(values):
        if isinstance(values, datetime.timedelta):
            return (
                values / datetime.timedelta(seconds=1)
                if not hasattr(values, "to_timedelta64")
                else values.to_timedelta64() / np.timedelta64(1, "s")
            ), SECONDS
        if np.datetime_data(np.asarray(values).dtype)[0] in ("Y", "M", "generic"):
            raise ValueError(f"{values!r} is no fixed number of seconds: give it as a plain number")
        return np.asarray(values) / np.timedelta64(1, "s"), SECONDS
    if is_instance(values, "xarray", "DataArray") and has_unit(values.data):
        return split_unit(values.data)
    return (np.asarray(values) if is_instance(values, "unyt", "unyt_array") else values), unit_named_by(values)


def unit_named_by(holder: Any) -> Unit:
    """The unit in an attribute of a table's column, or of a variable of a file."""
    if is_instance(holder, "xarray", "DataArray") or is_instance(holder, "xarray", "Variable"):
        name = holder.attrs.get("units")
    elif (
        isinstance(holder, np.ndarray)
        or is_instance(holder, "netCDF4", "Variable")
        or is_instance(holder, "astropy.nddata", "NDData")
    ):
        name = getattr(holder, "unit", None) or getattr(holder, "units", None)
    else:
        name = None
    return Unit(str(name or "").partition(" since ")[0])


def astropy_unit(name: str) -> Any:
    """The unit of a name. Beside a parsec, h is the cosmologists' and not an hour."""
    units = require("astropy.units", "all")
    name = re.sub(r"\bh\b", "littleh", name) if re.search(r"pc\b", name) else name
    if "littleh" not in name:
        return units.Unit(name)
    with units.add_enabled_units([require("astropy.cosmology.units", "all").littleh]):
        return units.Unit(name)


def conversion(source: Unit, target: Unit, power: int = 1, is_angular: bool = False) -> float | None:
    """What turns numbers in one unit into numbers in a power of another; or None if nothing here can tell.

    Radians count for nothing in a wavenumber, and nowhere else.
    """
    if source.name == target.written(power):
        return 1.0
    if target.seconds and target.name != "s":  # other libraries need not know our names for times
        factor = conversion(source, SECONDS, power, is_angular)
        return None if factor is None else factor / target.seconds**power
    if source.seconds and target.seconds and power == 1:
        return source.seconds
    try:
        if source.pint is not None:
            one = 1.0 * source.pint
            has_angle = (
                "radian" in str(one.to_root_units().units) and "rad" not in target.name and "deg" not in target.name
            )
            return (
                None
                if has_angle and not is_angular
                else float(one.to(type(one)(1.0, target.name).units ** power).magnitude)
            )
        units = require("astropy.units", "all")
        ours = (astropy_unit(target.name) if target.quantity is None else target.quantity) ** power
        theirs = astropy_unit(source.name) if source.quantity is None else source.quantity
        return float(theirs.to(ours, equivalencies=units.dimensionless_angles() if is_angular else []))
    except (ImportError, ValueError, TypeError, AttributeError):  # each library's errors derive from these
        return None


def read_spacing(dx: Any, wanted: Unit | None = None) -> tuple[float, Unit]:
    """The sample spacing as a number, and its unit: the wanted one, if there is one. None is 1."""
    if wanted is None and (dx is None or type(dx) is float):
        return (1.0 if dx is None else positive("dx", dx)), NO_UNIT
    if wanted == SAMPLES and dx is not None:
        raise ValueError("unit='sample' makes the spacing 1, so it takes no dx")
    number, unit = split_unit(1.0 if dx is None else dx)
    factor, unit = count_in("dx", unit, wanted)
    return positive("dx", number) * factor, unit


def count_in(name: str, unit: Unit, wanted: Unit | None) -> tuple[float, Unit]:
    """What turns numbers into the wanted unit, and the unit that they then have. Bare numbers are only named by it."""
    if wanted is None or not unit.name:
        return 1.0, wanted or Unit(unit.name, unit.quantity)
    factor = conversion(unit, wanted)
    if factor is None:
        raise ValueError(f"{name} is in {unit.name}, which cannot be counted in unit={wanted.name!r}")
    if unit.quantity is not None and wanted.name != "month":
        return factor, Unit(wanted.name, require("astropy.units", "all").Unit(wanted.name))
    return factor, wanted
