"""Turns the single values that callers pass into plain numbers and names, or says what is wrong with them."""

import numbers
from collections.abc import Collection
from typing import TypeVar

import numpy as np

#: The largest of the core's default integers.
MOST_INTEGER = 2**31 - 1
#: The core holds a name in so many letters.
_LONGEST_NAME = 32

_Choice = TypeVar("_Choice", bound=str)


def has_unit(value: object) -> bool:
    """Whether this is a quantity of Astropy, Pint or unyt."""
    if isinstance(value, np.ndarray | numbers.Number):
        return any(getattr(value, attribute, None) is not None for attribute in ("unit", "units"))
    return hasattr(type(value), "magnitude")


def _number(name: str, value: object, wanted: str) -> float:
    """A real number of any type, which may lie in an array of no dimensions."""
    if getattr(value, "ndim", None) == 0 and not has_unit(value):
        value = np.asarray(value)[()]
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be {wanted}, not {value!r}")
    return value  # type: ignore[return-value]


def whole(name: str, value: object, least: int = 1, most: int = 2**62) -> int:
    """A whole number within bounds."""
    number = value if type(value) is int else _number(name, value, "a whole number")
    if least <= number <= most and number % 1 == 0:
        return int(number)
    is_top_relevant = most < MOST_INTEGER or number > most
    bounds = f"from {least} to {most}" if is_top_relevant else f"of at least {least}"
    raise ValueError(f"{name} must be a whole number {bounds}, not {number!r}")


def small_whole(name: str, value: object) -> int:
    """A positive whole number that the core's default integers hold."""
    return whole(name, value, most=MOST_INTEGER)


def real(name: str, value: object) -> float:
    """A real number."""
    return value if type(value) is float else float(_number(name, value, "a real number"))


def positive(name: str, value: object) -> float:
    """A positive, finite number."""
    number = real(name, value)
    if not 0 < number < np.inf:
        raise ValueError(f"{name} must be positive and finite, not {number!r}")
    return number


def probability(name: str, value: object) -> float:
    """A number strictly between 0 and 1."""
    number = real(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{name} must lie between 0 and 1, not {number!r}")
    return number


def one_of(name: str, value: _Choice, choices: Collection[str]) -> _Choice:
    """One of a few names."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"unknown {name} {value!r}: the names are {', '.join(map(repr, choices))}")
    return value


def core_name(name: str, value: object) -> str:
    """A name for the core to look up. What Fortran would trim or cannot hold becomes one that it refuses."""
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a name, not {value!r}")
    return value if value.isascii() and value.isidentifier() and len(value) <= _LONGEST_NAME else "?"
