"""The way back from xarray, and so from NetCDF and Zarr, to a result."""

from __future__ import annotations

import dataclasses
import datetime
import json
import math
import re
import zoneinfo
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import Array, DataArray, Dataset, Flags, Foreign, computed, is_instance, require, warn
from .._engine import PlanSettings
from .._inputs import SignalLabels
from .._models import Wavelet
from .declarations import KINDS, POSITIONS, ROWS, ArrayMember, arrays_of, attributes_of, uses
from .layout import (
    FORMAT,
    ORDER_PREFIX,
    OWN_COORDS,
    REQUIRED_ATTRIBUTES,
    read_wavelet,
    saved_dims,
    settings_from_attributes,
)
from .order import order_coordinate, require_whole_lists, with_its_gaps, with_its_positions
from .rows import with_its_angles, with_its_rows

if TYPE_CHECKING:
    from .._results.base import Result


def from_xarray(data: DataArray | Dataset, *, wavelet: str | Wavelet | None = None) -> Any:
    """The result that `to_xarray` made this from. It plots, tests and inverts as the original did.

    Parameters
    ----------
    data : DataArray or Dataset
        As `to_xarray` gave it, or as xarray reads it from a file. It may be a slice in frequency or of a batch.
    wavelet : Wavelet, optional
        Only for a file of format 1 that was made with a wavelet of your own, which such files do not hold.

    Examples
    --------
    >>> signal = np.sin(np.arange(300) / 5)
    >>> saved = fortcwt.cwt(signal).to_xarray()
    >>> np.allclose(fortcwt.icwt(fortcwt.from_xarray(saved)), signal)
    True
    """
    kind, dataset, attrs = _open(data)
    settings, places = settings_from_attributes(attrs, read_wavelet(attrs, wavelet))
    if settings.angles:
        settings = with_its_angles(dataset, settings)
    _require_members(dataset, kind)
    dataset = with_its_rows(dataset, kind, attrs)
    require_whole_lists(dataset)
    labels = _read_labels(dataset, kind, attrs, settings, places)
    if uses(kind, POSITIONS):
        saved_settings = settings
        settings = with_its_positions(dataset, kind, attrs, settings, labels)
        labels = with_its_gaps(labels, saved_settings, settings)

    saved_attributes = {name: restore for name, restore in attributes_of(kind).items() if name.lstrip("_") in attrs}
    members = {name: restore(attrs[name.lstrip("_")]) for name, restore in saved_attributes.items()}
    for name, member in arrays_of(kind).items():
        if member.saved_as in dataset.variables:
            values = _read_array(dataset, member, settings, labels)
            is_large = not (kind._IS_OF_ONE_SIGNAL or member.is_shared or name.startswith("_"))
            values = values if is_large else computed(values)
            members[name] = settings.unit.attach(values, member.unit.position) if member.unit.position else values
    return kind(
        scales=settings.unit.attach(dataset["scale"].values.copy(), -1),
        frequencies=settings.unit.attach(dataset["frequency"].values.copy(), -1),
        _settings=settings,
        _labels=labels,
        **members,
    )


