"""The way back from xarray, and so from NetCDF and Zarr, to a result."""

from __future__ import annotations

import datetime
import json
import re
import zoneinfo
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import Array, DataArray, Dataset, Flags, Foreign, is_instance, require
from .._engine import PlanSettings
from .._inputs import SignalLabels, find_sampling, read_positions
from .._models import Wavelet
from .declarations import KINDS, POSITIONS, ROWS, SECOND_ROWS, arrays_of, attributes_of, uses
from .layout import FORMAT, OWN_COORDS, REQUIRED_ATTRIBUTES, read_wavelet, saved_dims, settings_from_attributes

if TYPE_CHECKING:
    from .._results.base import Result


def from_xarray(data: DataArray | Dataset, *, wavelet: str | Wavelet | None = None) -> Any:
    """The result that `to_xarray` made this from. It plots, tests and inverts as the original did.

    Parameters
    ----------
    data : DataArray or Dataset
        As `to_xarray` gave it, or as xarray reads it from a file. It may be a slice in frequency, or of a batch.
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
        if "angle" not in dataset.dims:
            raise ValueError("this has lost its dimension 'angle': choose angles with a list, as in isel(angle=[0])")
        settings = replace(settings, angles=tuple(dataset["angle"].values.tolist()))
    dataset = _with_its_rows(dataset, kind, attrs)
    labels = _read_labels(dataset, kind, attrs, settings, places)
    if uses(kind, POSITIONS):
        _require_all_positions(dataset, attrs, settings, labels)

    saved_attributes = {name: restore for name, restore in attributes_of(kind).items() if name.lstrip("_") in attrs}
    members = {name: restore(attrs[name.lstrip("_")]) for name, restore in saved_attributes.items()}
    for name, member in arrays_of(kind).items():
        if member.saved_as in dataset.variables:
            own_dims = saved_dims(member.dims, settings, labels.dims)
            saved = dataset[member.saved_as]
            batch_dims = [dim for dim in labels.batch_dims if dim in saved.dims]
            values = _values(saved.transpose(*batch_dims, *own_dims).data)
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


def _with_its_rows(data: Dataset, kind: type[Result], attrs: Mapping[str, Foreign]) -> Dataset:
    """Made whole again after a slice in frequency."""
    members = arrays_of(kind).values()
    if ROWS not in data.dims:  # choosing one frequency drops that dimension
        labels = [name for name in ("frequency", "scale", "row") if name in data.coords]
        rows = {name: (ROWS, data[name].values.ravel()) for name in labels}
        data = data.drop_vars(rows)
        names = [member.saved_as for member in members if ROWS in member.dims and member.saved_as in data]
        data = data.assign({name: data[name].expand_dims(ROWS) for name in names}).assign_coords(rows)
    if kind._NEEDS_ALL_ROWS and data.sizes[ROWS] != attrs["rows"]:
        raise ValueError(f"a {kind.__name__} holds its whole band, so it cannot be sliced in frequency")
    if uses(kind, SECOND_ROWS):
        data = data.drop_duplicates(SECOND_ROWS).sel({SECOND_ROWS: data[ROWS].values})
    for member in members:
        if member.points_into == ROWS:
            kept = data["row"].values
            data = data.isel({member.dims[0]: np.isin(data[member.saved_as].values, kept)})
            order = np.argsort(kept)
            renumbered = order[np.searchsorted(kept[order], data[member.saved_as].values)]
            data = data.assign({member.saved_as: (member.dims, renumbered)})
    return data


def _read_labels(
    data: Dataset, kind: type[Result], attrs: Mapping[str, Foreign], settings: PlanSettings, places: tuple[int, ...]
) -> SignalLabels:
    names = json.loads(attrs["field_dims"]) if "field_dims" in attrs else [attrs["position_dim"]]
    dims = tuple(next((dim for dim in data.dims if str(dim) == name), name) for name in names)
    declared = [dim for member in arrays_of(kind).values() for dim in member.dims]
    own_dims = saved_dims([ROWS, POSITIONS, *declared], settings, dims)
    in_order = [dim for variable in data.data_vars.values() for dim in variable.dims]
    batch_dims = tuple(dim for dim in dict.fromkeys(in_order) if dim not in own_dims)
    if places and max(places) >= len(batch_dims) + settings.rank:  # some of a batch's axes were sliced away
        places = tuple(len(batch_dims) + sorted(places).index(place) for place in places)

    coords = {
        name: coord.variable
        for name, coord in data.coords.items()
        if name not in (*OWN_COORDS, "row") and set(coord.dims) <= {*batch_dims, *dims}
    }
    has_positions = "field_dims" in attrs or attrs.get("has_own_positions")
    missing = None
    if "signal_gaps" in data.coords:
        missing = _read_gaps(data["signal_gaps"].transpose(*batch_dims).values, settings.axis.n)
    return SignalLabels(
        places=places,
        dims=dims,
        positions=tuple(_read_positions(data[dim]) if has_positions and dim in data.coords else None for dim in dims),
        batch_dims=batch_dims,
        coords=coords,
        name=attrs.get("signal_name") or None,
        unit=attrs.get("signal_units", ""),
        zone=_read_zone(attrs.get("time_zone")),
        missing=missing,
    )


def _read_positions(coordinate: DataArray) -> Foreign:
    attrs = coordinate.attrs
    if "time_scale" not in attrs:
        return coordinate.values
    times = require("astropy.time").Time(coordinate.values, scale=attrs["time_scale"])
    times.format = attrs["time_format"] if attrs["time_format"] in times.FORMATS else "jd"
    return times


def _read_gaps(texts: Array, n: int) -> Flags:
    missing = np.zeros((*texts.shape, n), bool)
    for signal in np.ndindex(texts.shape):
        for start, stop in re.findall(r"(\d+):(\d+)", str(texts[signal])):
            missing[signal][int(start) : int(stop)] = True
    return missing


def _read_zone(name: str | None) -> datetime.tzinfo | None:
    if not name:
        return None
    try:
        if name.startswith(("UTC+", "UTC-")):
            return datetime.datetime.strptime(name, "UTC%z").tzinfo
        return zoneinfo.ZoneInfo(name)
    except (ValueError, KeyError):  # the dates themselves are in UTC
        return datetime.UTC


def _require_all_positions(
    data: Dataset, attrs: Mapping[str, Foreign], settings: PlanSettings, labels: SignalLabels
) -> None:
    for dim, axis in zip(labels.dims, settings.axes, strict=True):
        if data.sizes.get(dim, 1) != axis.kept:
            raise ValueError(
                f"this has {data.sizes.get(dim, 1)} of its {axis.kept} positions along {dim!r}, but the cone of "
                "influence and the inverse need them all: slice only in frequency, and draw a stretch with plot(xlim=)"
            )
    # A file of format 1 may hold an axis that dx overruled.
    gave_the_spacing = attrs.get("has_own_positions") and "fortcwt_format" in attrs and settings.unit.name != "sample"
    if gave_the_spacing and _descends(data, labels.dims[0]) not in (None, settings.axis.is_descending):
        raise ValueError(f"the order along {labels.dims[0]!r} has been reversed since to_xarray: put it back")


def _descends(data: Dataset, dim: Hashable) -> bool | None:
    """Or None, if the positions are no even grid."""
    try:
        return find_sampling(str(dim), read_positions(data[dim].variable)).is_descending
    except (TypeError, ValueError):
        return None


def _values(values: Array) -> Array:
    """NetCDF holds complex numbers as pairs, which xarray joins only on request."""
    if values.dtype.names:
        real, imaginary = values.dtype.names
        values = values[real] + 1j * values[imaginary]
    return values[()] if values.ndim == 0 else values
