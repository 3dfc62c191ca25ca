"""The means of a field that is chunked in slabs, without any worker holding it whole.

The core takes each slab to its modes along the other axes. Dask turns those into pencils that run along the first
axis. For each plane in turn, the core filters the pencils, Dask turns them back into slabs, and the core tallies those.
All of these have three axes, so a map gets a middle one of one cell.
"""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from .._base import Array, Complexes, Foreign, Integers, require
from .._engine import Setup
from .._inputs import bin_numbers, count_in_bins, floats
from .._native import core
from .._pickles import lasting
from .means import Averaging


def slab_means(wanted: Averaging, fields: Sequence[Foreign], environment: Foreign) -> Foreign:
    """The lazy means of one field, or of a pair, as one record."""
    da = require("dask.array")
    setup, bins = wanted.setup, wanted.bins
    axis = setup.settings.axes[0]
    pieces = min(fields[0].npartitions, axis.n)
    slabs = fields[0].chunks[0] if fields[0].numblocks[0] == pieces else -(-axis.n // pieces)
    (kept_slabs,) = da.core.normalize_chunks(-(-axis.kept // pieces), (axis.kept,))
    # Left to itself, Dask rearranges through blocks of 128 MiB, however small the slabs and the workers are.
    slab_bytes = 8 * math.prod(setup.settings.cells) // pieces
    rearrange = functools.partial(da.rechunk, block_size_limit=slab_bytes, method="tasks")

    held = core.slab_modes(plan=setup.prepared(), plane=0)
    pencils = []
    for field in fields:
        modes = _to_modes(setup, _in_slabs(field, slabs, rearrange), held)
        pencils.append(rearrange(modes, (-1, -(-held.first_axis // pieces), -1)))
    numbers = in_bins = None
    if environment is not None:
        values = _in_slabs(environment, kept_slabs, rearrange)
        meta = np.empty((0, 0, 0), wanted.number_type)
        numbers = values.map_blocks(bin_numbers, wanted.edges, wanted.number_type, meta=meta)
        in_bins = numbers.map_blocks(_count_bins, bins, chunks=(1, 1, bins), meta=meta.astype(np.int64)).sum((0, 1))

    tally_type = np.dtype([("sums", float, (len(fields) ** 2, 1 + bins)), ("counts", np.int64, (1 + bins,))])
    sums, counts = [], []
    turn = da.zeros(())
    for plane in range(1, setup.facts.planes + 1):
        filtered = [rearrange(_filter(setup, plane, one, held.lowest, turn), (kept_slabs, -1, -1)) for one in pencils]
        tally = functools.partial(_tally_pencils, setup, plane, wanted.exclude_coi, tally_type)
        tallies = da.map_blocks(tally, numbers, *filtered, chunks=(1, 1, 1), meta=np.empty((0, 0, 0), tally_type))
        sums.append(tallies["sums"].sum(axis=(0, 1, 2)))
        counts.append(tallies["counts"].sum(axis=(0, 1, 2)))
        turn = counts[-1][0]

    totals = (da.stack(sums).rechunk(-1), da.stack(counts).rechunk(-1), in_bins)
    average = functools.partial(_average_tallies, wanted)
    return da.map_blocks(average, *totals, chunks=(1, 1, 1), meta=np.empty((0, 0, 0), wanted.members()))


def _in_slabs(field: Foreign, slabs: Foreign, rearrange: Callable[..., Foreign]) -> Foreign:
    field = rearrange(field, (slabs, *[-1] * (field.ndim - 1)))
    return field if field.ndim == 3 else field[:, None]


def _as_field(setup: Setup, slab: Array) -> Array:
    """Without the axis that a map was given."""
    return slab if setup.settings.rank == 3 else slab[:, 0]


def _to_modes(setup: Setup, slabs: Foreign, held: Foreign) -> Foreign:
    modes = (held.first_axis, held.middle_axis)
    step = functools.partial(_slab_to_pencils, setup, modes)
    return slabs.map_blocks(step, chunks=(slabs.chunks[0], *modes), meta=np.empty((0, 0, 0), complex))


def _filter(setup: Setup, plane: int, pencils: Foreign, lowest: int, turn: Foreign) -> Foreign:
    """One plane's pencils. Waiting for their turn keeps only one plane in the cluster at a time."""
    modes = core.slab_modes(plan=setup.prepared(), plane=plane)
    start = modes.lowest - lowest
    pencils = pencils[:, start : start + modes.first_axis]
    step = functools.partial(_filter_pencil, setup, plane, modes.lowest, modes.middle_axis)
    chunks = ((setup.settings.axes[0].kept,), pencils.chunks[1], (modes.middle_axis,))
    return require("dask.array").map_blocks(step, pencils, turn, chunks=chunks, meta=np.empty((0, 0, 0), complex))


@lasting
def _slab_to_pencils(setup: Setup, modes: Sequence[int], slab: Array) -> Complexes:
    pencils = np.empty((len(slab), *modes), complex)
    core.slabs_to_pencils(plan=setup.prepared(), slabs=_as_field(setup, floats(slab)), pencils=pencils)
    return pencils


@lasting
def _filter_pencil(
    setup: Setup, plane: int, lowest: int, middle_modes: int, pencils: Array, turn: object, block_info: Foreign = None
) -> Complexes:
    start, _ = block_info[0]["array-location"][1]
    pencils = np.ascontiguousarray(pencils)
    filtered = np.empty((setup.settings.axes[0].kept, pencils.shape[1], middle_modes), complex)
    core.filter_pencils(plan=setup.prepared(), plane=plane, lowest=lowest + start, pencils=pencils, filtered=filtered)
    return filtered


@lasting
def _tally_pencils(
    setup: Setup,
    plane: int,
    exclude_coi: bool,
    tally_type: np.dtype[np.void],
    numbers: Array | None,
    a: Array,
    b: Array | None = None,
    block_info: Foreign = None,
) -> Array:
    first, _ = block_info[1]["array-location"][0]
    tally = np.empty((1, 1, 1), tally_type)
    core.tally_pencils(
        plan=setup.prepared(),
        plane=plane,
        first=first,
        a=np.ascontiguousarray(a),
        b=None if b is None else np.ascontiguousarray(b),
        bins=None if numbers is None else _as_field(setup, np.ascontiguousarray(numbers)),
        exclude_coi=exclude_coi,
        tallies={name: tally[name][0, 0, 0] for name in ("sums", "counts")},
    )
    return tally


@lasting
def _average_tallies(wanted: Averaging, sums: Array, counts: Integers, in_bins: Integers | None) -> Array:
    record = np.empty((1, 1, 1), wanted.members())
    means = {name: record[name][0, 0, 0] for name in record.dtype.names or ()}
    core.tallied_means(sums=np.ascontiguousarray(sums), counts=np.ascontiguousarray(counts), results=means)
    if in_bins is not None:
        record["counts"] = in_bins
    return record


@lasting
def _count_bins(numbers: Array, bins: int) -> Integers:
    return count_in_bins(numbers, bins)[None, None]
