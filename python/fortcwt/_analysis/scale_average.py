"""The variance in a band of frequencies, at each position (Torrence & Compo 1998, section 5b)."""

import functools
from typing import ClassVar

import numpy as np

from .._base import Array, Axes, Flags, Floats, Foreign, Index, Quantity, is_lazy, real, warn
from .._engine import Setup, recent_setup, warn_of_range
from .._inputs import floats
from .._models import Noise
from .._native import core
from .._pickles import lasting
from .._plot import draw_series, with_unit
from .._results import Coefficients, NoiseTest, Plane, Result, for_signal, pick_signal, rows_of
from .._saving import POSITIONS, VARIANCE, array, attribute, result
from .._transform.results import Transform
from .synchrosqueeze import Synchrosqueezed

#: Two numbers further apart than this factor are unlikely to be the ends of a band of periods.
_WIDEST_PERIODS = 20
#: It stands for the end of a band that has none.
_HIGHEST = 1e300


@result
class ScaleAverage(Plane):
    """The result of `scale_average`. Its `scales` are those in the band.

    Attributes
    ----------
    variance : ndarray
        At each position, the variance that the band holds, (*other axes, positions).
    """

    variance: Floats = array(POSITIONS, unit=VARIANCE)
    _is_real: bool = attribute(bool)

    _NEEDS_ALL_ROWS: ClassVar = True

    def plot(
        self,
        ax: Axes | None = None,
        *,
        noise: Noise | None = None,
        level: float = 0.95,
        anywhere: bool = False,
        index: Index = (),
    ) -> Axes:
        """Draw the variance against position, with the level that `noise` reaches. `index` picks one of a batch."""
        variance = np.asarray(pick_signal(self.variance, index, 1))
        threshold = None
        if noise is not None:
            threshold = for_signal(np.asarray(self._thresholds(noise, level, anywhere)), index, 1).item()
        caption = with_unit("variance in the band", self._unit(VARIANCE))
        cone = mostly_inside(for_signal(self.coi, index, 2))
        return draw_series(ax, self._position_axis(), variance, caption, threshold, cone)

    def _thresholds(self, noise: Noise, level: float, anywhere: bool) -> Floats | float:
        found = NoiseTest(self, "band", level, anywhere).thresholds(noise)
        return found.item() if found.ndim == 1 else found


def scale_average(result: Transform, low: Foreign, high: Foreign) -> ScaleAverage:
    """The power in the rows from frequency `low` to `high`, weighted so that its mean is the band's variance.

    Examples
    --------
    >>> result = fortcwt.cwt(2 * np.cos(2 * np.pi * np.arange(2000) / 20))
    >>> print(fortcwt.scale_average(result, 1 / 40, 1 / 10).variance[1000].round(2))
    2.0
    """
    if isinstance(result, Coefficients) and result._settings.rank > 1:
        raise TypeError("bands are for one axis, and not for a field")
    if not isinstance(result, Transform) or isinstance(result, Synchrosqueezed):
        raise TypeError(f"scale_average takes what cwt returns, not {type(result).__name__}")
    return average_rows(result, rows_in_band(result, low, high), result.coefficients, result.quantity, result._is_real)


def rows_in_band(result: Result, low: Foreign, high: Foreign) -> Flags:
    """Which rows lie between two frequencies."""
    unit, frequencies = result._settings.unit, result._frequencies
    lowest, highest = (real(name, unit.strip(name, end, -1)) for name, end in (("low", low), ("high", high)))
    is_in_band = np.zeros(len(frequencies), bool)
    try:
        core.band_rows(frequencies=frequencies, low=max(lowest, 0), high=min(highest, _HIGHEST), is_in_band=is_in_band)
    except ValueError:
        hint = " Hz; give unit= to count in another unit of time" if unit.name == "s" else ""
        raise ValueError(
            f"the band from {low} to {high} must hold two rows or more: its ends are rising frequencies, and the "
            f"rows run from {frequencies.min(initial=np.inf):.3g} to {frequencies.max(initial=0):.3g}{hint}"
        ) from None
    nyquist = 0.5 / result._settings.axis.dx
    suits_periods = lowest >= 1 and highest < _WIDEST_PERIODS * lowest and frequencies.min() <= 1 / highest
    if suits_periods and lowest < nyquist < highest:
        warn(
            f"a band's ends are frequencies, and {highest:g} lies beyond the Nyquist frequency, {nyquist:g}: "
            f"for periods of {lowest:g} to {highest:g}, give 1 / {highest:g} and 1 / {lowest:g}"
        )
    return is_in_band


def average_rows(result: Result, is_in_band: Flags, stored: Foreign, quantity: Quantity, is_real: bool) -> ScaleAverage:
    """The variance in some of a result's rows, from what it stores of all of them."""
    band = Setup(result._settings, frequencies=result._frequencies[is_in_band])
    request = {"low": band.frequencies.min(), "high": band.frequencies.max(), "quantity": quantity}
    if is_lazy(stored):
        rows = stored[..., is_in_band, :].rechunk({stored.ndim - 2: -1})
        of_band = functools.partial(_band_variance, band, request)
        variance = rows.map_blocks(of_band, drop_axis=stored.ndim - 2, meta=np.empty((0,) * (stored.ndim - 1)))
    else:
        variance = _band_variance(recent_setup(result._settings, frequencies=result._frequencies), request, stored)
    if np.ma.isMA(stored):
        variance = np.ma.masked_array(variance, np.ma.getmaskarray(stored)[..., is_in_band, :].any(axis=-2))
    return ScaleAverage(variance=variance, _is_real=is_real, **rows_of(band, result._labels))


@lasting
def _band_variance(setup: Setup, request: dict[str, object], stored: Array) -> Floats:
    variance = np.empty((*stored.shape[:-2], stored.shape[-1]))
    octaves = core.scale_average(plan=setup.handle, request=request, stored=floats(stored), variance=variance)
    warn_of_range("the variance", variance, octaves)
    return variance


def mostly_inside(cone: Flags) -> Flags:
    """The positions at which most rows of a band lie in the cone of influence."""
    return cone.mean(axis=0) > 0.5
