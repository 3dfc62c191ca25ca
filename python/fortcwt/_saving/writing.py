"""Results as xarray objects. docs/saving.md describes the layout, which may only grow."""

from __future__ import annotations

import json
from collections.abc import Hashable
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import computed, require
from .._inputs.positions import read_positions
from .._inputs.units import write_product

FORMAT = 2
#: The settings that are always written, and those that are written only if they are set.
SETTINGS, RARE_SETTINGS = (
    ("n", "dx", "method", "boundary", "norm", "hop", "tol"),
    ("w_max", "n_d", "n_chi", "is_descending"),
)
OWN_COORDS = ("frequency", "wavenumber", "scale", "period", "coi_frequency", "signal_mean", "signal_gaps")


def to_data_array(result: Any) -> Any:
    """A transform. Its dimensions are the signal's others, then frequency, then position."""
    if result._settings.field is not None:
        return _field_array(result)
    others, along = _dimensions(result, result.coefficients.ndim - 2)
    coords = _coordinates(result, others, along, has_positions=True) | {"signal_mean": (others, result.mean)}
    return _array(result, coords, (*others, "frequency", along))


def _array(result: Any, coords: dict[Hashable, Any], dims: tuple[Hashable, ...]) -> Any:
    attrs = {"wavelet": "", "quantity": result.quantity} | _attributes(result, dims[-1])
    attrs |= units_of(result, 2 if result.quantity == "power" else 1)
    name = result.quantity if result._labels.name is None else f"{result._labels.name}_{result.quantity}"
    return require("xarray", "xarray").DataArray(result.coefficients, coords, dims, name, attrs)


def _field_array(result: Any) -> Any:
    """A field's dimensions follow frequency, and angle if there is one."""
    field, labels, unit = result._settings.field, result._labels, result._settings.unit
    others, own = list(labels.dims[: -field.rank]), labels.dims[-field.rank :]
    coords: dict[Any, Any] = _coordinates(result, others, None, has_positions=False) | {
        "signal_mean": (others, result.mean)
    }
    thinning = (
        {} if labels.is_thinned else {dim: slice(None, None, hop) for dim, hop in zip(own, field.hop, strict=True)}
    )
    coords |= {name: coords[name].isel(thinning, missing_dims="ignore") for name in labels.coords if name in coords}
    for axis, dim in enumerate(own):
        values = result._along(axis)
        if dim not in coords or (labels.positions[axis] is not None and values.dtype.kind in "iuf"):
            notes = getattr(coords.get(dim), "attrs", {})
            coords[dim] = (dim, values, notes | ({"units": unit.name} if unit.name not in ("", "degree") else {}))
    array = _array(result, coords, (*others, *own_dimensions("frequency", result._settings), *own))
    return array.assign_attrs(field_dims=json.dumps([str(dim) for dim in own]))


def own_dimensions(names: str, settings: Any) -> list[str]:
    """The dimensions in a result's table of arrays, with the angle of a directional transform after frequency."""
    is_directional = settings.field is not None and settings.field.angles
    return (names.replace("frequency", "frequency angle") if is_directional else names).split()


def to_dataset(result: Any) -> Any:
    """Any other result, by its class's table of arrays."""
    arrays = {
        name.lstrip("_"): (getattr(result, name), own_dimensions(dims, result._settings), power)
        for name, (dims, power) in result._ARRAYS.items()
    }
    arrays = {name: entry for name, entry in arrays.items() if entry[0] is not None}
    others, along = _dimensions(result, max(np.ndim(values) - len(dims) for values, dims, _ in arrays.values()))
    variables = {}
    for name, (values, dims, power) in arrays.items():
        named = [*others[: np.ndim(values) - len(dims)], *(along if dim == "x" else dim for dim in dims)]
        units = units_of(result, power) if not hasattr(values, "unit") else {"units": str(values.unit)}
        variables[name] = (named, getattr(values, "value", values), units)
    coords = _coordinates(result, others, along, has_positions=hasattr(type(result), "x"))
    flags = {
        name.lstrip("_"): np.asarray(value, float)
        for name in result._FLAGS
        if (value := getattr(result, name)) is not None
    }
    attrs = _attributes(result, along) | {name: value.tolist() for name, value in flags.items()}
    return require("xarray", "xarray").Dataset(variables, coords, attrs)


def _dimensions(result: Any, batch_rank: int) -> tuple[list[Hashable], Hashable]:
    *others, along = result._labels.dims or (*(f"dim_{i}" for i in range(batch_rank)), "x")
    return others, along


