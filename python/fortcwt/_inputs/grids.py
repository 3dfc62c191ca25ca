"""The even grid that some plain numbers lie on, if there is one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

#: As shares of a step: how far positions may lie from their grid, and how far without a warning.
MOST_STRAY, QUIET_STRAY = 0.4, 0.1


class Grid(NamedTuple):
    """A grid through increasing offsets."""

    step: float
    #: The place of each offset on it, from 0.
    places: NDArray[np.int64]
    #: How far the worst one lies from it, in steps.
    stray: float

    @property
    def absent(self) -> int:
        return int(self.places[-1]) + 1 - len(self.places)


def fit_grid(offsets: NDArray[np.float64], places: NDArray[np.int64]) -> Grid:
    """The least-squares step, and the stray from the grid that suits the worst offset best."""
    step = offsets[-1] / places[-1]
    if np.abs(offsets - step * places).max() <= 1e-9 * step:
        return Grid(float(step), places, 0.0)
    centred = places - places.mean()
    step = centred @ offsets / (centred @ centred)

    def stray(slope: float) -> float:
        return float(np.ptp(offsets - slope * places) / (2 * slope))

    least = stray(step)
    if 1e-3 < least < 2 * MOST_STRAY:
        # A few odd steps, as when the clocks change, should not bend a step that is otherwise exact.
        steps = np.diff(offsets) / np.diff(places)
        usual = float(np.median(steps))
        if np.mean(steps == usual) > 0.5 and stray(usual) <= 1.01 * least:
            step, least = usual, stray(usual)
    if QUIET_STRAY < least < 2 * MOST_STRAY:
        low, high = step * (1 - 4 * least / places[-1]), step * (1 + 4 * least / places[-1])
        for _ in range(16):
            lower, upper = (2 * max(low, step / 2) + high) / 3, (max(low, step / 2) + 2 * high) / 3
            low, high = (low, upper) if stray(lower) < stray(upper) else (lower, high)
        least = min(least, stray((low + high) / 2))
    return Grid(float(step), places, least)


def whole_grid(offsets: NDArray[np.float64]) -> Grid:
    """The grid with no point absent."""
    return fit_grid(offsets, np.arange(len(offsets)))


def grid_with_gaps(offsets: NDArray[np.float64]) -> Grid | None:
    """The grid whose step is the common short one, if the offsets lie on it and leave some of it out."""
    steps = np.diff(offsets)
    if steps.min() <= 0:
        return None
    short = steps[steps <= 1.5 * np.quantile(steps, 0.1, method="lower")].mean()
    for guess in (float(np.quantile(steps, 0.5, method="lower")), short):
        step = guess
        for _ in range(2):
            is_single = np.abs(steps / step - 1) < 0.5
            step = steps[is_single].mean() if is_single.any() else step
        if offsets[-1] / step > 2**53:
            continue
        counts = np.round(steps / step).astype(np.int64)
        if counts.min() < 1 or counts.max() == 1:
            continue
        grid = fit_grid(offsets, np.append(0, np.cumsum(counts)))
        # Long gaps would let the fit bend the step away from the one that the runs between them show.
        if grid.stray <= MOST_STRAY and abs(grid.step / step - 1) < QUIET_STRAY:
            return grid
    return None


def rounding_of(values: NDArray[np.floating | np.integer]) -> float:
    """The step to which numbers were rounded, by their type or by the decimals that they were typed with."""
    if values.dtype.kind in "iu":
        return 1.0
    precision = float(np.finfo(values.dtype).eps)  # type: ignore[type-var]
    doubles = values.astype(float)
    with np.errstate(over="ignore"):
        if np.array_equal(doubles, doubles.astype(np.float32)):
            precision = max(precision, float(np.finfo(np.float32).eps))
        largest = np.abs(doubles).max()
    spacing = np.ldexp(precision, np.frexp(largest)[1] - 1)
    # Arithmetic in that type may have added a few such spacings, but half a step is no longer rounding.
    arithmetic = min(1.5 * precision * largest, np.median(np.abs(np.diff(doubles))) / 2)
    return last_decimal(doubles, precision) + float(max(spacing, arithmetic))


def last_decimal(values: NDArray[np.float64], precision: float) -> float:
    """The last decimal place that the values use, or 0 if they use all that they have."""
    slack = precision * np.abs(values).max()
    for decimals in range(16):
        if 10.0**-decimals < 4 * slack:
            break
        if np.abs(values - np.round(values, decimals)).max() <= slack:
            return 10.0**-decimals
    return 0.0
