"""Turns what callers pass into arrays of numbers, or names the entry that is to blame."""

import numbers
from collections.abc import Sequence
from typing import NamedTuple, NoReturn

import numpy as np

from .._base import Array, Flags, Floats, Foreign, counted, has_unit, is_instance, show, warn

_NULL_TYPES = ("NoneType", "NAType", "NaTType", "MaskedConstant")
#: Text in the first so many rows of a column may be the rest of its heading.
_HEADING_ROWS = 3


class Locator(NamedTuple):
    """Words the place of an entry of an array, as its owner knows it."""

    #: The positions along one axis, if it has any.
    axis: int = 0
    labels: Foreign = None
    #: The index of the array's first entry, if it is a chunk of a larger one.
    origin: Sequence[int] | int = 0

    def describe(self, at: int, shape: tuple[int, ...]) -> str:
        index = tuple(np.add(np.unravel_index(at, shape), self.origin).tolist())
        place = f"index {index[0] if len(index) == 1 else index}"
        return place if self.labels is None else f"{place} ({show(self.labels[index[self.axis]])})"


BY_INDEX = Locator()


def refuse(name: str, is_bad: Flags, what: str, advice: str = "", locator: Locator = BY_INDEX) -> NoReturn:
    """Count the bad values, and name the first one's place."""
    values = counted(int(np.count_nonzero(is_bad)), f"{what} value")
    finding = f"{name} has {values}, the first at {locator.describe(int(np.argmax(is_bad)), is_bad.shape)}"
    raise ValueError(f"{finding}: {advice}" if advice else finding)


def is_null(item: object) -> bool:
    """Whether an object stands for no value: None, or pandas' or NumPy's marks."""
    return type(item).__name__ in _NULL_TYPES


def unmask(values: Foreign) -> tuple[Foreign, Flags | None]:
    """The values without their mask, and the mask if they have one."""
    if type(values) is np.ndarray:
        return values, None
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.getdata(values), np.ma.getmaskarray(values)
    if is_instance(values, "astropy.utils.masked", "Masked"):
        return values.unmasked, np.asarray(values.mask)
    if is_instance(values, "astropy.nddata", "NDData"):
        if values.mask is None:
            return values.data, None
        return values.data, np.broadcast_to(np.asarray(values.mask, bool), values.data.shape)
    if is_instance(values, "netCDF4", "Variable"):
        return unmask(values[...])
    if isinstance(values, list | tuple):
        return _unmask_members(values)
    return values, None


def _unmask_members(members: Foreign) -> tuple[Foreign, Flags | None]:
    if all(issubclass(kind, int | float | complex) for kind in set(map(type, members))):
        return members, None
    pairs = [unmask(member) for member in members]
    if all(mask is None for _, mask in pairs):
        return members, None
    masks = [np.zeros(np.shape(values), bool) if mask is None else mask for values, mask in pairs]
    return [values for values, _ in pairs], np.array(masks)


def as_array(name: str, values: Foreign) -> Array:
    """An array of any type, unless the values are ragged."""
    try:
        return np.asarray(values)
    except ValueError as error:
        if hasattr(values, "__array__"):  # it has a shape, so the error is its own, as from a chunk of Dask's
            raise
        raise ValueError(f"{name} must be a rectangular array of numbers") from error


def as_numbers(name: str, values: Foreign, locator: Locator = BY_INDEX) -> Array:
    """An array of numbers, with NaN for None and its like."""
    array = as_array(name, values)
    if array.dtype.kind in "OUST" and array.size:
        array = _from_objects(name, array, locator)
    require_numbers(name, array)
    return array


def require_numbers(name: str, array: Array) -> None:
    """Refuse an array by its size or its type, without reading it."""
    if array.size == 0:
        raise ValueError(f"{name} is empty: its shape is {array.shape}")
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be numeric, not of type {array.dtype}")


