"""Units: of Astropy, Pint and quantities, of time differences, and those that are only names."""

from __future__ import annotations

import contextlib
import datetime
import functools
import operator
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import get_args

import numpy as np

from .._base import Foreign, RowAxis, has_unit, is_instance, positive, require, warn
from .._pickles import lasting

SECONDS_IN = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "month": 2629800.0, "yr": 31557600.0}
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
ONE_SECOND = np.timedelta64(1, "s")
#: nitime holds picoseconds, whatever unit it shows.
_PICOSECONDS_IN_A_SECOND = 1e12


@lasting
@dataclass(frozen=True)
class Unit:
    """The unit of positions or of values. Labels are quantities only if the caller's spacing was one."""

    name: str = ""
    #: The unit itself, if it is Astropy's, or while it is being converted Pint's.
    quantity: Foreign = None
    pint: Foreign = None
    #: Whether the name is one of the package quantities, which Neo uses.
    is_of_quantities: bool = False

    def attach(self, values: Foreign, power: int) -> Foreign:
        """Values in this unit to a power, as the caller should see them."""
        return values if self.quantity is None else values * self.quantity**power

    def strip(self, name: str, values: Foreign, power: int) -> Foreign:
        """Plain numbers in this unit to a power. Those without a unit are taken to be in it already."""
        if isinstance(values, list | tuple) and any(map(_is_quantity, values)):
            return [self.strip(name, value, power) for value in values]
        numbers, theirs = split_unit(values)
        if not theirs.name:
            return numbers
        if not self.name and self.quantity is None:
            if _is_quantity(values):
                raise ValueError(
                    f"{name} is in {theirs.name}, but dx has no unit: give dx one too, or name it with unit="
                )
            warn(f"{name} is in {theirs.name}, but dx has no unit, so only its numbers are used")
            return numbers
        factor = conversion(theirs, self, power, is_angular=name == "wavenumbers")
        if factor is None:
            raise ValueError(f"{name} is in {theirs.name}, which does not suit: it must be in {self.written(power)}")
        return numbers if factor == 1 else np.multiply(numbers, factor)

    @property
    def seconds(self) -> float | None:
        """Its length, if it is a time."""
        return SECONDS_IN.get(_SPELLINGS.get(self.name.lower().removesuffix("s"), self.name))

    def written(self, power: float) -> str:
        """The unit to a power, in a form that Astropy parses."""
        if self.name.isidentifier() and power == -1:
            return f"1/{self.name}"
        return write_product({self.name: power}) if self.name else ""

    def caption(self, text: str, power: int) -> str:
        """An axis label."""
        if not self.name:
            return text
        is_julian_date = re.match(r"[A-Z]{0,2}JD\b", self.name)
        if is_julian_date and text in get_args(RowAxis):
            return Unit("d").caption(text, power)
        written = "Hz" if self.name == "s" and text == "frequency" else self.written(power)
        return f"{text} ({written.replace('littleh', 'h')})"


NO_UNIT = Unit()
SECONDS = Unit("s")
MONTHS = Unit("month")
YEARS = Unit("yr")
SAMPLES = Unit("sample")


def write_product(powers: Mapping[str, float]) -> str:
    """A product of powers of units. Only Astropy can put compound ones in a form that it parses."""
    if list(powers.values()) == [1]:
        return next(iter(powers))
    if not all(map(str.isidentifier, powers)) and "astropy.units" in sys.modules:
        with contextlib.suppress(ValueError):
            return str(functools.reduce(operator.mul, (astropy_unit(name) ** power for name, power in powers.items())))
    return " ".join(_write_power(name, power) for name, power in powers.items())


def _write_power(name: str, power: float) -> str:
    base = name if name.isidentifier() else f"({name})"
    if power == 1:
        return base
    return f"{base}**{power:g}" if power % 1 == 0 else f"{base}**({2 * power:g}/2)"


def read_unit(name: Foreign) -> Unit | None:
    """The keyword unit=. Any name will do, until something has to be converted to it."""
    if name is None:
        return None
    if is_instance(name, "astropy.units", "UnitBase"):
        name = str(name)
    elif is_instance(name, "pint", "Unit"):
        name = f"{name:~}"
    elif is_instance(name, "quantities", "UnitQuantity"):
        name = name.dimensionality.string
    if not isinstance(name, str) or not name.strip():
        raise ValueError(f"unit must be a name, such as 'd' or 'km', not {name!r}")
    return SAMPLES if name.lower() in ("sample", "samples") else Unit(name)


def dtype_kind(value: object) -> str:
    """NumPy's letter for the type of an array or of one of its scalars, and otherwise nothing."""
    return getattr(getattr(value, "dtype", None), "kind", "")


def _is_duration(value: object) -> bool:
    return dtype_kind(value) == "m" or isinstance(value, datetime.timedelta)


def _is_quantity(value: object) -> bool:
    """Whether its unit is part of it, and no mere attribute."""
    return has_unit(value) or _is_duration(value) or is_instance(value, "astropy.time", "TimeDelta")


