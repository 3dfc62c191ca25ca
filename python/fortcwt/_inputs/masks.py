"""The many ways in which arrays mark a value as missing."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import is_instance

_NULL_TYPES = ("NoneType", "NAType", "NaTType", "MaskedConstant")


def is_null(item: Any) -> bool:
    """Whether an object stands for no value: None, or pandas' or NumPy's marks."""
    return type(item).__name__ in _NULL_TYPES


def unmask(values: Any) -> tuple[Any, NDArray[np.bool_] | None]:
    """The values without their mask, and the mask if they have one."""
    if type(values) is np.ndarray:
        return values, None
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.getdata(values), np.ma.getmaskarray(values)
    if is_instance(values, "astropy.utils.masked", "Masked"):
        return values.unmasked, np.asarray(values.mask)
    if is_instance(values, "astropy.nddata", "NDData"):
        return values.data, None if values.mask is None else np.broadcast_to(
            np.asarray(values.mask, bool), values.data.shape
        )
    if is_instance(values, "netCDF4", "Variable"):
        return unmask(values[...])
    if isinstance(values, list | tuple) and not all(
        issubclass(kind, int | float | complex) for kind in set(map(type, values))
    ):
        items, masks = zip(*map(unmask, values), strict=True)
        if any(mask is not None for mask in masks):
            return list(items), np.array(
                [np.zeros(np.shape(i), bool) if m is None else m for i, m in zip(items, masks, strict=True)]
            )
    return values, None


def fill_values(holder: Any) -> list[Any]:
    """The numbers that a variable of a NetCDF or HDF5 file declares to be missing, if nothing has decoded them."""
    attributes = getattr(holder, "attrs", None) or getattr(holder, "_attributes", None) or {}
    if not hasattr(attributes, "get"):
        return []
    declared = (attributes.get(key) for key in ("_FillValue", "missing_value"))
    return [
        value
        for values in declared
        if values is not None
        for value in np.ravel(values)
        if not isinstance(value, str | bytes)
    ]
