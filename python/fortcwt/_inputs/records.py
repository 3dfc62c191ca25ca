"""A record: a line or a field of samples on an even grid, with its labels."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base import Array, Flags, Foreign, is_lazy, positive, warn
from .arrays import doubles, floats
from .axes import GivenAxis, Sampling, find_sampling, read_axis
from .containers import unwrap
from .filling import fill_gaps, find_blanks
from .gaps import onto_grid
from .labels import SignalLabels, read_labels
from .matching import position_mismatch
from .options import GAPS, Keywords, chooses_axis, fills_gaps
from .signals import ONE_REAL_SIGNAL, Signal, Takes, ends_in_channels, read_signal, to_the_end
from .sources import Source
from .unevenness import Cause, UnevenError
from .units import NO_UNIT, SAMPLES, Unit, conversion, read_unit

_LINE_LABELS = SignalLabels()


class Layout(NamedTuple):
    """The grid of a record. Each tuple has an entry for each transformed axis."""

    cells: tuple[int, ...]
    dx: tuple[float, ...]
    is_descending: tuple[bool, ...] = (False,)
    unit: Unit = NO_UNIT
    #: The names by which keywords may know those axes, or None.
    dims: tuple[Hashable, ...] = (None,)


class Record(NamedTuple):
    """Checked samples with their transformed axes last: in double precision, or for a field also in single."""

    samples: Array
    layout: Layout
    labels: SignalLabels
    #: What they were read from, and how they lie on each axis' grid. A plain array has neither.
    signal: Signal | None = None
    samplings: tuple[Sampling, ...] = ()

    @property
    def sampling(self) -> Sampling | None:
        """That of the last axis."""
        return self.samplings[-1] if self.samplings else None

    @property
    def n(self) -> int:
        """The samples along the last axis."""
        return self.layout.cells[-1]

    @property
    def dx(self) -> float:
        """Their spacing."""
        return self.layout.dx[-1]

    @property
    def unit(self) -> Unit:
        return self.layout.unit

    @property
    def batch(self) -> tuple[int, ...]:
        """The shape of the other axes."""
        return self.samples.shape[: -len(self.layout.cells)]

    @property
    def is_real(self) -> bool:
        return self.samples.dtype.kind != "c"

    def onto_grid(self, values: Array) -> Array:
        """Values that go with the rows that it was given, at the points of its grid."""
        return onto_grid(values, *(sampling.rows for sampling in self.samplings))


def read_record(signal: Foreign, options: Keywords, takes: Takes, name: str = "signal") -> Record:
    """Unwrap and check a signal, and put it on its grid, by the keywords axis, dx, x, unit and gaps."""
    if _is_plain(signal, options, takes):
        dx = 1.0 if options.get("dx") is None else positive("dx", options["dx"])
        labels = _LINE_LABELS if signal.ndim == 1 else SignalLabels((signal.ndim - 1,))
        return Record(doubles(signal), Layout(signal.shape[-1:], (dx,)), labels)

    read = read_signal(name, signal, options, takes, fills_gaps(options))
    rank = len(read.places)
    layout, samplings = read_layout([read.numbers.shape[at] for at in read.places], read.dims, read.axes, options)
    if rank == 1 and read.axes[0].positions is None and options.get("dx") is None and options.get("unit") is None:
        _doubt_unread_times(name, read)

    samples = onto_grid(to_the_end(read.numbers, read.places), *(sampling.rows for sampling in samplings))
    samples, missing = filled_samples(name, samples, layout, options)
    labels = read_labels(read, samplings, options.get("x") is not None, missing)
    return Record(samples, layout, labels, read, tuple(samplings))


def filled_samples(name: str, samples: Array, layout: Layout, options: Keywords) -> tuple[Array, Flags | None]:
    """Samples on their grid as the core takes them, with any gaps filled; and where those were."""
    rank = len(layout.cells)
    missing = None
    if fills_gaps(options):
        samples, missing = fill_gaps(samples, options["gaps"], layout.dx)
        _require_some(name, missing, rank)
    if not is_lazy(samples):
        samples = doubles(samples) if rank == 1 else floats(samples)
    return samples, missing


def _is_plain(signal: Foreign, options: Keywords, takes: Takes) -> bool:
    """Whether these are finite numbers in a bare array, which no keyword but a bare dx says more about."""
    if type(signal) is not np.ndarray or signal.dtype.kind not in ("biufc" if takes.complex else "biuf"):
        return False
    is_line = signal.ndim == 1
    is_batch = takes.batches and signal.ndim > 1 and signal.size > 0 and not ends_in_channels(signal.shape)
    return (
        (is_line or is_batch)
        and signal.shape[-1] >= 2
        and not chooses_axis(options)
        and options.get("x") is None
        and options.get("unit") is None
        and type(options.get("dx")) in (type(None), float, int)
        and options.get("gaps", "raise") in GAPS
        and np.count_nonzero(np.isfinite(signal)) == signal.size
    )


def read_layout(
    lengths: Sequence[int], dims: tuple[Hashable, ...], axes: Sequence[GivenAxis], options: Keywords
) -> tuple[Layout, list[Sampling]]:
    """The grid of axes with so many rows, and the sampling of each in the grid's unit."""
    wanted = read_unit(options.get("unit"))
    fill = fills_gaps(options)
    samplings = [read_axis(axes[0], wanted, fill)] if len(axes) == 1 else _read_field_axes(axes, wanted, fill)
    layout = Layout(
        cells=tuple(n if one.rows is None else len(one.rows) for n, one in zip(lengths, samplings, strict=True)),
        dx=tuple(one.dx for one in samplings),
        is_descending=tuple(one.is_descending for one in samplings),
        unit=samplings[0].unit,
        dims=dims,
    )
    return layout, samplings


