"""Missing samples: finding them, refusing them, and having the core bridge them."""

import numpy as np

from .._base import Array, Flags, Foreign, Integers, is_lazy, require
from .._native import core
from .._pickles import lasting
from .arrays import BY_INDEX, Locator, as_numbers, doubles, refuse, require_numbers, unmask

BRIDGE_ADVICE = "give gaps='fill' to bridge missing samples"


def read_samples(
    name: str,
    values: Foreign,
    blanks: tuple[float, ...] = (),
    fill: bool = False,
    advice: str = BRIDGE_ADVICE,
    locator: Locator = BY_INDEX,
) -> Array:
    """Finite numbers, or with fill also NaN for any that are missing. A Dask array's are checked when computed."""
    if is_lazy(values):
        return _read_lazily(name, values, blanks, fill, advice)
    values, mask = unmask(values)
    array = as_numbers(name, values, locator)
    if blanks:
        mask = np.isin(array, blanks) | (False if mask is None else mask)
    if mask is not None and mask.any():
        if not fill:
            refuse(name, mask, "masked", advice, locator)
        array = np.where(mask, np.nan, array)
    is_finite = np.isfinite(array)
    if is_finite.all():
        return array
    if not fill:
        refuse(name, ~is_finite, "NaN or infinite", advice if np.isnan(array).any() else "", locator)
    if np.isinf(array).any():
        refuse(name, np.isinf(array), "infinite", "make them NaN if they are missing", locator)
    return array


def _read_lazily(name: str, signal: Foreign, blanks: tuple[float, ...], fill: bool, advice: str) -> Array:
    if np.isnan(signal.size):
        raise ValueError(f"{name} has chunks of unknown size: call its compute_chunk_sizes() first")
    require_numbers(name, signal)
    meta = np.empty((0,) * signal.ndim, np.promote_types(signal.dtype, float) if fill else signal.dtype)
    return signal.map_blocks(_check_chunk, name, blanks=blanks, fill=fill, advice=advice, meta=meta)


@lasting
def _check_chunk(
    chunk: Array,
    name: str,
    block_info: Foreign = None,
    blanks: tuple[float, ...] = (),
    fill: bool = False,
    advice: str = BRIDGE_ADVICE,
) -> Array:
    if not chunk.size:
        return np.asarray(chunk)
    locator = Locator(origin=[start for start, _ in block_info[0]["array-location"]])
    samples = read_samples(f"a chunk of {name}", chunk, blanks, fill, advice, locator)
    return doubles(samples) if fill else samples


def onto_grid(values: Array, rows: Integers | None) -> Array:
    """Values along their last axis, at the points of a grid: NaN where it has no row."""
    return values if rows is None else np.where(rows < 0, np.nan, values[..., np.maximum(rows, 0)])


def bridge(samples: Array) -> tuple[Array, Flags | None]:
    """Samples with their NaN bridged along the last axis, and where those were; or None if there were none."""
    missing = np.isnan(samples)
    if is_lazy(samples):
        return _bridge_lazily(samples), missing
    if not missing.any():
        return samples, None
    missing = np.ascontiguousarray(missing)
    bridged = doubles(samples).copy()
    core.fill_gaps(signals=bridged, missing=missing, gaps="fill")
    return bridged, missing


def _bridge_lazily(samples: Foreign) -> Array:
    """A gap may span chunks, so each chunk is told the first and last samples that every other one has."""
    meta = np.empty((0,) * samples.ndim, samples.dtype)
    ends = samples.map_blocks(_present_ends, chunks=(*samples.chunks[:-1], (4,) * samples.numblocks[-1]), meta=meta)
    all_ends = ends.rechunk({samples.ndim - 1: -1})
    return require("dask.array").map_blocks(_bridge_chunk, samples, all_ends, chunks=samples.chunks, meta=meta)


@lasting
def _present_ends(chunk: Array, block_info: Foreign = None) -> Array:
    """Two places and then two values: those of each signal's first and last samples here, or NaN if it has none."""
    if not chunk.size:
        return np.full((*chunk.shape[:-1], 4), np.nan, chunk.dtype)
    start, _ = block_info[0]["array-location"][-1]
    is_present = ~np.isnan(chunk)
    first = is_present.argmax(-1)
    last = chunk.shape[-1] - 1 - is_present[..., ::-1].argmax(-1)
    places = np.stack([first, last], -1)
    return np.concatenate([start + places, np.take_along_axis(chunk, places, -1)], -1)


@lasting
def _bridge_chunk(chunk: Array, ends: Array, block_info: Foreign = None) -> Array:
    if not chunk.size:
        return chunk
    start, stop = block_info[0]["array-location"][-1]
    chunk = chunk.copy()
    for signal in np.ndindex(chunk.shape[:-1]):
        by_chunk = ends[signal].reshape(-1, 4)
        places = by_chunk[:, :2].real.ravel()
        values = by_chunk[:, 2:].ravel()
        is_known = ~np.isnan(values)
        if is_known.any():
            chunk[signal][[0, -1]] = np.interp([start, stop - 1], places[is_known], values[is_known])
    return bridge(chunk)[0]
