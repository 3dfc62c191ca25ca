"""What goes with a signal, and must be sampled as it is: a second signal, an environment, or errors."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base import Array, Foreign, show, warn
from .axes import GivenAxis
from .containers import unwrap
from .gaps import bridge, onto_grid, read_samples
from .labels import SignalLabels
from .options import Keywords, is_field
from .positions import Positions
from .records import Record, read_record
from .signals import NO_GAPS_ADVICE, Signal, Takes, to_the_end
from .sources import Source
from .units import SAMPLES, Unit, conversion, dtype_kind


class Companion(NamedTuple):
    """Real numbers at a signal's samples, with the transformed axes last, and NaN where they are missing."""

    values: Array
    unit: Unit
    is_boolean: bool


class Pair(NamedTuple):
    """Two records on one grid. Its labels are those of whichever has any, with the gaps of both."""

    a: Record
    b: Record
    labels: SignalLabels

    def for_core(self) -> dict[str, object]:
        return {"a": self.a.samples, "b": self.b.samples, "missing_a": self.labels.missing, "is_bridged": True}


def signal_of(record: Record) -> Signal:
    """What a record was read from. That of a plain array is made only now."""
    if record.signal is not None:
        return record.signal
    return Signal(Source(record.samples), record.samples, record.labels.places, (None,), (GivenAxis("x"),))


def read_companion(name: str, companion: Foreign, signal: Signal, fill: bool, advice: str = "") -> Companion:
    """An array of the signal's shape, or one that all signals of a batch share. With fill, values may be missing."""
    source = unwrap(name, companion).ordered_as(signal.source)
    if source.is_time_first and source.values.shape != signal.numbers.shape:
        source = source.without_lone_channel()
    rank = len(signal.places)
    values = read_samples(name, source.values, source.blanks, fill, advice if rank == 1 else NO_GAPS_ADVICE)
    if values.dtype.kind == "c":
        raise TypeError(f"{name} must be real")

    shape = signal.numbers.shape
    # The axes of the signal that the companion has.
    axes = list(range(len(shape))) if values.ndim == len(shape) else sorted(signal.places)
    if values.shape != tuple(shape[axis] for axis in axes):
        shapes = dict.fromkeys([shape, tuple(shape[axis] for axis in sorted(signal.places))])
        wanted = " or ".join(map(str, shapes))
        raise ValueError(f"{name} must have shape {wanted}, with one for each sample, not {values.shape}")
    for own_axis, axis in enumerate(axes):
        given = signal.axes[signal.places.index(axis)].positions if axis in signal.places else None
        _doubt_labels(name, source, own_axis, signal.source.positions(axis) if given is None else given)

    values = to_the_end(values, [axes.index(place) for place in signal.places])
    return Companion(values, source.unit, (dtype_kind(source.values) or values.dtype.kind) == "b")


def _doubt_labels(name: str, source: Source, axis: int, ours: Positions | None) -> None:
    """Warn if the labels along one axis of a companion are not the signal's."""
    theirs = source.positions(axis)
    if ours is None or theirs is None or len(ours) < 2:
        return
    is_unlabelled = theirs.is_count and not (source.goes_by_names and ours.kind == "number")
    if is_unlabelled or (ours.is_count and theirs.kind != "number"):
        return
    if where := _mismatch(ours, theirs):
        warn(
            f"{name} and the signal are paired in order, but their labels differ along {source.dims[axis]!r}: "
            f"{where}; align them first, as reindex_like does"
        )


