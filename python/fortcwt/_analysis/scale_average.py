"""The variance in a band of frequencies, at each position (Torrence & Compo 1998, section 5b)."""

import functools
from typing import ClassVar, NamedTuple

import numpy as np

from .._base import Array, Axes, Flags, Floats, Foreign, Index, Quantity, is_lazy, real, warn
from .._engine import PlanSettings, Setup, recent_setup, warn_of_range
from .._inputs import Keywords, floats
from .._models import Noise
from .._native import core
from .._pickles import lasting
from .._plot import draw_series, with_unit
from .._results import Coefficients, NoiseTest, Plane, Result, band_for_core, for_signal, pick_signal, rows_of
from .._saving import POSITIONS, VARIANCE, array, attribute, result
from .._transform.results import Transform
from .synchrosqueeze import Synchrosqueezed

#: Two numbers further apart than this factor are unlikely to be the ends of a band of periods.
_WIDEST_PERIODS = 20
#: It stands for the end of a band that has none.
_HIGHEST = 1e300
#: An end that passes the rows by no more than this factor is merely rounded.
_ROUNDED = 1.001
#: In cycles of the finest row, a step that no Morlet wavelet feels.
_FINE_STEP = 0.01
#: Between rows so many of the wavelet's widths apart, a tone is all but lost. For Morlet that is just over an octave.
_MOST_WIDTHS_APART = 4.5


class Band(NamedTuple):
    """As much of a band as some rows cover, and which of them count."""

    low: float
    high: float
    rows: Flags


@result
class ScaleAverage(Plane):
    """The result of `scale_average`. Its `scales` are those that count in the band.

    Attributes
    ----------
    variance : ndarray
        At each position, the variance that the band holds, (*other axes, positions).
    """

    variance: Floats = array(POSITIONS, unit=VARIANCE)
    _is_real: bool = attribute(bool)
    #: As much of it as the rows covered. A stored result that lacks it counted each of its rows whole.
    _band: tuple[float, ...] = attribute(tuple, default=())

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
        found = NoiseTest(self, "band", level, anywhere).thresholds(noise, self._band)
        return found.item() if found.ndim == 1 else found


def scale_average(result: Transform, low: Foreign, high: Foreign) -> ScaleAverage:
    """The variance between the frequencies `low` and `high`, at each position.

    Each row's power counts by its overlap with the band, so noise has the same variance on any grid of rows, and
    adjacent bands add up. A tone needs three rows to an octave with Morlet's wavelet. A `DataWarning` tells if the
    band reaches beyond the rows.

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
    band = find_band(result, low, high)
    return average_rows(result, band, result.coefficients, result.quantity, result._is_real)


def find_band(result: Result, low: Foreign, high: Foreign) -> Band:
    """The band between two frequencies, with a warning if a result's rows do not cover it."""
    unit, frequencies = result._settings.unit, result._frequencies
    lowest, highest = (real(name, unit.strip(name, end, -1)) for name, end in (("low", low), ("high", high)))
    asked = band_for_core((max(lowest, 0), min(highest, _HIGHEST))) | {"is_cut": False}
    weights = np.empty(len(frequencies))
    try:
        plan = recent_setup(_settings_for_band(result), frequencies=frequencies).handle
        covered = core.band_weights(plan=plan, band=asked, weights=weights)
    except ValueError:
        hint = " Hz; give unit= to count in another unit of time" if unit.name == "s" else ""
        raise ValueError(
            f"the band from {low} to {high} must overlap the range of two rows or more: its ends are rising "
            f"frequencies, and the rows run from {frequencies.min(initial=np.inf):.3g} to "
            f"{frequencies.max(initial=0):.3g}{hint}. For periods, give 1 / the longer and 1 / the shorter"
        ) from None
    band = Band(covered.low, covered.high, weights > 0)
    _doubt_band(result, lowest, highest, band)
    _doubt_sparse_rows(result, band)
    return band


