"""The bins of an environment: their edges, and the one that each sample falls in."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import calls, check, view
from .checks import finite, floats, numeric, warn, whole
from .units import Unit, conversion, split_unit

_MOST_BINS = 100_000
#: Values are sorted so many at a time, so that no copy of a large field is made.
_PIECE = 2**16


def bin_edges(values: Any, bins: Any, unit: Unit, is_boolean: bool) -> NDArray[np.float64]:
    """The keyword bins=, for these values of an environment."""
    if bins is None and is_boolean:
        return np.array([-0.5, 0.5, 1.5])
    if bins is None or np.ndim(bins) == 0:
        count = 10 if bins is None else whole("bins", bins, most=_MOST_BINS)
        ends = finite("environment", [float(np.nanmin(values)), float(np.nanmax(values))])
        own_type = values.dtype if values.dtype == np.float32 else np.dtype(float)
        if ends[1] - ends[0] < 2 * count * np.spacing(np.abs(ends).max().astype(own_type)):
            # It is constant but for rounding, which NumPy's versions treat differently.
            ends = ends[0] + np.array([-1, 1]) * max(0.5, 4 * count * np.spacing(np.abs(ends).max().astype(own_type)))
        return np.histogram_bin_edges(ends.astype(own_type), count).astype(float)
    edges = numeric("bins", _in_unit(bins, unit)).astype(float)
    if edges.ndim != 1 or not 2 <= len(edges) <= _MOST_BINS + 1 or not np.all(edges[1:] > edges[:-1]):
        raise ValueError(f"bins must be a number, or a list of 2 to {_MOST_BINS + 1} increasing edges")
    return edges


def _in_unit(bins: Any, unit: Unit) -> Any:
    """Edges as plain numbers in the environment's unit."""
    if isinstance(bins, list | tuple):
        return [_in_unit(edge, unit) for edge in bins]
    edges, theirs = split_unit(bins)
    if not theirs.name:
        return edges
    if not unit.name:
        warn(f"bins are in {theirs.name}, but the environment has no unit, so only their numbers are used")
        return edges
    factor = conversion(theirs, unit)
    if factor is None:
        raise ValueError(f"bins are in {theirs.name}, which does not suit an environment in {unit.name}")
    return edges * factor


def bin_type(edges: NDArray[np.float64]) -> type[np.int8 | np.int32]:
    """The smallest type that the core takes for a field's bins."""
    return np.int8 if len(edges) <= 128 else np.int32


def bin_numbers(values: NDArray[Any], edges: NDArray[np.float64], dtype: Any = np.int32) -> NDArray[Any]:
    """From 1, or 0 for NaN and outside the edges. The last bin holds its upper edge."""
    numbers = np.empty(values.shape, dtype)
    flat, done = numbers.reshape(-1), 0
    for piece in np.nditer(values, ["external_loop", "buffered", "zerosize_ok"], order="C", buffersize=_PIECE):
        found = np.empty(np.shape(piece), np.int32)
        check(calls.sort_bins(view(floats(np.asarray(piece))), view(edges), view(found)))
        flat[done : done + len(found)], done = found, done + len(found)
    return numbers


def count_in_bins(numbers: NDArray[Any], count: int) -> NDArray[np.int64]:
    """How many of these numbers are 1, 2 and so on."""
    flat = numbers.reshape(-1)
    return np.sum(
        [np.bincount(flat[at : at + _PIECE], minlength=count + 1)[1:] for at in range(0, flat.size, _PIECE)], 0
    )
