"""The spectra of a field that is chunked in slabs, without any worker holding it whole.

The core takes each slab to its modes along the other axes. Dask turns those into pencils that run along the first
axis. For each plane in turn, the core filters the pencils, Dask turns them back into slabs, and the core tallies those.
"""

from __future__ import annotations

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .._inputs.bins import bin_numbers, bin_type, count_in_bins
from .._inputs.checks import floats
from .._native import check, fields, view
from .._transform.field_setup import FieldSetup


def slab_table(setup: FieldSetup, exclude_coi: bool, edges: Any, arrays: list[Any], values: Any) -> Any:
    """The lazy table of one field or a pair, as field_spectra lays it out."""
    da, field = require("dask.array", "dask"), setup.field
    pieces = min(arrays[0].npartitions, field.cells[0])
    slabs = arrays[0].chunks[0] if arrays[0].numblocks[0] == pieces else -(-field.cells[0] // pieces)
    kept = da.core.normalize_chunks(-(-field.kept[0] // pieces), field.kept[:1])[0]
    lowest, *modes = _modes(setup, 0)
    # Left to itself, Dask rearranges through blocks of 128 MiB, however small the slabs and the workers are.
    limit = 8 * math.prod(field.cells) // pieces
    rearrange = functools.partial(da.rechunk, block_size_limit=limit, method="tasks")
    whole = [-1] * (field.rank - 1)
    pencils = [_to_lines(setup, rearrange(array, (slabs, *whole)), modes) for array in arrays]
    pencils = [rearrange(lines, (-1, -(-modes[0] // pieces), -1)) for lines in pencils]
    count, numbers = 0 if edges is None else len(edges) - 1, None
    shape = (len(arrays) ** 2 + 1, 1 + count)
    full = da.zeros((1, *shape))
    if values is not None:
        values = rearrange(da.asarray(values), (kept, *whole))
        numbers = values.map_blocks(
            bin_numbers, edges, bin_type(edges), meta=np.empty((0,) * field.rank, bin_type(edges))
        )
        numbers = numbers if field.rank == 3 else numbers[:, None]
        full = numbers.map_blocks(_count_slab, shape, chunks=(1, *shape), meta=np.empty((0, 0, 0))).sum(
            0, keepdims=True
        )

    tables, turn = [], da.zeros(())
    for plane in range(1, setup.planes + 1):
        first, wide, deep = _modes(setup, plane)
        filtered = []
        for lines in pencils:
            lines = lines[:, first - lowest : first - lowest + wide]
            step = functools.partial(_filter_pencil, setup, plane, first, deep)
            # Waiting for the last plane's sum keeps only one plane in the cluster at a time.
            lines = da.map_blocks(
                step, lines, turn, chunks=(field.kept[:1], lines.chunks[1], (deep,)), meta=lines._meta
            )
            filtered.append(rearrange(lines, (kept, -1, -1)))
        tally = functools.partial(_tally_slab, setup, plane, exclude_coi, shape)
        sums = da.map_blocks(
            tally, numbers, *filtered, chunks=((1,) * len(kept), *shape), meta=np.empty((0, 0, 0))
        ).sum(0)
        tables.append(da.concatenate([sums[:-1] / da.maximum(sums[-1:], 1), sums[-1:]]))
        turn = sums[-1, 0]
    return da.concatenate([da.stack(tables), full]).rechunk(-1)


def _modes(setup: FieldSetup, plane: int) -> list[int]:
    """The first mode of the last axis in a plane, or in the field if that is 0; and its modes of the last two axes."""
    extents, status = fields.modes(setup.prepared(), plane)
    check(status)
    return extents.tolist()


def _to_lines(setup: FieldSetup, slabs: Any, modes: list[int]) -> Any:
    step, meta = functools.partial(_slab_to_lines, setup, modes), np.empty((0, 0, 0), complex)
    return (slabs if slabs.ndim == 3 else slabs[:, None]).map_blocks(step, chunks=(slabs.chunks[0], *modes), meta=meta)


def _as_field(setup: FieldSetup, slab: NDArray[Any] | None) -> tuple[int, ...]:
    return view(slab if slab is None or setup.field.rank == 3 else slab[:, 0], setup.field.rank)


def _slab_to_lines(setup: FieldSetup, modes: list[int], slab: NDArray[Any]) -> NDArray[np.complex128]:
    lines = np.empty((len(slab), *modes), complex)
    check(fields.to_lines(setup.prepared(), _as_field(setup, floats(slab)), view(lines, 2)))
    return lines


def _filter_pencil(
    setup: FieldSetup, plane: int, first: int, deep: int, lines: NDArray[Any], _: Any, block_info: Any = None
) -> NDArray[np.complex128]:
    filtered = np.empty((setup.field.kept[0], lines.shape[1], deep), complex)
    lowest = first + block_info[0]["array-location"][1][0]
    check(fields.filter(setup.prepared(), plane, lowest, view(np.ascontiguousarray(lines), 2), view(filtered, 2)))
    return filtered


def _tally_slab(
    setup: FieldSetup,
    plane: int,
    exclude_coi: bool,
    shape: tuple[int, int],
    numbers: NDArray[Any] | None,
    *lines: NDArray[Any],
    block_info: Any = None,
) -> NDArray[np.float64]:
    sums, counts = np.empty((shape[0] - 1, shape[1])), np.empty(shape[1], np.int64)
    a, b = (*(view(np.ascontiguousarray(one), 2) for one in lines), view(None))[:2]
    first, bins = (
        block_info[1]["array-location"][0][0],
        _as_field(setup, None if numbers is None else np.ascontiguousarray(numbers)),
    )
    check(fields.tally(setup.prepared(), plane, first, a, b, bins, exclude_coi, view(sums), view(counts)))
    return np.array([[*sums, counts]], float)


def _count_slab(numbers: NDArray[Any], shape: tuple[int, int]) -> NDArray[np.float64]:
    table = np.zeros((1, *shape))
    table[0, -1, 1:] = count_in_bins(numbers, shape[1] - 1)
    return table
