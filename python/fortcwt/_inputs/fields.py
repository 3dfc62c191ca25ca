"""Turns a map or a cube, as its owner holds it, into evenly spaced numbers and their labels."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._extras import is_instance, is_lazy
from .axes import read_axis
from .checks import core_name, floats, one_of, real, real_list, warn, whole
from .companions import mismatch
from .gaps import read_samples
from .positions import Positions, read_positions
from .records import Labels, find_axis
from .sources import Source, unwrap
from .units import NO_UNIT, SAMPLES, Unit, conversion, read_spacing, read_unit

_MOST_ANGLES = 1024
_NO_GAPS = ": a field cannot have gaps, so fill them first, for instance with its mean"


@dataclass(frozen=True)
class Field:
    """The grid of a 2D or 3D transform, and its directions. Each tuple but the angles has an entry for each axis."""

    cells: tuple[int, ...]
    dx: tuple[float, ...]
    boundary: tuple[str, ...]
    hop: tuple[int, ...]
    is_descending: tuple[bool, ...]
    #: There are none if the transform is isotropic.
    angles: tuple[float, ...] = ()
    aspect: float = 1.0

    @property
    def rank(self) -> int:
        return len(self.cells)

    @property
    def kept(self) -> tuple[int, ...]:
        """The cells of each axis that hop leaves."""
        return tuple(-(-n // hop) for n, hop in zip(self.cells, self.hop, strict=True))

    @property
    def angle_shape(self) -> tuple[int, ...]:
        """The axis that follows the scales, if there is one."""
        return (len(self.angles),) if self.angles else ()


class FieldRecord(NamedTuple):
    """Checked samples in single or double precision, with the field's axes last."""

    samples: Any
    field: Field
    unit: Unit
    labels: Labels


def is_field(options: Mapping[str, Any]) -> bool:
    """Whether the keywords ask for a transform over several axes."""
    return isinstance(options.get("axis"), tuple | list | range)


def read_field(signal: Any, options: Mapping[str, Any], name: str = "field") -> FieldRecord:
    """Unwrap and check a field, by the keywords that describe its grid."""
    source = unwrap(name, signal)
    samples = read_samples(name, source.values, source.blanks, False, advice=_NO_GAPS)
    one_of("gaps", options.get("gaps", "raise"), ("raise", "fill"))
    if samples.dtype.kind == "c":
        raise TypeError(f"{name} must be real: transform its real and imaginary parts one by one")
    axes = tuple(find_axis(axis, source.dims, max(samples.ndim, 1)) for axis in options["axis"])
    if len(axes) not in (2, 3) or len(set(axes)) < len(axes):
        raise ValueError(f"axis must be one axis, or 2 or 3 different ones, not {options['axis']!r}")
    names = tuple(source.dims[axis] for axis in axes) if source.dims else ()
    cells = tuple(samples.shape[axis] for axis in axes)
    field, unit, positions = read_grid(cells, options, names, [source.positions(dim) for dim in names])

    samples = np.moveaxis(samples, axes, range(-len(axes), 0))
    others = [axis for axis in range(samples.ndim) if axis not in axes]
    dims = (*(source.dims[axis] if source.dims else f"dim_{axis}" for axis in (*others, *axes)),)
    coords = dict(source.coords)
    if options.get("x") is not None:
        coords |= {dim: own for dim, own in zip(dims[len(others) :], positions, strict=True) if own is not None}
    labels = Labels(dims=dims, coords=coords, name=source.name, unit=source.unit.name, positions=positions, axes=axes)
    return FieldRecord(samples if is_lazy(samples) else floats(samples), field, unit, labels)


def read_grid(
    cells: tuple[int, ...], options: Mapping[str, Any], names: tuple[Hashable, ...] = (), own: Any = ()
) -> tuple[Field, Unit, tuple[Any, ...]]:
    """The grid, its unit, and for each axis the positions that gave its step, or None."""
    if min(cells) < 2:
        raise ValueError(f"a field needs at least 2 cells along each axis, not {cells}")
    if options.get("x") is not None and options.get("dx") is not None:
        raise ValueError("give x or dx, not both: x supplies the spacing")

    def by_axis(key: str, default: Any) -> list[Any]:
        return _by_axis(key, options.get(key, default), default, len(cells), names)

    wanted, titles = read_unit(options.get("unit")), [f"the axis {title!r}" for title in names or range(len(cells))]
    readings = [
        _read_step(title, n, dx, given if x is None else read_positions(x), wanted)
        for title, n, dx, x, given in zip(
            titles, cells, by_axis("dx", None), by_axis("x", None), own or [None] * len(cells), strict=True
        )
    ]
    steps, units, descending, positions = zip(*readings, strict=True)
    is_unknown = [dx is None and at is None for dx, at in zip(by_axis("dx", None), positions, strict=True)]
    if any(is_unknown) and not all(is_unknown):
        warn(f"{titles[is_unknown.index(True)]} has no positions, so its step is 1: give dx for every axis")
    unit, factors = _common_unit(titles, units)
    field = Field(
        cells,
        tuple(step * factor for step, factor in zip(steps, factors, strict=True)),
        tuple(core_name("boundary", boundary) for boundary in by_axis("boundary", "symmetric")),
        tuple(whole("hop", hop) for hop in by_axis("hop", 1)),
        descending,
        _read_angles(options.get("angles")),
        real("aspect", options.get("aspect", 1.0)),
    )
    scaled = (
        at if at is None or by == 1 or at.dtype.kind not in "iuf" else at * by
        for at, by in zip(positions, factors, strict=True)
    )
    return field, unit, tuple(scaled)


