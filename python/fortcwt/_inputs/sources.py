"""A signal's values with all that their container said, whichever library that is from."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace

from .._base import Foreign
from .positions import Positions, read_positions
from .units import NO_UNIT, Unit


@dataclass(frozen=True)
class Source:
    """A signal's values, and all that their container said about them."""

    values: Foreign
    dims: tuple[Hashable, ...] = ()
    #: Variables of xarray; or for a dimension its labels; or a dimension's name and labels along it.
    coords: Mapping[Hashable, Foreign] = field(default_factory=dict)
    #: The positions along those dimensions that have any, read or not.
    axes: Mapping[Hashable, Foreign] = field(default_factory=dict)
    name: Hashable = None
    unit: Unit = NO_UNIT
    #: A spacing that the container states.
    dx: float | None = None
    #: Numbers that stand for missing samples.
    blanks: tuple[float, ...] = ()
    #: Whether its columns are most likely its signals.
    is_table: bool = False
    #: Whether its owner thinks of its axes by name, as in xarray, and not by order.
    goes_by_names: bool = False

    def positions(self, axis: int) -> Positions | None:
        """The positions along an axis, if it has any."""
        given = self.axes.get(self.dims[axis]) if self.dims else None
        return None if given is None else read_positions(given)

    def ordered_as(self, other: Source) -> Source:
        """With its dimensions in another's order, if both go by names and the other has them all."""
        if not (self.goes_by_names and other.goes_by_names and set(self.dims) <= set(other.dims)):
            return self
        dims = tuple(dim for dim in other.dims if dim in self.dims)
        return replace(self, dims=dims, values=self.values.transpose([self.dims.index(dim) for dim in dims]))
