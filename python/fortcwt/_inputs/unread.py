"""Objects that carry times or a rate which are not read, since only their owner knows what those mean.

They are known by the names of their attributes, and the caller is told the keyword to give.
"""

import contextlib
import numbers
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from .._base import Foreign, is_instance, warn
from .positions import read_positions
from .sources import Source
from .units import split_unit

#: Each list has the likeliest name first.
_TIMES = ("times", "timestamps", "time", "t", "spectral_axis", "time_axis", "time_points", "dates", "index")
_STEPS = ("sampling_period", "sampling_interval", "sample_spacing", "sample_interval", "dt", "delta_t", "delta", "dx")
_RATES = (
    *("sampling_rate", "sample_rate", "samplerate", "sampling_frequency", "sample_frequency", "sampling_freq"),
    *("sfreq", "fs", "Fs", "srate", "sr", "frame_rate", "framerate", "fps", "rate"),
)
_VALUES = ("values", "value", "data", "flux", "samples")
#: The attributes that hold an object's notes about itself.
_NOTES = ("attrs", "info", "meta", "metadata")


class Unread(NamedTuple):
    """What an object says of its sampling."""

    #: How its owner would write it, and the keywords that pass it on.
    member: str
    keywords: str
    #: Whether it is only a note, which may have outlived a change to the samples.
    is_note: bool = False


def find_unread(name: str, source: Source, place: int, is_chosen: bool) -> Unread | None:
    """What a container says of the axis at this place, which the caller may have chosen."""
    holder = source.holder
    if type(holder) in (list, tuple) and holder:
        name, holder = f"{name}[0]", holder[0]
    if holder is None or type(holder) in (np.ndarray, np.ma.MaskedArray, list, tuple) or np.isscalar(holder):
        return None
    if is_instance(holder, "netCDF4", "Variable") and (dim := holder.dimensions[place]) in holder.group().variables:
        return Unread(f"the file's variable {dim!r}", f"x={name}.group()[{dim!r}]", is_note=True)
    if holder is source.holder and is_instance(holder, "neo", "AnalogSignal"):  # with fewer rows than columns
        return Unread(f"{name}.sampling_period", f"dx={name}.sampling_period, and the axis of time as axis=")
    if is_instance(holder, "pandas", "Series", "DataFrame") or is_instance(holder, "xarray", "DataArray"):
        return _in_notes(name, holder)  # their other attributes may be labels

    shape = np.shape(source.values)
    for key, length in _lists_of_times(holder):
        if length == shape[place]:
            return Unread(f"{name}.{key}", f"x={name}.{key}")
        if length in shape:
            along_it = f"x={name}.{key}, axis={shape.index(length)}"
            return None if is_chosen else Unread(f"{name}.{key}", along_it)
    return _in_attributes(name, holder) or _in_notes(name, holder)


def report_unread(name: str, unread: Unread, may_refuse: bool = True) -> None:
    """Refuse to count such a signal in samples, or warn of doing so."""
    advice = f"{unread.member} is not read: give {unread.keywords}; or give unit='sample' to count in samples"
    if may_refuse and not unread.is_note:
        raise ValueError(f"{name} has a sampling of its own, but {advice}")
    warn(f"{name} may have a sampling of its own, but {advice}")


def refuse_wrapper(name: str, holder: Foreign) -> None:
    """Refuse an object that is no array, but has one and its sampling among its attributes."""
    is_array = hasattr(holder, "__array__") or is_instance(holder, "astropy.nddata", "NDData")
    if is_array or isinstance(holder, list | tuple):
        return
    key = next((key for key in _VALUES if _length(_attribute(holder, key))), None)
    if key is None or np.asarray(holder).ndim:
        return
    values, keywords = f"{name}.{key}", None
    if is_instance(holder, "pynwb", "TimeSeries"):  # its data may be counts, and its times may be only a rate
        values, keywords = f"{name}.get_data_in_units()", f"x={name}.get_timestamps(), axis=0"
    elif unread := find_unread(name, Source(getattr(holder, key), holder=holder), place=-1, is_chosen=False):
        keywords = unread.keywords
    if keywords:
        raise TypeError(
            f"{name} is a {type(holder).__name__}: pass its numbers and their sampling, as in cwt({values}, {keywords})"
        )


def _lists_of_times(holder: object) -> Iterator[tuple[str, int]]:
    """The name and length of each attribute that holds positions, other than 0, 1, 2 and so on."""
    for key in _TIMES:
        times = _attribute(holder, key)
        if _length(times) and np.ndim(times) == 1:
            positions = read_positions(times)
            if positions.kind != "text" and (positions.unit.name or not positions.is_count):
                yield key, len(positions)


def _in_attributes(name: str, holder: object) -> Unread | None:
    for key in (*_STEPS, *_RATES):
        if _is_telling(_attribute(holder, key)):
            return _as_spacing(f"{name}.{key}", key, is_note=False)
    return None


def _in_notes(name: str, holder: object) -> Unread | None:
    for title in _NOTES:
        notes = _attribute(holder, title)
        if not isinstance(notes, Mapping):
            continue
        for key in (*_STEPS, *_RATES):
            if key in notes and _is_telling(notes[key]):
                return _as_spacing(f"{name}.{title}[{key!r}]", key, is_note=True)
    return None


def _as_spacing(member: str, key: str, is_note: bool) -> Unread:
    return Unread(member, f"dx=1 / {member}" if key in _RATES else f"dx={member}", is_note)


def _is_telling(spacing: Foreign) -> bool:
    """Whether this is a step or a rate, and not the plain 1 that is taken anyway."""
    if spacing is None or _length(spacing):
        return False
    with contextlib.suppress(TypeError, ValueError):
        number, unit = split_unit(spacing)
        number = np.asarray(number)[()]
        return isinstance(number, numbers.Real) and bool(float(number) > 0 and (number != 1 or unit.name))
    return False


def _attribute(holder: object, key: str) -> Foreign:
    """Or None, if it is a method or cannot be had."""
    try:
        value = getattr(holder, key, None)
    except Exception:  # a property may raise anything
        return None
    return None if callable(value) else value


def _length(values: Foreign) -> int:
    """0 for anything that has none."""
    with contextlib.suppress(TypeError):
        return 0 if isinstance(values, str | bytes | Mapping) else len(values)
    return 0
