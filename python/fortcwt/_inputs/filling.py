"""Has the core fill the gaps of samples, in memory or in the chunks of a Dask array."""

import functools
import math

import numpy as np

from .._base import Array, Flags, Foreign, Gaps, is_lazy, require, require_memory, whole_signals
from .._native import core, watch
from .._pickles import lasting
from .arrays import doubles, floats

#: Inpainting a sample takes about as long as so many coefficients of a transform.
_COST_OF_INPAINTING = 100
_LINE_ADVICE = "gaps='inpaint' needs each signal whole, but gaps='fill' bridges gaps chunk by chunk"
_FIELD_ADVICE = "gaps='inpaint' needs each field whole, so take it in parts"


def fill_gaps(samples: Array, gaps: Gaps, dx: tuple[float, ...] = (1.0,)) -> tuple[Array, Flags | None]:
    """Samples with their NaN filled, and where those were; or None if there were none.

    Their last axes have the steps dx, and are those of a line or a field.
    """
    if is_lazy(samples) and gaps == "fill":
        return _bridge_lazily(samples), np.isnan(samples)
    if is_lazy(samples):
        samples = whole_signals(samples, len(dx), _LINE_ADVICE if len(dx) == 1 else _FIELD_ADVICE)
        meta = np.empty((0,) * samples.ndim, samples.dtype)
        return samples.map_blocks(functools.partial(_inpaint_chunk, dx), meta=meta), np.isnan(samples)

    missing = np.ascontiguousarray(np.isnan(samples))
    if not missing.any():
        return samples, None
    filled = (doubles(samples) if len(dx) == 1 else floats(samples)).copy()
    if gaps == "fill":
        core.fill_gaps(signals=filled, missing=missing, gaps=gaps)
    else:
        _inpaint(filled, missing, dx)
    return filled, missing


def _inpaint(samples: Array, missing: Flags, dx: tuple[float, ...]) -> None:
    """In place. The core takes a whole batch of lines, but one field at a time, and counts axes fastest first."""
    rank = len(dx)
    cells = np.array(samples.shape[-rank:][::-1], np.int64)
    most_missing = int(np.max(np.count_nonzero(missing, axis=tuple(range(-rank, 0)))))
    require_memory(
        core.inpaint_bytes(cells=cells, missing_cells=most_missing), "inpainting", "take the record in parts"
    )

    def job(monitor: Array | None) -> None:
        if rank == 1:
            core.fill_gaps(monitor, signals=samples, missing=missing, gaps="inpaint")
            return
        for one in np.ndindex(samples.shape[:-rank]):
            core.inpaint_field(monitor, field=samples[one], missing=missing[one], dx=np.array(dx[::-1], float))

    watch(job, _COST_OF_INPAINTING * samples.size)


@lasting
def _inpaint_chunk(dx: tuple[float, ...], chunk: Array) -> Array:
    return fill_gaps(chunk, "inpaint", dx)[0]


def find_blanks(missing: Flags, rank: int) -> Flags:
    """Which signals of a batch have no two samples, and so no transform."""
    cells = math.prod(missing.shape[-rank:])
    return cells - missing.sum(axis=tuple(range(-rank, 0))) < 2


def blank_out(values: Foreign, missing: Flags | None, rank: int) -> Foreign:
    """A batch's results, with NaN for the signals that are blank. An array in memory is changed in place."""
    if missing is None:
        return values
    is_blank = find_blanks(missing, rank)
    nan = np.array(complex(np.nan, np.nan) if values.dtype.kind == "c" else np.nan, values.dtype)
    if is_lazy(values):
        return np.where(is_blank[(..., *[None] * (values.ndim - is_blank.ndim))], nan, values)
    if np.ndim(values) == 0:
        return nan[()] if is_blank else values
    values[np.asarray(is_blank)] = nan
    return values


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
    return fill_gaps(chunk, "fill")[0]
