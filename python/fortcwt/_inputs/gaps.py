"""Missing samples: finding them, and refusing them unless they are allowed."""

import numpy as np

from .._base import Array, Foreign, Integers, is_lazy
from .._pickles import lasting
from .arrays import BY_INDEX, Locator, as_numbers, doubles, refuse, require_numbers, unmask

INPAINT_ADVICE = "give gaps='inpaint' to fill in missing samples"


def read_samples(
    name: str,
    values: Foreign,
    blanks: tuple[float, ...] = (),
    fill: bool = False,
    advice: str = INPAINT_ADVICE,
    locator: Locator = BY_INDEX,
) -> Array:
    """Finite numbers, or with fill also NaN for any that are missing. A Dask array's are checked when computed."""
    if is_lazy(values):
        return _read_lazily(name, values, blanks, fill, advice)
    values, mask = unmask(values)
    array = as_numbers(name, values, locator)
    if blanks:
        mask = np.isin(array, blanks) | (False if mask is None else mask)
    if mask is not None and mask.any():
        if not fill:
            refuse(name, mask, "masked", advice, locator)
        array = np.where(mask, np.nan, array)
    is_finite = np.isfinite(array)
    if is_finite.all():
        return array
    if not fill:
        refuse(name, ~is_finite, "NaN or infinite", advice if np.isnan(array).any() else "", locator)
    if np.isinf(array).any():
        refuse(name, np.isinf(array), "infinite", "make them NaN if they are missing", locator)
    return array


def _read_lazily(name: str, signal: Foreign, blanks: tuple[float, ...], fill: bool, advice: str) -> Array:
    if np.isnan(signal.size):
        raise ValueError(f"{name} has chunks of unknown size: call its compute_chunk_sizes() first")
    require_numbers(name, signal)
    meta = np.empty((0,) * signal.ndim, np.promote_types(signal.dtype, float) if fill else signal.dtype)
    return signal.map_blocks(_check_chunk, name, blanks=blanks, fill=fill, advice=advice, meta=meta)


@lasting
def _check_chunk(
    chunk: Array,
    name: str,
    block_info: Foreign = None,
    blanks: tuple[float, ...] = (),
    fill: bool = False,
    advice: str = INPAINT_ADVICE,
) -> Array:
    if not chunk.size:
        return np.asarray(chunk)
    locator = Locator(origin=[start for start, _ in block_info[0]["array-location"]])
    samples = read_samples(f"a chunk of {name}", chunk, blanks, fill, advice, locator)
    return doubles(samples) if fill else samples


def onto_grid(values: Array, *rows: Integers | None) -> Array:
    """Values at the points of a grid, with NaN where it has no row. Each of their last axes has its rows, or None."""
    for axis, own in enumerate(rows, -len(rows)):
        if own is not None:
            is_absent = (own < 0).reshape(-1, *[1] * (-1 - axis))
            values = np.where(is_absent, np.nan, np.take(values, np.maximum(own, 0), axis))
    return values
