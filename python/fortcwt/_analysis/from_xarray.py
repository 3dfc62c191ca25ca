"""The way back from xarray, and so from NetCDF and Zarr, to a result."""

from __future__ import annotations

import datetime
import json
import re
import zoneinfo
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._engine.setup import Settings
from .._extras import is_instance, require
from .._inputs.axes import read_axis
from .._inputs.fields import Field
from .._inputs.positions import read_positions
from .._inputs.records import Labels
from .._inputs.units import Unit, astropy_unit
from .._models.wavelets import Wavelet, as_wavelet
from .._saving.writing import FORMAT, OWN_COORDS, RARE_SETTINGS, SETTINGS, own_dimensions
from .._transform.fields import FieldTransform
from .._transform.results import Rows, Transform


def from_xarray(data: Any, *, wavelet: str | Wavelet | None = None) -> Any:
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
    if not (is_instance(data, "xarray", "DataArray") or is_instance(data, "xarray", "Dataset")):
        raise TypeError(
            f"from_xarray takes a DataArray or Dataset, not {type(data).__name__}: open the file with xarray first"
        )
    if is_instance(data, "xarray", "Dataset") and "fortcwt_result" not in data.attrs and len(data.data_vars) == 1:
        (data,) = data.data_vars.values()
    attrs = _read_attributes(data)
    kind = _result_classes().get(attrs["fortcwt_result"])
    if kind is None or issubclass(kind, Transform) != is_instance(data, "xarray", "DataArray"):
        raise ValueError(f"this is not a whole {attrs['fortcwt_result']}: pass all that to_xarray gave")
    if "frequency" not in data.dims:
        data = _with_one_row(data, kind)

    unit = Unit(attrs.get("dx_units", ""))
    if attrs.get("labels_are_quantities"):
        unit = Unit(unit.name, astropy_unit(unit.name))
    given = {name: np.asarray(attrs[name]).item() for name in (*SETTINGS, *RARE_SETTINGS) if name in attrs}
    field, axes = _read_field(data, attrs)
    settings = Settings(wavelet=_read_wavelet(attrs, wavelet), unit=unit, field=field, **given)
    if kind is FieldTransform:
        return _field_transform(data, attrs, settings, axes)
    along = next((dim for dim in data.dims if str(dim) == attrs["position_dim"]), attrs["position_dim"])
    _require_all_positions(data, along, settings, hasattr(kind, "x"), attrs.get("has_own_positions", False))

    own_dims = {"frequency", along, *own_dimensions(" ".join(dims for dims, _ in kind._ARRAYS.values()), settings)} - {
        "x"
    } | {along}
    others = [dim for dim in data.dims if dim not in own_dims]
    fields = _row_fields(data, settings, _read_labels(data, attrs, others, along, settings))
    if issubclass(kind, Transform):
        mean = data["signal_mean"].transpose(*others).data
        return kind(
            coefficients=_values(data.transpose(*others, "frequency", along)),
            mean=mean[()],
            quantity=attrs["quantity"],
            **fields,
        )
    data = kind._after_slicing(data)
    for name, (dims, _) in kind._ARRAYS.items():
        if name.lstrip("_") in data.variables:
            array = data[name.lstrip("_")]
            fields[name] = _values(
                array.transpose(..., *(along if dim == "x" else dim for dim in own_dimensions(dims, settings)))
            )
    fields |= {name: attrs.get(name.lstrip("_")) for name in kind._FLAGS}
    return kind._from_saved(fields)


def _row_fields(data: Any, settings: Settings, labels: Labels) -> dict[str, Any]:
    return {
        "scales": settings.unit.attach(data["scale"].values.copy(), -1),
        "frequencies": settings.unit.attach(data["frequency"].values.copy(), -1),
        "_settings": settings,
        "_labels": labels,
    }


def _read_field(data: Any, attrs: Mapping[str, Any]) -> tuple[Field | None, tuple[int, ...]]:
    """The grid of a 2D or 3D transform, with the angles that are left, and where its axes were."""
    if "field" not in attrs:
        return None, ()
    saved: dict[str, Any] = {
        key: tuple(value) if isinstance(value, list) else value for key, value in json.loads(attrs["field"]).items()
    }
    if saved["angles"]:
        if "angle" not in data.dims:
            raise ValueError("this has lost its dimension 'angle': choose angles with a list, as in isel(angle=[0])")
        saved["angles"] = tuple(data["angle"].values.tolist())
    axes = saved.pop("axes")
    return Field(**saved), axes


