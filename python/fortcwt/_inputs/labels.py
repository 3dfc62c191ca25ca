"""What a signal said about itself, as its results keep it."""

import datetime
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._base import Flags, Foreign, Integers, is_instance
from .._pickles import lasting
from .axes import Sampling
from .signals import Signal


@lasting
@dataclass(frozen=True)
class SignalLabels:
    """Places, dims and positions have an entry for each transformed axis."""

    #: Where those axes were, from 0.
    places: tuple[int, ...] = (0,)
    dims: tuple[Hashable, ...] = ("x",)
    #: The signal's own, or None if it had none or dx overruled them. A reopened result has only those that it kept.
    positions: tuple[Foreign, ...] = (None,)
    #: The names of the other axes, if they have any.
    batch_dims: tuple[Hashable, ...] = ()
    #: As in Source.
    coords: Mapping[Hashable, Foreign] = field(default_factory=dict)
    name: Hashable = None
    #: The unit of its values, and the time zone of its dates.
    unit: str = ""
    zone: datetime.tzinfo | None = None
    #: Which samples were filled in, with the transformed axes last. None if there are none.
    missing: Flags | None = None


def read_labels(signal: Signal, samplings: Sequence[Sampling], has_x: bool, missing: Flags | None) -> SignalLabels:
    """The labels of a signal on its grid. With has_x, the caller's positions replace the source's own."""
    source = signal.source
    others = [at for at in range(signal.numbers.ndim) if at not in signal.places]
    if source.dims or len(signal.places) > 1:
        names = source.dims or tuple(f"dim_{at}" for at in range(signal.numbers.ndim))
        dims = tuple(names[at] for at in signal.places)
        batch_dims = tuple(names[at] for at in others)
    else:
        dims, batch_dims = ("x",), ()

    coords = dict(source.coords)
    positions = []
    for dim, axis, sampling in zip(dims, signal.axes, samplings, strict=True):
        labels = None if sampling.positions is None else sampling.positions.labels
        positions.append(labels if axis.dx is None else None)
        if sampling.rows is not None:
            coords = _onto_grid(coords, dim, labels, sampling.rows)
        if has_x and labels is not None:
            coords[dim] = labels
    own = samplings[0].positions
    zone = own.zone if own is not None and len(dims) == 1 else None
    return SignalLabels(
        signal.places, dims, tuple(positions), batch_dims, coords, source.name, source.unit.name, zone, missing
    )


def with_positions_of(labels: SignalLabels, other: SignalLabels, sampling: Sampling, is_on_grid: bool) -> SignalLabels:
    """A batch's labels, with the positions of another line, which was sampled so."""
    (dim,) = labels.dims if labels.batch_dims else other.dims
    coords = dict(labels.coords) if labels.batch_dims else {}
    if sampling.positions is not None and not is_on_grid:
        if sampling.rows is not None:
            coords = _onto_grid(coords, dim, sampling.positions.labels, sampling.rows)
        coords[dim] = sampling.positions.labels
    return replace(labels, dims=(dim,), positions=other.positions, coords=coords, zone=other.zone)


def _onto_grid(
    coords: Mapping[Hashable, Foreign], dim: Hashable, labels: Foreign, rows: Integers
) -> dict[Hashable, Foreign]:
    """The coordinates on a grid with absent rows. xarray's are blank there, and pandas' further levels are dropped."""
    moved = {}
    for key, coord in coords.items():
        if not is_instance(coord, "xarray", "Variable"):
            if not (isinstance(coord, tuple) and coord[0] == dim):
                moved[key] = coord
        elif dim not in coord.dims:
            moved[key] = coord
        elif key == dim:
            moved[key] = type(coord.to_base_variable())((dim,), labels, coord.attrs)
        else:
            variable = coord.to_base_variable()
            is_present = type(variable)((dim,), rows >= 0)
            moved[key] = variable.isel({dim: np.maximum(rows, 0)}).where(is_present)
    if not is_instance(moved.get(dim), "xarray", "Variable"):
        moved[dim] = labels
    return moved
