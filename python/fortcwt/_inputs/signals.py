"""The one place that reads a signal: its container, its transformed axes and its numbers."""

from collections.abc import Hashable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from .._base import Array, Foreign, computed, is_instance, warn, whole
from .arrays import BY_INDEX, Locator, as_array
from .axes import GivenAxis
from .containers import unwrap
from .gaps import INPAINT_ADVICE, read_samples
from .matching import doubt_labels, is_shuffled, label_mismatch
from .options import LAST_AXIS, Keywords, by_axis, chooses_axis, is_field
from .positions import Positions, read_positions
from .sources import Source
from .unevenness import USE_WWZ, Remedy
from .units import SAMPLES, dtype_kind, read_unit
from .unread import Unread, find_unread, report_unread

#: A last axis of up to so many is more likely channels than positions, if another axis is so many times longer.
#: The longer it is, the likelier is a batch of short signals. The limits suit stereo, an EEG cap and a dense probe.
_CHANNELS_AND_RATIOS = ((15, 4), (128, 32), (512, 64))
_FIELD_ADVICE = "give gaps='inpaint', the only way to fill in the cells of a field"


class Takes(NamedTuple):
    """What a function takes besides one real signal in memory. One that is not lazy computes a Dask array."""

    complex: bool = False
    batches: bool = False
    fields: bool = False
    lazy: bool = False
    #: What to do with a signal whose own times or rate are not read. A pair, or a noise, may get them from elsewhere.
    unread: Literal["refuse", "warn", "ignore"] = "refuse"
    #: What it gives and wwz does not, so that uneven positions are not sent there.
    job: str = ""

    def for_job(self, job: str) -> "Takes":
        return self._replace(job=job)


ONE_REAL_SIGNAL = Takes()
ONE_SIGNAL = Takes(complex=True)
BATCHES = Takes(complex=True, batches=True)
ANYTHING = Takes(complex=True, batches=True, fields=True, lazy=True)


class Signal(NamedTuple):
    """A checked signal, still laid out as its owner holds it."""

    source: Source
    #: They are NaN where a sample is missing.
    numbers: Array
    #: The numbers of the transformed axes, their names or None, and what was said of each.
    places: tuple[int, ...]
    dims: tuple[Hashable, ...]
    axes: tuple[GivenAxis, ...]


def read_signal(name: str, signal: Foreign, options: Keywords, takes: Takes, fill: bool) -> Signal:
    """Unwrap and check a signal, by the keywords axis, x and dx. With fill, samples may be missing."""
    source = open_source(name, signal, options, takes)
    shape = shape_of(name, source)
    if not shape:
        read_samples(name, source.values, fill=True)  # which says more of anything that is no number
        raise ValueError(f"{name} is a single number: a signal needs at least 2 samples")
    places = _find_places(name, source, shape, options, takes)
    dims = tuple(source.dims[place] if source.dims else None for place in places)
    remedy = Remedy(takes.job, is_one_real_signal=len(shape) == 1 and dtype_kind(source.values) != "c")
    axes = given_axes(options, dims, source, places, remedy)
    for axis, place in zip(axes, places, strict=True):
        if axis.positions is not None and np.shape(axis.positions.labels) != (shape[place],):
            found = f"{axis.title} has shape {np.shape(axis.positions.labels)}, but {name} has {shape[place]} samples"
            raise ValueError(found if len(shape) == 1 else f"{found}: its shape is {shape}, so see axis=")
        if (
            axis.row_labels is not None
            and (own := source.positions(place)) is not None
            and is_shuffled(own, axis.row_labels)
        ):
            doubt_labels(f"{name} and x", source.dims[place], label_mismatch(own, axis.row_labels))

    last = axes[-1].positions
    locator = BY_INDEX if last is None else Locator(places[-1], last.labels)
    values = source.values if takes.lazy else computed(source.values)
    advice = INPAINT_ADVICE if len(places) == 1 else _FIELD_ADVICE
    numbers = read_samples(name, values, source.blanks, fill, advice, locator)
    if numbers.dtype.kind == "c" and (len(places) > 1 or not takes.complex):
        raise TypeError(f"{name} must be real: pass its real and imaginary parts one by one, or its modulus")
    read = Signal(source, numbers, places, dims, axes)
    if takes.unread != "ignore" and (unread := unread_sampling(name, read, options)):
        report_unread(name, unread, may_refuse=takes.unread == "refuse")
    _require_length(name, shape, places, options)
    if len(shape) > 1 and not (chooses_axis(options) or source.is_time_first) and options.get("x") is None:
        _doubt_layout(name, source, shape)
    return read


def open_source(name: str, signal: Foreign, options: Keywords, takes: Takes) -> Source:
    """A signal, unwrapped. A recording of one channel is a batch only to a caller who counts its axes."""
    source = unwrap(name, signal)
    return source if takes.batches and chooses_axis(options) else source.without_lone_channel()


def shape_of(name: str, source: Source) -> tuple[int, ...]:
    return source.values.shape if hasattr(source.values, "shape") else as_array(name, source.values).shape


def unread_sampling(name: str, signal: Signal, options: Keywords) -> Unread | None:
    """What a signal's container says of its sampling, if neither that nor the keywords have given it one."""
    if any(options.get(key) is not None for key in ("dx", "x")) or read_unit(options.get("unit")) == SAMPLES:
        return None
    is_part_of_a_stack = 1 < len(signal.places) < signal.numbers.ndim  # whose rate is that of its frames
    own = signal.axes[-1].positions
    if is_part_of_a_stack or (own is not None and not own.is_count):
        return None
    return find_unread(name, signal.source, signal.places[-1], chooses_axis(options))


