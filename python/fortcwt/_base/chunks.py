"""Joins the chunks of a Dask array, for work that needs each signal whole."""

import math

from .types import Foreign

#: The longest line, and the largest field, that one task may hold whole.
_MOST_SAMPLES = 2**26
_MOST_CELLS = 2**28


def whole_signals(samples: Foreign, rank: int, advice: str) -> Foreign:
    """The same Dask array, with each line or field in one chunk."""
    if math.prod(samples.numblocks[-rank:]) == 1:
        return samples
    size = math.prod(samples.shape[-rank:])
    if size > (_MOST_SAMPLES if rank == 1 else _MOST_CELLS):
        raise ValueError(f"{size} samples are too many to hand to one task: {advice}")
    return samples.rechunk(("auto",) * (samples.ndim - rank) + (-1,) * rank)