def _from_objects(name: str, array: Array, locator: Locator) -> Array:
    items = [np.nan if is_null(item) else item for item in array.ravel().tolist()]
    strangers = [at for at, item in enumerate(items) if not isinstance(item, numbers.Number)]
    if not strangers:
        is_complex = any(isinstance(item, complex) for item in items)
        return np.array(items, complex if is_complex else float).reshape(array.shape)
    if array.ndim == 0:
        raise TypeError(f"{name} must be numeric, not a {type(items[0]).__name__}{_advise_on_object(items[0])}")

    # One bad cell makes a whole column text, so name that cell rather than the first.
    at = next((at for at in strangers if not _reads_as_number(items[at])), None)
    if at is None:
        first = items[strangers[0]]
        raise TypeError(f"{name} must be numeric, but holds numbers as text, such as {first!r}: use astype(float)")
    place = locator.describe(at, array.shape)
    raise TypeError(f"{name} must be numeric, but holds {items[at]!r} at {place}: {_advise_on_cell(array, items, at)}")


def _advise_on_object(thing: object) -> str:
    if hasattr(thing, "_settings"):
        return ", which has a plot() of its own"
    return ": if that is a file's name, read the file first" if isinstance(thing, str) else ""


def _advise_on_cell(array: Array, items: Sequence[object], at: int) -> str:
    cell = items[at]
    if not isinstance(cell, str):
        return "give the column of numbers alone, and any positions as x="
    if _reads_as_number(cell.replace(",", "").replace(" ", "")):
        return "read the file with decimal= or thousands=, for the way that it writes numbers"
    if array.ndim == 2 and not any(map(_reads_as_number, array[:, at % array.shape[1]])):
        return "if that column holds the dates, read the file with index_col= and parse_dates=True"
    if not any(map(_reads_as_number, items)):
        return "this column holds no numbers, so choose another"
    if array.ndim == 1 and at < _HEADING_ROWS and not any(map(str.isdigit, cell)):
        return (
            "if that is part of the heading, skip it as you read the file; if it marks a missing value, give na_values="
        )
    return "if that marks a missing value, read the file with na_values=, and give gaps='inpaint'"


def _reads_as_number(item: Foreign) -> bool:
    try:
        float(item)
    except (TypeError, ValueError):
        return False
    return True


def numeric(name: str, values: Foreign) -> Array:
    """An array of numbers with none masked, of whatever type and layout it has."""
    values, mask = unmask(values)
    if mask is not None and mask.any():
        refuse(name, mask, "masked")
    return as_numbers(name, values)


def finite(name: str, values: Foreign) -> Array:
    """An array of numbers, none of them NaN or infinite."""
    array = numeric(name, values)
    is_finite = np.isfinite(array)
    if not is_finite.all():
        refuse(name, ~is_finite, "NaN or infinite")
    return array


def real_list(name: str, values: Foreign) -> Floats:
    """A new one-dimensional array of finite reals. A lone number is a list of one."""
    if has_unit(values):
        unit = str(getattr(values, "unit", None) or getattr(values, "units", ""))
        if unit not in ("", "dimensionless"):
            warn(f"{name} has no unit here, so only its numbers are used")
    array = np.atleast_1d(finite(name, getattr(values, "magnitude", values)))
    if array.ndim > 1 or array.dtype.kind == "c":
        raise ValueError(f"{name} must be a flat list of real numbers")
    return array.astype(float)


def doubles(array: Array, as_complex: bool = False) -> Array:
    """Native, aligned, C-contiguous double precision. It copies only if it must."""
    array = np.ascontiguousarray(array, complex if as_complex or array.dtype.kind == "c" else float)
    return array if array.flags.aligned else array.copy()


def floats(array: Array) -> Array:
    """As doubles, for the routines that read single precision too: that stays as it is."""
    return np.require(array, requirements=["C", "A"]) if array.dtype in (np.float32, np.complex64) else doubles(array)
