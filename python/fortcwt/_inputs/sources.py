"""Other libraries' containers, unwrapped without importing them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np

from .._base import Foreign, has_unit, is_instance, warn
from .arrays import unmask
from .positions import Positions, read_positions
from .units import NO_UNIT, SECONDS, Unit, conversion, dtype_kind, split_unit, unit_named_by


@dataclass(frozen=True)
class Source:
    """A signal's values, and all that their container said about them."""

    values: Foreign
    dims: tuple[Hashable, ...] = ()
    #: Variables of xarray; or for a dimension its labels; or a dimension's name and labels along it.
    coords: Mapping[Hashable, Foreign] = field(default_factory=dict)
    #: The positions along those dimensions that have any, read or not.
    axes: Mapping[Hashable, Foreign] = field(default_factory=dict)
    name: Hashable = None
    unit: Unit = NO_UNIT
    #: A spacing that the container states.
    dx: float | None = None
    #: Numbers that stand for missing samples.
    blanks: tuple[float, ...] = ()
    #: Whether its columns are most likely its signals.
    is_table: bool = False
    #: Whether its owner thinks of its axes by name, as in xarray, and not by order.
    goes_by_names: bool = False

    def positions(self, axis: int) -> Positions | None:
        """The positions along an axis, if it has any."""
        given = self.axes.get(self.dims[axis]) if self.dims else None
        return None if given is None else read_positions(given)

    def ordered_as(self, other: Source) -> Source:
        """With its dimensions in another's order, if both go by names and the other has them all."""
        if not (self.goes_by_names and other.goes_by_names and set(self.dims) <= set(other.dims)):
            return self
        dims = tuple(dim for dim in other.dims if dim in self.dims)
        return replace(self, dims=dims, values=self.values.transpose([self.dims.index(dim) for dim in dims]))


def unwrap(name: str, signal: Foreign) -> Source:
    """The values of a signal, whatever holds them."""
    if isinstance(signal, Source):
        return signal
    if type(signal) is np.ndarray and signal.dtype.names is None:
        return Source(signal)
    _refuse_collections(name, signal)
    if is_instance(signal, "xarray", "DataArray"):
        return _from_xarray(signal)
    if is_instance(signal, "pandas", "Series", "DataFrame"):
        return _from_pandas(signal)
    if is_instance(signal, "polars", "Series", "DataFrame"):
        return _from_polars(name, signal)
    if is_instance(signal, "obspy", "Trace"):
        return _from_obspy(signal)
    if is_instance(signal, "gwpy.types", "Series") and signal.ndim == 1:
        return _from_gwpy(signal)
    if isinstance(signal, list | tuple) and signal and not np.isscalar(signal[0]):
        return _from_list(name, signal)
    return _from_array(signal)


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
            _refuse_table(name, "frame", signal.columns, time=column)
    return Source(signal.to_numpy(), is_table=True)


def _from_obspy(trace: Foreign) -> Source:
    step = float(trace.stats.delta)
    elapsed = np.round(np.arange(len(trace)) * (step * 1e9)).astype("m8[ns]")
    axes: dict[Hashable, Foreign] = {"time": np.datetime64(trace.stats.starttime.ns, "ns") + elapsed}
    return Source(trace.data, ("time",), axes, axes, trace.id, dx=step)


def _from_gwpy(series: Foreign) -> Source:
    index = series.xindex.value
    positions = Positions(index, index, Unit(str(series.xunit)))
    dim = "time" if positions.unit == SECONDS else "x"
    stated = float(series.dx.value) if hasattr(series, "_dx") else None
    return Source(series.value, (dim,), {dim: index}, {dim: positions}, series.name, Unit(str(series.unit)), stated)


def _from_list(name: str, signals: Sequence[Foreign]) -> Source:
    """Several signals, in the unit of the first."""
    sources = [unwrap(name, signal) for signal in signals]
    axes = [source.positions(-1) for source in sources]
    if any(axis is not None and not axis.is_count for axis in axes):
        warn(
            f"{name} is a list, so its members' own positions are not read: join them in a DataFrame, "
            "or list their bare values"
        )
    unit = sources[0].unit
    members = []
    for source in sources:
        factor = conversion(source.unit, unit)
        if factor is None:  # each is then transformed in its own unit
            return Source([source.values for source in sources])
        members.append(source.values if factor == 1 else source.values * factor)
    return Source(members, unit=unit)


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


def _refuse_collections(name: str, signal: Foreign) -> None:
    if is_instance(signal, "astropy.table", "Table"):
        _refuse_table(name, "table", signal.colnames)
    if isinstance(signal, np.ndarray) and signal.dtype.names:
        _refuse_table(name, "table", signal.dtype.names)
    if is_instance(signal, "xarray", "Dataset"):
        first = next(iter(signal), "name")
        raise TypeError(f"{name} is a Dataset: pass one of its variables, as in cwt(dataset[{first!r}])")
    if is_instance(signal, "obspy", "Stream"):
        raise TypeError(f"{name} is a Stream: pass one of its traces, as in cwt(stream.merge()[0], gaps='fill')")
    if is_instance(signal, "mne.io", "BaseRaw") or is_instance(signal, "mne", "BaseEpochs", "Evoked"):
        raise TypeError(
            f"{name} is an object of MNE: pass its numbers, as in cwt(raw.get_data(), dx=1 / raw.info['sfreq'])"
        )


def _refuse_table(name: str, noun: str, columns: Sequence[str], time: str | None = None) -> NoReturn:
    time = time or _column_among(columns, "time", "t", "date", "x") or columns[0]
    others = [column for column in columns if column != time] or ["values"]
    values = _column_among(others, "flux", "pdcsap_flux", "mag") or _column_among(others, "sap_flux") or others[0]
    raise TypeError(
        f"{name} is a whole {noun}: pass one column, and its positions as x=, "
        f"as in cwt({noun}[{values!r}], x={noun}[{time!r}], gaps='fill')"
    )


def _column_among(columns: Sequence[str], *names: str) -> str | None:
    return next((column for column in columns if column.lower() in names), None)
