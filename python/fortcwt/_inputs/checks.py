"""Turns what callers pass into plain numbers and arrays, or says what is wrong with it."""

from __future__ import annotations

import inspect
import numbers
import os
import warnings
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


def whole(name: str, value: Any, least: int = 1, most: int = 2**62) -> int:
    """A whole number within bounds."""
    if type(value) is int and least <= value <= most:
        return value
    value = _unwrapped(value)
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    if not (least <= float(value) <= most and value % 1 == 0):
        bounds = f"of at least {least}" if most >= 2**31 - 1 and not float(value) > most else f"from {least} to {most}"
        raise ValueError(f"{name} must be a whole number {bounds}, not {value!r}")
    return int(value)  # type: ignore[call-overload]


def real(name: str, value: Any) -> float:
    """A real number."""
    if type(value) is float:
        return value
    value = _unwrapped(value)
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    return float(value)


def _unwrapped(value: Any) -> Any:
    """The number in an array of no dimensions."""
    return np.asarray(value)[()] if getattr(value, "ndim", None) == 0 and not has_unit(value) else value


def positive(name: str, value: Any) -> float:
    """A positive, finite number."""
    number = real(name, value)
    if not 0 < number < np.inf:
        raise ValueError(f"{name} must be positive and finite, not {number!r}")
    return number


def probability(name: str, value: Any) -> float:
    """A number strictly between 0 and 1."""
    number = real(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must lie between 0 and 1, not {number!r}")
    return number


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """One of a few names."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"unknown {name} {value!r}: the names are {', '.join(map(repr, choices))}")
    return value


def core_name(name: str, value: Any) -> str:
    """A name for the core to look up. What Fortran would trim or cannot hold becomes one that it refuses."""
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a name, not {value!r}")
    return value if value.isascii() and value.isidentifier() and value.islower() and len(value) <= 32 else "?"


def has_unit(value: Any) -> bool:
    """Whether this is a quantity of Astropy, Pint or unyt."""
    return (
        isinstance(value, np.ndarray | numbers.Number)
        and any(getattr(value, attribute, None) is not None for attribute in ("unit", "units"))
    ) or hasattr(value, "magnitude")


def numeric(name: str, values: Any, origin: Any = 0) -> NDArray[Any]:
    """An array of numbers with none masked, of whatever type and layout it has."""
    if isinstance(values, list | tuple) and any(isinstance(item, np.ma.MaskedArray) for item in values):
        values = np.ma.stack(values)
    if type(values) is not np.ndarray and np.ma.is_masked(values):
        _refuse(name, np.ma.getmaskarray(values), "masked", origin)
    try:
        array = np.asarray(values)
        if array.dtype == object and all(isinstance(item, numbers.Number) for item in array.flat):
            array = array.astype(complex if any(isinstance(item, complex) for item in array.flat) else float)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be numeric, not of type {array.dtype}")
    if array.size == 0:
        raise ValueError(f"{name} is empty: its shape is {array.shape}")
    return array


def finite(name: str, values: Any, origin: Any = 0) -> NDArray[Any]:
    """An array of numbers, none of them NaN or infinite. Errors count indices from origin."""
    array = numeric(name, values, origin)
    good = np.isfinite(array)
    if not good.all():
        _refuse(name, ~good, "NaN or infinite", origin)
    return array


def real_list(name: str, values: Any) -> NDArray[np.float64]:
    """A new one-dimensional array of finite reals. A lone number is a list of one."""
    array = np.atleast_1d(finite(name, values))
    if array.ndim > 1 or array.dtype.kind == "c":
        raise ValueError(f"{name} must be a flat list of real numbers")
    return array.astype(float)


def doubles(array: NDArray[Any], as_complex: bool = False) -> NDArray[Any]:
    """Native, aligned, C-contiguous double precision. It copies only if it must."""
    array = np.ascontiguousarray(array, complex if as_complex or array.dtype.kind == "c" else float)
    return array if array.flags.aligned else array.copy()


def floats(array: NDArray[Any]) -> NDArray[Any]:
    """As doubles, but single precision stays as it is."""
    return np.require(array, requirements=["C", "A"]) if array.dtype in (np.float32, np.complex64) else doubles(array)


def _refuse(name: str, bad: NDArray[np.bool_], what: str, origin: Any) -> None:
    index = tuple(int(i) for i in np.add(np.unravel_index(np.argmax(bad), bad.shape), origin))
    count = int(np.count_nonzero(bad))
    where = index[0] if len(index) == 1 else index
    raise ValueError(f"{name} has {count} {what} value{'s' * (count > 1)}, the first at index {where}")


def warn(text: str) -> None:
    """Warn, pointing at the caller's own line."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(text, stacklevel=level)