def _open(data: Foreign) -> tuple[type[Result], Dataset, Mapping[str, Foreign]]:
    """The kind of result, its arrays, and its attributes in today's format."""
    if not is_instance(data, "xarray", "DataArray", "Dataset"):
        raise TypeError(
            f"from_xarray takes a DataArray or Dataset, not {type(data).__name__}: open the file with xarray first"
        )
    if is_instance(data, "xarray", "Dataset") and "fortcwt_result" not in data.attrs and len(data.data_vars) == 1:
        (data,) = data.data_vars.values()
    if data.attrs.get("fortcwt_format", 1) > FORMAT:
        raise ValueError(f"this is of format {data.attrs['fortcwt_format']}, which needs a later fortcwt")
    name = data.attrs.get("fortcwt_result", "Transform")
    kind = KINDS.get(name)
    is_transform = kind is not None and "quantity" in attributes_of(kind)

    attributes = (*REQUIRED_ATTRIBUTES, "quantity") if is_transform else REQUIRED_ATTRIBUTES
    coords = ("frequency", "scale", "signal_mean") if is_transform else ("frequency", "scale")
    lacking = [key for key in attributes if key not in data.attrs] + [key for key in coords if key not in data.coords]
    if lacking:
        raise ValueError(
            f"this lacks {', '.join(map(repr, lacking))}, which to_xarray writes: supply them again from the original. "
            "Some operations of xarray drop attributes unless you give keep_attrs=True"
        )
    is_as_saved = is_instance(data, "xarray", "DataArray" if is_transform else "Dataset")
    if kind is None or not is_as_saved:
        raise ValueError(f"this is not a whole {name}: pass all that to_xarray gave")
    attrs = data.attrs if "fortcwt_format" in data.attrs else _attributes_of_format_1(data)
    return kind, data.to_dataset(name="coefficients") if is_transform else data, attrs


def _attributes_of_format_1(data: DataArray) -> dict[str, object]:
    """A line's Transform's attributes, with those that format 2 added, as far as its name and coordinates tell them."""
    has_cone = "coi_frequency" in data.coords and data["coi_frequency"].ndim
    along = data["coi_frequency"].dims[0] if has_cone else data.dims[-1]
    return data.attrs | {
        "position_dim": str(along),
        "axis": max(data.ndim - 2, 0),
        "signal_name": str(data.name or "").removesuffix(data.attrs["quantity"]).removesuffix("_"),
        "dx_units": data["frequency"].attrs.get("units", "").removeprefix("1/"),
        "has_own_positions": along in data.coords and data[along].dtype.kind in "iufMmO",
    }


def _read_labels(
    data: Dataset, kind: type[Result], attrs: Mapping[str, Foreign], settings: PlanSettings, places: tuple[int, ...]
) -> SignalLabels:
    names = json.loads(attrs["field_dims"]) if "field_dims" in attrs else [attrs["position_dim"]]
    dims = tuple(_present_name(data, name) for name in names)
    declared = [dim for member in arrays_of(kind).values() for dim in member.dims]
    own_dims = saved_dims([ROWS, POSITIONS, *declared], settings, dims)
    in_order = [dim for variable in data.data_vars.values() for dim in variable.dims]
    batch_dims = tuple(dim for dim in dict.fromkeys(in_order) if dim not in own_dims)
    if batch_dims and kind._IS_OF_ONE_SIGNAL:
        raise ValueError(
            f"a {kind.__name__} is of one signal, but this has several along {batch_dims[0]!r}: choose one"
        )
    if places and max(places) >= len(batch_dims) + settings.rank:  # some of a batch's axes were sliced away
        places = tuple(len(batch_dims) + sorted(places).index(place) for place in places)

    coords = {
        name: coord.variable
        for name, coord in data.coords.items()
        if _is_the_signals(name) and set(coord.dims) <= {*batch_dims, *dims}
    }
    has_positions = "field_dims" in attrs or attrs.get("has_own_positions")
    missing = None
    if "signal_gaps" in data.coords:
        missing = _read_gaps(_over_batch(data, "signal_gaps", batch_dims).values, settings.cells)
    elif attrs.get("has_gaps"):
        warn("this has lost 'signal_gaps', so its cone and its tests ignore the record's gaps: supply it again")
    positions = [_read_positions(data[dim]) if has_positions and dim in data.coords else None for dim in dims]
    if attrs.get("has_own_positions") and not uses(kind, POSITIONS):  # it had them, and has kept none
        positions = [np.empty(0)]
    return SignalLabels(
        places=places,
        dims=dims,
        positions=tuple(positions),
        batch_dims=batch_dims,
        coords=coords,
        name=attrs.get("signal_name") or None,
        unit=attrs.get("signal_units", ""),
        zone=_read_zone(attrs.get("time_zone")),
        missing=missing,
    )


