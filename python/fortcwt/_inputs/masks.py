"""The many ways in which arrays mark a value as missing."""

import numpy as np

from .._base import Flags, Foreign, is_instance

_NULL_TYPES = ("NoneType", "NAType", "NaTType", "MaskedConstant")


def is_null(item: object) -> bool:
    """Whether an object stands for no value: None, or pandas' or NumPy's marks."""
    return type(item).__name__ in _NULL_TYPES


def unmask(values: Foreign) -> tuple[Foreign, Flags | None]:
    """The values without their mask, and the mask if they have one."""
    if type(values) is np.ndarray:
        return values, None
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.getdata(values), np.ma.getmaskarray(values)
    if is_instance(values, "astropy.utils.masked", "Masked"):
        return values.unmasked, np.asarray(values.mask)
    if is_instance(values, "astropy.nddata", "NDData"):
        if values.mask is None:
            return values.data, None
        return values.data, np.broadcast_to(np.asarray(values.mask, bool), values.data.shape)
    if is_instance(values, "netCDF4", "Variable"):
        return unmask(values[...])
    if isinstance(values, list | tuple):
        return _unmask_members(values)
    return values, None


def _unmask_members(members: Foreign) -> tuple[Foreign, Flags | None]:
    if all(issubclass(kind, int | float | complex) for kind in set(map(type, members))):
        return members, None
    pairs = [unmask(member) for member in members]
    if all(mask is None for _, mask in pairs):
        return members, None
    masks = [np.zeros(np.shape(values), bool) if mask is None else mask for values, mask in pairs]
    return [values for values, _ in pairs], np.array(masks)


def fill_values(holder: object) -> tuple[float, ...]:
    """The numbers that a variable of a NetCDF or HDF5 file declares to be missing, if nothing has decoded them."""
    attributes = getattr(holder, "attrs", None) or getattr(holder, "_attributes", None) or {}
    if not hasattr(attributes, "get"):
        return ()
    declared: list[float] = []
    for key in ("_FillValue", "missing_value"):
        if attributes.get(key) is not None:
            declared.extend(np.ravel(attributes[key]))
    return tuple(value for value in declared if not isinstance(value, str | bytes))
