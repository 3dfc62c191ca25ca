"""Tests of power against noise, and the variance in a band, after Torrence & Compo 1998."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._engine.setup import Setup
from .._engine.storage import warn_of_range
from .._inputs.checks import real, warn
from .._models.noise import Noise
from .._native import check, statistics
from .._plot.axes import with_unit
from .._plot.curves import draw_series
from .._transform.results import Plane, Rows, Transform, for_signal, pick_signal, row_fields
from .._transform.squeezed import Synchrosqueezed
from .._transform.thresholds import thresholds
from .cross_transform import CrossTransform
from .power_spectrum import PowerSpectrum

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
        anywhere: bool = False,
        index: int | tuple[int, ...] = (),
    ) -> Axes:
        """Draw the variance against position, with the level that `noise` reaches. `index` picks one of a batch."""
        threshold = (
            None if noise is None else for_signal(np.atleast_1d(self._thresholds(noise, level, anywhere)), index, 1)[0]
        )
        variance = np.asarray(pick_signal(self.variance, index, 1))
        return draw_series(
            ax,
            self._position_axis(),
            variance,
            with_unit("variance in the band", self._unit(-2)),
            threshold,
            self._disturbed(index),
        )

    def _disturbed(self, index: int | tuple[int, ...] = ()) -> NDArray[np.bool_]:
        """Where most of the band lies in the cone of influence."""
        return for_signal(self.coi, index, 2).mean(axis=0) > 0.5

    def _thresholds(self, noise: Noise, level: float, anywhere: bool = False) -> Any:
        found = thresholds(self._setup(), self._labels, self._is_real, noise, "band", level, anywhere)
        return float(found[0]) if found.ndim == 1 else found


def scale_average(result: Transform, low: Any, high: Any) -> ScaleAverage:
    """The power in the rows from frequency `low` to `high`, weighted so that its mean is the band's variance.

    Examples
    --------
    >>> result = fortcwt.cwt(2 * np.cos(2 * np.pi * np.arange(2000) / 20))
    >>> print(fortcwt.scale_average(result, 1 / 40, 1 / 10).variance[1000].round(2))
    2.0
    """
    if not isinstance(result, Transform) or isinstance(result, Synchrosqueezed):
        raise TypeError(f"scale_average takes what cwt returns, not {type(result).__name__}")
    result._setup()  # refuses a field
    setup, rows, weights = band_weights(result, low, high)
    # Weighing before squaring keeps the range, and double precision that of single.
    factors = weights if result.quantity == "power" else np.sqrt(weights)
    with np.errstate(over="ignore"):
        variance: Any = sum(
            result._power(result.coefficients[..., row, :] * np.array([factor]))
            for row, factor in zip(rows, factors, strict=True)
        )
    if isinstance(variance, np.ndarray):
        largest = float(np.abs(result.coefficients[..., rows[0], :]).max())
        octaves = np.log2([largest, factors[0]]).sum() * (1 + (result.quantity != "power")) if largest else 0
        warn_of_range("the variance", variance, np.array([octaves]))
    return ScaleAverage(variance=variance, _is_real=result._is_real, **row_fields(setup, result._labels))


def band_weights(result: Rows, low: Any, high: Any) -> tuple[Setup, NDArray[np.intp], NDArray[np.float64]]:
    """The rows between two frequencies, as a Setup and by number, and their powers' weights in the variance."""
    band = [real(name, result._settings.unit.strip(name, end, -1)) for name, end in (("low", low), ("high", high))]
    frequencies = result._frequencies
    rows = np.flatnonzero((frequencies >= band[0] * (1 - 1e-9)) & (frequencies <= band[1] * (1 + 1e-9)))
    if len(np.unique(frequencies[rows])) < 2:
        raise ValueError(
            f"the band from {low} to {high} must hold two rows or more, but holds {len(rows)}: its ends are "
            f"rising frequencies, and the rows run from {frequencies.min(initial=np.inf):.3g} "
            f"to {frequencies.max(initial=0):.3g}"
            + " Hz; give unit= to count in another unit of time"
            * (result._settings.unit.name == "s")
        )
    nyquist = 0.5 / result._settings.dx
    if 1 <= band[0] < nyquist < band[1] < 20 * band[0] and frequencies.min() <= 1 / band[1]:
        warn(
            f"a band's ends are frequencies, and {band[1]:g} lies beyond the Nyquist frequency, {nyquist:g}: "
            f"for periods of {band[0]:g} to {band[1]:g}, give 1 / {band[1]:g} and 1 / {band[0]:g}"
        )
    setup = Setup(result._settings, frequencies=frequencies[rows])
    weights = np.empty(len(rows))
    check(statistics.weights(setup.handle, len(rows), weights))
    return setup, rows, weights


def significance(
    result: Transform | PowerSpectrum | ScaleAverage | CrossTransform,
    noise: Noise | tuple[Noise, Noise],
    level: float = 0.95,
    *,
    anywhere: bool = False,
) -> Any:
    """The threshold that noise stays below with probability `level`.

    It holds outside the cone of influence, for real signals.

    Parameters
    ----------
    result : Transform, PowerSpectrum, ScaleAverage or CrossTransform
        Which statistic to test: local power, its mean over position, its mean over a band, or the cross power.
    noise : RedNoise, SpectralNoise or array_like
        The null hypothesis, or a series to fit red noise to. A CrossTransform takes a pair of them.
    anywhere : bool
        By default noise passes in 1 − `level` of the cells. With `anywhere`, that is its chance to pass at all:
        anywhere outside the cone, or in any row of a spectrum.

    Returns
    -------
    ndarray or float
        For a Transform, a column (scales, 1) to compare with power, whatever is stored. For a CrossTransform, such a
        column to compare with abs(cross). For a PowerSpectrum, (scales,) to compare with `power`. For a ScaleAverage,
        one number to compare with `variance`.

    Examples
    --------
    >>> result = fortcwt.cwt(np.random.default_rng(0).standard_normal(2000), periods=[20])
    >>> fortcwt.significance(result, fortcwt.RedNoise(variance=1)).round(1)
    array([[3.]])
    """
    if not isinstance(result, Transform | PowerSpectrum | ScaleAverage | CrossTransform):
        raise TypeError(
            "significance takes what cwt, power_spectrum, scale_average or cross_transform returns, not "
            f"{type(result).__name__}; the results of coherence and wwz have a significance method of their own"
        )
    return result._thresholds(noise, level, bool(anywhere))  # type: ignore[arg-type]
