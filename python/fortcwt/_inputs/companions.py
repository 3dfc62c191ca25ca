"""What goes with a signal, and must be sampled as it is: a second signal, or an environment."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._extras import in_memory, is_instance
from .checks import show, warn
from .gaps import bridge, onto_grid, read_samples
from .positions import Positions, read_positions
from .records import Labels, Record, read_record, read_series
from .sources import unwrap
from .units import SAMPLES, Unit, conversion


def read_pair(a: Any, b: Any, options: Mapping[str, Any], batches: bool = False) -> tuple[Record, Record, Labels]:
    """Two signals that were sampled alike, and the labels of their result: those of whichever has any, and the gaps
    of both.
    """
    read = read_record if batches else read_series
    first, second = read(in_memory(a), options, "a"), read(in_memory(b), options, "b")
    if first.samples.shape[:-1] != second.samples.shape[:-1]:
        raise ValueError(f"a and b must have the same shape, not {np.shape(a)} and {np.shape(b)}")
    if first.labels.dims and second.labels.dims and first.labels.dims[:-1] != second.labels.dims[:-1]:
        warn(f"a and b are paired in order, but their dimensions are {first.labels.dims} and {second.labels.dims}")
    if first.given is None and second.given is not None:
        first = _sampled_as(first, second)
    elif second.given is None and first.given is not None:
        second = _sampled_as(second, first)
    if first.n != second.n:
        hint = "" if first.given is None else ": align them first"
        raise ValueError(f"a and b must have the same length, not {first.n} and {second.n}{hint}")
    if first.given is not None and second.given is not None:
        is_used = options.get("dx") is None
        ours, theirs = (_grid_positions(record) for record in (first, second))
        where = "" if not is_used and (ours.is_count or theirs.is_count) else mismatch(ours, theirs)
        if where and is_used and first.unit != SAMPLES:
            raise ValueError(
                f"a and b are sampled at different positions: {where}; align them, "
                "or pass their bare values to pair them in order"
            )
        if where:
            warn(f"a and b are paired in order, but are sampled at different positions: {where}; align them first")
    masks = [record.labels.missing for record in (first, second) if record.labels.missing is not None]
    unit = first.labels.unit if first.labels.unit == second.labels.unit else ""
    return first, second, replace(first.labels, missing=np.any(masks, axis=0) if masks else None, unit=unit)


def _sampled_as(bare: Record, other: Record) -> Record:
    """A record without positions, on the grid of one that has them."""
    samples, missing = bare.samples, bare.labels.missing
    if other.rows is not None and other.given is not None and bare.n == len(other.given):
        samples, missing = bridge(
            onto_grid(samples if missing is None else np.where(missing, np.nan, samples), other.rows)
        )
    return other._replace(
        samples=samples, labels=replace(other.labels, missing=missing, name=bare.labels.name, unit=bare.labels.unit)
    )


def _grid_positions(record: Record) -> Positions:
    assert record.given is not None
    if record.rows is None:
        return record.given
    return read_positions(record.labels.coords[record.labels.dims[-1]])


def mismatch(ours: Positions, theirs: Positions) -> str:
    """Where two axes of one length first differ by half a step, or nothing."""
    if ours.kind != theirs.kind or ours.kind == "text" or ours.is_lost.any() or theirs.is_lost.any():
        differs = np.array([str(one) != str(other) for one, other in zip(ours.labels, theirs.labels, strict=True)])
    else:
        if ours.kind == "number" and ours.unit.name and theirs.unit.name:
            theirs = replace(theirs, values=theirs.values * (conversion(theirs.unit, ours.unit) or 1))
        offsets = ours.offsets()
        try:
            differs = np.abs(theirs.offsets(ours.values[0]) - offsets) > np.median(np.abs(np.diff(offsets))) / 2
        except TypeError:  # two calendars
            differs = np.ones(len(ours), bool)
    at = int(np.argmax(differs))
    return f"index {at} is at {show(ours.labels[at])} in one and {show(theirs.labels[at])} in the other" * bool(
        differs.any()
    )


def read_environment(environment: Any, signal: Any, record: Record, fill: bool) -> tuple[Any, Unit, bool]:
    """An environment on the signal's grid, with position last and NaN where it is missing; its unit; and whether it
    is boolean.
    """
    if (
        is_instance(environment, "xarray", "DataArray")
        and is_instance(signal, "xarray", "DataArray")
        and set(environment.dims) == set(signal.dims)
    ):
        environment = environment.transpose(*signal.dims)
    source, axis = unwrap("environment", environment), record.labels.axis
    values = read_samples(
        "environment", source.values, source.blanks, fill, advice=": gaps='fill' leaves those out of every bin"
    )
    is_boolean = getattr(source.values, "dtype", values.dtype) == np.bool_
    if values.dtype.kind == "c":
        raise TypeError("environment must be real")
    n = record.n if record.given is None else len(record.given)
    shape = (*record.samples.shape[:axis], n, *record.samples.shape[axis:-1])
    if values.shape not in ((n,), shape):
        raise ValueError(f"environment must have shape {shape} or {(n,)}, not {values.shape}")

    own = unwrap("signal", signal)
    for at, dim in enumerate(source.dims):
        at = at if values.ndim > 1 else axis
        ours = record.given if at == axis else own.positions(own.dims[at]) if own.dims else None
        theirs = source.positions(dim)
        if (
            ours is None
            or theirs is None
            or len(ours) < 2
            or theirs.is_count
            or (ours.is_count and theirs.kind != "number")
        ):
            continue
        if where := mismatch(ours, theirs):
            warn(
                f"environment is paired with the signal in order, but their labels differ: {where}; "
                "use environment.reindex_like(signal)"
            )
    return onto_grid(np.moveaxis(values, axis, -1) if values.ndim > 1 else values, record.rows), source.unit, is_boolean