def _field_transform(data: Any, attrs: Mapping[str, Any], settings: Settings, axes: tuple[int, ...]) -> FieldTransform:
    field, rows, own = settings.field, own_dimensions("frequency", settings), json.loads(attrs["field_dims"])
    assert field is not None
    if tuple(data.sizes.get(dim, 1) for dim in own) != field.kept:
        raise ValueError(f"the cone of influence and the inverse need all {field.kept} cells: slice only in frequency")
    others = [dim for dim in data.dims if dim not in (*rows, *own)]
    if len(others) + field.rank <= max(axes):  # some of a batch's axes were sliced away
        axes = tuple(len(others) + sorted(axes).index(axis) for axis in axes)
    coords = {name: coord.variable for name, coord in data.coords.items() if name not in (*OWN_COORDS, *rows)}
    labels = Labels(
        positions=tuple(data[dim].values for dim in own),
        dims=(*others, *own),
        coords=coords,
        name=attrs.get("signal_name") or None,
        unit=attrs.get("signal_units", ""),
        is_thinned=True,
        axes=axes,
    )
    return FieldTransform(
        coefficients=_values(data.transpose(*others, *rows, *own)),
        mean=data["signal_mean"].transpose(*others).data[()],
        quantity=attrs["quantity"],
        **_row_fields(data, settings, labels),
    )


def _result_classes(base: type[Rows] = Rows) -> dict[str, type[Rows]]:
    return {
        name: kind
        for child in base.__subclasses__()
        for name, kind in ({child.__name__: child} | _result_classes(child)).items()
    }


def _with_one_row(data: Any, kind: type[Rows]) -> Any:
    """Choosing one frequency drops that dimension, so this puts it back."""
    rows = {
        name: ("frequency", data[name].values.ravel()) for name in ("frequency", "scale", "row") if name in data.coords
    }
    data = data.drop_vars(rows)
    if issubclass(kind, Transform):
        return data.expand_dims("frequency").assign_coords(rows)
    names = [name for name, (dims, _) in kind._ARRAYS.items() if "frequency" in dims.split() and name in data]
    return data.assign({name: data[name].expand_dims("frequency") for name in names}).assign_coords(rows)


def _values(array: Any) -> Any:
    """NetCDF holds complex numbers as pairs, which xarray joins only on request."""
    values = array.data
    return values[values.dtype.names[0]] + 1j * values[values.dtype.names[1]] if values.dtype.names else values


def _read_attributes(data: Any) -> dict[str, Any]:
    """The attributes in today's format."""
    attrs = dict(data.attrs)
    if attrs.get("fortcwt_format", 1) > FORMAT:
        raise ValueError(f"this is of format {attrs['fortcwt_format']}, which needs a later fortcwt")
    is_transform = attrs.get("fortcwt_result", "Transform") in ("Transform", "FieldTransform", "Synchrosqueezed")
    lacking = [name for name in ("wavelet", *SETTINGS, *["quantity"] * is_transform) if name not in attrs]
    lacking += [name for name in ("frequency", "scale", *["signal_mean"] * is_transform) if name not in data.coords]
    if lacking:
        raise ValueError(
            f"this lacks {', '.join(map(repr, lacking))}, which to_xarray writes: supply them again from the original. "
            "Some operations of xarray drop attributes unless you give keep_attrs=True"
        )
    if "fortcwt_format" in attrs:
        return attrs
    along = (
        data["coi_frequency"].dims[0]
        if "coi_frequency" in data.coords and data["coi_frequency"].ndim
        else data.dims[-1]
    )
    name = str(data.name or "").removesuffix(attrs["quantity"]).removesuffix("_")
    attrs |= {"fortcwt_result": "Transform", "position_dim": str(along), "axis": data.ndim - 2, "signal_name": name}
    return attrs | {
        "dx_units": data["frequency"].attrs.get("units", "").removeprefix("1/"),
        "has_own_positions": along in data.coords and data[along].dtype.kind in "iufMmO",
    }