def _by_axis(key: str, value: Any, default: Any, rank: int, names: tuple[Hashable, ...]) -> list[Any]:
    """One value for all axes, one for each, or some by the names of their dimensions."""
    if isinstance(value, Mapping):
        if strangers := [dim for dim in value if dim not in names]:
            raise ValueError(f"{key} names {strangers[0]!r}, but the transformed dimensions are {names or 'unnamed'}")
        return [value.get(dim, default) for dim in names]
    if not isinstance(value, tuple | list) and np.ndim(value) == 0 and (key != "x" or value is None):
        return [value] * rank
    if not hasattr(value, "__len__") or len(value) != rank:
        raise ValueError(f"{key} must have one entry for each of the {rank} transformed axes")
    return [value[at] for at in range(rank)]


def _read_step(
    title: str, n: int, dx: Any, given: Positions | None, wanted: Unit | None
) -> tuple[float, Unit, bool, Any]:
    if given is not None and np.shape(given.labels) != (n,):
        raise ValueError(f"x has shape {np.shape(given.labels)} for {title}, which has {n} cells")
    if given is None or dx is not None or wanted == SAMPLES:
        return *read_spacing(dx, wanted), False, None
    try:
        sampling = read_axis(title, given, wanted)
    except ValueError as error:
        cause = str(error).partition(". ")[0].partition(", or use")[0].partition(": gaps=")[0]
        raise ValueError(f"{cause}. A field needs an even grid: interpolate it onto one") from None
    if sampling.doubt:
        warn(sampling.doubt.partition(";")[0])
    return sampling.dx, sampling.unit, sampling.is_descending, sampling.positions.labels


def _common_unit(titles: list[str], units: tuple[Unit, ...]) -> tuple[Unit, list[float]]:
    """The first unit that any axis has, and what turns each step into it. Bare numbers are taken to be in it."""
    if all(unit.name.startswith("degree") for unit in units) and len({unit.name for unit in units}) > 1:
        return Unit("degree"), [1.0] * len(units)  # east and north, on a flat map
    common, factors = next((unit for unit in units if unit.name), NO_UNIT), []
    for title, unit in zip(titles, units, strict=True):
        factor = conversion(unit, common) if unit.name else 1.0
        if factor is None:
            raise ValueError(
                f"{title} is in {unit.name} and another in {common.name}, but a wavelet needs one unit for all: "
                "give dx as plain numbers"
            )
        factors.append(factor)
    return common, factors


def _read_angles(angles: Any) -> tuple[float, ...]:
    """Radians, or a number of them over half a turn."""
    if angles is None:
        return ()
    if isinstance(angles, int | np.integer):
        count = whole("the number of angles", angles, most=_MOST_ANGLES)
        return tuple((np.pi * np.arange(count) / count).tolist())
    if hasattr(angles, "to"):
        return tuple(real_list("angles", np.array(getattr(angles.to("rad"), "magnitude", angles.to("rad")))).tolist())
    radians = real_list("angles", angles)
    if np.abs(radians).max() > 4 * np.pi:
        warn(f"angles are in radians, but reach {np.abs(radians).max():g}: convert degrees with numpy.radians")
    return tuple(radians.tolist())


def read_beside(
    name: str, values: Any, signal: Any, record: FieldRecord, is_shared: bool = False
) -> tuple[Any, Source]:
    """An array that goes with a field, with its axes in the same order; and its container.

    With is_shared, one field may serve a whole batch.
    """
    are_named = is_instance(values, "xarray", "DataArray") and is_instance(signal, "xarray", "DataArray")
    if are_named and set(values.dims) <= set(signal.dims):
        values = values.transpose(*(dim for dim in signal.dims if dim in values.dims))
    source, own, axes = unwrap(name, values), unwrap("field", signal), record.labels.axes
    samples = read_samples(name, source.values, source.blanks, False, advice=_NO_GAPS)
    if samples.dtype.kind == "c":
        raise TypeError(f"{name} must be real")
    shape, alone = np.shape(own.values), tuple(np.shape(own.values)[axis] for axis in sorted(axes))
    if samples.shape not in ((shape, alone) if is_shared else (shape,)):
        raise ValueError(f"{name} must have the field's shape, {shape}, not {samples.shape}")
    for dim in set(source.dims) & set(own.dims):
        ours, theirs = own.positions(dim), source.positions(dim)
        if (
            ours is not None
            and theirs is not None
            and len(ours) == len(theirs) > 1
            and (where := mismatch(ours, theirs))
        ):
            warn(f"{name} is paired with the field in order, but their labels along {dim!r} differ: {where}")
    places = axes if samples.shape == shape else tuple(sorted(axes).index(axis) for axis in axes)
    return np.moveaxis(samples, places, range(-len(axes), 0)), source