def _coordinates(result: Any, others: list[Hashable], along: Hashable, has_positions: bool) -> dict[Hashable, Any]:
    settings, labels, unit = result._settings, result._labels, result._settings.unit
    coords: dict[Hashable, Any] = {}
    for name, values in labels.coords.items():
        variable = _storable(name, values)
        if variable is not None and (has_positions or along not in variable.dims):
            coords[name] = variable.isel(
                {along: slice(None, None, 1 if labels.is_thinned else settings.hop)}, missing_dims="ignore"
            )
    taken = {*OWN_COORDS, *own_dimensions("frequency", settings)} & {*coords, *others} - {"period"}
    if taken:
        raise ValueError(f"the signal has a coordinate {taken.pop()!r}, which the transform needs too: rename it")

    per_unit, in_unit = ({"units": unit.written(power)} if unit.name else {} for power in (-1, 1))
    if has_positions and along not in coords:
        coords[along] = (along, np.arange(settings.positions) * (settings.hop * settings.dx), in_unit)
    elif has_positions and labels.positions is not None and coords[along].dtype.kind in "iuf" and unit.name != "sample":
        own = coords[along].attrs
        coords[along].attrs = own if " since " in own.get("units", "") else own | in_unit
    coords["frequency"] = ("frequency", result._frequencies, per_unit)
    coords["wavenumber"] = ("frequency", 2 * np.pi * result._frequencies, per_unit)
    coords["scale"] = ("frequency", np.asarray(result.scales), per_unit)
    if "period" not in (*coords, *others):
        coords["period"] = ("frequency", np.asarray(result.periods), in_unit)
    if result._angles is not None:
        coords["angle"] = ("angle", result._angles, {"units": "rad"})
    if hasattr(type(result), "coi_frequencies") and settings.field is None:
        coords["coi_frequency"] = (along, np.asarray(result.coi_frequencies), per_unit)
    if labels.missing is not None:
        coords["signal_gaps"] = (others, _write_gaps(computed(labels.missing)))
    return coords


def _storable(name: Hashable, values: Any) -> Any:
    """A coordinate as a variable that NetCDF and Zarr can hold, or None for the tuples of a MultiIndex."""
    xarray = require("xarray", "xarray")
    dims, data, attrs = (name,), values, {}
    if isinstance(values, tuple):
        dims, data = values[:1], values[1]
    elif isinstance(values, xarray.Variable):
        if (
            isinstance(values.dtype, np.dtype)
            and (values.dtype != object or values.ndim != 1)
            and not hasattr(values._data, "level")
        ):
            return values
        dims, data, attrs = values.dims, np.asarray(values), values.attrs
    positions = read_positions(data)
    if positions.kind == "instant":
        return xarray.Variable(
            dims, positions.values.datetime64, {"time_scale": data.scale, "time_format": data.format}
        )
    if positions.kind == "text" and isinstance(data[0], tuple):
        return None
    return xarray.Variable(dims, positions.labels if positions.kind == "text" else positions.values, attrs)


def _write_gaps(missing: NDArray[np.bool_]) -> NDArray[Any]:
    """Each signal's gaps as text, "start:stop start:stop", which stays right when the rows or the signals are
    sliced.
    """
    texts = np.empty(missing.shape[:-1], object)
    for signal in np.ndindex(texts.shape):
        runs = np.flatnonzero(np.diff(missing[signal], prepend=False, append=False)).reshape(-1, 2)
        texts[signal] = " ".join(f"{start}:{stop}" for start, stop in runs) or "none"
    return texts


def _attributes(result: Any, along: Hashable) -> dict[str, Any]:
    settings, labels = result._settings, result._labels
    attrs: dict[str, Any] = {"wavelet": repr(settings.wavelet)} | {name: getattr(settings, name) for name in SETTINGS}
    attrs |= {name: value + 0 for name in RARE_SETTINGS if (value := getattr(settings, name))}
    attrs |= {
        "fortcwt_format": FORMAT,
        "fortcwt_result": type(result).__name__,
        "position_dim": str(along),
        "axis": labels.axis,
    }
    optional = {
        "field": settings.field and json.dumps(asdict(settings.field) | {"axes": labels.axes}),
        "wavelet_recipe": settings.wavelet._write_recipe(),
        "dx_units": settings.unit.name,
        "labels_are_quantities": int(settings.unit.quantity is not None),
        "has_own_positions": int(labels.positions is not None and settings.field is None),
        "signal_name": "" if labels.name is None else str(labels.name),
        "signal_units": labels.unit,
        "time_zone": "" if labels.zone is None else str(labels.zone),
    }
    return attrs | {name: value for name, value in optional.items() if value}


def units_of(result: Any, power: int) -> dict[str, str]:
    """The unit of the coefficients to a power, if the signal had one. A negative power is of the signal's own unit."""
    signal, length = result._labels.unit, result._settings.unit
    if not (signal and power):
        return {}
    powers: dict[str, float] = {signal: abs(power)}
    if power > 0 and result._settings.norm == "l2" and length.name:
        powers[length.name] = (
            powers.get(length.name, 0)
            + power * (1 if result._settings.field is None else result._settings.field.rank) / 2
        )
    return {"units": write_product(powers)}