def _doubt_band(result: Result, low: float, high: float, covered: Band) -> None:
    """An infinite end asks for whatever the rows cover. So does 0, if they reach the longest wave in the record."""
    axis = result._settings.axis
    is_open_below = low == -np.inf or (low <= 0 and (high == np.inf or covered.low * axis.n * axis.dx <= 1))
    is_short_below = low * _ROUNDED < covered.low and not is_open_below
    is_short_above = covered.high * _ROUNDED < high < np.inf
    if not (is_short_below or is_short_above):
        return
    nyquist = 0.5 / axis.dx
    suits_periods = low >= 1 and high < _WIDEST_PERIODS * low and result._frequencies.min() <= 1 / high
    if high > nyquist and suits_periods:
        advice = f"A band's ends are frequencies: for periods of {low:g} to {high:g}, give 1 / {high:g} and 1 / {low:g}"
    elif high > nyquist * _ROUNDED:
        advice = f"Nothing lies beyond the Nyquist frequency: end the band at {nyquist:g}"
    else:
        advice = "Give cwt frequencies= that span the band, or narrow it"
    warn(
        f"the band from {low:g} to {high:g} reaches beyond the rows, so this is only the variance from "
        f"{covered.low:.3g} to {covered.high:.3g}. {advice}"
    )


def _doubt_sparse_rows(result: Result, band: Band) -> None:
    """Noise has its variance on any grid, but a tone may fall between two rows."""
    rows = np.unique(result._frequencies)
    borders_band = (rows[1:] > band.low * _ROUNDED) & (rows[:-1] * _ROUNDED < band.high)
    step = np.log(rows[1:] / rows[:-1])[borders_band].max(initial=0)
    width = np.sqrt(2) * result.wavelet.c_w_amplitude / result.wavelet.e_folding  # in log frequency
    if step > _MOST_WIDTHS_APART * width:
        warn(
            f"the rows in this band lie up to a factor of {np.exp(step):.3g} apart, so a tone between them is missed: "
            f"give cwt more voices, or rows within a factor of {np.exp(width):.3g}"
        )


def _settings_for_band(result: Result) -> PlanSettings:
    """Fits at uneven times have no Nyquist frequency, so they count as the rows of a far finer grid."""
    if isinstance(result, Transform):
        return result._settings
    return result._settings.with_axis(dx=_FINE_STEP / result._frequencies.max())


def average_rows(result: Result, band: Band, stored: Foreign, quantity: Quantity, is_real: bool) -> ScaleAverage:
    """The variance in a band, from what a result stores of all of its rows."""
    ends = (band.low, band.high)
    request: Keywords = {"band": band_for_core(ends) | {"is_complex_signal": not is_real}, "quantity": quantity}
    settings, frequencies = _settings_for_band(result), result._frequencies
    if is_lazy(stored):
        rows = stored[..., band.rows, :].rechunk({stored.ndim - 2: -1})
        of_band = functools.partial(_variance_in_band, Setup(settings, frequencies=frequencies[band.rows]), **request)
        variance = rows.map_blocks(of_band, drop_axis=stored.ndim - 2, meta=np.empty((0,) * (stored.ndim - 1)))
    else:
        variance = _variance_in_band(recent_setup(settings, frequencies=frequencies), stored, **request)
    if np.ma.isMA(stored):
        variance = np.ma.masked_array(variance, np.ma.getmaskarray(stored)[..., band.rows, :].any(axis=-2))
    counted = Setup(result._settings, frequencies=frequencies[band.rows])
    return ScaleAverage(variance=variance, _is_real=is_real, _band=ends, **rows_of(counted, result._labels))


@lasting
def _variance_in_band(setup: Setup, stored: Array, band: Foreign, quantity: Foreign) -> Floats:
    variance = np.empty((*stored.shape[:-2], stored.shape[-1]))
    rows = {"values": floats(stored), "quantity": quantity}
    octaves = core.scale_average(plan=setup.handle, band=band, stored=rows, variance=variance)
    warn_of_range("the variance", variance, octaves)
    return variance


def mostly_inside(cone: Flags) -> Flags:
    """The positions at which most rows of a band lie in the cone of influence."""
    return cone.mean(axis=0) > 0.5
