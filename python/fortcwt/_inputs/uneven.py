"""A signal at uneven times, and the positions at which to analyse it."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from .._base import Floats, Foreign, Integers, computed
from .arrays import doubles, refuse
from .axes import find_sampling, require_readable
from .companions import read_companion
from .containers import unwrap
from .labels import SignalLabels
from .options import Keywords
from .positions import Positions, read_positions
from .signals import ONE_REAL_SIGNAL, Signal, read_signal
from .unevenness import doubt_day_and_month
from .units import SAMPLES, YEARS, Unit, count_in, read_spacing, read_unit, required_conversion

#: A fit has three parameters.
FEWEST_SAMPLES = 4
#: Dates that lie more seconds apart than this are labelled to the microsecond.
_SLOW_STEP = 1e-3


@dataclass(frozen=True)
class UnevenRecord:
    """The samples that are present, in their own order. Times are numbers in the unit."""

    times: Floats
    values: Floats
    errors: Floats | None
    unit: Unit
    labels: SignalLabels
    #: The same times as their owner gave them, and what turns differences of those into the unit.
    given: Positions
    factor: float
    #: Which of the signal's rows these samples were, and of how many.
    rows: Integers
    row_count: int
    #: The labels that those rows had in their container, or else their times, as label_keys gives them.
    keys: Floats | None

    def place(self, at: Foreign) -> tuple[Floats, Foreign]:
        """Other positions as numbers like the times, and as labels."""
        if np.ndim(at) == 0:
            at = at.reshape(1) if hasattr(at, "reshape") else [at]
        positions = read_positions(at)
        require_readable("at", positions)
        if len(positions) == 0 or positions.is_lost.any():
            raise ValueError("at must hold at least one position, and none that is NaN, infinite or masked")
        if positions.kind != self.given.kind:
            example = self.given.labels[0]
            raise TypeError(f"at must be of the same kind as the record's own positions, such as {example!r}")
        if positions.kind != "number":
            return positions.offsets(self.given.values[0]) * self.factor, positions.labels
        if positions.unit.name and positions.unit.name != self.given.unit.name:
            in_unit = np.array(self.unit.strip("at", at, 1), float)
            positions = read_positions(in_unit / self.factor)
        else:
            in_unit = positions.values * self.factor
        if not self.given.are_large_integers:
            return in_unit.astype(float), in_unit.astype(float)
        labels = positions.labels if self.factor == 1 else in_unit
        return positions.offsets(self.given.values[0]) * self.factor, labels

    def spread(self, count: int) -> tuple[Floats, Foreign]:
        """As place, for so many even positions across the record."""
        numbers = np.linspace(self.times.min(), self.times.max(), count)
        if not _counts_from_its_first(self.given):
            return numbers, numbers.copy()
        offsets = numbers / self.factor
        if self.given.kind == "number":
            offsets = offsets.round()
            labels = self.given[np.zeros(count, int)].moved(offsets)
            return offsets * self.factor, labels if self.factor == 1 else labels * self.factor
        is_slow = np.ptp(offsets) > _SLOW_STEP * count
        return numbers, self.given[np.zeros(count, int)].moved(offsets.round(6) if is_slow else offsets)


def _counts_from_its_first(given: Positions) -> bool:
    """Whether doubles can hold only the differences of these positions."""
    return given.kind != "number" or given.are_large_integers


def read_uneven(signal: Foreign, options: Keywords, name: str = "signal") -> UnevenRecord:
    """One real signal, by the keywords x, dx, unit and errors. Samples with any of these missing are left out."""
    read = read_signal(name, signal, options, ONE_REAL_SIGNAL, fill=True)
    (axis,) = read.axes
    wanted = read_unit(options.get("unit"))
    if axis.positions is None or axis.dx is not None or wanted == SAMPLES:
        step, unit = read_spacing(axis.dx, wanted)
        given, factor = read_positions(np.arange(len(read.numbers)) * step), 1.0
    else:
        given = axis.positions
        require_readable(axis.title, given)
        doubt_day_and_month(axis.title, given)
        factor, unit = count_in(axis.title, given.unit, wanted or _natural_unit(given))

    is_kept = ~(given.is_lost | np.isnan(read.numbers))
    errors = None
    if options.get("errors") is not None:
        errors = _read_errors(options["errors"], read)
        if np.any(is_kept & (errors <= 0)):
            refuse("errors", is_kept & (errors <= 0), "zero or negative", "errors must be positive")
        is_kept &= ~np.isnan(errors)
        errors = errors[is_kept]
    if (count := np.count_nonzero(is_kept)) < FEWEST_SAMPLES:
        raise ValueError(f"a fit needs at least {FEWEST_SAMPLES} samples, but {name} has {count} that are not missing")

    own = next(one for one in (read.source.positions(0), axis.row_labels, given) if one is not None)
    keys = label_keys(own[is_kept])
    given = given[is_kept]
    times = (given.offsets() if _counts_from_its_first(given) else given.values.astype(float)) * factor
    if np.ptp(times) == 0:
        raise ValueError(f"the times of {name} are all equal")
    source = read.source
    labels = SignalLabels(dims=source.dims or ("x",), name=source.name, unit=source.unit.name, zone=given.zone)
    values, rows = doubles(read.numbers[is_kept]), np.flatnonzero(is_kept)
    return UnevenRecord(times, values, errors, unit, labels, given, factor, rows, len(is_kept), keys)


def label_keys(labels: Positions) -> Floats | None:
    """Numbers by which labels can be known again, and which any file can hold; or None for text."""
    if labels.kind == "number":
        return labels.values.astype(float)
    if labels.kind in ("date", "duration"):
        return labels.offsets(np.zeros((), labels.values.dtype)[()])
    return None


def _natural_unit(given: Positions) -> Unit | None:
    """Years for calendar months, as in cwt, but in any order and with repeats."""
    if given.kind not in ("date", "model", "instant") or given.is_lost.all():
        return None
    known = given[~given.is_lost]
    _, in_order = np.unique(known.offsets(), return_index=True)
    with contextlib.suppress(ValueError):
        if find_sampling("x", known[in_order], fill=True).unit == YEARS:
            return YEARS
    return None


def _read_errors(errors: Foreign, signal: Signal) -> Floats:
    """One for all samples, or one for each. Only their ratios matter, so their unit need only suit the signal's."""
    if np.ndim(errors) == 0:
        source = unwrap("errors", errors)
        errors = replace(source, values=np.ma.repeat(source.values, len(signal.numbers)))
    companion = read_companion("errors", errors, signal, fill=True)
    ours, theirs = signal.source.unit, companion.unit
    is_magnitude = theirs.name in ("mag", "mmag") and ours.name.startswith("mag(")
    if ours.name and not is_magnitude:
        required_conversion("errors", theirs, ours, "the signal")
    return computed(companion.values).astype(float)
