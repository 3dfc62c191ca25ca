"""Tests of power against noise, and the variance in a band, after Torrence & Compo 1998."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._inputs.checks import real
from .._inputs.noise import Noise
from .._native import calls, check
from .._plot.lines import draw_series
from .._transform.results import Plane, Transform, pick_signal, row_fields
from .._transform.setup import Setup
from .._transform.thresholds import thresholds
from .power import PowerSpectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from xarray import Dataset


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScaleAverage(Plane):
    """The result of `scale_average`. Its `scales` are those in the band.

    Attributes
    ----------
    variance : ndarray
        At each position, the variance that the band holds, (*other axes, positions).
    """

    variance: NDArray[np.float64]
    _is_real: bool

    _ARRAYS: ClassVar = {"variance": ("x", -2)}
    _FLAGS: ClassVar = ("_is_real",)

    def to_xarray(self) -> Dataset:
        """The variance over position, with the rows of the band. `from_xarray` undoes it."""
        return super().to_xarray().assign_attrs(rows=len(self.scales))

    @classmethod
    def _after_slicing(cls, data: Dataset) -> Dataset:
        if data.sizes["frequency"] != data.attrs["rows"]:
            raise ValueError("a scale average holds its whole band, so it cannot be sliced in frequency")
        return data

    def plot(
        self,
        ax: Axes | None = None,
        *,
        noise: Noise | None = None,
        level: float = 0.95,
        index: int | tuple[int, ...] = (),
    ) -> Axes:
        """Draw the variance against position, with the level that `noise` reaches. `index` picks one of a batch."""
        threshold = None if noise is None else self._thresholds(noise, level)
        variance = np.asarray(pick_signal(self.variance, index, 1))
        return draw_series(ax, self._position_axis(), variance, "variance in the band", threshold)

    def _thresholds(self, noise: Noise, level: float) -> float:
        return float(thresholds(self._setup(), self._labels, self._is_real, noise, "band", level)[0])


def scale_average(result: Transform, low: Any, high: Any) -> ScaleAverage:
    """The power in the rows from frequency `low` to `high`, weighted so that its mean is the band's variance."""
    if not isinstance(result, Transform):
        raise TypeError(f"scale_average takes what cwt returns, not {type(result).__name__}")
    band = [real(name, result._settings.unit.strip(name, end, -1)) for name, end in (("low", low), ("high", high))]
    frequencies = result._frequencies
    rows = np.flatnonzero((frequencies >= band[0] * (1 - 1e-9)) & (frequencies <= band[1] * (1 + 1e-9)))
    if len(np.unique(frequencies[rows])) < 2:
        raise ValueError(f"the band from {low} to {high} must hold two rows or more, but holds {len(rows)}")
    setup = Setup(result._settings, frequencies=frequencies[rows])
    weights = np.empty(len(rows))
    check(calls.weights(setup.handle, len(rows), weights))
    variance: Any = sum(
        weight * result._power(result.coefficients[..., row, :]) for row, weight in zip(rows, weights, strict=True)
    )
    return ScaleAverage(variance=variance, _is_real=result._is_real, **row_fields(setup, result._labels))


def significance(result: Transform | PowerSpectrum | ScaleAverage, noise: Noise, level: float = 0.95) -> Any:
    """The threshold that noise stays below with probability `level`.

    It holds outside the cone of influence, for real signals.

    Parameters
    ----------
    result : Transform, PowerSpectrum or ScaleAverage
        Which statistic to test: local power, its mean over position, or its mean over a band.
    noise : RedNoise or array_like
        The null hypothesis, or a series to fit it to.

    Returns
    -------
    ndarray or float
        For a Transform, a column (scales, 1) to compare with power, whatever is stored. For a PowerSpectrum,
        (scales,) to compare with `power`. For a ScaleAverage, one number to compare with `variance`.
    """
    if not isinstance(result, Transform | PowerSpectrum | ScaleAverage):
        raise TypeError(
            f"significance takes what cwt, power_spectrum or scale_average returns, not {type(result).__name__}"
        )
    return result._thresholds(noise, level)
