"""Runs the core's transform on checked arrays."""

from __future__ import annotations

import math
from typing import Any

from numpy.typing import NDArray

from .._native import calls, check, view
from .progress import Progress, watch
from .setup import Setup
from .storage import Storage, allocate, check_out, warn_of_range


def compute(
    setup: Setup,
    storage: Storage,
    samples: NDArray[Any],
    rows: slice = slice(None),
    out: Any = None,
    progress: Progress = False,
) -> NDArray[Any]:
    """Some consecutive rows of the transform of samples, whose last axis is position."""
    first, stop, _ = rows.indices(len(setup.scales))
    shape = (*samples.shape[:-1], stop - first, setup.settings.positions)
    dtype = storage.dtype(setup.settings.wavelet.is_complex or samples.dtype.kind == "c")
    result = (
        allocate(shape, dtype, working=setup.working_bytes()) if out is None else check_out(out, shape, dtype, samples)
    )
    if result.size == 0:
        return result

    count = math.prod(samples.shape[:-1])
    arguments = (view(samples), view(result, 2), first + 1, storage.quantity)
    status = watch(
        lambda monitor: calls.forward(setup.prepared(), *arguments, monitor),
        count * (stop - first),
        setup.work(count),
        progress,
    )
    check(status, " to work in, beside the result")
    # Coefficients in double precision have nearly the range of the signal itself.
    if storage.quantity != "coefficients" or storage.precision != "double" or not 1e-150 < abs(samples.flat[0]) < 1e150:
        warn_of_range(
            f"the {storage.quantity}".replace("coefficients", "transform"),
            result,
            setup.octaves(samples) * (1 + (storage.quantity == "power")),
        )
    return result
