"""The means of a record, wherever it lies: in memory, or in the chunks of a Dask array."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .._base import Array, Flags, Foreign, Progress, is_lazy, require, require_memory, whole_signals
from .._engine import SLABS_ADVICE
from .._inputs import Record, blank_out
from .._pickles import lasting
from .._results import for_signal
from .means import Averaging, Means
from .slabs import slab_means

#: The core's own sums take up to twice as much again as the means that are made of them.
_WITH_SUMS = 3
_LINE_ADVICE = "take the mean of cwt(..., quantity='power') instead"


def find_means(
    wanted: Averaging, records: Sequence[Record], missing: Flags | None, environment: Foreign, progress: Progress
) -> Means:
    """The arrays of a power spectrum, or of a pair's cross spectrum. They are lazy if the first signal is.

    The cone is that of the samples that either lacks. Whatever is made of a blank signal is NaN.
    """
    means = _means_of(wanted, [record.samples for record in records], missing, environment, progress)
    for name in means:
        for record in _made_of(name, records):
            means[name] = blank_out(means[name], record.labels.missing, wanted.setup.settings.rank)
    return means


def _made_of(name: str, records: Sequence[Record]) -> Sequence[Record]:
    """The signals whose values go into the mean of this name."""
    if name.endswith("counts"):
        return []
    if name.endswith("power_a"):
        return records[:1]
    if name.endswith("power_b"):
        return records[1:]
    return records


def _means_of(
    wanted: Averaging, signals: Sequence[Foreign], missing: Flags | None, environment: Foreign, progress: Progress
) -> Means:
    settings = wanted.setup.settings
    rank = settings.rank
    batch = signals[0].shape[:-rank]
    size = sum(math.prod(shape) * np.dtype(kind).itemsize for _, kind, shape in wanted.members())
    advice = "take a smaller max_lag" if wanted.max_lag else "take fewer bins or scales"
    require_memory(_WITH_SUMS * math.prod(batch) * size, "the spectra", advice)
    if not is_lazy(signals[0]):
        return wanted.take(signals, missing, environment, progress)

    # A task must give one array. So that has a record of means for each signal, and one cell along each other axis.
    wanted = replace(wanted, setup=wanted.setup.for_workers())
    if rank > 1 and math.prod(signals[0].numblocks[-rank:]) > 1 and not settings.pads_with_zeros:
        records = _by_slabs(wanted, signals, environment)
    else:
        records = _by_whole_signals(wanted, signals, missing, environment)
    each_signal = (*[slice(None)] * len(batch), *[0] * rank)
    return {name: records[name][each_signal] for name in records.dtype.names}


def _by_slabs(wanted: Averaging, fields: Sequence[Foreign], environment: Foreign) -> Foreign:
    """One field after another."""
    da = require("dask.array")
    rank = wanted.setup.settings.rank
    batch = fields[0].shape[:-rank]
    records = []
    for one in np.ndindex(batch):
        own = None if environment is None else da.asarray(for_signal(environment, one, rank))
        records.append(slab_means(wanted, [da.asarray(field)[one] for field in fields], own))
    return da.concatenate(records).reshape(*batch, *[1] * rank)


def _by_whole_signals(wanted: Averaging, signals: Sequence[Foreign], missing: Foreign, environment: Foreign) -> Foreign:
    da = require("dask.array")
    rank = wanted.setup.settings.rank
    first = whole_signals(signals[0], rank, _LINE_ADVICE if rank == 1 else SLABS_ADVICE)
    batch_chunks = first.chunks[:-rank]

    def chunked_alike(array: Foreign) -> Foreign:
        if array is None:
            return None
        whole = da.broadcast_to(da.asarray(array), (*first.shape[:-rank], *array.shape[-rank:]))
        return whole.rechunk((*batch_chunks, *[-1] * rank))

    arrays = [chunked_alike(missing), chunked_alike(environment), first, *map(chunked_alike, signals[1:])]
    step = functools.partial(_means_of_chunk, wanted)
    meta = np.empty((0,) * first.ndim, wanted.members())
    return da.map_blocks(step, *arrays, chunks=(*batch_chunks, *[1] * rank), meta=meta)


@lasting
def _means_of_chunk(wanted: Averaging, missing: Flags | None, environment: Array | None, *signals: Array) -> Array:
    rank = wanted.setup.settings.rank
    records = np.empty(signals[0].shape[:-rank], wanted.members())
    for name, mean in wanted.take(signals, missing, environment).items():
        records[name] = mean
    return records.reshape(*records.shape, *[1] * rank)
