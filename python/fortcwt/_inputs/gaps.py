"""Missing samples: finding them, refusing them, and having the core bridge them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import is_lazy, require
from .._native import calls, check, view
from .checks import as_numbers, doubles, refuse
from .masks import unmask

_ADVICE = ": give gaps='fill' to bridge missing samples"


def read_samples(
    name: str, values: Any, blanks: list[Any], fill: bool, labels: Any = None, advice: str = _ADVICE, origin: Any = 0
) -> Any:
    """Finite numbers, or with fill also NaN for any that are missing.

    A Dask array's are checked when they are computed.
    """
    if is_lazy(values):
        return _read_lazily(name, values, blanks, fill, advice)
    values, mask = unmask(values)
    array = as_numbers(name, values, labels)
    if blanks:
        mask = np.isin(array, blanks) | (False if mask is None else mask)
    if mask is not None and mask.any():
        if not fill:
            refuse(name, mask, "masked", origin, labels, advice)
        array = np.where(mask, np.nan, array)
    good = np.isfinite(array)
    if not good.all():
        if not fill:
            refuse(name, ~good, "NaN or infinite", origin, labels, advice * bool(np.isnan(array).any()))
        if np.isinf(array).any():
            refuse(name, np.isinf(array), "infinite", origin, labels, ": make them NaN if they are missing")
    return array


def _read_lazily(name: str, signal: Any, blanks: list[Any], fill: bool, advice: str) -> Any:
    if signal.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be numeric, not of type {signal.dtype}")
    if np.isnan(signal.size):
        raise ValueError(f"{name} has chunks of unknown size: call its compute_chunk_sizes() first")
    if signal.size == 0:
        raise ValueError(f"{name} is empty: its shape is {signal.shape}")
    dtype = np.promote_types(signal.dtype, float) if fill else signal.dtype
    return signal.map_blocks(
        _check_chunk, name, blanks=tuple(blanks), fill=fill, advice=advice, meta=np.empty((0,) * signal.ndim, dtype)
    )


def _check_chunk(
    chunk: Any,
    name: str,
    block_info: Any = None,
    blanks: tuple[Any, ...] = (),
    fill: bool = False,
    advice: str = _ADVICE,
) -> Any:
    if not chunk.size:
        return np.asarray(chunk)
    origin = [start for start, _ in block_info[0]["array-location"]]
    samples = read_samples(f"a chunk of {name}", chunk, list(blanks), fill, advice=advice, origin=origin)
    return doubles(samples) if fill else samples


def onto_grid(values: Any, rows: NDArray[np.int64] | None) -> Any:
    """Values along their last axis, at the points of a grid: NaN where it has no row."""
    return values if rows is None else np.where(rows < 0, np.nan, values[..., np.maximum(rows, 0)])


def bridge(samples: Any) -> tuple[Any, Any]:
    """Doubles with their NaN bridged along the last axis, and where those were; or None if there were none."""
    missing = np.isnan(samples)
    if is_lazy(samples):
        return _bridge_lazily(samples), missing
    if not missing.any():
        return samples, None
    missing, bridged = np.ascontiguousarray(missing), doubles(samples).copy()
    check(calls.bridge(view(bridged), view(missing)))
    return bridged, missing


def _bridge_lazily(samples: Any) -> Any:
    """A gap may span chunks, so each chunk is told the first and last samples that every other one has."""
    da, last = require("dask.array", "dask"), samples.ndim - 1
    meta = np.empty((0,) * samples.ndim, samples.dtype)
    ends = samples.map_blocks(_present_ends, chunks=(*samples.chunks[:-1], (4,) * samples.numblocks[-1]), meta=meta)
    return da.map_blocks(_bridge_chunk, samples, ends.rechunk({last: -1}), chunks=samples.chunks, meta=meta)


def _present_ends(chunk: NDArray[Any], block_info: Any = None) -> NDArray[Any]:
    """The places and then the values of each signal's first and last samples here.

    The values are NaN if it has none.
    """
    if not chunk.size:
        return np.full((*chunk.shape[:-1], 4), np.nan, chunk.dtype)
    is_present = ~np.isnan(chunk)
    places = np.stack([is_present.argmax(-1), chunk.shape[-1] - 1 - is_present[..., ::-1].argmax(-1)], -1)
    return np.concatenate([places + block_info[0]["array-location"][-1][0], np.take_along_axis(chunk, places, -1)], -1)


def _bridge_chunk(chunk: NDArray[Any], ends: NDArray[Any], block_info: Any = None) -> NDArray[Any]:
    start, stop = block_info[0]["array-location"][-1]
    chunk = chunk.copy()
    for signal in np.ndindex(chunk.shape[:-1]) if chunk.size else ():
        places, values = ends[signal].reshape(-1, 2, 2).swapaxes(0, 1).reshape(2, -1)
        is_known = ~np.isnan(values)
        if is_known.any():
            chunk[signal][[0, -1]] = np.interp([start, stop - 1], places[is_known].real, values[is_known])
    return bridge(chunk)[0]
