"""The transform of a map or a cube, its result, and its inverse."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import NDArray

from .._engine.progress import Progress, watch
from .._engine.storage import Storage, allocate, check_out, require_memory, warn_of_range
from .._extras import is_lazy, require
from .._inputs.checks import finite, floats, numeric, one_of, whole
from .._inputs.fields import Field, FieldRecord
from .._inputs.positions import read_positions
from .._inputs.records import find_axis
from .._native import check, fields, view
from .._plot.axes import Axis
from .._plot.fields import Picture, PictureStyle, draw_picture, draw_sheet
from .field_setup import FieldSetup
from .results import Transform, pick_signal, position_axis, row_fields

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FieldTransform(Transform):
    """The result of `cwt` over two or three axes.

    Its `coefficients` have shape (*other axes, scales, *field axes), with an axis of angles after the scales if the
    transform is directional. `dx` and `x` are tuples, with an entry for each axis of the field.
    """

    @property
    def _field(self) -> Field:
        assert self._settings.field is not None
        return self._settings.field

    @property
    def angles(self) -> NDArray[np.float64] | None:
        """In radians, from the first transformed axis towards the second. None if the transform is isotropic."""
        return self._angles

    @cached_property
    def x(self) -> tuple[NDArray[Any], ...]:  # type: ignore[override]
        """The kept positions of each axis."""
        return tuple(self._settings.unit.attach(self._along(axis), 1) for axis in range(self._field.rank))

    def _along(self, axis: int) -> NDArray[Any]:
        field, own = self._field, self._labels.positions[axis]
        if own is None:
            return np.arange(field.kept[axis]) * (field.hop[axis] * field.dx[axis])
        return own[:: 1 if self._labels.is_thinned else field.hop[axis]].copy()

    @cached_property
    def coi(self) -> NDArray[np.bool_]:
        """The cone of influence, in the shape of one field's coefficients: True where an edge matters."""
        is_inside = np.ones((len(self.scales), *self._field.angle_shape, *self._field.kept), bool)
        for plane, box in zip(is_inside, self._field_setup().valid if len(self.scales) else (), strict=True):
            plane[(..., *(slice(start, max(start, stop)) for start, stop in box))] = False
        return is_inside

    @property
    def coi_frequencies(self) -> NDArray[np.float64]:
        """A field's cone is no curve: see `coi`."""
        raise AttributeError("a field's cone of influence is no curve: use coi")

    def _field_setup(self) -> FieldSetup:
        return FieldSetup(self._settings, self._scales)

    def select(self, rows: Any) -> FieldTransform:
        """A copy with only some scales, chosen by an index, a slice or a mask."""
        kept: Any = np.atleast_1d(np.arange(len(self.scales))[rows])
        coefficients = self.coefficients[(*[slice(None)] * np.ndim(self.mean), kept)]
        return replace(self, coefficients=coefficients, scales=self.scales[kept], frequencies=self.frequencies[kept])

    def plot(  # type: ignore[override]
        self,
        ax: Axes | None = None,
        *,
        row: int | None = None,
        angle: int | None = None,
        cut: tuple[int | str, int] | None = None,
        show: str | None = None,
        index: int | tuple[int, ...] = (),
        **style: Unpack[PictureStyle],
    ) -> Axes:
        """Draw one scale of a map, or of a slice through a cube, and return its axes.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; a new figure by default.
        row : int, optional
            The number of the scale; by default the middle one.
        angle : int, optional
            The number of the angle. By default the picture shows the mean over all angles.
        cut : (int, int), optional
            For a cube, the axis to cut across and the cell along it; by default the middle of the first axis.
        show : {"power", "modulus", "real"}, optional
            By default, signed coefficients if they are real, and otherwise power.
        index : int or tuple of int
            Which field of a batch to draw.
        coi, colorbar, cmap, vmin, vmax, log
            As in `Transform.plot`.
        """
        return draw_picture(
            ax, self._picture(len(self.scales) // 2 if row is None else row, angle, cut, show, index, style), style
        )

    def plot_scales(
        self,
        rows: Sequence[int] | None = None,
        *,
        angle: int | None = None,
        cut: tuple[int | str, int] | None = None,
        show: str | None = None,
        index: int | tuple[int, ...] = (),
        **style: Unpack[PictureStyle],
    ) -> Figure:
        """Draw a sheet with one panel for each of some scales, as `plot` draws them, and return the figure.

        By default it shows up to six, spread over the scales that have cells outside the cone of influence.
        """
        if rows is None:
            valid = self._field_setup().valid
            useful = np.flatnonzero((valid[..., 1] > valid[..., 0]).all(axis=1))
            useful = useful if len(useful) else np.arange(len(valid))
            rows = np.unique(useful[np.linspace(0, len(useful) - 1, 6).round().astype(int)]).tolist()
        if not 1 <= len(rows) <= 64:
            raise ValueError(f"a sheet shows 1 to 64 rows, not {len(rows)}")
        return draw_sheet([self._picture(row, angle, cut, show, index, style) for row in rows], style)

    def _picture(
        self, row: int, angle: int | None, cut: Any, show: str | None, index: Any, style: PictureStyle
    ) -> Picture:
        field, unit, count = self._field, self._settings.unit, len(self.scales)
        row = whole("row", row, -count, count - 1)
        values = pick_signal(self.coefficients, index, 1 + len(field.angle_shape) + field.rank)[row]
        title, axes = f"period {1 / self._frequencies[row]:.3g} {unit.name}".strip(), list(range(field.rank))
        valid = FieldSetup(self._settings, self._scales[[row]]).valid[0]
        if field.rank == 3:
            if cut is not None and not (isinstance(cut, tuple | list) and len(cut) == 2):
                raise TypeError(f"cut must be an axis and a cell along it, such as (0, 10), not {cut!r}")
            across, cell = (0, field.kept[0] // 2) if cut is None else cut
            across = find_axis(across, self._labels.dims[-3:], 3) if isinstance(across, str) else across
            across = axes.pop(whole("the axis of cut", across, -3, 2))
            cell = whole("the cell of cut", cell, -field.kept[across], field.kept[across] - 1) % field.kept[across]
            values = values[(*[slice(None)] * across, cell)]
            cutting = self._axis(across)
            title += f"\nat {cutting.label} = {cutting.values[cell]:.4g}"
            valid = valid * (valid[across, 0] <= cell < valid[across, 1])
        elif cut is not None:
            raise ValueError("cut is for a cube, but this is a map")
        if angle is not None:
            if not field.angles:
                raise ValueError("this transform is isotropic, so it has no angle to pick")
            angle = whole("angle", angle, -len(field.angles), len(field.angles) - 1)
            values, title = values[angle], f"{title}, {np.degrees(field.angles[angle]):.3g}°"
        values = np.asarray(values)
        can_sign = self.quantity == "coefficients" and values.ndim == 2 and not style.get("log")
        if show is None:
            show = "real" if can_sign and values.dtype.kind == "f" else self.quantity.replace("coefficients", "power")
        if one_of("show", show, ("power", "modulus", "real")[: 2 + can_sign]) != "real":
            values = self._power(values.astype(np.promote_types(values.dtype, float))) ** (
                1 if show == "power" else 0.5
            )
        values = values.real if values.ndim == 2 else values.mean(axis=0)
        return Picture(
            values,
            show,
            (self._axis(axes[0]), self._axis(axes[1])),
            valid[axes],
            title,
            self._unit(1 + (show == "power")),
        )

    def _axis(self, axis: int) -> Axis:
        name, step = str(self._labels.dims[axis - self._field.rank]), self._field.hop[axis] * self._field.dx[axis]
        counted, own = np.arange(self._field.kept[axis]) * step, read_positions(self._along(axis))
        name = f"axis {name[4:]}" if name.startswith("dim_") else name
        return position_axis(own if own.kind == "number" else None, name, self._settings.unit, None, counted, step)


def transform_field(
    setup: FieldSetup,
    storage: Storage,
    record: FieldRecord,
    out: Any = None,
    progress: Progress = False,
    rows: slice = slice(None),
) -> FieldTransform:
    """Some consecutive scales of the transform of a checked field."""
    samples, axes = record.samples, tuple(range(-setup.field.rank, 0))
    if not is_lazy(samples):
        coefficients = _field_planes(setup, storage, rows, samples, out, progress)
    elif out is not None or progress:
        raise ValueError("a Dask array's coefficients are lazy: use Dask's own store() and progress bar")
    else:
        coefficients = _lazy_planes(setup, storage, samples)
    with np.errstate(over="ignore", invalid="ignore"):
        mean = samples.mean(axes, float)
    if not is_lazy(mean) and not np.isfinite(mean).all():
        mean = (samples / math.prod(setup.field.cells)).sum(axes)
    return FieldTransform(
        coefficients=coefficients, mean=mean, quantity=storage.quantity, **row_fields(setup, record.labels, rows)
    )


def _field_planes(
    setup: FieldSetup, storage: Storage, rows: slice, samples: Any, out: Any = None, progress: Progress = False
) -> NDArray[Any]:
    field, (first, stop, _) = setup.field, rows.indices(len(setup.scales))
    samples, batch = floats(samples), samples.shape[: -field.rank]
    shape, dtype = (*batch, stop - first, *field.angle_shape, *field.kept), storage.dtype(bool(field.angles))
    result = (
        allocate(shape, dtype, working=setup.working_bytes()) if out is None else check_out(out, shape, dtype, samples)
    )
    require_memory(
        setup.working_bytes(), "the transform", "use the periodic boundary, or leave out the coarsest scales"
    )

    def run(monitor: Any) -> None:
        for one in np.ndindex(batch):
            arrays = view(samples[one], field.rank), view(result[one], field.rank)
            check(fields.forward(setup.prepared(), *arrays, first + 1, storage.quantity, monitor), " to work in")

    watch(run, math.prod(shape[: -field.rank]), setup.work(math.prod(batch)), progress)
    name = f"the {storage.quantity}".replace("coefficients", "transform")
    warn_of_range(name, result, setup.octaves(samples) * (1 + (storage.quantity == "power")))
    return result


def _lazy_planes(setup: FieldSetup, storage: Storage, samples: Any) -> Any:
    """Each task takes whole fields, and gives a few of their scales."""
    dask, field, batch = require("dask", "dask"), setup.field, samples.ndim - setup.field.rank
    samples = whole_fields(samples, field.rank)
    dtype, count = storage.dtype(bool(field.angles)), len(setup.scales)
    row_bytes = math.prod((*samples.chunksize[:batch], *field.angle_shape, *field.kept)) * dtype.itemsize
    block = max(1, dask.utils.parse_bytes(dask.config.get("array.chunk-size")) // row_bytes)
    setup, added = setup.with_settings(threads=setup.settings.threads or 1), 1 + len(field.angle_shape)
    pieces = [
        samples.map_blocks(
            functools.partial(_field_planes, setup, storage, slice(first, first + block)),
            new_axis=list(range(batch, batch + added)),
            chunks=(*samples.chunks[:batch], min(block, count - first), *field.angle_shape, *field.kept),
            meta=np.empty((0,) * (samples.ndim + added), dtype),
        )
        for first in range(0, count, block)
    ]
    return require("dask.array", "dask").concatenate(pieces, axis=batch)


def whole_fields(samples: Any, rank: int) -> Any:
    """The same Dask array, with each field in one chunk."""
    if math.prod(samples.numblocks[-rank:]) == 1:
        return samples
    if math.prod(samples.shape[-rank:]) > 2**28:
        raise ValueError(
            f"a field of shape {samples.shape[-rank:]} is too large to hand to one task: its power_spectrum and "
            "cross_spectrum work in slabs, under the periodic and symmetric boundaries"
        )
    return samples.rechunk((*["auto"] * (samples.ndim - rank), *[-1] * rank))


def invert_field(result: FieldTransform, formula: str) -> NDArray[np.float64]:
    """As icwt."""
    if one_of("formula", formula, ("exact", "single")) == "single":
        raise ValueError("a field has only the formula 'exact'")
    setup, field = result._field_setup(), result._field
    mean, coefficients = (
        np.asarray(finite("mean", result.mean), float),
        floats(numeric("coefficients", result.coefficients)),
    )
    shape = (*mean.shape, *setup.shape, *field.kept)
    if coefficients.shape != shape:
        raise ValueError(f"the coefficients must have shape {shape} to match the scales, not {coefficients.shape}")
    modes = math.prod(field.cells) * 2 ** (field.boundary.count("symmetric") if field.angles else 0)
    rebuilt = allocate((*mean.shape, *field.cells), float, "invert a smaller field", 56 * modes)

    def run(monitor: Any) -> None:
        for one in np.ndindex(mean.shape):
            planes = view(coefficients[one], field.rank)
            check(fields.backward(setup.handle, planes, mean[one], view(rebuilt[one], field.rank), monitor))

    watch(run, 0, 4 * setup.work(mean.size))
    return np.moveaxis(rebuilt, range(-field.rank, 0), result._labels.axes)
