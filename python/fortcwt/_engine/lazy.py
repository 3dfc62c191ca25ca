"""Lazy transforms of Dask arrays."""

import functools
import math

import numpy as np

from .._base import Array, Foreign, require, whole_signals
from .._inputs import doubles, floats
from .._pickles import lasting
from .forward import compute
from .settings import GridAxis
from .setup import Setup
from .storage import Storage

#: The rows that Nyquist cuts ring far beyond their wavelet, so overlaps are this long if chunks allow.
_WANTED_OVERLAP = 4096
_DASK_BOUNDARIES = {"symmetric": "reflect", "periodic": "periodic", "zero": 0}
SLABS_ADVICE = "its power_spectrum and cross_spectrum work in slabs, under the periodic and symmetric boundaries"


def lazy_transform(setup: Setup, storage: Storage, samples: Foreign) -> Array:
    """Coefficients in chunks of signals, of rows, and along a line of position if the wavelets are narrow enough."""
    dask, da = require("dask"), require("dask.array")
    settings = setup.settings
    batch_rank = samples.ndim - settings.rank
    dtype = storage.dtype(settings.is_complex or samples.dtype.kind == "c")
    if setup.rows == 0:
        return da.empty((*samples.shape[:batch_rank], 0, *settings.row_shape), dtype=dtype)

    if settings.rank == 1:
        samples, overlap = _chunk_line(samples, settings.axis, setup.facts.reach)
        row_chunks = [tuple(-(-(size - 2 * overlap) // settings.axis.hop) for size in samples.chunks[-1])]
    else:
        samples, overlap = whole_signals(samples, settings.rank, SLABS_ADVICE), 0
        row_chunks = [(size,) for size in settings.row_shape]
    row_bytes = math.prod((*samples.chunksize[:batch_rank], *map(max, row_chunks))) * dtype.itemsize
    block = max(1, dask.utils.parse_bytes(dask.config.get("array.chunk-size")) // row_bytes)

    setup = setup.for_workers()
    new_axes = list(range(batch_rank, batch_rank + 1 + len(settings.angle_shape)))
    pieces = [
        samples.map_blocks(
            functools.partial(_transform_chunk, setup, storage, slice(first, first + block), overlap),
            new_axis=new_axes,
            chunks=(*samples.chunks[:batch_rank], (min(block, setup.rows - first),), *row_chunks),
            meta=np.empty((0,) * (samples.ndim + len(new_axes)), dtype),
        )
        for first in range(0, setup.rows, block)
    ]
    return da.concatenate(pieces, axis=batch_rank)


def _chunk_line(samples: Foreign, axis: GridAxis, reach: float) -> tuple[Foreign, int]:
    """Chunks that start on kept positions, each with so many samples of its neighbours; or whole signals, and 0."""
    overlap = axis.hop * math.ceil(reach / axis.hop)
    length = max(samples.chunks[-1]) // axis.hop * axis.hop
    if samples.numblocks[-1] == 1 or overlap > length:
        advice = f"make the chunks at least {overlap} samples long, or leave out the lowest frequencies"
        return whole_signals(samples, 1, advice), 0

    overlap = max(overlap, min(_WANTED_OVERLAP, length) // axis.hop * axis.hop)
    count, rest = divmod(axis.n, length)
    sizes = [length] * count
    if rest >= overlap:
        sizes.append(rest)
    else:
        sizes[-1] += rest
    last = samples.ndim - 1
    overlapped = require("dask.array").overlap.overlap(
        samples.rechunk({last: tuple(sizes)}), depth={last: overlap}, boundary={last: _DASK_BOUNDARIES[axis.boundary]}
    )
    return overlapped, overlap


@lasting
def _transform_chunk(setup: Setup, storage: Storage, rows: slice, overlap: int, chunk: Array) -> Array:
    samples = doubles(chunk) if setup.settings.rank == 1 else floats(chunk)
    if not overlap:
        return compute(setup, storage, samples, rows)
    n = samples.shape[-1]
    hop = setup.settings.axis.hop
    own = setup.with_settings(setup.settings.with_axis(n=n, boundary="symmetric"))
    return compute(own, storage, samples, rows)[..., overlap // hop : -(-(n - overlap) // hop)].copy()
