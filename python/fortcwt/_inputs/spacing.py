"""The spacing of an axis of positions, if it is even."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .checks import finite

_ADVICE = "resample the signal, or give dx to treat it as even"


def offsets_from(origin: Any, positions: NDArray[Any]) -> NDArray[np.float64]:
    """The differences as plain numbers: seconds for times, those of cftime's calendars included."""
    if positions.dtype.kind == "O":
        return np.array([difference.total_seconds() for difference in positions - origin])
    if positions.dtype.kind in "mM":
        if np.datetime_data(positions.dtype)[0] in ("Y", "M"):
            positions = positions.astype("datetime64[D]")
        return (positions - origin) / np.timedelta64(1, "s")
    if positions.dtype.kind == "u":
        positions, origin = positions.astype(np.int64), np.asarray(origin).astype(np.int64)
    return (positions - origin).astype(float)


def even_spacing(name: str, positions: NDArray[Any]) -> float:
    """The step between positions, in seconds if they are times.

    Positions may stray from a straight line by their own rounding: that of their floating-point type,
    or of the decimals they were typed with. Neither may be so coarse as to hide a missing sample.
    """
    if positions.dtype.kind in "mM" or hasattr(positions[0], "strftime"):
        offsets = finite(name, offsets_from(positions[0], positions))
        rounding = _decimal_step(offsets, 1e-15)
    elif positions.dtype.kind in "iu":
        offsets, rounding = offsets_from(positions[0], positions), 1.0
    elif positions.dtype.kind == "f":
        precision = float(np.finfo(positions.dtype).eps)
        values = finite(name, positions).astype(float)
        if np.array_equal(values, values.astype(np.float32)):
            precision = max(precision, float(np.finfo(np.float32).eps))
        offsets = values - values[0]
        rounding = _decimal_step(values, precision) + 1.5 * precision * np.abs(values).max()
    else:
        raise TypeError(f"{name} holds neither numbers nor times, so it gives no spacing: give dx")

    index = np.arange(len(offsets))
    step = offsets[-1] / index[-1]
    if step <= 0:
        raise ValueError(f"{name} must increase: sort or reverse the signal first")
    stray = np.abs(offsets - step * index).max()
    if stray <= 1e-9 * step:
        return float(step)
    if stray <= 1e-4 * step + (rounding * (1 + 1e-6) if rounding < 0.4 * step else 0):
        centred = index - index.mean()
        return float(centred @ offsets / (centred @ centred))

    steps = np.diff(offsets)
    usual = np.median(steps)
    misfit = np.abs(steps - usual)
    at = int(np.argmax(misfit >= misfit.max() / 2))
    raise ValueError(
        f"{name} is uneven: from index {at} ({positions[at]}) to {at + 1} ({positions[at + 1]}) "
        f"the step is {steps[at]:.9g}, where it is usually {usual:.9g}; {_ADVICE}"
    )


def _decimal_step(values: NDArray[np.float64], precision: float) -> float:
    """The last decimal place that the values use, or 0 if they use all that they have."""
    slack = precision * np.abs(values).max()
    for decimals in range(16):
        if 10.0**-decimals < 4 * slack:
            break
        if np.abs(values - np.round(values, decimals)).max() <= slack:
            return 10.0**-decimals
    return 0.0
