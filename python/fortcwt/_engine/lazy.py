"""Lazy transforms of Dask arrays."""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .._inputs.checks import doubles
from .compute import compute
from .setup import Setup
from .storage import Storage

#: The rows that Nyquist cuts ring far beyond their wavelet, so overlaps are this long if chunks allow.
_WANTED_OVERLAP = 4096
#: The longest signal that one task may hold whole.
_MOST_SAMPLES = 2**26


def for_workers(setup: Setup) -> Setup:
    """Dask runs a task on every core already, so each takes one thread unless the caller asked for more."""
    return setup.with_settings(threads=setup.settings.threads or 1)


def join_positions(samples: Any, advice: str) -> Any:
    """The same signals with one chunk along position."""
    if samples.numblocks[-1] == 1:
        return samples
    if samples.shape[-1] > _MOST_SAMPLES:
        raise ValueError(f"{samples.shape[-1]} samples are too many to hand to one task: {advice}")
    return samples.rechunk({**dict.fromkeys(range(samples.ndim - 1), "auto"), samples.ndim - 1: -1})


def lazy_transform(setup: Setup, storage: Storage, samples: Any) -> Any:
    """Coefficients in chunks of signals, of scales, and of position if the wavelets are narrow enough."""
    dask, da = require("dask", "dask"), require("dask.array", "dask")
    settings, rows = setup.settings, len(setup.scales)
    dtype = storage.dtype(settings.wavelet.is_complex or samples.dtype.kind == "c")
    if rows == 0:
        return da.empty((*samples.shape[:-1], 0, settings.positions), dtype=dtype)
    setup = for_workers(setup)

    overlap = _needed_overlap(setup)
    length = max(samples.chunks[-1]) // settings.hop * settings.hop
    if samples.numblocks[-1] > 1 and overlap <= length:
        overlap = max(overlap, min(_WANTED_OVERLAP, length) // settings.hop * settings.hop)
        samples = _with_overlaps(samples, length, overlap, settings.boundary)
    else:
        advice = f"make the chunks at least {overlap} samples long, or leave out the lowest frequencies"
        samples, overlap = join_positions(samples, advice), 0
    kept = tuple(-(-(size - 2 * overlap) // settings.hop) for size in samples.chunks[-1])

    row_bytes = math.prod(samples.chunksize[:-1]) * max(kept) * dtype.itemsize
    block = max(1, dask.utils.parse_bytes(dask.config.get("array.chunk-size")) // row_bytes)
    pieces = [
        samples.map_blocks(
            functools.partial(_transform_chunk, setup, storage, slice(first, first + block), overlap),
            new_axis=samples.ndim - 1,
            chunks=(*samples.chunks[:-1], (min(block, rows - first),), kept),
            meta=np.empty((0,) * (samples.ndim + 1), dtype),
        )
        for first in range(0, rows, block)
    ]
    return da.concatenate(pieces, axis=-2)


def _needed_overlap(setup: Setup) -> int:
    """The samples that the widest wavelet reaches, as a whole number of hops."""
    return setup.settings.hop * math.ceil(setup.reach / setup.settings.hop)


def _with_overlaps(samples: Any, length: int, overlap: int, boundary: str) -> Any:
    """Chunks that start on kept positions, each with its neighbours' ends."""
    n, last = samples.shape[-1], samples.ndim - 1
    sizes = [length] * (n // length)
    if n % length >= overlap:
        sizes.append(n % length)
    else:
        sizes[-1] += n % length
    edge = {"symmetric": "reflect", "periodic": "periodic", "zero": 0}[boundary]
    return require("dask.array", "dask").overlap.overlap(
        samples.rechunk({last: tuple(sizes)}), depth={last: overlap}, boundary={last: edge}
    )


def _transform_chunk(setup: Setup, storage: Storage, rows: slice, overlap: int, chunk: Any) -> NDArray[Any]:
    samples = doubles(chunk)
    if not overlap:
        return compute(setup, storage, samples, rows)
    n, hop = samples.shape[-1], setup.settings.hop
    whole = compute(setup.with_settings(n=n, boundary="symmetric"), storage, samples, rows)
    return whole[..., overlap // hop : -(-(n - overlap) // hop)].copy()
