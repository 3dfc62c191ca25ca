"""An environment, its bins' edges, and the bin that each sample falls in."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from .._base import Array, Floats, Foreign, Integers, warn, whole
from .._native import core
from .._pickles import lasting
from .arrays import finite, floats, numeric
from .companions import read_companion, signal_of
from .options import Keywords, fills_gaps
from .records import Record
from .units import Unit, required_conversion, split_unit

_DEFAULT_BINS = 10
_MOST_BINS = 100_000
#: Values are sorted so many at a time, so that no copy of a large field is made.
_PIECE = 2**16


def read_environment(
    environment: Foreign, bins: Foreign, record: Record, hops: Sequence[int], options: Keywords
) -> tuple[Array | None, Floats | None]:
    """The keywords environment= and bins=, for a record of which every hop-th position is kept.

    It gives a value at each kept position, or NaN for none, and the edges of the bins that sort them.
    """
    if environment is None:
        if bins is not None:
            raise ValueError("bins need an environment to sort")
        return None, None
    advice = "gaps='inpaint' leaves those out of every bin"
    companion = read_companion("environment", environment, signal_of(record), fills_gaps(options), advice)
    values: Foreign = record.onto_grid(companion.values)
    values = values[(..., *(slice(None, None, hop) for hop in hops))]
    if bins is None and companion.is_boolean:
        return values, np.array([-0.5, 0.5, 1.5])
    if bins is None or np.ndim(bins) == 0:
        count = _DEFAULT_BINS if bins is None else whole("bins", bins, most=_MOST_BINS)
        return values, _equal_bins(values, count)
    edges = numeric("bins", _in_unit(bins, companion.unit)).astype(float)
    if edges.ndim != 1 or not 2 <= len(edges) <= _MOST_BINS + 1 or not np.all(edges[1:] > edges[:-1]):
        raise ValueError(f"bins must be a number, or a list of 2 to {_MOST_BINS + 1} increasing edges")
    return values, edges


def _equal_bins(values: Array, count: int) -> Floats:
    """The edges that numpy.histogram would take."""
    ends = finite("environment", [float(np.nanmin(values)), float(np.nanmax(values))])
    own_type = np.float32 if values.dtype == np.float32 else np.float64
    least_range = 2 * count * np.spacing(np.abs(ends).max().astype(own_type))
    if ends[1] - ends[0] < least_range:
        # It is constant but for rounding, which NumPy's versions treat differently.
        ends = ends[0] + np.array([-1, 1]) * max(0.5, 2 * least_range)
    return np.histogram_bin_edges(ends.astype(own_type), count).astype(float)


def _in_unit(bins: Foreign, unit: Unit) -> Foreign:
    """Edges as plain numbers in the environment's unit."""
    if isinstance(bins, list | tuple):
        return [_in_unit(edge, unit) for edge in bins]
    edges, theirs = split_unit(bins)
    if not theirs.name:
        return edges
    if not unit.name:
        warn(f"bins are in {theirs.name}, but the environment has no unit, so only their numbers are used")
        return edges
    return edges * required_conversion("bins", theirs, unit, "the environment")


@lasting
def bin_numbers(values: Array, edges: Floats, dtype: DTypeLike = np.int32) -> Array:
    """From 1, or 0 for NaN and outside the edges. The last bin holds its upper edge."""
    numbers = np.empty(values.size, dtype)
    done = 0
    for piece in np.nditer(values, ["external_loop", "buffered", "zerosize_ok"], order="C", buffersize=_PIECE):
        found = np.empty(np.shape(piece), np.int32)
        core.sort_into_bins(values=floats(np.asarray(piece)), edges=edges, bins=found)
        numbers[done : done + len(found)] = found
        done += len(found)
    return numbers.reshape(values.shape)


def count_in_bins(numbers: Array, bins: int) -> Integers:
    """How many of these numbers are 1, 2 and so on."""
    counts = np.empty(bins, np.int64)
    core.count_in_bins(bins=numbers.ravel(), counts=counts)
    return counts