def _read_wavelet(attrs: Mapping[str, Any], given: str | Wavelet | None) -> Wavelet:
    """Format 1 has only the wavelet's repr, which is enough unless the wavelet is the user's own."""
    text = attrs["wavelet"]
    if given is not None:
        if repr(as_wavelet(given)).partition("(<")[0] != text.partition("(<")[0]:
            raise ValueError(f"this was made with {text}, not with {as_wavelet(given)!r}")
        return as_wavelet(given)
    if "wavelet_recipe" in attrs:
        return Wavelet._read_recipe(attrs["wavelet_recipe"])
    match = re.fullmatch(r"(?:Wavelet\('(\w+)'\)|(Morlet|Paul|DOG|Morse)\((.*?)\))(\.conjugate\(\))?", text)
    if match is None:
        raise ValueError(
            f"this file of format 1 names its wavelet, {text}, but does not hold it: make it again, "
            "and supply it as wavelet="
        )
    numbers = json.loads(f"[{match[3] or ''}]")
    return Wavelet._read_recipe(
        json.dumps({"kind": match[1] or match[2], "numbers": numbers, "arrays": [], "conjugated": bool(match[4])})
    )


def _require_all_positions(data: Any, along: Hashable, settings: Settings, is_needed: bool, are_own: bool) -> None:
    if not is_needed:
        return
    if data.sizes.get(along, 1) != settings.positions:
        raise ValueError(
            f"this has {data.sizes.get(along, 1)} of its {settings.positions} positions, "
            "but the cone of influence and the inverse "
            "need them all: slice only in frequency, and draw a stretch with plot(xlim=)"
        )
    if are_own and settings.positions > 1 and settings.unit.name != "sample":
        try:
            is_turned = read_axis("", read_positions(data[along].variable)).is_descending != settings.is_descending
        except (TypeError, ValueError):  # a file of format 1 may hold an axis that dx overruled
            is_turned = False
        if is_turned and "fortcwt_format" in data.attrs:
            raise ValueError(f"the order along {along!r} has been reversed since to_xarray: put it back")


def _read_labels(
    data: Any, attrs: Mapping[str, Any], others: list[Hashable], along: Hashable, settings: Settings
) -> Labels:
    ours = {*OWN_COORDS, "frequency_2", "row"}
    coords = {
        name: coord.variable
        for name, coord in data.coords.items()
        if name not in ours and set(coord.dims) <= {*others, along}
    }
    positions = None
    if attrs.get("has_own_positions") and along in data.coords:
        positions, notes = data[along].values, data[along].attrs
        if "time_scale" in notes:
            positions = require("astropy.time", "all").Time(positions, scale=notes["time_scale"])
            positions.format = notes["time_format"] if notes["time_format"] in positions.FORMATS else "jd"
    missing = (
        None
        if "signal_gaps" not in data.coords
        else _read_gaps(data["signal_gaps"].transpose(*others).values, settings.n)
    )
    return Labels(
        axis=min(int(attrs["axis"]), len(others)),
        positions=positions,
        dims=(*others, along),
        coords=coords,
        name=attrs.get("signal_name") or None,
        unit=attrs.get("signal_units", ""),
        zone=_read_zone(attrs.get("time_zone")),
        missing=missing,
        is_thinned=True,
    )


def _read_gaps(texts: NDArray[Any], n: int) -> NDArray[np.bool_]:
    missing = np.zeros((*texts.shape, n), bool)
    for signal in np.ndindex(texts.shape):
        for start, stop in re.findall(r"(\d+):(\d+)", str(texts[signal])):
            missing[signal][int(start) : int(stop)] = True
    return missing


def _read_zone(name: str | None) -> datetime.tzinfo | None:
    if not name:
        return None
    try:
        return datetime.datetime.strptime(name, "UTC%z").tzinfo if name[3:4] in ("+", "-") else zoneinfo.ZoneInfo(name)
    except (ValueError, KeyError):  # the dates themselves are in UTC
        return datetime.UTC
