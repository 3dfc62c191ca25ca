"""Two signals that are compared: put on one grid and in one batch, whichever of them says how."""

import functools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base import Array, Foreign, warn
from .companions import read_companion, signal_of
from .filling import fill_gaps
from .gaps import INPAINT_ADVICE, onto_grid
from .labels import SignalLabels, with_positions_of
from .matching import doubt_batches, doubt_dimensions, doubt_labels, is_shuffled, position_mismatch, slight_shift
from .options import LAST_AXIS, Keywords, chooses_axis, fills_gaps, is_field
from .positions import Positions
from .records import Record, filled_samples, read_record
from .signals import Takes, open_source, shape_of, unread_sampling
from .sources import Source
from .units import SAMPLES
from .unread import report_unread

_BOTH = "a and b"


class Pair(NamedTuple):
    """Two records on one grid, in batches of one shape. It has the labels of either, and the gaps of both."""

    a: Record
    b: Record
    labels: SignalLabels

    def for_core(self) -> dict[str, object]:
        return {"a": self.a.samples, "b": self.b.samples, "missing_a": self.labels.missing, "is_filled": True}


def read_pair(a: Foreign, b: Foreign, options: Keywords, takes: Takes) -> Pair:
    """Two signals that were sampled alike. Lines may each lack rows of their grid, so each is read on its own."""
    if is_field(options):
        first, second, labels = _read_fields(a, b, options, takes)
    elif type(a) is type(b) is np.ndarray and a.shape == b.shape:
        first, second = read_record(a, options, takes, "a"), read_record(b, options, takes, "b")
        labels = first.labels
    else:
        first, second, labels = _join_lines(*_read_lines(a, b, options, takes), options)
    masks = [record.labels.missing for record in (first, second) if record.labels.missing is not None]
    missing = functools.reduce(np.logical_or, masks) if masks else None
    unit = first.labels.unit if first.labels.unit == second.labels.unit else ""
    return Pair(first, second, replace(labels, missing=missing, name=first.labels.name, unit=unit))


def _read_fields(a: Foreign, b: Foreign, options: Keywords, takes: Takes) -> Pair:
    """The one that says more of its axes is read as a field, and the other goes with it."""
    sources = {"a": open_source("a", a, options, takes), "b": open_source("b", b, options, takes)}
    leader, follower = sorted(sources, key=lambda name: (-len(sources[name].axes), -len(sources[name].dims)))
    lead = read_record(sources[leader], options, takes, leader)
    companion = read_companion(
        follower, sources[follower], signal_of(lead), fills_gaps(options), INPAINT_ADVICE, leader
    )
    samples, missing = filled_samples(follower, lead.onto_grid(companion.values), lead.layout, options)
    own_labels = replace(lead.labels, name=sources[follower].name, unit=companion.unit.name, missing=missing)
    records = {leader: lead, follower: lead._replace(samples=samples, labels=own_labels)}
    if records[follower].batch != lead.batch:
        raise ValueError(f"a and b must have the same shape, not {np.shape(a)} and {np.shape(b)}")
    return Pair(records["a"], records["b"], lead.labels)


def _read_lines(a: Foreign, b: Foreign, options: Keywords, takes: Takes) -> tuple[Record, Record]:
    """The keyword axis is that of the one with more axes, or with names for them. The other follows it."""
    takes = takes._replace(unread="ignore")
    sources = {"a": open_source("a", a, options, takes), "b": open_source("b", b, options, takes)}
    ranks = {name: len(shape_of(name, source)) for name, source in sources.items()}
    leader, follower = sorted(sources, key=lambda name: (-ranks[name], -len(sources[name].dims)))
    leading, following = sources[leader], sources[follower].ordered_as(sources[leader])

    if ranks[leader] > ranks[follower] == 1 and following.is_within(leading) and not chooses_axis(options):
        options = {**options, "axis": following.dims[0]}
    lead = read_record(leading, options, takes, leader)
    axis = _following_axis(following, ranks[follower], lead, options)
    records = {leader: lead, follower: read_record(following, {**options, "axis": axis}, takes, follower)}

    has_positions = any(_grid_positions(record) is not None for record in records.values())
    for name in sources:
        if unread := unread_sampling(name, signal_of(records[name]), options):
            report_unread(name, unread, may_refuse=not has_positions)
    return records["a"], records["b"]


