"""The means of a record, wherever it lies: in memory, or in the chunks of a Dask array."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from .._base import Array, Flags, Floats, Foreign, Progress, is_lazy, require
from .._engine import FIELD_ADVICE, Setup, require_memory, whole_signals
from .._inputs import Environment
from .._pickles import lasting
from .means import Means, field_means, power_means
from .slabs import slab_means

#: For each bin of each plane: its sums and counts in the core, and the arrays that are made of them.
_BYTES_PER_MEAN = 64
_LINE_ADVICE = "take the mean of cwt(..., quantity='power') instead"


def find_means(
    setup: Setup,
    signals: Sequence[Foreign],
    missing: Flags | None,
    environment: Environment | None,
    exclude_coi: bool,
    progress: Progress,
) -> Means:
    """The arrays of a power spectrum, or for two fields of a cross spectrum. They are lazy if the first signal is."""
    settings = setup.settings
    batch = signals[0].shape[: -settings.rank]
    bins = 0 if environment is None else environment.bins
    count = math.prod(batch) * len(signals) * setup.facts.planes * (1 + bins)
    require_memory(_BYTES_PER_MEAN * count, "the spectra", "take fewer bins or scales")
    if not is_lazy(signals[0]):
        means = _means(setup, signals, missing, environment, exclude_coi, progress)
    elif settings.rank > 1 and math.prod(signals[0].numblocks[-settings.rank :]) > 1 and not settings.pads_with_zeros:
        means = _by_slabs(setup.for_workers(), signals, environment, exclude_coi)
    else:
        means = _by_whole_signals(setup.for_workers(), signals, missing, environment, exclude_coi)
    return means if environment is None else means | {"bin_edges": environment.edges}


def _means(
    setup: Setup,
    signals: Sequence[Array],
    missing: Flags | None,
    environment: Environment | None,
    exclude_coi: bool,
    progress: Progress = False,
) -> Means:
    if setup.settings.rank == 1:
        return power_means(setup, signals[0], missing, environment, exclude_coi, progress)
    return field_means(setup, signals, environment, exclude_coi, progress)


def _by_whole_signals(
    setup: Setup, signals: Sequence[Foreign], missing: Foreign, environment: Environment | None, exclude_coi: bool
) -> Means:
    """Each task takes whole signals. It must give one array, so that has a record for each signal."""
    da = require("dask.array")
    rank = setup.settings.rank
    first = whole_signals(signals[0], rank, _LINE_ADVICE if rank == 1 else FIELD_ADVICE)
    batch_chunks = first.chunks[:-rank]

    def chunked_alike(array: Foreign) -> Foreign:
        whole = da.broadcast_to(da.asarray(array), (*first.shape[:-rank], *array.shape[-rank:]))
        return whole.rechunk((*batch_chunks, *[-1] * rank))

    edges = np.empty(0) if environment is None else environment.edges
    record_type = _record_type(setup, len(signals), environment)
    records = da.map_blocks(
        functools.partial(_means_of_chunk, setup, edges, exclude_coi, record_type),
        None if missing is None else chunked_alike(missing),
        None if environment is None else chunked_alike(environment.values),
        first,
        *map(chunked_alike, signals[1:]),
        chunks=(*batch_chunks, *[1] * rank),
        meta=np.empty((0,) * first.ndim, record_type),
    )
    each_signal = (*[slice(None)] * len(batch_chunks), *[0] * rank)
    return {name: records[name][each_signal] for name in record_type.names or ()}


def _record_type(setup: Setup, signals: int, environment: Environment | None) -> np.dtype[np.void]:
    shape = (setup.rows, *setup.settings.angle_shape)
    products: dict[str, type] = (
        {"power_a": float, "power_b": float, "cross": complex} if signals == 2 else {"power": float}
    )
    members = [(name, kind, shape) for name, kind in products.items()]
    if environment is not None:
        binned = (environment.bins, *shape)
        members += [(f"env_{name}", kind, binned) for name, kind in products.items()]
        members += [("row_counts", np.int64, binned), ("counts", np.int64, binned[:1])]
    return np.dtype(members)


@lasting
def _means_of_chunk(
    setup: Setup,
    edges: Floats,
    exclude_coi: bool,
    record_type: np.dtype[np.void],
    missing: Flags | None,
    values: Array | None,
    *signals: Array,
) -> Array:
    rank = setup.settings.rank
    records = np.empty(signals[0].shape[:-rank], record_type)
    environment = None if values is None else Environment(values, edges)
    for name, mean in _means(setup, signals, missing, environment, exclude_coi).items():
        records[name] = mean
    return records.reshape(*records.shape, *[1] * rank)


def _by_slabs(setup: Setup, signals: Sequence[Foreign], environment: Environment | None, exclude_coi: bool) -> Means:
    """One field after another."""
    da = require("dask.array")
    rank = setup.settings.rank
    batch = signals[0].shape[:-rank]
    each = []
    for one in np.ndindex(batch):
        own = environment
        if environment is not None and environment.values.ndim > rank:
            own = environment._replace(values=environment.values[one])
        each.append(slab_means(setup, [da.asarray(signal)[one] for signal in signals], own, exclude_coi))
    return {
        name: da.stack([means[name] for means in each]).reshape(*batch, *first.shape) for name, first in each[0].items()
    }