def _mismatch(ours: Positions, theirs: Positions) -> str:
    """Where two axes of one length first differ by half a step, or nothing."""
    if ours.kind != theirs.kind or ours.kind == "text" or ours.is_lost.any() or theirs.is_lost.any():
        differs = np.array([str(one) != str(other) for one, other in zip(ours.labels, theirs.labels, strict=True)])
    else:
        factor = conversion(theirs.unit, ours.unit) if ours.unit.name and theirs.unit.name else None
        offsets = ours.offsets()
        try:
            their_offsets = theirs.scaled(factor or 1, ours.unit).offsets(ours.values[0])
            differs = np.abs(their_offsets - offsets) > np.median(np.abs(np.diff(offsets))) / 2
        except TypeError:  # two calendars
            differs = np.ones(len(ours), bool)
    if not differs.any():
        return ""
    at = int(np.argmax(differs))
    return f"index {at} is at {show(ours.labels[at])} in one and {show(theirs.labels[at])} in the other"


def read_pair(a: Foreign, b: Foreign, options: Keywords, takes: Takes) -> Pair:
    """Two signals that were sampled alike. Lines may each lack rows of their grid, so each is read on its own."""
    first = read_record(a, options, takes, "a")
    if is_field(options):
        companion = read_companion("b", b, signal_of(first), fill=False)
        second = first._replace(samples=companion.values, labels=replace(first.labels, unit=companion.unit.name))
    else:
        second = read_record(b, options, takes, "b")
    if second.batch != first.batch:
        raise ValueError(f"a and b must have the same shape, not {np.shape(a)} and {np.shape(b)}")
    if not is_field(options):
        first, second = _on_one_grid(first, second, has_dx=options.get("dx") is not None)

    masks = [record.labels.missing for record in (first, second) if record.labels.missing is not None]
    unit = first.labels.unit if first.labels.unit == second.labels.unit else ""
    return Pair(first, second, replace(first.labels, missing=np.any(masks, axis=0) if masks else None, unit=unit))


def _grid_positions(record: Record) -> Positions | None:
    """As the record's owner gave them, or once absent rows are filled in."""
    if record.signal is None or record.sampling is None:
        return None
    return record.signal.axes[0].positions if record.sampling.rows is None else record.sampling.positions


def _on_one_grid(first: Record, second: Record, has_dx: bool) -> tuple[Record, Record]:
    are_named = all(record.signal is not None and record.signal.source.dims for record in (first, second))
    if are_named and first.labels.batch_dims != second.labels.batch_dims:
        dims = [(*labels.batch_dims, *labels.dims) for labels in (first.labels, second.labels)]
        warn(f"a and b are paired in order, but their dimensions are {dims[0]} and {dims[1]}")
    ours, theirs = _grid_positions(first), _grid_positions(second)
    if ours is None and theirs is not None:
        first = _sampled_as(first, second)
    elif theirs is None and ours is not None:
        second = _sampled_as(second, first)
    if first.n != second.n:
        hint = "" if ours is None and theirs is None else ": align them first"
        raise ValueError(f"a and b must have the same length, not {first.n} and {second.n}{hint}")

    if ours is None or theirs is None or (has_dx and (ours.is_count or theirs.is_count)):
        return first, second
    where = _mismatch(ours, theirs)
    if where and not has_dx and first.unit != SAMPLES:
        raise ValueError(
            f"a and b are sampled at different positions: {where}; align them, "
            "or pass their bare values to pair them in order"
        )
    if where:
        warn(f"a and b are paired in order, but are sampled at different positions: {where}; align them first")
    return first, second


def _sampled_as(bare: Record, other: Record) -> Record:
    """A record without positions, on the grid of one that has them."""
    samples, missing = bare.samples, bare.labels.missing
    rows = None if other.sampling is None else other.sampling.rows
    signal = signal_of(other)
    if rows is not None and bare.n == signal.numbers.shape[signal.places[0]]:
        unbridged = samples if missing is None else np.where(missing, np.nan, samples)
        samples, missing = bridge(onto_grid(unbridged, rows))
    labels = replace(other.labels, missing=missing, name=bare.labels.name, unit=bare.labels.unit)
    return other._replace(samples=samples, layout=other.layout._replace(cells=samples.shape[-1:]), labels=labels)