def _read_field_axes(axes: Sequence[GivenAxis], wanted: Unit | None, fill: bool) -> list[Sampling]:
    if wanted == SAMPLES:
        axes = [axis._replace(positions=None) for axis in axes]
    try:
        samplings = [read_axis(axis, wanted, fill) for axis in axes]
    except UnevenError as error:
        if error.cause in (Cause.ABSENT_ROWS, Cause.LOST):  # which gaps= mends
            raise
        raise error.advising("A field needs an even grid: interpolate it onto one") from None
    bare = [axis.title for axis in axes if axis.positions is None and axis.dx is None]
    if 0 < len(bare) < len(axes):
        warn(f"{bare[0]} has no positions, so its step is 1: give dx for every axis")
    elif wanted != SAMPLES:
        _doubt_unlike_axes(axes, is_named=wanted is not None)
    return _in_one_unit(axes, samplings)


def _doubt_unlike_axes(axes: Sequence[GivenAxis], is_named: bool) -> None:
    """Warn if plain numbers along one axis will be taken in another's unit. unit= names them, unless that is a time."""
    plain = [axis for axis in axes if not axis.unit.name]
    with_unit = [axis for axis in axes if axis.unit.name]
    if is_named:
        with_unit = [axis for axis in with_unit if axis.unit.seconds]
    if plain and with_unit:
        other = with_unit[0]
        warn(
            f"{other.title} is in {other.unit.name}, but {plain[0].title} has no unit, so a wavelet would mix them: "
            "give both a unit, or give dx for every axis as plain numbers"
        )


def _in_one_unit(axes: Sequence[GivenAxis], samplings: list[Sampling]) -> list[Sampling]:
    """In the first unit that any axis has. Bare numbers are taken to be in it."""
    names = {sampling.unit.name for sampling in samplings}
    if len(names) > 1 and all(name.startswith("degree") for name in names):  # east and north, on a flat map
        return [sampling._replace(unit=Unit("degree")) for sampling in samplings]
    common = next((sampling.unit for sampling in samplings if sampling.unit.name), NO_UNIT)
    converted = []
    for axis, sampling in zip(axes, samplings, strict=True):
        factor = conversion(sampling.unit, common) if sampling.unit.name else 1.0
        if factor is None:
            raise ValueError(
                f"{axis.title} is in {sampling.unit.name} and another in {common.name}, but a wavelet needs one unit "
                "for all: give dx as plain numbers"
            )
        positions = None if sampling.positions is None else sampling.positions.scaled(factor, common)
        converted.append(sampling._replace(dx=sampling.dx * factor, unit=common, positions=positions))
    return converted


def doubt_planned_positions(record: Record) -> None:
    """Warn if a plan's x has replaced positions of the same kind that are not the same."""
    signal = record.signal
    if signal is None:
        return
    for place, axis in zip(signal.places, signal.axes, strict=True):
        own = signal.source.positions(place)
        if axis.positions is None or own is None or own.is_count or own.kind != axis.positions.kind:
            continue
        if where := position_mismatch(own, axis.positions):
            warn(
                f"the signal's own positions are not the plan's x, which replaces them: {where}; make a plan for "
                "its positions, or if that is meant pass its bare values"
            )


def _doubt_unread_times(name: str, signal: Signal) -> None:
    """Warn if a signal that is counted in samples has times beside its axis."""
    (place,) = signal.places
    for key, coord in signal.source.coords.items():
        if getattr(coord, "dims", None) == signal.source.dims[place : place + 1] and coord.dtype.kind in "mM":
            warn(
                f"{name} is counted in samples, since {key!r} is not its dimension's own coordinate: "
                f"give x=signal[{key!r}], or unit='sample'"
            )
            return


def _require_some(name: str, missing: Flags | None, rank: int) -> None:
    if missing is None or is_lazy(missing):
        return
    is_blank = find_blanks(missing, rank)
    if is_blank.all():
        raise ValueError(f"{name} needs at least 2 samples that are not missing")
    if is_blank.any():
        warn(
            f"{np.count_nonzero(is_blank)} of the {is_blank.size} signals have fewer than two samples, so they give NaN"
        )


def read_noise_series(series: Foreign, options: Keywords) -> Record:
    """One real series to fit noise to, by the keywords dx, x, unit and gaps. It may always hold NaN."""
    asks_for_a_grid = fills_gaps(options) or any(options.get(key) is not None for key in ("dx", "x", "unit"))
    # Red noise counts in samples, so only a fit that takes dx has any use for a rate.
    takes = ONE_REAL_SIGNAL._replace(unread="warn" if "dx" in options else "ignore")
    if asks_for_a_grid or type(series) is np.ndarray:
        record = read_record(series, {**options, "gaps": "fill"}, takes, "series")
    else:
        record = _read_in_order(unwrap("series", series).without_lone_channel(), takes)
    if np.ptp(record.samples) == 0:
        raise ValueError("no noise fits a constant series")
    return record


def _read_in_order(source: Source, takes: Takes) -> Record:
    """Its samples as they come. Its own axis gives only their spacing, and a warning if it is uneven."""
    own = source.positions(0)
    holder = source.holder if own is None or own.is_count else None
    bare = replace(source, dims=(), coords={}, is_time_first=False, holder=holder)
    record = read_record(bare, {"gaps": "fill"}, takes, "series")
    if own is None or own.kind == "text":
        return record
    try:
        sampling = find_sampling(f"the axis {source.dims[0]!r}", own)
    except ValueError as error:
        warn(f"the noise is fitted as if its series were evenly spaced, but {error}")
        return record
    return record._replace(layout=record.layout._replace(dx=(sampling.dx,), unit=sampling.unit))