def split_unit(values: Foreign) -> tuple[Foreign, Unit]:
    """The bare numbers, still masked if they were, and the unit that they carried. Durations count in seconds."""
    if is_instance(values, "astropy.time", "TimeDelta"):
        values = values.to("s")
    if is_instance(values, "astropy.units", "Quantity"):
        return values.value, Unit(str(values.unit), values.unit)
    if is_instance(values, "pint", "Quantity"):
        return values.magnitude, Unit(f"{values.units:~}", pint=values.units)
    if is_instance(values, "quantities", "Quantity"):
        return _split_quantities(values)
    if is_instance(values, "nitime.timeseries", "TimeArray", "UniformTime"):
        return np.asarray(values) / _PICOSECONDS_IN_A_SECOND, SECONDS
    if _is_duration(values):
        return _in_seconds(values), SECONDS
    if is_instance(values, "xarray", "DataArray") and has_unit(values.data):
        return split_unit(values.data)
    if is_instance(values, "unyt", "unyt_array"):
        return np.asarray(values), unit_named_by(values)
    return values, unit_named_by(values)


def _split_quantities(values: Foreign) -> tuple[Foreign, Unit]:
    name = values.dimensionality.string
    if not name.isidentifier() and values.dimensionality.simplified.string == "s":  # Neo's periods are in 1/kHz
        return values.magnitude * float(values.units.simplified), SECONDS
    return values.magnitude, NO_UNIT if name == "dimensionless" else Unit(name, is_of_quantities=True)


def _in_seconds(durations: Foreign) -> Foreign:
    if hasattr(durations, "to_timedelta64"):  # pandas' has nanoseconds
        return durations.to_timedelta64() / ONE_SECOND
    if isinstance(durations, datetime.timedelta):
        return durations / datetime.timedelta(seconds=1)
    if np.datetime_data(np.asarray(durations).dtype)[0] in ("Y", "M", "generic"):
        raise ValueError(f"{durations!r} is no fixed number of seconds: give it as a plain number")
    return np.asarray(durations) / ONE_SECOND


def unit_named_by(holder: Foreign) -> Unit:
    """The unit in an attribute of a table's column, or of a variable of a file."""
    name = None
    is_array = isinstance(holder, np.ndarray) or is_instance(holder, "astropy.nddata", "NDData")
    if is_instance(holder, "xarray", "DataArray", "Variable"):
        name = holder.attrs.get("units")
    elif is_array or is_instance(holder, "netCDF4", "Variable"):
        name = getattr(holder, "unit", None) or getattr(holder, "units", None)
    return Unit(str(name or "").partition(" since ")[0])


def astropy_unit(name: str) -> Foreign:
    """The unit of a name. Beside a parsec, h is the cosmologists' and not an hour."""
    units = require("astropy.units")
    if re.search(r"pc\b", name):
        name = re.sub(r"\bh\b", "littleh", name)
    if "littleh" not in name:
        return units.Unit(name)
    with units.add_enabled_units([require("astropy.cosmology.units").littleh]):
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
    if source == MONTHS:  # no library knows ours
        factor = conversion(SECONDS, target, power, is_angular)
        return None if factor is None else factor * SECONDS_IN["month"]
    convert = _by_astropy
    if source.pint is not None:
        convert = _by_pint
    elif source.is_of_quantities:
        convert = _by_quantities
    try:
        return convert(source, target, power, is_angular)
    except (ImportError, ValueError, TypeError, AttributeError, LookupError, SyntaxError):  # as the libraries raise
        return None


def _by_astropy(source: Unit, target: Unit, power: int, is_angular: bool) -> float | None:
    theirs, ours = (astropy_unit(unit.name) if unit.quantity is None else unit.quantity for unit in (source, target))
    equivalencies = require("astropy.units").dimensionless_angles() if is_angular else []
    return float(theirs.to(ours**power, equivalencies=equivalencies))


def _by_pint(source: Unit, target: Unit, power: int, is_angular: bool) -> float | None:
    one = 1.0 * source.pint
    # Pint would drop the radians of any unit, and so take rad/s for Hz.
    has_angle = "radian" in str(one.to_root_units().units)
    if has_angle and not (is_angular or "rad" in target.name or "deg" in target.name):
        return None
    return float(one.to(type(one)(1.0, target.name).units ** power).magnitude)


def _by_quantities(source: Unit, target: Unit, power: int, is_angular: bool) -> float | None:
    # It drops radians as Pint does.
    if "rad" in source.name and not (is_angular or "rad" in target.name or "deg" in target.name):
        return None
    quantity = sys.modules["quantities"].Quantity
    return float(quantity(1.0, source.name).rescale(quantity(1.0, target.name).units ** power))


def required_conversion(name: str, source: Unit, target: Unit, owner: str) -> float:
    """As conversion, for something that goes with an owner. Bare numbers are taken to be in the owner's unit."""
    factor = conversion(source, target) if source.name else 1.0
    if factor is None:
        raise ValueError(
            f"{name} is in {source.name}, which does not suit: {owner} is in {target.name or 'plain numbers'}"
        )
    return factor


def read_spacing(dx: Foreign, wanted: Unit | None = None) -> tuple[float, Unit]:
    """The sample spacing as a number, and its unit: the wanted one, if there is one. None is 1."""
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
        names = f": times count in {', '.join(map(repr, SECONDS_IN))}, or a unit of Astropy's" if unit.seconds else ""
        raise ValueError(f"{name} is in {unit.name}, which cannot be counted in unit={wanted.name!r}{names}")
    if unit.quantity is not None:
        with contextlib.suppress(ValueError):  # Astropy has no month, and no plurals
            return factor, Unit(wanted.name, astropy_unit(wanted.name))
    return factor, wanted
