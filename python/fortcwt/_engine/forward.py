"""Runs the core's transform on checked arrays."""

import math

import numpy as np

from .._base import Array, Progress, allocate, require_memory
from .._native import core
from .setup import Setup
from .storage import Storage, check_out, warn_of_range

ALL_ROWS = slice(None)
_WAYS_ROUND = (
    "keep every hop-th position with hop=, take fewer scales or voices, store less with precision='single' or "
    "quantity='power', write to a memory-mapped out=, iterate with cwt_blocks, or use power_spectrum"
)


def compute(
    setup: Setup,
    storage: Storage,
    samples: Array,
    rows: slice = ALL_ROWS,
    out: Array | None = None,
    progress: Progress = False,
) -> Array:
    """Some consecutive rows of the transform of samples, whose transformed axes are last."""
    rank = setup.settings.rank
    batch = samples.shape[:-rank]
    first, stop, _ = rows.indices(setup.rows)
    shape = (*batch, stop - first, *setup.row_shape)
    dtype = storage.dtype(setup.is_complex or samples.dtype.kind == "c")
    if out is None:
        result = allocate(shape, dtype, _WAYS_ROUND, setup.working_bytes)
    else:
        result = check_out(out, shape, dtype, samples)
    if result.size == 0:
        return result

    wanted = {"first_row": first + 1, "quantity": storage.quantity}
    count = math.prod(batch)
    steps = math.prod(shape[:-rank])
    if rank == 1:
        setup.run_each(core.transform, [{"signals": samples, "coefficients": result, **wanted}], count, progress, steps)
    else:
        advice = "use the periodic boundary, or leave out the coarsest scales"
        require_memory(setup.working_bytes, "the transform", advice)
        calls = [{"field": samples[one], "coefficients": result[one], **wanted} for one in np.ndindex(batch)]
        setup.run_each(core.transform_field, calls, count, progress, steps)

    if not storage.surely_holds(samples):
        name = "the transform" if storage.quantity == "coefficients" else f"the {storage.quantity}"
        warn_of_range(name, result, setup.octaves(samples) * (2 if storage.quantity == "power" else 1))
    return result


def mean_of(samples: Array, rank: int) -> Array:
    """Each signal's mean over its last axes, in double precision, even if its sum would overflow."""
    axes = tuple(range(-rank, 0))
    count = math.prod(samples.shape[-rank:])
    try:
        with np.errstate(over="raise"):
            return samples.sum(axes, np.promote_types(samples.dtype, float)) / count
    except FloatingPointError:
        return (samples / count).sum(axes)
