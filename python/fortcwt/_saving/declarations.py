"""How a result declares its members. Saving, reopening and selecting follow from that."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, dataclass_transform

#: Two dimensions stand for more. The rows are followed by a directional transform's angles, and the positions are
#: each of a field's axes.
ROWS = "frequency"
POSITIONS = "x"
#: The rows once more, for a result over pairs of them.
SECOND_ROWS = "frequency_2"

_Result = TypeVar("_Result")


class Measure(NamedTuple):
    """The unit of an array, as a power of one of these: the coefficients' unit, the signal's, or that of position."""

    coefficient: int = 0
    signal: int = 0
    position: int = 0


NUMBER = Measure()
MODULUS = Measure(coefficient=1)
POWER = Measure(coefficient=2)
SIGNAL = Measure(signal=1)
VARIANCE = Measure(signal=2)
LENGTH = Measure(position=1)
FREQUENCY = Measure(position=-1)


class ArrayMember(NamedTuple):
    #: Its own dimensions, which follow those of a batch.
    dims: tuple[str, ...]
    unit: Measure
    #: Its name in a file, if that is not its own.
    saved_as: str | None
    #: ROWS or POSITIONS, if its values are indices into those.
    points_into: str | None
    #: Whether a file names its unit even where it is no Quantity.
    names_unit: bool
    #: Whether all signals of a batch have the same one, so that it lacks the batch's dimensions.
    is_shared: bool


def array(
    *dims: str,
    unit: Measure = NUMBER,
    saved_as: str | None = None,
    points_into: str | None = None,
    names_unit: bool = True,
    is_shared: bool = False,
    default: object = dataclasses.MISSING,
) -> Any:
    """Declare a member that is saved as a variable. With a default of None, it may be absent."""
    member = ArrayMember(dims, unit, saved_as, points_into, names_unit, is_shared)
    return dataclasses.field(default=default, metadata={"array": member})


def attribute(restore: Callable[[Any], object], *, default: object = dataclasses.MISSING) -> Any:
    """Declare a member that is saved as an attribute: a text, a flag, or a few numbers, which restore turns back."""
    return dataclasses.field(default=default, metadata={"restore": restore})


#: Every kind of result, by the name that a file knows it by.
KINDS: dict[str, Any] = {}


@dataclass_transform(eq_default=False, kw_only_default=True, frozen_default=True, field_specifiers=(array, attribute))
def result(kind: type[_Result]) -> type[_Result]:
    """Make a class a frozen dataclass that can be saved."""
    kind = dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)(kind)
    kind.__setattr__ = _allow_in_place  # type: ignore[method-assign]
    KINDS[kind.__name__] = kind
    return kind


def _allow_in_place(self: object, name: str, value: object) -> None:
    """``result.coefficients *= mask`` ends by assigning the same array, which must not fail after the edit."""
    if value is not getattr(self, name, dataclasses.MISSING):
        raise dataclasses.FrozenInstanceError(f"cannot replace {name}: edit it in place, or use dataclasses.replace")


def _declared(kind: Any, key: str) -> dict[str, Any]:
    return {field.name: field.metadata[key] for field in dataclasses.fields(kind) if key in field.metadata}


def arrays_of(kind: object) -> dict[str, ArrayMember]:
    """The arrays of a result or its class, each with its name in a file."""
    arrays = _declared(kind, "array")
    return {name: member._replace(saved_as=member.saved_as or name.lstrip("_")) for name, member in arrays.items()}


def attributes_of(kind: object) -> dict[str, Callable[[Any], object]]:
    """Its attributes, and what restores each. A file knows each by its name without a leading underscore."""
    return _declared(kind, "restore")


def uses(kind: object, dim: str) -> bool:
    """Whether any array of a result lies along this dimension, or points into it."""
    return any(dim in member.dims or dim == member.points_into for member in arrays_of(kind).values())
