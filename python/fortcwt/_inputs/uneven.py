"""A signal at uneven times, as its owner holds it, and the positions at which to analyse it."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._extras import in_memory
from .axes import read_axis, require_readable
from .checks import doubles, refuse, warn
from .companions import mismatch
from .gaps import read_samples
from .options import LAST_AXIS
from .positions import Positions, read_positions
from .records import Labels, find_positions
from .sources import Source, unwrap
from .units import SAMPLES, YEARS, Unit, conversion, count_in, read_spacing, read_unit


@dataclass(frozen=True)
class UnevenRecord:
    """The samples that are present, in their own order. Times are numbers in the unit."""

    times: NDArray[np.float64]
    values: NDArray[np.float64]
    errors: NDArray[np.float64] | None
    unit: Unit
    labels: Labels
    #: The same times as their owner gave them, and what turns differences of those into the unit.
    given: Positions
    factor: float

    def place(self, at: Any) -> tuple[NDArray[np.float64], Any]:
        """Other positions as numbers like the times, and as labels."""
        is_lone = np.ndim(at) == 0
        positions = read_positions(at.reshape(1) if is_lone and hasattr(at, "reshape") else [at] if is_lone else at)
        require_readable("at", positions)
        if len(positions) == 0 or positions.is_lost.any():
            raise ValueError("at must hold at least one position, and none that is NaN, infinite or masked")
        if positions.kind == self.given.kind == "number":
            numbers = np.asarray(
                self.unit.strip("at", at, 1) if positions.unit.name else positions.values * self.factor
            )
            numbers = numbers.astype(float).reshape(-1)
            return numbers, numbers.copy()
        if positions.kind != self.given.kind:
            raise TypeError(
                f"at must be of the same kind as the record's own positions, such as {self.given.labels[0]!r}"
            )
        return positions.offsets(self.given.values[0]) * self.factor, positions.labels

    def spread(self, count: int) -> tuple[NDArray[np.float64], Any]:
        """As place, for so many even positions across the record."""
        numbers = np.linspace(self.times.min(), self.times.max(), count)
        if self.given.kind == "number":
            return numbers, numbers.copy()
        return numbers, self.given[np.zeros(count, int)].moved(np.round(numbers / self.factor, 6))


def read_uneven(
    signal: Any, x: Any, errors: Any, unit_name: str | None, dx: Any = None, name: str = "signal"
) -> UnevenRecord:
    """Unwrap and check one real signal. Samples with a missing time, value or error are left out."""
    source, wanted = unwrap(name, in_memory(signal)), read_unit(unit_name)
    if np.ndim(source.values) > 1:
        raise ValueError(
            f"{name} must be one signal, not of shape {np.shape(source.values)}: pass one column, and its times as x="
        )
    if dx is not None and x is not None:
        raise ValueError("give x or dx, not both")
    _, given, title = find_positions(name, source, LAST_AXIS, x)
    values = read_samples(name, source.values, source.blanks, True, None if given is None else (0, given.labels))
    if values.dtype.kind == "c":
        raise TypeError(f"{name} must be real")
    if given is None or dx is not None or wanted == SAMPLES:
        step, unit = read_spacing(dx, wanted)
        given, factor = read_positions(np.arange(len(values)) * step), 1.0
    else:
        require_readable(title, given)
        factor, unit = count_in(title, given.unit, wanted or _natural_unit(given))
    sigmas = None if errors is None else _read_errors(errors, source, len(values))
    is_kept = ~(given.is_lost | np.isnan(values))
    if sigmas is not None:
        if np.any(is_kept & (sigmas <= 0)):
            refuse("errors", is_kept & (sigmas <= 0), "zero or negative", advice=": errors must be positive")
        is_kept &= ~np.isnan(sigmas)
    if np.count_nonzero(is_kept) < 4:
        raise ValueError(
            f"a fit needs at least 4 samples, but {name} has {np.count_nonzero(is_kept)} that are not missing"
        )
    given = given[is_kept]
    times = (given.values.astype(float) if given.kind == "number" else given.offsets()) * factor
    if np.ptp(times) == 0:
        raise ValueError(f"the times of {name} are all equal")
    labels = Labels(dims=source.dims or ("x",), name=source.name, unit=source.unit.name, zone=given.zone)
    return UnevenRecord(
        times, doubles(values[is_kept]), None if sigmas is None else sigmas[is_kept], unit, labels, given, factor
    )


def _natural_unit(given: Positions) -> Unit | None:
    """Years for calendar months, as in cwt."""
    if given.kind in ("date", "model"):
        with contextlib.suppress(ValueError):
            return YEARS if read_axis("", given, None, True).unit == YEARS else None
    return None


def _read_errors(errors: Any, signal: Source, n: int) -> NDArray[np.float64]:
    """Only their ratios matter, so their unit need only suit the signal's."""
    source = unwrap("errors", in_memory(errors))
    sigmas = read_samples("errors", source.values, source.blanks, True)
    if sigmas.shape not in ((), (n,)) or sigmas.dtype.kind == "c":
        raise ValueError(
            f"errors must be one real number, or one for each of the {n} samples, not of shape {sigmas.shape}"
        )
    is_magnitude = source.unit.name in ("mag", "mmag") and signal.unit.name.startswith("mag(")
    if source.unit.name and signal.unit.name and not is_magnitude and conversion(source.unit, signal.unit) is None:
        raise ValueError(f"errors are in {source.unit.name}, but the signal is in {signal.unit.name}")
    ours, theirs = (one.positions(one.dims[0]) if one.dims else None for one in (signal, source))
    if ours is not None and theirs is not None and not theirs.is_count and (where := mismatch(ours, theirs)):
        warn(f"errors are paired with the signal in order, but their labels differ: {where}")
    return np.broadcast_to(sigmas, n).astype(float)
