"""Other libraries' containers, unwrapped without importing them."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._extras import is_instance
from .checks import has_unit, warn
from .masks import fill_values, unmask
from .positions import Positions, read_positions
from .units import NO_UNIT, SECONDS, Unit, conversion, split_unit, unit_named_by


@dataclass
class Source:
    """A signal's values, and all that their container said about them."""

    values: Any
    dims: tuple[Hashable, ...] = ()
    #: Variables of xarray; or for a dimension its labels; or a dimension's name and labels along it.
    coords: dict[Hashable, Any] = field(default_factory=dict)
    #: The positions along those dimensions that have any.
    axes: dict[Hashable, Any] = field(default_factory=dict)
    name: Hashable = None
    unit: Unit = NO_UNIT
    #: A spacing that the container states, which is more exact than its positions.
    dx: float | None = None
    #: Numbers that stand for missing samples.
    blanks: list[Any] = field(default_factory=list)
    #: Whether its columns are most likely its signals.
    is_table: bool = False

    def positions(self, dim: Hashable) -> Positions | None:
        given = self.axes.get(dim)
        return given if given is None or isinstance(given, Positions) else read_positions(given)


def unwrap(name: str, signal: Any) -> Source:
    """The values of a signal, whatever holds them."""
    if type(signal) is np.ndarray and signal.dtype.names is None:
        return Source(signal)
    _refuse_tables(name, signal)
    if is_instance(signal, "xarray", "DataArray"):
        coords = {key: coord.variable for key, coord in signal.coords.items()}
        values, unit = split_unit(signal.data) if has_unit(signal.data) else (signal.data, unit_named_by(signal))
        axes = {dim: coords[dim] for dim in signal.dims if dim in coords}
        return Source(values, signal.dims, coords, axes, signal.name, unit, blanks=fill_values(signal))
    if is_instance(signal, "pandas", "Series") or is_instance(signal, "pandas", "DataFrame"):
        return _from_pandas(signal)
    if is_instance(signal, "obspy", "Trace"):
        start, step = np.datetime64(signal.stats.starttime.ns, "ns"), float(signal.stats.delta)
        times = start + np.round(np.arange(len(signal)) * (step * 1e9)).astype("m8[ns]")
        return Source(signal.data, ("time",), {"time": times}, {"time": times}, signal.id, dx=step)
    if is_instance(signal, "gwpy.types", "Series") and signal.ndim == 1:
        index, unit = signal.xindex.value, Unit(str(signal.xunit))
        dim = "time" if unit == SECONDS else "x"
        stated = float(signal.dx.value) if hasattr(signal, "_dx") else None
        return Source(
            signal.value,
            (dim,),
            {dim: index},
            {dim: Positions(index, index, unit)},
            signal.name,
            Unit(str(signal.unit)),
            stated,
        )
    if is_instance(signal, "polars", "DataFrame"):
        return Source(_from_polars(name, signal), is_table=True)
    if is_instance(signal, "polars", "Series"):
        return Source(signal.to_numpy(), name=signal.name or None)
    if isinstance(signal, list | tuple) and signal and not np.isscalar(signal[0]):
        return _from_list(name, signal)
    if getattr(getattr(signal, "dtype", None), "kind", "") == "m":
        return Source(signal)
    values, unit = split_unit(signal)
    values, mask = unmask(values)
    source = Source(
        values if mask is None else np.ma.masked_array(np.asarray(values), mask), unit=unit, blanks=fill_values(signal)
    )
    if is_instance(signal, "netCDF4", "Variable"):
        source.dims, source.name = signal.dimensions, signal.name
    if is_instance(signal, "astropy.table", "Column"):
        source.name = signal.name
    return source


def _from_pandas(signal: Any) -> Source:
    source = Source(signal.to_numpy(), name=signal.name if signal.ndim == 1 else None, is_table=signal.ndim == 2)
    for index, default in zip(signal.axes, ("x", "column"), strict=False):
        dim = index.name or default
        source.dims += (dim,)
        source.axes[dim] = read_positions(index)
        if index.nlevels == 1:
            source.coords[dim] = source.axes[dim].labels
        for level, title in enumerate(index.names if index.nlevels > 1 else ()):
            source.coords[title or f"{dim}_level_{level}"] = dim, read_positions(index.get_level_values(level)).labels
    return source


def _from_polars(name: str, frame: Any) -> Any:
    others = [column for column, dtype in frame.schema.items() if not (dtype.is_numeric() or str(dtype) == "Boolean")]
    if others:
        _refuse_table(name, "frame", frame.columns, others[0])
    return frame.to_numpy()


def _from_list(name: str, signals: Any) -> Source:
    """Several signals, in the unit of the first."""
    sources = [unwrap(name, signal) for signal in signals]
    axes = [source.positions(source.dims[-1]) for source in sources if source.dims]
    if any(axis is not None and not axis.is_count for axis in axes):
        warn(
            f"{name} is a list, so its members' own positions are not read: join them in a DataFrame, "
            "or list their bare values"
        )
    units = [source.unit for source in sources]
    factors = [conversion(unit, units[0]) if unit.name != units[0].name else 1 for unit in units]
    if None in factors:  # each is then transformed in its own unit
        return Source([source.values for source in sources])
    return Source([s.values if f == 1 else s.values * f for s, f in zip(sources, factors, strict=True)], unit=units[0])


def _refuse_tables(name: str, signal: Any) -> None:
    if is_instance(signal, "astropy.table", "Table"):
        _refuse_table(name, "table", signal.colnames)
    if isinstance(signal, np.ndarray) and signal.dtype.names:
        _refuse_table(name, "table", signal.dtype.names)
    if is_instance(signal, "xarray", "Dataset"):
        raise TypeError(
            f"{name} is a Dataset: pass one of its variables, as in cwt(dataset[{next(iter(signal), 'name')!r}])"
        )
    if is_instance(signal, "obspy", "Stream"):
        raise TypeError(f"{name} is a Stream: pass one of its traces, as in cwt(stream.merge()[0], gaps='fill')")
    if (
        is_instance(signal, "mne.io", "BaseRaw")
        or is_instance(signal, "mne", "BaseEpochs")
        or is_instance(signal, "mne", "Evoked")
    ):
        raise TypeError(
            f"{name} is an object of MNE: pass its numbers, as in cwt(raw.get_data(), dx=1 / raw.info['sfreq'])"
        )


def _refuse_table(name: str, noun: str, columns: Any, time: str | None = None) -> None:
    time = time or next((column for column in columns if column.lower() in ("time", "t", "date", "x")), columns[0])
    others = [column for column in columns if column != time] or ["values"]
    values = next((column for column in others if column.lower() in ("flux", "pdcsap_flux", "mag")), None)
    values = values or next((column for column in others if column.lower() == "sap_flux"), others[0])
    raise TypeError(
        f"{name} is a whole {noun}: pass one column, and its positions as x=, "
        f"as in cwt({noun}[{values!r}], x={noun}[{time!r}], gaps='fill')"
    )