def _following_axis(source: Source, rank: int, lead: Record, options: Keywords) -> Foreign:
    signal = signal_of(lead)
    if rank <= 1:
        return LAST_AXIS
    if source.goes_by_names and signal.source.goes_by_names and signal.dims[0] in source.dims:
        return signal.dims[0]
    if not chooses_axis(options) or (isinstance(options["axis"], str) and options["axis"] in source.dims):
        return options.get("axis", LAST_AXIS)
    return signal.places[0] - signal.numbers.ndim


def _join_lines(first: Record, second: Record, options: Keywords) -> Pair:
    """One of the two gives the positions, and one the batch."""
    is_second_wider = _breadth(second) > _breadth(first)
    wide, narrow = (second, first) if is_second_wider else (first, second)
    narrow_batch = _batch_within(narrow, wide)
    if narrow_batch is None:
        shapes = " and ".join(str(signal_of(record).numbers.shape) for record in (first, second))
        raise ValueError(
            f"a and b must have the same shape, not {shapes}, unless one is a single series or a part of the other's "
            "batch: see axis=, or for every signal against every other use numpy.broadcast_arrays or xarray.broadcast"
        )
    _doubt_batch_labels(wide, narrow)

    along = _with_positions(first, second)
    a, b = _on_one_grid(first, second, along, options)
    if is_second_wider:
        a = _broadcast(a, narrow_batch, wide.batch)
    else:
        b = _broadcast(b, narrow_batch, wide.batch)
    return Pair(a, b, _joint_labels(wide, along))


def _with_positions(first: Record, second: Record) -> Record:
    """The first, unless only the second has positions, or a unit for them."""
    if _grid_positions(second) is None:
        return first
    only_second_has_unit = second.unit.name and not first.unit.name
    return second if _grid_positions(first) is None or only_second_has_unit else first


def _joint_labels(wide: Record, along: Record) -> SignalLabels:
    """Those of one's batch, and of the other's positions."""
    if wide is along or not wide.batch:
        return along.labels
    if along.sampling is None or along.sampling.positions is None:
        return wide.labels
    return with_positions_of(wide.labels, along.labels, along.sampling, _grid_positions(wide) is not None)


def _on_one_grid(first: Record, second: Record, along: Record, options: Keywords) -> tuple[Record, Record]:
    """Both on the grid of one of them, if their positions agree."""
    ours, theirs = _grid_positions(first), _grid_positions(second)
    a, b = _sampled_as(first, along, options), _sampled_as(second, along, options)
    if a.n != b.n:
        hint = "" if ours is None and theirs is None else ": align them first"
        raise ValueError(f"a and b must have the same length, not {a.n} and {b.n}{hint}")
    if options.get("x") is not None:
        _doubt_overruled_labels(first, second)
    elif ours is not None and theirs is not None:
        _require_same_positions(ours, theirs, options.get("dx") is not None, is_counted=first.unit == SAMPLES)
    return a, b


def _breadth(record: Record) -> tuple[int, ...]:
    """Of two batches, the wider has more axes, or more signals, or says more about them."""
    return len(record.batch), math.prod(record.batch), len(record.labels.batch_dims)


def _batch_within(narrow: Record, wide: Record) -> tuple[int, ...] | None:
    """The narrow batch's shape, with a 1 for each of the wide one's axes that it lacks; or None if it does not fit."""
    sources = signal_of(narrow).source, signal_of(wide).source
    shape = (1,) * (len(wide.batch) - len(narrow.batch)) + narrow.batch
    if all(source.goes_by_names for source in sources) and narrow.batch != wide.batch:
        sizes = dict(zip(narrow.labels.batch_dims, narrow.batch, strict=True))
        if not sizes.keys() <= set(wide.labels.batch_dims):
            return None
        shape = tuple(sizes.get(dim, 1) for dim in wide.labels.batch_dims)
    return shape if all(own in (1, whole) for own, whole in zip(shape, wide.batch, strict=True)) else None


