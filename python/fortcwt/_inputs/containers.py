"""Other libraries' containers, unwrapped without importing them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._base import Foreign, has_unit, is_instance, warn
from .arrays import unmask
from .positions import read_positions
from .recordings import from_gwpy, from_neo, from_obspy, from_pynapple
from .refusals import refuse_collections, refuse_table
from .sources import Source
from .units import conversion, dtype_kind, split_unit, unit_named_by
from .unread import refuse_wrapper


def unwrap(name: str, signal: Foreign) -> Source:
    """The values of a signal, whatever holds them."""
    if isinstance(signal, Source):
        return signal
    if type(signal) is np.ndarray and signal.dtype.names is None:
        return Source(signal)
    refuse_collections(name, signal)
    if is_instance(signal, "xarray", "DataArray"):
        return replace(_from_xarray(signal), holder=signal)
    if is_instance(signal, "pandas", "Series", "DataFrame"):
        return replace(_from_pandas(signal), holder=signal)
    if is_instance(signal, "polars", "Series", "DataFrame"):
        return _from_polars(name, signal)
    if is_instance(signal, "obspy", "Trace"):
        return from_obspy(signal)
    if is_instance(signal, "gwpy.types", "Series") and signal.ndim == 1:
        return from_gwpy(signal)
    if is_instance(signal, "neo", "AnalogSignal", "IrregularlySampledSignal"):
        return from_neo(signal)
    if is_instance(signal, "pynapple", "Tsd", "TsdFrame", "TsdTensor"):
        return from_pynapple(signal)
    if isinstance(signal, list | tuple) and signal and not np.isscalar(signal[0]):
        return replace(_from_list(name, signal), holder=signal)
    refuse_wrapper(name, signal)
    return replace(_from_array(signal), holder=signal)


def _from_xarray(signal: Foreign) -> Source:
    coords = {key: coord.variable for key, coord in signal.coords.items()}
    axes = {dim: coords[dim] for dim in signal.dims if dim in coords}
    values, unit = split_unit(signal.data) if has_unit(signal.data) else (signal.data, unit_named_by(signal))
    return Source(values, signal.dims, coords, axes, signal.name, unit, blanks=_fill_values(signal), goes_by_names=True)


def _from_pandas(signal: Foreign) -> Source:
    dims = tuple(index.name or default for index, default in zip(signal.axes, ("x", "column"), strict=False))
    axes = {}
    coords = {}
    for dim, index in zip(dims, signal.axes, strict=True):
        axes[dim] = read_positions(index)
        if index.nlevels == 1:
            coords[dim] = axes[dim].labels
            continue
        for level, title in enumerate(index.names):
            coords[title or f"{dim}_level_{level}"] = dim, read_positions(index.get_level_values(level)).labels
    is_table = signal.ndim == 2
    return Source(signal.to_numpy(), dims, coords, axes, None if is_table else signal.name, is_table=is_table)


def _from_polars(name: str, signal: Foreign) -> Source:
    if is_instance(signal, "polars", "Series"):
        return Source(signal.to_numpy(), name=signal.name or None)
    for column, dtype in signal.schema.items():
        if not (dtype.is_numeric() or str(dtype) == "Boolean"):
            refuse_table(name, "frame", signal.columns, time=column)
    return Source(signal.to_numpy(), is_table=True)


def _from_list(name: str, signals: Sequence[Foreign]) -> Source:
    """Several signals, in the unit of the first."""
    sources = [unwrap(name, signal) for signal in signals]
    # The times that recordings share are asked for later, unless the caller has given them.
    if not _share_their_times(sources) and any(map(_has_own_positions, sources)):
        warn(
            f"{name} is a list, so its members' own positions are not read: join them in a DataFrame, "
            "or list their bare values and give the positions as x="
        )
    unit = sources[0].unit
    members = []
    for source in sources:
        factor = conversion(source.unit, unit)
        if factor is None:  # each is then transformed in its own unit
            return Source([source.values for source in sources])
        members.append(source.values if factor == 1 else source.values * factor)
    return Source(members, unit=unit)


def _has_own_positions(source: Source) -> bool:
    positions = source.positions(0 if source.is_time_first else -1)
    return positions is not None and not positions.is_count


def _share_their_times(sources: Sequence[Source]) -> bool:
    """Whether all are recordings, at the same times."""
    if not all(source.is_time_first for source in sources):
        return False
    return all(np.array_equal(source.coords["time"], sources[0].coords["time"]) for source in sources)


def _from_array(signal: Foreign) -> Source:
    """Anything else, which may have a unit, a mask and a name."""
    if dtype_kind(signal) == "m":  # durations are no samples, so they are left to be refused
        return Source(signal)
    values, unit = split_unit(signal)
    values, mask = unmask(values)
    if mask is not None:
        values = np.ma.masked_array(np.asarray(values), mask)
    is_variable = is_instance(signal, "netCDF4", "Variable")
    has_name = is_variable or is_instance(signal, "astropy.table", "Column")
    dims = signal.dimensions if is_variable else ()
    return Source(values, dims, name=signal.name if has_name else None, unit=unit, blanks=_fill_values(signal))


def _fill_values(holder: object) -> tuple[float, ...]:
    """The numbers that a variable of a NetCDF or HDF5 file declares to be missing, if nothing has decoded them."""
    attributes = getattr(holder, "attrs", None) or getattr(holder, "_attributes", None) or {}
    if not hasattr(attributes, "get"):
        return ()
    declared: list[float] = []
    for key in ("_FillValue", "missing_value"):
        if attributes.get(key) is not None:
            declared.extend(np.ravel(attributes[key]))
    return tuple(value for value in declared if not isinstance(value, str | bytes))
