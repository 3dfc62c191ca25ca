"""Whether two things that are paired in order have the same labels."""

from collections.abc import Iterable

import numpy as np

from .._base import Array, Flags, Floats, Foreign, is_instance, show, warn
from .positions import Positions, read_positions
from .sources import Source
from .units import conversion

#: Positions that differ by more than this share of a step are other positions.
_OTHER_POSITION = 0.5
#: A lesser shift that all share is worth a warning from this share of a step, which is 9° of phase at Nyquist.
_QUIET_SHIFT = 0.05
#: Labels that differ by less than this share of their size may be the same ones in single precision.
_SAME_LABEL = 2e-7


def position_mismatch(ours: Positions, theirs: Positions) -> str:
    """Where two axes of one length first differ by half a step, or nothing."""
    shifts = _shifts(ours, theirs)
    if shifts is not None:
        return _first_difference(np.abs(shifts) > _OTHER_POSITION, ours, theirs)
    if ours.unit.name and theirs.unit.name and conversion(theirs.unit, ours.unit) is None:
        return f"one is in {ours.unit.name} and the other in {theirs.unit.name}"
    if ours.kind == theirs.kind == "model" and ours.values[0].calendar != theirs.values[0].calendar:
        return f"their calendars are {ours.values[0].calendar} and {theirs.values[0].calendar}"
    return _first_difference(_differ_as_text(ours, theirs), ours, theirs)


def slight_shift(ours: Positions, theirs: Positions) -> str:
    """How far two axes that match lie apart on average, if that would bend a phase; or nothing."""
    shifts = _shifts(ours, theirs)
    shift = 0 if shifts is None else abs(shifts.mean())
    return f"they lie {shift:.2g} of a step apart" if shift > _QUIET_SHIFT else ""


def label_mismatch(ours: Positions, theirs: Positions) -> str:
    """Where the labels of two batches of one length first differ at all, or nothing."""
    if ours.kind == theirs.kind == "number" and "f" in (ours.values.dtype.kind, theirs.values.dtype.kind):
        factor = conversion(theirs.unit, ours.unit) if ours.unit.name and theirs.unit.name else None
        differs = ~np.isclose(ours.values, theirs.values * (factor or 1), rtol=_SAME_LABEL, atol=0, equal_nan=True)
    elif ours.kind == theirs.kind and ours.kind in ("number", "date", "duration"):
        differs = (ours.values != theirs.values) & ~(ours.is_lost & theirs.is_lost)
    else:
        differs = _differ_as_text(ours, theirs)
    return _first_difference(differs, ours, theirs)


def is_shuffled(ours: Positions | None, theirs: Positions | None) -> bool:
    """Whether these are the same labels in another order, as after a table has been sorted."""
    if ours is None or theirs is None or len(ours) != len(theirs) or ours.kind != theirs.kind:
        return False
    if ours.kind in ("number", "date", "duration"):
        one, other = ours.values, theirs.values
    else:
        one, other = _as_text(ours), _as_text(theirs)
    return not np.array_equal(one, other) and np.array_equal(np.sort(one), np.sort(other))


def doubt_labels(names: str, dim: object, where: str) -> None:
    """Warn of a mismatch, if there is one."""
    if where:
        warn(
            f"{names} are paired in order, but their labels differ along {dim!r}: {where}; align them first, "
            "as reindex_like does, or if that order is meant pass one's bare values"
        )


def doubt_batches(names: str, ours: Source, theirs: Source, axes: Iterable[tuple[int, int]]) -> None:
    """Warn if the labels differ along any of these pairs of axes, each of which is as long in both."""
    for our_axis, their_axis in axes:
        one, other = ours.labels(our_axis), theirs.labels(their_axis)
        if one is None or other is None:
            continue
        # Beside names, the numbers that pandas gives by default are no labels.
        if one.kind == other.kind or not (one.is_count or other.is_count):
            doubt_labels(names, theirs.dims[their_axis], label_mismatch(one, other))


def doubt_dimensions(names: str, ours: Source, theirs: Source, axes: Iterable[tuple[int, int]]) -> None:
    """For xarray, warn if these pairs of axes cross two dimensions, or if coordinates differ where no index does."""
    if not (ours.goes_by_names and theirs.goes_by_names):
        return
    for our_axis, their_axis in axes:
        one, other = ours.dims[our_axis], theirs.dims[their_axis]
        if one != other and (one in theirs.dims or other in ours.dims):
            warn(f"{names} are paired in order, but their dimensions are {ours.dims} and {theirs.dims}")
            return
    indexed = ours.axes.keys() & theirs.axes.keys()
    for key, coord in ours.coords.items():
        twin: Foreign = theirs.coords.get(key)
        is_comparable = is_instance(twin, "xarray", "Variable") and dict(twin.sizes) == dict(coord.sizes)
        if is_comparable and coord.dims and indexed.isdisjoint(coord.dims):
            flat = (read_positions(np.ravel(one.transpose(*coord.dims).values)) for one in (coord, twin))
            doubt_labels(names, key, label_mismatch(*flat))


def _shifts(ours: Positions, theirs: Positions) -> Floats | None:
    """How far each of their positions lies from ours, in steps; or None if the two cannot be subtracted."""
    if ours.kind != theirs.kind or ours.kind == "text" or ours.is_lost.any() or theirs.is_lost.any():
        return None
    factor = conversion(theirs.unit, ours.unit) if ours.unit.name and theirs.unit.name else 1.0
    if factor is None:
        return None
    try:
        their_offsets = theirs.scaled(factor, ours.unit).offsets(ours.values[0])
    except TypeError:  # two calendars
        return None
    offsets = ours.offsets()
    if np.array_equal(offsets, their_offsets):
        return np.zeros(len(offsets))
    steps = np.diff(np.unique(offsets))
    return (their_offsets - offsets) / np.median(steps) if len(steps) else None


def _as_text(positions: Positions) -> Array:
    return np.array([str(label) for label in positions.labels])


def _differ_as_text(ours: Positions, theirs: Positions) -> Flags:
    return _as_text(ours) != _as_text(theirs)


def _first_difference(differs: Flags, ours: Positions, theirs: Positions) -> str:
    if not differs.any():
        return ""
    at = int(np.argmax(differs))
    return f"index {at} is at {show(ours.labels[at])} in one and {show(theirs.labels[at])} in the other"
