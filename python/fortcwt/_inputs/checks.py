"""Turns what callers pass into plain numbers and arrays, or says what is wrong with it."""

from __future__ import annotations

import inspect
import numbers
import os
import warnings
from collections.abc import Collection
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from .masks import is_null, unmask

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
    return value if value.isascii() and value.isidentifier() and len(value) <= 32 else "?"


def has_unit(value: Any) -> bool:
    """Whether this is a quantity of Astropy, Pint or unyt."""
    if isinstance(value, np.ndarray | numbers.Number):
        return any(getattr(value, attribute, None) is not None for attribute in ("unit", "units"))
    return hasattr(type(value), "magnitude")


def numeric(name: str, values: Any) -> NDArray[Any]:
    """An array of numbers with none masked, of whatever type and layout it has."""
    values, mask = unmask(values)
    if mask is not None and mask.any():
        refuse(name, mask, "masked")
    return as_numbers(name, values)


def as_numbers(name: str, values: Any, labels: Any = None) -> NDArray[Any]:
    """An array of numbers, with NaN for None and its like.

    Errors quote labels: a dimension's number and its positions.
    """
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    if array.dtype.kind in "OUST" and array.size:
        array = _from_objects(name, array, labels)
    if array.dtype.kind not in "biufc" and array.size:
        raise TypeError(f"{name} must be numeric, not of type {array.dtype}")
    if array.size == 0:
        raise ValueError(f"{name} is empty: its shape is {array.shape}")
    return array


def _from_objects(name: str, array: NDArray[Any], labels: Any) -> NDArray[Any]:
    items: list[Any] = [np.nan if is_null(item) else item for item in array.ravel().tolist()]
    strangers = [at for at, item in enumerate(items) if not isinstance(item, numbers.Number)]
    if not strangers:
        return np.array(items, complex if any(isinstance(item, complex) for item in items) else float).reshape(
            array.shape
        )
    if array.ndim == 0:
        advice = ", which has a plot() of its own" * hasattr(items[0], "_settings")
        advice = advice or ": if that is a file's name, read the file first" * isinstance(items[0], str)
        raise TypeError(f"{name} must be numeric, not a {type(items[0]).__name__}{advice}")
    # One bad cell makes a whole column text, so name that cell rather than the first.
    at = next((at for at in strangers if not _reads_as_number(items[at])), None)
    if at is None:
        raise TypeError(
            f"{name} must be numeric, but holds numbers as text, such as {items[strangers[0]]!r}: use astype(float)"
        )
    place = _describe_place(np.unravel_index(at, array.shape), labels)
    if not isinstance(items[at], str):
        advice = "give the column of numbers alone, and any positions as x="
    elif _reads_as_number(items[at].replace(",", "").replace(" ", "")):
        advice = "read the file with decimal= or thousands=, for the way that it writes numbers"
    elif array.ndim == 2 and not any(map(_reads_as_number, array[:, at % array.shape[1]])):
        advice = "if that column holds the dates, read the file with index_col= and parse_dates=True"
    elif not any(map(_reads_as_number, items)):
        advice = "this column holds no numbers, so choose another"
    elif at < 3 and not any(map(str.isdigit, items[at])) and array.ndim == 1:
        advice = (
            "if that is part of the heading, skip it as you read the file; if it marks a missing value, give na_values="
        )
    else:
        advice = "if that marks a missing value, read the file with na_values=, and give gaps='fill'"
    raise TypeError(f"{name} must be numeric, but holds {items[at]!r} at {place}: {advice}")


def _reads_as_number(item: Any) -> bool:
    try:
        float(item)
    except (TypeError, ValueError):
        return False
    return True


def finite(name: str, values: Any) -> NDArray[Any]:
    """An array of numbers, none of them NaN or infinite."""
    array = numeric(name, values)
    good = np.isfinite(array)
    if not good.all():
        refuse(name, ~good, "NaN or infinite")
    return array


def real_list(name: str, values: Any) -> NDArray[np.float64]:
    """A new one-dimensional array of finite reals. A lone number is a list of one."""
    if has_unit(values) and str(getattr(values, "unit", None) or getattr(values, "units", "")) not in (
        "",
        "dimensionless",
    ):
        warn(f"{name} has no unit here, so only its numbers are used")
    array = np.atleast_1d(finite(name, getattr(values, "magnitude", values)))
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


def refuse(
    name: str, bad: NDArray[np.bool_], what: str, origin: Any = 0, labels: Any = None, advice: str = ""
) -> NoReturn:
    """Name the first bad value's place, counting indices from origin."""
    count = int(np.count_nonzero(bad))
    place = _describe_place(np.add(np.unravel_index(np.argmax(bad), bad.shape), origin), labels)
    raise ValueError(f"{name} has {count} {what} value{'s' * (count > 1)}, the first at {place}{advice}")


def _describe_place(index: Any, labels: Any) -> str:
    where = tuple(int(i) for i in index)
    label = "" if labels is None else f" ({show(labels[1][where[labels[0]]])})"
    return f"index {where[0] if len(where) == 1 else where}{label}"


def show(label: Any) -> str:
    """A position as its owner would write it."""
    return str(np.datetime_as_string(label, "auto") if isinstance(label, np.datetime64) else label)


class DataWarning(UserWarning):
    """The call has a result, but the data or the arguments suggest that it is not the one you want."""


def warn(text: str) -> None:
    """Warn, pointing at the caller's own line."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(text, DataWarning, stacklevel=level)
