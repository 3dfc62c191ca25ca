"""What goes with a signal, and must be sampled as it is: an environment, errors or a second field."""

from collections.abc import Sequence
from typing import NamedTuple

from .._base import Array, Foreign
from .axes import GivenAxis
from .containers import unwrap
from .gaps import read_samples
from .matching import doubt_batches, doubt_dimensions, doubt_labels, is_shuffled, position_mismatch, slight_shift
from .positions import Positions
from .records import Record
from .signals import Signal, to_the_end
from .sources import Source
from .units import Unit, dtype_kind


class Companion(NamedTuple):
    """Real numbers at a signal's samples, with the transformed axes last, and NaN where they are missing."""

    values: Array
    unit: Unit
    is_boolean: bool


def signal_of(record: Record) -> Signal:
    """What a record was read from. That of a plain array is made only now."""
    if record.signal is not None:
        return record.signal
    return Signal(Source(record.samples), record.samples, record.labels.places, (None,), (GivenAxis("x"),))


def read_companion(
    name: str, companion: Foreign, signal: Signal, fill: bool, advice: str = "", owner: str = "the signal"
) -> Companion:
    """An array of the signal's shape, or one that all signals of a batch share. With fill, values may be missing."""
    source = unwrap(name, companion).ordered_as(signal.source)
    if source.is_time_first and source.values.shape != signal.numbers.shape:
        source = source.without_lone_channel()
    values = read_samples(name, source.values, source.blanks, fill, advice)
    if values.dtype.kind == "c":
        raise TypeError(f"{name} must be real")

    shape = signal.numbers.shape
    # The axes of the signal that the companion has.
    axes = list(range(len(shape))) if values.ndim == len(shape) else sorted(signal.places)
    if values.shape != tuple(shape[axis] for axis in axes):
        shapes = dict.fromkeys([shape, tuple(shape[axis] for axis in sorted(signal.places))])
        wanted = " or ".join(map(str, shapes))
        raise ValueError(f"{name} must have shape {wanted}, with one for each sample, not {values.shape}")
    names = f"{name} and {owner}"
    pairs = list(zip(axes, range(len(axes)), strict=True))
    doubt_dimensions(names, signal.source, source, pairs)
    doubt_batches(names, signal.source, source, [pair for pair in pairs if pair[0] not in signal.places])
    for place, given in zip(signal.places, signal.axes, strict=True):
        own_axis = axes.index(place)
        if (theirs := source.positions(own_axis)) is not None:
            ours = [
                one for one in (signal.source.positions(place), given.row_labels, given.positions) if one is not None
            ]
            doubt_labels(names, source.dims[own_axis], _mismatch(ours, theirs, source.goes_by_names))

    values = to_the_end(values, [axes.index(place) for place in signal.places])
    return Companion(values, source.unit, (dtype_kind(source.values) or values.dtype.kind) == "b")


def _mismatch(ours: Sequence[Positions], theirs: Positions, goes_by_names: bool) -> str:
    """Where a companion's labels differ from a signal's, unless they match one of its sets. Its own come first."""
    found = ""
    for one in ours:
        finding = position_mismatch(one, theirs) or slight_shift(one, theirs)
        if not finding or is_shuffled(one, theirs):
            return finding
        is_unlabelled = theirs.is_count and not (goes_by_names and one.kind == "number")
        if not (is_unlabelled or (one.is_count and theirs.kind != "number")):
            found = finding
    return found
