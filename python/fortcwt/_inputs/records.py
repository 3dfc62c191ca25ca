"""Turns a signal, as its owner holds it, into evenly spaced numbers and their labels."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from .._extras import in_memory, is_instance, is_lazy
from .axes import Sampling, UnevenError, read_axis
from .checks import doubles, one_of, warn, whole
from .gaps import bridge, onto_grid, read_samples
from .options import LAST_AXIS
from .positions import Positions, read_positions
from .sources import Source, unwrap
from .units import SAMPLES, Unit, count_in, read_spacing, read_unit

#: A last axis shorter than this, in a far longer array, is more likely its channels than its positions.
_FEW_CHANNELS = 16


@dataclass(frozen=True)
class Labels:
    """What a signal said about itself."""

    #: Where the transformed axis was, from 0.
    axis: int = 0
    #: Its own positions, unless the caller's dx overruled them.
    positions: Any = None
    #: The names of the other axes, and then of this one.
    dims: tuple[Hashable, ...] = ()
    coords: dict[Hashable, Any] = field(default_factory=dict)
    name: Hashable = None
    #: The unit of its values, and the time zone of its dates.
    unit: str = ""
    zone: Any = None
    #: Which samples were bridged, with position last. None if there are none.
    missing: Any = None
    #: Whether positions and coords hold only the kept positions, as a file does.
    is_thinned: bool = False
    #: Where a field's axes were. Its positions are then a tuple, and its dims end with all of those axes.
    axes: tuple[int, ...] = ()


_NO_LABELS = Labels()


class Record(NamedTuple):
    """Checked samples, with position as their last axis."""

    samples: Any
    dx: float
    unit: Unit
    labels: Labels
    is_descending: bool = False
    #: The positions that it came with, whether or not they were used; and its row at each point of the grid, or −1.
    given: Positions | None = None
    rows: Any = None

    @property
    def n(self) -> int:
        return int(self.samples.shape[-1])


def read_record(signal: Any, options: Mapping[str, Any], name: str = "signal", layout: bool = True) -> Record:
    """Unwrap and check a signal, by the keywords axis, dx, x, unit and gaps.

    Without layout, any axis is taken on trust.
    """
    axis, dx, x, wanted = (
        options.get("axis", LAST_AXIS),
        options.get("dx"),
        options.get("x"),
        read_unit(options.get("unit")),
    )
    fill = one_of("gaps", options.get("gaps", "raise"), ("raise", "fill")) == "fill"
    if isinstance(axis, tuple | list):
        raise TypeError(
            "this function works along one axis: of a field there are cwt, power_spectrum and cross_spectrum"
        )
    if (
        type(signal) is np.ndarray
        and signal.ndim == 1
        and signal.dtype == float
        and signal.size > 1
        and axis == -1
        and x is None
        and not fill
    ):
        return Record(
            doubles(read_samples(name, signal, [], fill)), *read_spacing(dx, wanted), _NO_LABELS
        )  # the usual case, quickly

    source = unwrap(name, signal)
    index, given, title = find_positions(name, source, axis, x)
    if dx is not None and x is not None:
        raise ValueError("give x or dx, not both: x supplies the spacing")
    samples = read_samples(name, source.values, source.blanks, fill, None if given is None else (index, given.labels))
    if samples.shape[index] < 2:
        hint = f" along axis {axis!r}, but its shape is {samples.shape}: see axis=" if samples.ndim > 1 else ""
        raise ValueError(f"{name} needs at least 2 samples{hint}")
    if layout and isinstance(axis, type(LAST_AXIS)) and x is None:
        _doubt_layout(name, source, samples.shape)

    if given is None or wanted == SAMPLES:
        sampling = Sampling(*read_spacing(dx, wanted), given)  # type: ignore[arg-type]
    elif dx is not None:
        sampling = _overrule(title, given, *read_spacing(dx, wanted), fill)
    elif source.dx is not None and x is None:
        factor, unit = count_in(title, given.unit, wanted)
        sampling = Sampling(
            source.dx * factor, unit, given if given.kind != "number" else read_positions(given.values * factor)
        )
    else:
        sampling = read_axis(title, given, wanted, fill)
    if sampling.doubt:
        warn(sampling.doubt)
    if given is None and dx is None and wanted is None:
        _doubt_unread_times(name, source, index)

    samples, missing = (
        onto_grid(np.moveaxis(samples, index, -1) if index < samples.ndim - 1 else samples, sampling.rows),
        None,
    )
    if fill:
        samples, missing = bridge(samples)
        _require_some(name, missing)
    labels = _labels(source, index, sampling, title if x is not None else None, dx is None)
    samples = samples if is_lazy(samples) else doubles(samples)
    return Record(
        samples,
        sampling.dx,
        sampling.unit,
        replace(labels, missing=missing),
        sampling.is_descending,
        given,
        sampling.rows,
    )


def read_series(signal: Any, options: Mapping[str, Any], name: str = "signal") -> Record:
    """As read_record, for the functions that take one signal, in memory."""
    record = read_record(in_memory(signal), options, name, layout=False)
    if record.samples.ndim != 1:
        raise ValueError(
            f"{name} must be one signal, not an array of shape {np.shape(signal)}: pass one column, "
            "and any positions as x=; for the spectra of maps, give axis=(0, 1)"
        )
    return record


def find_positions(name: str, source: Source, axis: Hashable, x: Any) -> tuple[int, Positions | None, str]:
    """The number of the axis of position, its positions if it has any, and what to call them."""
    try:
        shape = np.shape(source.values)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    if not shape:
        read_samples(name, source.values, [], True)
        raise ValueError(f"{name} is a single number: a signal needs at least 2 samples")
    if source.is_table and source.dims and isinstance(axis, type(LAST_AXIS)):
        raise ValueError("say which way a DataFrame's signals run: axis=0 for along its index, or axis=1")
    index = find_axis(axis, source.dims, len(shape))
    if x is None:
        return (
            (index, source.positions(source.dims[index]), f"the axis {source.dims[index]!r}")
            if source.dims
            else (index, None, "x")
        )
    given = read_positions(x)
    if np.shape(given.labels) != shape[index : index + 1]:
        hint = f": its shape is {shape}, so see axis=" if len(shape) > 1 else ""
        raise ValueError(f"x has shape {np.shape(given.labels)}, but {name} has {shape[index]} samples{hint}")
    return index, given, "x"


def find_axis(axis: Hashable, dims: tuple[Hashable, ...], ndim: int) -> int:
    """The number of an axis, from 0."""
    if not isinstance(axis, str):
        return whole("axis", axis, -ndim, ndim - 1) % ndim
    if axis not in dims:
        known = f"its dimensions are {', '.join(map(repr, dims))}" if dims else "only pandas and xarray name them"
        raise ValueError(f"the signal has no dimension {axis!r}: {known}")
    return dims.index(axis)


def _overrule(name: str, given: Positions, dx: float, unit: Unit, fill: bool) -> Sampling:
    """The caller's spacing, with a doubt if the record's own axis shows that it misleads."""
    if given.kind == "text":
        return Sampling(dx, unit, given)
    try:
        own = read_axis(name, given, None, fill)
    except ValueError as error:
        if fill and isinstance(error, UnevenError):
            raise
        return Sampling(dx, unit, given, doubt=f"dx treats the samples as evenly spaced, but {error}")
    doubt = own.doubt
    if own.is_descending:
        doubt = f"{name} descends, but dx takes the samples to ascend, so every phase has the wrong sign: leave out dx"
    return Sampling(dx, unit, own.positions, False, own.rows, doubt)


def _is_dated(source: Source, dim: Hashable) -> bool:
    positions = source.positions(dim)
    return str(dim).lower() in ("time", "t") or (
        positions is not None and positions.kind in ("date", "model", "duration")
    )


def _doubt_layout(name: str, source: Source, shape: tuple[int, ...]) -> None:
    """Warn if the last axis, which the caller did not choose, is unlikely to be the one that was meant."""
    if len(shape) == 1 or (source.dims and _is_dated(source, source.dims[-1])):
        return
    dated = [dim for dim in source.dims[:-1] if _is_dated(source, dim)]
    if dated:
        warn(
            f"{name} is transformed along {source.dims[-1]!r}, its last dimension: "
            f"give axis={dated[0]!r} for time, or axis=-1 if that is meant"
        )
    elif source.is_table or (shape[-1] < _FEW_CHANNELS and max(shape) >= 4 * shape[-1]):
        longest = 0 if source.is_table else int(np.argmax(shape))
        hint = "; if one column holds the positions, pass it as x=, and the other alone" if shape[-1] == 2 else ""
        warn(
            f"{name} has shape {shape}, so each of its signals has only {shape[-1]} samples: "
            f"give axis={longest}, or axis=-1 if that is meant{hint}"
        )


def _doubt_unread_times(name: str, source: Source, index: int) -> None:
    for key, coord in source.coords.items():
        if getattr(coord, "dims", None) == source.dims[index : index + 1] and coord.dtype.kind in "mM":
            warn(
                f"{name} is counted in samples, since {key!r} is not its dimension's own coordinate: "
                f"give x=signal[{key!r}], or unit='sample'"
            )
            return


def _require_some(name: str, missing: Any) -> None:
    if missing is None or is_lazy(missing):
        return
    is_blank = np.count_nonzero(~missing, axis=-1) < 2
    if is_blank.all():
        raise ValueError(f"{name} needs at least 2 samples that are not missing")
    if is_blank.any():
        warn(
            f"{np.count_nonzero(is_blank)} of the {is_blank.size} signals have no two samples, "
            "so all of their transform lies in the cone of influence"
        )


def _labels(source: Source, index: int, sampling: Sampling, x_name: str | None, is_used: bool) -> Labels:
    """With x_name, the caller's x= replaces the source's own positions."""
    ndim, positions = np.ndim(source.values), sampling.positions
    dims, coords = source.dims, dict(source.coords)
    if x_name and not dims:
        dims = (*(f"dim_{i}" for i in range(index)), x_name, *(f"dim_{i}" for i in range(index, ndim - 1)))
    if dims and (x_name or sampling.rows is not None):
        along, rows = dims[index], sampling.rows
        for key, coord in source.coords.items():
            if rows is not None and is_instance(coord, "xarray", "Variable") and along in coord.dims and key != along:
                is_absent = type(coord.to_base_variable())((along,), rows < 0)
                coords[key] = coord.to_base_variable().isel({along: np.maximum(rows, 0)}).where(~is_absent)
            elif rows is not None and isinstance(coord, tuple) and coord[0] == along:
                del coords[key]
        own: Any = coords.get(along)
        coords[along] = positions.labels
        if is_instance(own, "xarray", "Variable") and not x_name:
            coords[along] = type(own.to_base_variable())((along,), positions.labels, own.attrs)
    return Labels(
        axis=index,
        positions=positions.labels if is_used and positions is not None else None,
        dims=(*dims[:index], *dims[index + 1 :], *dims[index : index + 1]),
        coords=coords,
        name=source.name,
        unit=source.unit.name,
        zone=None if positions is None else positions.zone,
    )
