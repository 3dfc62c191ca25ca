"""The even grid that some plain numbers lie on, if there is one."""

from typing import NamedTuple

import numpy as np

from .._base import Array, Floats, Integers

#: As shares of a step: how far positions may lie from their grid, and how far without a warning.
MOST_STRAY = 0.4
QUIET_STRAY = 0.1
#: Below these strays, the step from end to end is exact, and the least-squares step cannot be bettered.
_EXACT_STRAY = 1e-9
_SLIGHT_STRAY = 1e-3
#: Each round of the search for the least stray narrows its range to two thirds.
_SEARCH_ROUNDS = 16
#: Doubles count no further.
_MOST_PLACES = 2**53


class Grid(NamedTuple):
    """A grid through increasing offsets."""

    step: float
    #: The place of each offset on it, from 0.
    places: Integers
    #: How far the worst one lies from it, in steps.
    stray: float

    @property
    def absent(self) -> int:
        return int(self.places[-1]) + 1 - len(self.places)


def fit_grid(offsets: Floats, places: Integers) -> Grid:
    """The least-squares step, and the stray from the grid that suits the worst offset best."""
    step = offsets[-1] / places[-1]
    if np.abs(offsets - step * places).max() <= _EXACT_STRAY * step:
        return Grid(float(step), places, 0.0)
    centred = places - places.mean()
    step = centred @ offsets / (centred @ centred)
    stray = _stray(offsets, places, step)
    if stray >= 2 * MOST_STRAY:  # no other step would make it even
        return Grid(float(step), places, stray)

    if stray > _SLIGHT_STRAY:
        # A few odd steps, as when the clocks change, should not bend a step that is otherwise exact.
        steps = np.diff(offsets) / np.diff(places)
        usual = float(np.median(steps))
        usual_stray = _stray(offsets, places, usual)
        if np.mean(steps == usual) > 0.5 and usual_stray <= 1.01 * stray:
            step, stray = usual, usual_stray
    if stray > QUIET_STRAY:
        stray = min(stray, _least_stray(offsets, places, step, 4 * stray / places[-1]))
    return Grid(float(step), places, stray)


def _stray(offsets: Floats, places: Integers, step: float) -> float:
    return float(np.ptp(offsets - step * places) / (2 * step))


def _least_stray(offsets: Floats, places: Integers, step: float, share: float) -> float:
    """By a ternary search among the steps within a share of this one."""
    low = step * max(1 - share, 0.5)
    high = step * (1 + share)
    for _ in range(_SEARCH_ROUNDS):
        third = (high - low) / 3
        if _stray(offsets, places, low + third) < _stray(offsets, places, high - third):
            high -= third
        else:
            low += third
    return _stray(offsets, places, (low + high) / 2)


def whole_grid(offsets: Floats) -> Grid:
    """The grid with no point absent."""
    return fit_grid(offsets, np.arange(len(offsets)))


def grid_with_gaps(offsets: Floats) -> Grid | None:
    """The grid whose step is the common short one, if the offsets lie on it and leave some of it out."""
    steps = np.diff(offsets)
    if steps.min() <= 0:
        return None
    median = float(np.quantile(steps, 0.5, method="lower"))
    short = steps[steps <= 1.5 * np.quantile(steps, 0.1, method="lower")].mean()
    for guess in (median, short):
        step = _mean_single_step(steps, _mean_single_step(steps, guess))
        if offsets[-1] / step > _MOST_PLACES:
            continue
        counts = np.round(steps / step).astype(np.int64)
        if counts.min() < 1 or counts.max() == 1:
            continue
        grid = fit_grid(offsets, np.append(0, np.cumsum(counts)))
        # Long gaps would let the fit bend the step away from the one that the runs between them show.
        if grid.stray <= MOST_STRAY and abs(grid.step / step - 1) < QUIET_STRAY:
            return grid
    return None


def _mean_single_step(steps: Floats, guess: float) -> float:
    """The mean of the steps that round to one of this guess."""
    is_single = np.abs(steps / guess - 1) < 0.5
    return float(steps[is_single].mean()) if is_single.any() else guess


def rounding_of(values: Array) -> float:
    """The step to which numbers were rounded, by their type or by the decimals that they were typed with."""
    if values.dtype.kind in "iu":
        return 1.0
    precision = float(np.finfo(values.dtype).eps)
    doubles = values.astype(float)
    with np.errstate(over="ignore"):
        if np.array_equal(doubles, doubles.astype(np.float32)):
            precision = max(precision, float(np.finfo(np.float32).eps))
    largest = np.abs(doubles).max()
    spacing = np.ldexp(precision, np.frexp(largest)[1] - 1)
    # Arithmetic in that type may have added a few such spacings, but half a step is no longer rounding.
    arithmetic = min(1.5 * precision * largest, np.median(np.abs(np.diff(doubles))) / 2)
    return last_decimal(doubles, precision) + float(max(spacing, arithmetic))


def last_decimal(values: Floats, precision: float) -> float:
    """The last decimal place that the values use, or 0 if they use all that they have."""
    slack = precision * np.abs(values).max()
    for decimals in range(16):
        if 10.0**-decimals < 4 * slack:
            break
        if np.abs(values - np.round(values, decimals)).max() <= slack:
            return 10.0**-decimals
    return 0.0
