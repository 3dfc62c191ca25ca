"""What the results that hold a transform's coefficients share."""

from dataclasses import replace
from typing import Self

import numpy as np

from .._base import Array, DataArray, Foreign, Formula, Quantity, Shown, along, one_of
from .._engine import invert
from .._saving import POSITIONS, ROWS, array, attribute, result, to_data_array
from .base import Result


@result
class Coefficients(Result):
    """A result that `icwt` takes."""

    coefficients: Array = array(ROWS, POSITIONS)
    mean: Foreign = array(saved_as="signal_mean")
    quantity: Quantity = attribute(str, default="coefficients")

    @property
    def power(self) -> Array:
        """abs(W)², whatever is stored. It is computed each time, so keep it if you need it again."""
        return self._power(self.coefficients)

    def select(self, rows: Foreign) -> Self:
        """A copy with only some rows, chosen by an index, a slice or a mask."""
        kept = np.atleast_1d(np.arange(len(self.scales))[rows])
        coefficients = along(self.coefficients, np.ndim(self.mean), kept)
        return replace(self, coefficients=coefficients, scales=self.scales[kept], frequencies=self.frequencies[kept])

    def to_xarray(self) -> DataArray:  # type: ignore[override]
        """The coefficients, uncopied, with their coordinates and settings. `from_xarray` undoes it."""
        return to_data_array(self)

    def __repr__(self) -> str:
        held = f"{self.coefficients.dtype} {self.quantity} {self.coefficients.shape}"
        return f"<{type(self).__name__}: {held}, {self._summary()}, {self._settings.method}>"

    @property
    def _is_real(self) -> bool:
        """Whether the signal was."""
        return not np.iscomplexobj(self.mean)

    def _power(self, values: Array) -> Array:
        """abs(W)², from some of what is stored."""
        if self.quantity == "power":
            return values
        return values.real**2 + values.imag**2 if values.dtype.kind == "c" else values**2

    def _choose_shown(self, show: Shown | None, can_be_signed: bool) -> Shown:
        """What a plot shows: by default signed coefficients if they are real, and otherwise their size."""
        can_be_signed = can_be_signed and self.quantity == "coefficients"
        if show is not None:
            return one_of("show", show, ("power", "modulus", "real") if can_be_signed else ("power", "modulus"))
        if can_be_signed and self.coefficients.dtype.kind != "c":
            return "real"
        return "modulus" if self.quantity == "modulus" else "power"

    def _inverse(self, formula: Formula) -> Array:
        """The signal, with its transformed axes last."""
        return invert(self._setup(), self.coefficients, self.mean, formula)
