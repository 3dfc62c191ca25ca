"""A series that stands for the noise of a result: at the record's own positions, or at its own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._base import Flags, Floats, Foreign, Integers, computed, warn
from .arrays import doubles
from .containers import unwrap
from .gaps import onto_grid
from .labels import SignalLabels
from .matching import position_mismatch
from .positions import Positions, read_positions
from .records import Record, read_noise_series
from .signals import ONE_REAL_SIGNAL, read_signal, shape_of
from .sources import Source
from .uneven import FEWEST_SAMPLES, label_keys, read_uneven
from .units import SAMPLES, Unit, required_conversion

_TAKES = ONE_REAL_SIGNAL._replace(unread="ignore")
#: Times that differ by less than this share of the mean step are the same.
_SAME_TIME = 1e-3


class UnevenSamples(NamedTuple):
    """What a result keeps of an UnevenRecord. One from an older file lacks the last three."""

    times: Floats
    errors: Floats | None
    rows: Integers | None
    row_count: int
    keys: Floats | None


def read_even_noise(noise: Foreign, labels: SignalLabels, n: int, unit: Unit) -> Record:
    """Read as the signal was that has these labels, n samples and this unit of position; and in its unit of value."""
    source = unwrap("series", noise).without_lone_channel()
    factor = _into_signals_unit(source, labels)
    missing = labels.missing if labels.missing is not None and labels.missing.ndim == 1 else None
    present = np.ones(n, bool) if missing is None else ~computed(missing)
    own = source.positions(0)
    shape = shape_of("series", source)
    if len(shape) == 1 and (own is None or _are_row_numbers(own, labels, present)):
        source = Source(source.values, blanks=source.blanks)
        if shape[0] == np.count_nonzero(present) < n:  # it lacks the rows that the record lacks
            values = read_signal("series", source, {}, _TAKES, fill=True).numbers
            source = Source(onto_grid(values, np.where(present, np.cumsum(present) - 1, -1)))
    options = {"gaps": "raise" if labels.missing is None else "fill", "unit": unit.name if unit == SAMPLES else None}
    series = read_noise_series(source, options)
    return series if factor == 1 else series._replace(samples=series.samples * factor)


def _are_row_numbers(own: Positions, labels: SignalLabels, present: Flags) -> bool:
    """Whether a series' index only numbers the rows of the table that a record came from."""
    if not np.count_nonzero(present) <= len(own) <= len(present) or not own.may_be_row_numbers:
        return False
    (theirs,) = labels.positions
    if theirs is not None and len(theirs) == len(own) and not position_mismatch(read_positions(theirs), own):
        return False
    has_a_row_for_each = len(own) in (len(present), np.count_nonzero(present))
    steps = own.steps()
    return has_a_row_for_each or bool(steps.min() < 0 < steps.max())


def _into_signals_unit(source: Source, labels: SignalLabels) -> float:
    if not labels.unit:
        return 1.0
    return required_conversion("the noise's series", source.unit, Unit(labels.unit), "the signal")


def read_uneven_noise(
    noise: Foreign, record: UnevenSamples, labels: SignalLabels, unit: Unit
) -> dict[str, Floats | None]:
    """The times, values and errors to fit. A series that goes with the record takes its times and errors."""
    signal = read_signal("noise", noise, {}, _TAKES, fill=True)
    values = doubles(signal.numbers) * _into_signals_unit(signal.source, labels)
    own = signal.source.positions(0)
    rows = _rows_in_order(values, record)
    if own is not None and own.kind != "text":
        if (labelled := _rows_by_label(own, rows, record)) is not None:
            rows = labelled
        elif not _only_numbers_rows(own) and unit != SAMPLES:
            series = read_uneven(replace(signal.source, values=values, blanks=()), {"unit": unit.name or None}, "noise")
            if rows is None or not _are_same_times(series.times, series.rows, rows, record.times):
                _doubt_own_times(own, rows is not None, series.unit, unit)
                return {"times": series.times, "values": series.values, "errors": None}
    if rows is None:
        count = record.row_count or len(record.times)
        raise ValueError(f"noise has {len(values)} samples and no times, but the record has {count}")

    values = values[rows]
    is_present = ~np.isnan(values)
    if np.count_nonzero(is_present) < FEWEST_SAMPLES:
        raise ValueError(f"noise needs at least {FEWEST_SAMPLES} samples where the record has one")
    errors = None if record.errors is None else record.errors[is_present]
    return {"times": record.times[is_present], "values": values[is_present], "errors": errors}


def _rows_in_order(values: Floats, record: UnevenSamples) -> Integers | None:
    """For each of a record's samples, the row of a series that has one for every row or for every sample."""
    if record.rows is not None and len(values) == record.row_count:
        return record.rows
    for rows in (np.arange(len(values)), np.flatnonzero(~np.isnan(values))):
        if len(rows) == len(record.times):
            return rows
    return None


def _rows_by_label(own: Positions, in_order: Integers | None, record: UnevenSamples) -> Integers | None:
    """The same, for a series that has the record's own labels, in any order."""
    keys = label_keys(own)
    if keys is None or record.keys is None or in_order is None:
        return None
    if np.array_equal(keys[in_order], record.keys, equal_nan=True):
        return in_order
    distinct, rows = np.unique(keys, return_index=True)
    if len(distinct) < len(keys) or not np.isin(record.keys, distinct).all():
        return None
    return rows[np.searchsorted(distinct, record.keys)]


def _only_numbers_rows(own: Positions) -> bool:
    """Whether these are 0, 1, 2 and so on, in any order."""
    return own.may_be_row_numbers and np.array_equal(np.sort(own.values), np.arange(len(own)))


def _are_same_times(times: Floats, their_rows: Integers, rows: Integers, ours: Floats) -> bool:
    """Whether a series' times, which are those of some of its rows, are a record's but for their origin."""
    _, theirs_shared, ours_shared = np.intersect1d(their_rows, rows, return_indices=True)
    if len(ours_shared) < FEWEST_SAMPLES:
        return False
    return bool(np.ptp(times[theirs_shared] - ours[ours_shared]) <= _SAME_TIME * np.ptp(ours) / len(ours))


def _doubt_own_times(own: Positions, fits_the_record: bool, theirs: Unit, ours: Unit) -> None:
    advice = "for the record's own times, pass its bare values"
    if fits_the_record and own.may_be_row_numbers:
        warn(f"the index of noise is taken for its times, but may only number its rows: {advice}")
    elif theirs.name and not ours.name:
        warn(f"the times of noise are in {theirs.name}, but the record's have no unit: give wwz unit=; or {advice}")