def _doubt_batch_labels(wide: Record, narrow: Record) -> None:
    ours, theirs = signal_of(wide), signal_of(narrow)
    if not (ours.source.dims and theirs.source.dims):
        return
    our_axes = [axis for axis in range(ours.numbers.ndim) if axis not in ours.places]
    their_axes = [axis for axis in range(theirs.numbers.ndim) if axis not in theirs.places]
    if set(narrow.labels.batch_dims) <= set(wide.labels.batch_dims):
        axes = [(ours.source.dims.index(theirs.source.dims[axis]), axis) for axis in their_axes]
    elif ours.source.is_time_first or theirs.source.is_time_first:  # whose names are only ours
        axes = list(zip(our_axes[::-1], their_axes[::-1], strict=False))
    else:
        warn(f"a and b are paired in order, but their dimensions are {ours.source.dims} and {theirs.source.dims}")
        return
    axes = [(one, other) for one, other in axes if ours.numbers.shape[one] == theirs.numbers.shape[other]]
    doubt_dimensions(_BOTH, ours.source, theirs.source, [(ours.places[0], theirs.places[0])])
    doubt_batches(_BOTH, ours.source, theirs.source, axes)


def _grid_positions(record: Record) -> Positions | None:
    """As the record's owner gave them, or once absent rows are filled in."""
    if record.signal is None or record.sampling is None:
        return None
    return record.signal.axes[0].positions if record.sampling.rows is None else record.sampling.positions


def _sampled_as(record: Record, other: Record, options: Keywords) -> Record:
    """On the other's grid. If it has no positions, it lacks the rows that the other lacks."""
    if record is other or other.sampling is None or other.sampling.positions is None:
        return record
    samples, missing = record.samples, record.labels.missing
    signal, rows = signal_of(other), other.sampling.rows
    is_bare = _grid_positions(record) is None
    if is_bare and rows is not None and record.n == signal.numbers.shape[signal.places[0]]:
        unfilled = samples if missing is None else np.where(missing, np.nan, samples)
        samples, missing = fill_gaps(onto_grid(unfilled, rows), options["gaps"])
    layout = other.layout._replace(cells=samples.shape[-1:])
    record = record._replace(samples=samples, layout=layout, labels=replace(record.labels, missing=missing))
    return record._replace(signal=other.signal, samplings=other.samplings) if is_bare else record


def _require_same_positions(ours: Positions, theirs: Positions, has_dx: bool, is_counted: bool) -> None:
    """Only warn, if the positions do not give the spacing."""
    if has_dx and (ours.is_count or theirs.is_count) and not is_shuffled(ours, theirs):
        return
    where = position_mismatch(ours, theirs)
    if where and not (has_dx or is_counted):
        raise ValueError(
            f"a and b are sampled at different positions: {where}; align them, "
            "or pass one's bare values to pair them in order"
        )
    if where := where or slight_shift(ours, theirs):
        warn(
            f"a and b are paired in order, but are sampled at different positions: {where}; align them first, "
            "or if that is meant pass one's bare values"
        )


def _doubt_overruled_labels(first: Record, second: Record) -> None:
    """Warn if the two disagree in the labels that x has replaced."""
    a, b = signal_of(first), signal_of(second)
    ours, theirs = a.source.positions(a.places[0]), b.source.positions(b.places[0])
    if ours is None or theirs is None:
        return
    is_unlabelled = (ours.is_count and not a.source.goes_by_names) or (theirs.is_count and not b.source.goes_by_names)
    if is_shuffled(ours, theirs) or not is_unlabelled:
        doubt_labels(_BOTH, a.dims[0], position_mismatch(ours, theirs))


def _broadcast(record: Record, shape: tuple[int, ...], batch: tuple[int, ...]) -> Record:
    """Its batch, taken in this shape, and repeated to fill a wider one."""
    if record.batch == batch:
        return record

    def spread(values: Array) -> Array:
        return np.broadcast_to(values.reshape(*shape, record.n), (*batch, record.n)).copy()

    missing = None if record.labels.missing is None else spread(record.labels.missing)
    return record._replace(samples=spread(record.samples), labels=replace(record.labels, missing=missing))
