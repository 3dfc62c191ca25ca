"""Results as xarray objects, by their declarations."""

from __future__ import annotations

import json
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from .._base import Array, DataArray, Dataset, Flags, Foreign, computed, require
from .._inputs import read_positions
from .declarations import FREQUENCY, LENGTH, POSITIONS, ROWS, SECOND_ROWS, Measure, arrays_of, attributes_of, uses
from .layout import (
    FORMAT,
    FORMAT_WITHOUT_INPAINTING,
    ORDER_PREFIX,
    ORDERED_DIMS,
    OWN_COORDS,
    SAME_LABEL,
    saved_dims,
    settings_as_attributes,
    span_of,
)

if TYPE_CHECKING:
    from .._results.base import Result
    from .._results.coefficients import Coefficients

_NO_GAPS = "none"


def to_dataset(result: Result) -> Dataset:
    """A variable for each of a result's arrays."""
    return require("xarray").Dataset(*_parts(result))


def to_data_array(result: Coefficients) -> DataArray:
    """A transform's coefficients, with its mean as a coordinate."""
    variables, coords, attrs = _parts(result)
    dims, values, _ = variables.pop("coefficients")
    attrs |= _units(result, Measure(coefficient=2 if result.quantity == "power" else 1))
    if result._settings.rank > 1:
        attrs["field_dims"] = json.dumps([str(dim) for dim in result._labels.dims])
    name = result.quantity if result._labels.name is None else f"{result._labels.name}_{result.quantity}"
    return require("xarray").DataArray(values, coords | variables, dims, name, attrs)


def _parts(result: Result) -> tuple[dict[Hashable, Foreign], dict[Hashable, Foreign], dict[str, object]]:
    """Its variables, coordinates and attributes."""
    variables: dict[Hashable, Foreign] = {}
    batch_dims = result._labels.batch_dims
    for name, member in arrays_of(result).items():
        values = getattr(result, name)
        if values is None:
            continue
        own_dims = saved_dims(member.dims, result._settings, result._labels.dims)
        batch_rank = np.ndim(values) - len(own_dims)
        if batch_rank > len(batch_dims):
            batch_dims = tuple(f"dim_{at}" for at in range(batch_rank))
        units = _units(result, member.unit) if member.names_unit else {}
        if hasattr(values, "unit"):
            values, units = values.value, units or {"units": str(values.unit)}
        variables[member.saved_as] = ([*batch_dims[:batch_rank], *own_dims], values, units)
    sizes = {
        dim: size for dims, values, _ in variables.values() for dim, size in zip(dims, np.shape(values), strict=True)
    }
    coords = _coordinates(result, batch_dims, tuple(sizes[dim] for dim in batch_dims))
    return variables, coords | _order_coordinates(result, sizes, coords), _attributes(result)


def _order_coordinates(
    result: Result, sizes: dict[Hashable, int], coords: dict[Hashable, Foreign]
) -> dict[Hashable, Foreign]:
    """The numbers of the entries along each dimension whose order matters."""
    declared = [dim for member in arrays_of(result).values() for dim in member.dims]
    own_dims = saved_dims(declared, result._settings, ())
    attrs: dict[Hashable, dict[str, float]] = {
        dim: {"count": sizes[dim]} for dim in ORDERED_DIMS if dim in own_dims and dim in sizes
    }
    if uses(result, POSITIONS):
        attrs |= {dim: {"count": coords[dim].size, **span_of(coords[dim][[0, -1]])} for dim in result._labels.dims}
    return {f"{ORDER_PREFIX}{dim}": ((dim,), np.arange(own["count"]), own) for dim, own in attrs.items()}


def _units(result: Result, measure: Measure) -> dict[str, object]:
    unit = result._unit(measure)
    return {"units": unit} if unit else {}


def _coordinates(
    result: Result, batch_dims: tuple[Hashable, ...], batch_shape: tuple[int, ...]
) -> dict[Hashable, Foreign]:
    settings, labels = result._settings, result._labels
    coords = _signal_coordinates(result)
    reserved = {*OWN_COORDS, *saved_dims([ROWS], settings, ())} - {"period"}
    if taken := reserved & {*coords, *batch_dims}:
        raise ValueError(f"the signal has a coordinate {taken.pop()!r}, which the transform needs too: rename it")

    per_unit = _units(result, FREQUENCY)
    coords["frequency"] = (ROWS, result._frequencies, per_unit)
    coords["wavenumber"] = (ROWS, 2 * np.pi * result._frequencies, per_unit)
    coords["scale"] = (ROWS, np.asarray(result.scales), per_unit)
    if "period" not in (*coords, *batch_dims):
        coords["period"] = (ROWS, np.asarray(result.periods), _units(result, LENGTH))
    if settings.angles:
        coords["angle"] = ("angle", np.array(settings.angles), {"units": "rad"})
    if uses(result, SECOND_ROWS):
        coords[SECOND_ROWS] = (SECOND_ROWS, result._frequencies, per_unit)
        coords["scale_2"] = (SECOND_ROWS, np.asarray(result.scales), per_unit)
    if any(member.points_into == ROWS for member in arrays_of(result).values()):
        coords["row"] = (ROWS, np.arange(len(result.scales)))
    if (cone := getattr(result, "coi_frequencies", None)) is not None:
        coords["coi_frequency"] = (labels.dims, np.asarray(cone), per_unit)
    if labels.missing is not None:
        coords["signal_gaps"] = (batch_dims, _write_gaps(computed(labels.missing), settings.rank))
    elif settings.gaps != "raise":  # so that it can be joined to a result that has some
        coords["signal_gaps"] = (batch_dims, np.full(batch_shape, _NO_GAPS, object))
    return coords


