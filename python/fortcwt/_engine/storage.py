"""The array that coefficients go into: its type, its range, and the caller's own."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from .._base import Array, Floats, Precision, Quantity, one_of, warn
from .._pickles import lasting

_QUANTITIES = get_args(Quantity)
_PRECISIONS = get_args(Precision)
#: Coefficients in double precision have nearly the range of the signal, so one of this size or its inverse is safe.
_ORDINARY = 1e150
#: The largest value may lie so many octaves above the usual size.
_HEADROOM = 100


@lasting
@dataclass(frozen=True)
class Storage:
    """What is kept of each coefficient."""

    quantity: Quantity = "coefficients"
    precision: Precision = "double"

    def __post_init__(self) -> None:
        one_of("quantity", self.quantity, _QUANTITIES)
        one_of("precision", self.precision, _PRECISIONS)

    def dtype(self, is_complex: bool) -> np.dtype[np.inexact]:
        if is_complex and self.quantity == "coefficients":
            return np.dtype(np.complex128 if self.precision == "double" else np.complex64)
        return np.dtype(np.float64 if self.precision == "double" else np.float32)

    def surely_holds(self, samples: Array) -> bool:
        """Whether the result cannot leave its type's range, by a glance that costs no pass over the samples."""
        is_widest = self.quantity == "coefficients" and self.precision == "double"
        return is_widest and 1 / _ORDINARY < abs(samples.item(0)) < _ORDINARY


def warn_of_range(name: str, values: Array, octaves: Floats | float) -> None:
    """Warn if values have left the range of their type. Each signal's are usually 2 to the power of its octaves."""
    limits = np.finfo(values.dtype)
    advice = "rescale the signal, or use precision='double'" if limits.bits == 32 else "rescale the signal"
    if np.any((octaves < limits.minexp) & (octaves > -np.inf)):
        warn(f"{name} is too small for {limits.dtype}, so it has lost digits or become 0: {advice}")
    elif np.any(octaves > limits.maxexp - _HEADROOM) and not np.isfinite(values).all():
        warn(f"{name} is too large for {limits.dtype}, so some of it is infinite: {advice}")


def check_out(out: object, shape: tuple[int, ...], dtype: np.dtype[np.inexact], signal: Array) -> Array:
    """The caller's array, if the core can write the result straight into it."""
    if not isinstance(out, np.ndarray) or isinstance(out, np.ma.MaskedArray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if out.dtype != dtype:
        hint = "; precision= and quantity= choose the type" if out.dtype.kind in "fc" else ""
        raise TypeError(f"out must be of type {dtype}, in native byte order, not {out.dtype}{hint}")
    if out.shape != shape:
        raise ValueError(f"out must have shape {shape}, not {out.shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")
    if not (out.flags.c_contiguous and out.flags.aligned):
        raise ValueError("out must be C-contiguous and aligned")
    if np.shares_memory(out, signal):
        raise ValueError("out overlaps the signal")
    return out