def given_axes(
    options: Keywords,
    dims: Sequence[Hashable],
    source: Source | None = None,
    places: Sequence[int] = (),
    remedy: Remedy = USE_WWZ,
) -> tuple[GivenAxis, ...]:
    """What the keywords say of each transformed axis, and what a source says of its axes at these places."""
    if options.get("x") is not None and options.get("dx") is not None:
        raise ValueError("give x or dx, not both: x supplies the spacing")
    if len(dims) > 1:
        remedy = Remedy("transform of a field")
    positions = by_axis(options, "x", None, dims)
    spacings = by_axis(options, "dx", None, dims)
    axes = []
    for at, (dim, x) in enumerate(zip(dims, positions, strict=True)):
        title = f"the axis {at if dim is None else dim!r}"
        if x is not None:
            index = read_positions(x.index) if is_instance(x, "pandas", "Series") else None
            title = "x" if len(dims) == 1 else f"x for {title}"
            axes.append(GivenAxis(title, read_positions(x), remedy=remedy, is_keyword=True, row_labels=index))
        elif source is not None:
            axes.append(GivenAxis(title, source.positions(places[at]), spacings[at], source.dx, remedy))
        else:
            axes.append(GivenAxis(title, dx=spacings[at]))
    return tuple(axes)


def to_the_end(array: Array, places: Sequence[int]) -> Array:
    """With these axes last, in this order."""
    return array.transpose([*(at for at in range(array.ndim) if at not in places), *places])


def find_axis(axis: Hashable, dims: tuple[Hashable, ...], ndim: int) -> int:
    """The number of an axis, from 0."""
    if not isinstance(axis, str):
        return whole("axis", axis, -ndim, ndim - 1) % ndim
    if axis not in dims:
        known = f"its dimensions are {', '.join(map(repr, dims))}" if dims else "only pandas and xarray name them"
        raise ValueError(f"the signal has no dimension {axis!r}: {known}")
    return dims.index(axis)


def _find_places(name: str, source: Source, shape: tuple[int, ...], options: Keywords, takes: Takes) -> tuple[int, ...]:
    axis = options.get("axis", LAST_AXIS)
    if is_field(options):
        if not takes.fields:
            raise TypeError(
                "this function works along one axis: of a field there are cwt, power_spectrum and cross_spectrum"
            )
        places = tuple(find_axis(one, source.dims, len(shape)) for one in axis)
        if len(places) not in (2, 3) or len(set(places)) < len(places):
            raise ValueError(f"axis must be one axis, or 2 or 3 different ones, not {axis!r}")
        return places
    if len(shape) > 1 and not takes.batches:
        raise ValueError(
            f"{name} must be one signal, not an array of shape {shape}: pass one column or row, "
            "and any positions as x=; for the spectra of maps, give axis=(0, 1)"
        )
    if source.is_time_first and not chooses_axis(options):
        return (0,)
    if source.is_table and source.dims and not chooses_axis(options):
        raise ValueError("say which way a DataFrame's signals run: axis=0 for along its index, or axis=1")
    return (find_axis(axis, source.dims, len(shape)),)


def _require_length(name: str, shape: tuple[int, ...], places: tuple[int, ...], options: Keywords) -> None:
    cells = tuple(shape[place] for place in places)
    if min(cells) >= 2:
        return
    if len(places) > 1:
        raise ValueError(f"a field needs at least 2 cells along each axis, not {cells}")
    if len(shape) > 1:
        axis = options.get("axis", LAST_AXIS)
        raise ValueError(f"{name} needs at least 2 samples along axis {axis!r}, but its shape is {shape}: see axis=")
    raise ValueError(f"{name} needs at least 2 samples")


def _doubt_layout(name: str, source: Source, shape: tuple[int, ...]) -> None:
    """Warn if the last axis, which the caller did not choose, is unlikely to be the one that was meant."""
    dated = [dim for at, dim in enumerate(source.dims) if _is_time(dim, source.positions(at))]
    if dated and dated[-1] == source.dims[-1]:
        return
    if dated:
        warn(
            f"{name} is transformed along {source.dims[-1]!r}, its last dimension: "
            f"give axis={dated[0]!r} for time, or axis=-1 if that is meant"
        )
    elif source.is_table or ends_in_channels(shape):
        longest = 0 if source.is_table else int(np.argmax(shape))
        hint = "; if one column holds the positions, pass it as x=, and the other alone" if shape[-1] == 2 else ""
        warn(
            f"{name} has shape {shape}, so each of its signals has only {shape[-1]} samples: "
            f"give axis={longest}, or axis=-1 if that is meant{hint}"
        )


def ends_in_channels(shape: tuple[int, ...]) -> bool:
    """Whether an array's last axis is too short, beside its longest, to be likely to hold the positions."""
    last, longest = shape[-1], max(shape)
    if longest == last:
        return False
    return any(last <= channels and longest >= ratio * last for channels, ratio in _CHANNELS_AND_RATIOS)


def _is_time(dim: Hashable, positions: Positions | None) -> bool:
    has_times = positions is not None and positions.kind in ("date", "model", "duration")
    return has_times or str(dim).lower() in ("time", "t")