def _signal_coordinates(result: Result) -> dict[Hashable, Foreign]:
    """The signal's own, at the kept positions. A result without positions has only those of its batch."""
    labels = result._labels
    names = [name for name in labels.coords if not str(name).startswith(ORDER_PREFIX)]
    storable = {name: _storable(name, labels.coords[name]) for name in names}
    coords = {name: variable for name, variable in storable.items() if variable is not None}
    if not uses(result, POSITIONS):
        return {name: variable for name, variable in coords.items() if set(labels.dims).isdisjoint(variable.dims)}

    for number, (dim, axis) in enumerate(zip(labels.dims, result._settings.axes, strict=True)):
        for name, variable in coords.items():
            if variable.sizes.get(dim) == axis.n:
                coords[name] = variable.isel({dim: slice(None, None, axis.hop)})
        own = coords.get(dim)
        if own is None or _is_in_our_unit(result, number, own):
            attrs = {} if own is None else own.attrs
            in_unit = {} if attrs.get("units", "").startswith("degree") else _units(result, LENGTH)
            coords[dim] = require("xarray").Variable((dim,), result._kept_positions(number), attrs | in_unit)
    return coords


def _is_in_our_unit(result: Result, number: int, coordinate: Foreign) -> bool:
    """Whether the numbers along an axis gave its spacing, so that the result counts them in its own unit."""
    is_used = result._labels.positions[number] is not None and result._settings.unit.name != "sample"
    return is_used and coordinate.dtype.kind in "iuf" and " since " not in coordinate.attrs.get("units", "")


def _storable(name: Hashable, coordinate: Foreign) -> Foreign:
    """A coordinate as a variable that NetCDF and Zarr can hold, or None for the tuples of a MultiIndex."""
    variable = require("xarray").Variable
    if isinstance(coordinate, variable):
        is_numpy = isinstance(coordinate.dtype, np.dtype)
        has_objects = not is_numpy or (coordinate.dtype == object and coordinate.ndim == 1)
        is_level = hasattr(coordinate._data, "level")
        if not (has_objects or is_level):
            return coordinate
        dims, data, attrs = coordinate.dims, np.asarray(coordinate), coordinate.attrs
    elif isinstance(coordinate, tuple):
        dims, data, attrs = coordinate[:1], coordinate[1], {}
    else:
        dims, data, attrs = (name,), coordinate, {}
    positions = read_positions(data)
    if positions.kind == "instant":
        times = positions.values
        return variable(dims, times.datetime64, {"time_scale": times.scale, "time_format": times.format})
    if positions.kind != "text":
        return variable(dims, positions.values, attrs)
    return None if isinstance(data[0], tuple) else variable(dims, positions.labels, attrs)


def _write_gaps(missing: Flags, rank: int) -> Array:
    """Each signal's gaps as text, "start:stop start:stop", which stays right when rows or signals are sliced.

    A field's cells are counted in C order.
    """
    texts = np.empty(missing.shape[:-rank], object)
    for signal in np.ndindex(texts.shape):
        runs = np.flatnonzero(np.diff(missing[signal].ravel(), prepend=False, append=False)).reshape(-1, 2)
        texts[signal] = " ".join(f"{start}:{stop}" for start, stop in runs) or _NO_GAPS
    return texts


def _attributes(result: Result) -> dict[str, object]:
    labels = result._labels
    attrs = settings_as_attributes(result._settings, labels.places)
    attrs["fortcwt_format"] = FORMAT if result._settings.gaps == "inpaint" else FORMAT_WITHOUT_INPAINTING
    attrs |= {"fortcwt_result": type(result).__name__, "position_dim": str(labels.dims[-1])}
    if result._settings.rank == 1 and labels.positions[0] is not None:
        attrs["has_own_positions"] = 1
    texts = {"signal_name": labels.name, "signal_units": labels.unit, "time_zone": labels.zone}
    attrs |= {name: str(text) for name, text in texts.items() if text is not None and str(text)}
    if labels.missing is not None:
        attrs["has_gaps"] = 1
    is_wave = result._frequencies > 0  # a bin may lie at 0
    ratios = np.asarray(result.scales)[is_wave] / result._frequencies[is_wave]
    if len(ratios) and np.allclose(ratios, ratios[0], rtol=SAME_LABEL, atol=0):
        attrs["scale_per_frequency"] = float(ratios[0])
    if result._NEEDS_ALL_ROWS:
        attrs["rows"] = len(result.scales)
    for name in attributes_of(result):
        value = getattr(result, name)
        attrs[name.lstrip("_")] = value if isinstance(value, str) else np.asarray(value, float).tolist()
    return attrs