def _present_name(data: Dataset, saved_name: str) -> Hashable:
    """That of a dimension of position, which may have been renamed, or be no text."""
    if (order := order_coordinate(data, saved_name)) is not None:
        return order.dims[0]
    return next((dim for dim in data.dims if str(dim) == saved_name), saved_name)


def _is_the_signals(coordinate: Hashable) -> bool:
    return coordinate not in (*OWN_COORDS, "row") and not str(coordinate).startswith(ORDER_PREFIX)


def _require_members(data: Dataset, kind: type[Result]) -> None:
    required = {field.name for field in dataclasses.fields(kind) if field.default is dataclasses.MISSING}
    members = arrays_of(kind)
    names = [member.saved_as for name, member in members.items() if name in required]
    if any(member.points_into == ROWS for member in members.values()):
        names.append("row")
    if lacking := [name for name in names if name not in data.variables]:
        raise ValueError(
            f"this is not a whole {kind.__name__}, since it lacks {lacking[0]!r}: pass all that to_xarray gave"
        )
    for member in members.values():
        if member.saved_as in data.variables:
            lost = [dim for dim in member.dims if dim not in (ROWS, POSITIONS, *data[member.saved_as].dims)]
            if lost:
                raise ValueError(f"this has lost its dimension {lost[0]!r}: choose along it with a list or a slice")


def _read_array(data: Dataset, member: ArrayMember, settings: PlanSettings, labels: SignalLabels) -> Array:
    """With its dimensions in the result's order."""
    own_dims = saved_dims(member.dims, settings, labels.dims)
    values = _values(_over_batch(data, member.saved_as, labels.batch_dims, own_dims).data)
    if not (member.is_shared and labels.batch_dims):
        return values
    of_each = np.asarray(values).reshape(-1, values.shape[-1])
    if np.any(of_each != of_each[0]):
        raise ValueError(f"this joins results whose {member.saved_as} differ: choose one of them")
    return of_each[0].copy()


def _over_batch(
    data: Dataset, name: Hashable, batch_dims: Sequence[Hashable], own_dims: Sequence[Hashable] = ()
) -> Foreign:
    """A variable with the batch's dimensions first. Joining results leaves those out of what they have in common."""
    variable: Foreign = data[name].variable
    if not set(batch_dims) <= set(variable.dims):
        variable = variable.set_dims({dim: data.sizes[dim] for dim in (*batch_dims, *own_dims)}).copy()
    return variable.transpose(*batch_dims, *own_dims)


def _read_positions(coordinate: DataArray) -> Foreign:
    attrs = coordinate.attrs
    if "time_scale" not in attrs:
        return coordinate.values
    times = require("astropy.time").Time(coordinate.values, scale=attrs["time_scale"])
    times.format = attrs["time_format"] if attrs["time_format"] in times.FORMATS else "jd"
    return times


def _read_gaps(texts: Array, cells: tuple[int, ...]) -> Flags | None:
    missing = np.zeros((*texts.shape, math.prod(cells)), bool)
    for signal in np.ndindex(texts.shape):
        for start, stop in re.findall(r"(\d+):(\d+)", str(texts[signal])):
            missing[signal][int(start) : int(stop)] = True
    return missing.reshape(*texts.shape, *cells) if missing.any() else None


def _read_zone(name: str | None) -> datetime.tzinfo | None:
    if not name:
        return None
    try:
        if name.startswith(("UTC+", "UTC-")):
            return datetime.datetime.strptime(name, "UTC%z").tzinfo
        return zoneinfo.ZoneInfo(name)
    except (ValueError, KeyError):  # the dates themselves are in UTC
        return datetime.UTC


def _values(values: Array) -> Array:
    """NetCDF holds complex numbers as pairs, which xarray joins only on request."""
    if values.dtype.names:
        real, imaginary = values.dtype.names
        values = values[real] + 1j * values[imaginary]
    return values[()] if values.ndim == 0 else values
