"""A signal's values with all that their container said, whichever library that is from."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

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
    #: Whether it is a recording, whose first axis is time.
    is_time_first: bool = False
    #: The container itself, if it may know more of its sampling than has been read.
    holder: Foreign = None

    def positions(self, axis: int) -> Positions | None:
        """The positions along an axis, if it has any."""
        given = self.axes.get(self.dims[axis]) if self.dims else None
        return None if given is None else read_positions(given)

    def labels(self, axis: int) -> Positions | None:
        """The positions along an axis, or else the names of its channels."""
        own = self.positions(axis)
        if own is None and self.dims and self.dims[axis] in self.coords:
            return read_positions(self.coords[self.dims[axis]])
        return own

    def without_lone_channel(self) -> Source:
        """A recording of one channel as one signal. Neo has no other way to hold that."""
        if not self.is_time_first or np.shape(self.values)[1:] != (1,):
            return self
        time = self.dims[0]
        return replace(self, values=self.values[:, 0], dims=(time,), coords={time: self.coords[time]})

    def is_within(self, other: Source) -> bool:
        """Whether both go by names, and the other has all of its dimensions."""
        return self.goes_by_names and other.goes_by_names and set(self.dims) <= set(other.dims)

    def ordered_as(self, other: Source) -> Source:
        """With its dimensions in another's order, if both go by names and the other has them all."""
        if not self.is_within(other):
            return self
        dims = tuple(dim for dim in other.dims if dim in self.dims)
        return replace(self, dims=dims, values=self.values.transpose([self.dims.index(dim) for dim in dims]))
