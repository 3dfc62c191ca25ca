"""Signals as users hold them: arrays, lists, pandas and xarray objects, and Dask arrays."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._extras import is_instance, is_lazy
from .checks import doubles, finite, whole
from .spacing import even_spacing, offsets_from
from .units import SECONDS, Unit, read_spacing


@dataclass(frozen=True)
class Labels:
    """What a signal said about itself."""

    #: Where the transformed axis was, from 0.
    axis: int = 0
    #: Its own positions, if they gave the spacing.
    positions: Any = None
    #: The names of the other axes, and then of this one.
    dims: tuple[Hashable, ...] = ()
    coords: dict[Hashable, Any] = field(default_factory=dict)
    name: Hashable = None


_NO_LABELS = Labels()


class Record(NamedTuple):
    """Checked samples, with position as their last axis."""

    samples: Any
    dx: float
    unit: Unit
    labels: Labels

    @property
    def n(self) -> int:
        return int(self.samples.shape[-1])


def read_record(signal: Any, axis: Hashable, dx: Any, name: str = "signal") -> Record:
    """Unwrap and check a signal. Its own spacing counts only if dx is None."""
    if type(signal) is np.ndarray and signal.ndim == 1 and signal.size > 1 and axis == -1:  # the usual case, quickly
        return Record(doubles(finite(name, signal)), *read_spacing(dx), _NO_LABELS)
    dims: tuple[Hashable, ...] = ()
    coords: dict[Hashable, Any] = {}
    title = None
    if is_instance(signal, "xarray", "DataArray"):
        dims, title = signal.dims, signal.name
        coords = {key: coord.variable for key, coord in signal.coords.items()}
        signal = signal.data
    elif is_instance(signal, "pandas", "Series") or is_instance(signal, "pandas", "DataFrame"):
        if signal.ndim == 2 and axis == -1:
            raise ValueError("say which way a DataFrame's signals run: axis=0 for along its index, or axis=1")
        dims = tuple(index.name or default for index, default in zip(signal.axes, ("x", "column"), strict=False))
        coords = {dim: _index_values(index) for dim, index in zip(dims, signal.axes, strict=True)}
        title = signal.name if signal.ndim == 1 else None
        signal = signal.to_numpy(na_value=np.nan) if signal.isna().any(axis=None) else signal.to_numpy()

    samples = read_array(name, signal)
    if samples.ndim == 0:
        raise ValueError(f"{name} is a single number: a signal needs at least 2 samples")
    index = _find_axis(axis, dims, samples.ndim)
    if samples.shape[index] < 2:
        hint = f" along axis {axis!r}, but its shape is {samples.shape}: see axis=" if samples.ndim > 1 else ""
        raise ValueError(f"{name} needs at least 2 samples{hint}")
    if index != samples.ndim - 1:
        samples = np.moveaxis(samples, index, -1)
        dims = (*dims[:index], *dims[index + 1 :], *dims[index : index + 1])

    positions = None
    spacing, unit = read_spacing(dx)
    if dx is None and dims and dims[-1] in coords:
        positions = np.array(coords[dims[-1]])
        spacing = even_spacing(f"the axis {dims[-1]!r}", positions)
        own_unit = getattr(coords[dims[-1]], "attrs", {}).get("units", "")
        unit = SECONDS if positions.dtype.kind in "mMO" else Unit(str(own_unit))
    labels = Labels(index, positions, dims, coords, title)
    return Record(samples if is_lazy(samples) else doubles(samples), spacing, unit, labels)


def read_series(signal: Any, axis: Hashable, dx: Any, name: str = "signal") -> Record:
    """As read_record, for the functions that take one signal, in memory."""
    record = read_record(signal.compute() if hasattr(signal, "compute") else signal, axis, dx, name)
    if record.samples.ndim != 1:
        raise ValueError(f"{name} must be one signal, not an array of shape {np.shape(signal)}")
    return record


def read_pair(a: Any, b: Any, axis: Hashable, dx: Any) -> tuple[Record, Record]:
    """Two signals that were sampled alike. The first record has the labels of whichever has any."""
    first, second = read_series(a, axis, dx, "a"), read_series(b, axis, dx, "b")
    if first.n != second.n:
        raise ValueError(f"a and b must have the same length, not {first.n} and {second.n}")
    ours, theirs = first.labels.positions, second.labels.positions
    if ours is None and theirs is not None:
        first = Record(first.samples, second.dx, second.unit, second.labels)
    elif theirs is not None:
        is_alike = ours.dtype.kind == theirs.dtype.kind or {ours.dtype.kind, theirs.dtype.kind} <= set("iuf")
        if not is_alike or np.abs(offsets_from(theirs, ours)).max() > first.dx / 2:
            raise ValueError("a and b are sampled at different positions: align them, or give dx to pair them in order")
    return first, second


def _index_values(index: Any) -> Any:
    if hasattr(index, "to_timestamp"):
        index = index.to_timestamp()
    if getattr(index, "tz", None) is not None:
        index = index.tz_convert(None)
    return np.array(index.tolist(), "datetime64[s]") if index.inferred_type == "date" else index.to_numpy(copy=True)


def read_array(name: str, signal: Any) -> Any:
    """Finite numbers. A Dask array's are checked when they are computed."""
    if not is_lazy(signal):
        return finite(name, signal)
    if signal.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be numeric, not of type {signal.dtype}")
    if np.isnan(signal.size):
        raise ValueError(f"{name} has chunks of unknown size: call its compute_chunk_sizes() first")
    if signal.size == 0:
        raise ValueError(f"{name} is empty: its shape is {signal.shape}")
    return signal.map_blocks(_check_chunk, name, meta=np.empty((0,) * signal.ndim, signal.dtype))


def _check_chunk(chunk: Any, name: str, block_info: Any = None) -> Any:
    origin = [start for start, _ in block_info[0]["array-location"]]
    return finite(f"a chunk of {name}", chunk, origin) if chunk.size else chunk


def _find_axis(axis: Hashable, dims: tuple[Hashable, ...], ndim: int) -> int:
    if not isinstance(axis, str):
        return whole("axis", axis, -ndim, ndim - 1) % ndim
    if axis not in dims:
        known = f"its dimensions are {', '.join(map(repr, dims))}" if dims else "only pandas and xarray name them"
        raise ValueError(f"the signal has no dimension {axis!r}: {known}")
    return dims.index(axis)
