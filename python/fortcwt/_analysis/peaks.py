"""The places, widths and heights of the lines in a spectrum."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Never, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._engine.progress import Progress, watch
from .._engine.setup import Settings, Setup
from .._engine.storage import require_memory
from .._inputs.axes import UnevenError
from .._inputs.checks import positive, real_list
from .._inputs.options import LAST_AXIS, refuse_unknown
from .._inputs.positions import read_positions
from .._inputs.records import read_series
from .._inputs.units import Unit, conversion, split_unit
from .._models.wavelets import DOG, Wavelet, as_wavelet
from .._native import check, lines, view
from .._plot.axes import kind_of_rows
from .._plot.curves import draw_peaks, mark_peaks
from .._transform.results import Rows, row_fields

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: A Gaussian's full width at half height, over the width of the Mexican hat that suits it best.
_WIDTH_RATIO = np.sqrt(8 * np.log(2) / 5)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Peaks(Rows):
    """The result of `peaks`. Each array has one entry for each peak, in order of `x`.

    Attributes
    ----------
    width : ndarray
        The full width at half height, in the unit of position.
    height : ndarray
        Above the baseline; for a dip, its depth below it.
    snr : ndarray
        The peak's largest wavelet coefficient, over the noise.
    baseline : ndarray
        The signal's level under the peak.
    index : ndarray
        Where it lies among the samples, with a fraction.
    noise : float
        The noise's standard deviation, as it was estimated or given.
    """

    width: NDArray[np.float64]
    height: NDArray[np.float64]
    snr: NDArray[np.float64]
    baseline: NDArray[np.float64]
    index: NDArray[np.float64]
    noise: float
    _signal: NDArray[np.float64]
    _are_dips: bool = False

    _ARRAYS: ClassVar = {
        "width": ("peak", 0),
        "height": ("peak", -1),
        "snr": ("peak", 0),
        "baseline": ("peak", -1),
        "index": ("peak", 0),
        "_signal": ("x", -1),
    }
    _FLAGS: ClassVar = ("noise", "_are_dips")

    def to_xarray(self) -> Any:
        """The arrays over `peak`, with the places as `peak_x`, and the signal. `from_xarray` undoes it."""
        data, x = super().to_xarray(), getattr(self.x, "datetime64", self.x)
        if self._settings.unit.name:
            data["width"].attrs["units"] = self._settings.unit.name
        return data.assign(peak_x=("peak", np.asarray(x)))

    @classmethod
    def _from_saved(cls, fields: dict[str, Any]) -> Self:
        fields["width"] = fields["_settings"].unit.attach(fields["width"], 1)
        fields["_are_dips"] = bool(fields["_are_dips"])
        return cls(**fields)

    @property
    def x(self) -> NDArray[Any]:
        """The places of the peaks, in the signal's own positions."""
        s, labels = self._settings, self._labels
        own = None if labels.positions is None else read_positions(labels.positions)
        if own is None or own.kind == "text":
            return s.unit.attach(self.index * s.dx, 1)
        below = np.minimum(self.index.astype(int), s.n - 2)
        offsets = np.diff(own.offsets())[below] * (self.index - below)
        if own.kind == "number":
            return s.unit.attach(own.values[below] + offsets, 1)
        return own[below].moved(offsets.round(6) if s.dx * (s.unit.seconds or 1) > 1 else offsets)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the signal, with each peak's height and width. On a scalogram's axes, mark the peaks in its plane."""
        widths = np.asarray(self.width) / self._settings.dx
        if kind := kind_of_rows(ax, ""):
            frequencies = _WIDTH_RATIO / (2 * np.pi * self._settings.c_w * np.asarray(self.width))
            return mark_peaks(ax, self._row_axis(kind, frequencies), self._position_axis(), self.index, widths)
        missing, heights = self._labels.missing, -self.height if self._are_dips else self.height
        signal = self._signal if missing is None else np.where(missing, np.nan, self._signal)
        caption = Unit(self._labels.unit).caption(str(self._labels.name or "signal"), 1)
        return draw_peaks(ax, self._position_axis(), signal, caption, (self.index, widths, heights, self.baseline))

    def __len__(self) -> int:
        return len(self.index)

    def __repr__(self) -> str:
        return f"<Peaks: {len(self)} {'dips' if self._are_dips else 'peaks'} over noise of {self.noise:.3g}>"


def peaks(
    signal: ArrayLike,
    *,
    snr: float = 5,
    dips: bool = False,
    widths: Any = None,
    noise: Any = None,
    wavelet: str | Wavelet = "mexican_hat",
    dx: Any = None,
    x: Any = None,
    unit: str | None = None,
    gaps: str = "raise",
    axis: Hashable = LAST_AXIS,
    progress: Progress = False,
    **unknown: Never,
) -> Peaks:
    """Find the peaks of a spectrum on a drifting baseline, and measure each as a Gaussian.

    Parameters
    ----------
    signal, dx, x, unit, gaps, axis, progress
        One real signal, as in `cwt`.
    snr : float
        The least signal-to-noise ratio. At 5, a thousand samples of pure noise seldom give a peak.
    dips : bool
        Find absorption lines instead.
    widths : array_like, optional
        The least and the greatest full width at half height.
    noise : float, optional
        The standard deviation of the noise. By default it is estimated from the record.
    wavelet : str or Wavelet
        Only the Mexican hat serves.

    Examples
    --------
    >>> x = np.arange(1000)
    >>> lines = fortcwt.peaks(x / 500 + 2 * 0.5 ** (((x - 400) / 15) ** 2))
    >>> print(lines.x.round(2), lines.width.round(2), lines.height.round(2))
    [400.] [30.] [2.]
    """
    refuse_unknown(unknown, ("snr", "dips", "widths", "noise", "dx", "x", "unit", "gaps", "axis", "progress"))
    hat = as_wavelet(wavelet)
    if not (hat._is_like(DOG(2)) or hat._is_like(as_wavelet("gdw"))):
        raise ValueError(f"peaks measures Gaussians by their Mexican-hat transform, so it cannot use {hat!r}")
    try:
        record = read_series(signal, {"dx": dx, "x": x, "unit": unit, "gaps": gaps, "axis": axis})
    except UnevenError as error:
        if "wwz" not in str(error):
            raise
        advice = "If the steps are even in the logarithm, give x=np.log(x); otherwise interpolate onto an even grid"
        raise UnevenError(f"{str(error).partition('. ')[0].partition(', or use')[0]}. {advice}") from None
    if record.samples.dtype.kind == "c":
        raise TypeError("peaks needs a real signal: pass its modulus, or its real part")
    bounds = np.array([0.0, record.n])
    if widths is not None:
        given = real_list("widths", record.unit.strip("widths", widths, 1)) / record.dx
        if given.min() < 0 or given.min() == given.max():
            raise ValueError(f"widths must hold the least and the greatest width to look for, not {widths!r}")
        bounds = np.array([given.min(), given.max()])
    require_memory(400.0 * record.n, "the search", "take a shorter stretch")
    table, level = np.empty((record.n, 5)), 0 if noise is None else _in_signals_unit(noise, record.labels.unit)
    arguments = (view(record.samples), view(record.labels.missing), positive("snr", snr), bounds, bool(dips), level)
    count, level, status = watch(
        lambda monitor: lines.peaks(*arguments, len(table), table.ravel(), monitor), 3, 1e4 * record.n, progress
    )
    check(status)
    index, width, height, ratio, baseline = table[:count][:: -1 if record.is_descending else 1].T.copy()
    searched = _WIDTH_RATIO / (record.dx * bounds.clip(1, record.n))
    return Peaks(
        width=record.unit.attach(width * record.dx, 1),
        height=height,
        snr=ratio,
        baseline=baseline,
        index=index,
        noise=level,
        _signal=record.samples.copy(),
        _are_dips=bool(dips),
        **row_fields(
            Setup(Settings(record.n, DOG(2), record.dx, record.unit, is_descending=record.is_descending), searched),
            record.labels,
        ),
    )


def _in_signals_unit(noise: Any, unit: str) -> float:
    number, own = split_unit(noise)
    factor = conversion(own, Unit(unit)) if own.name else 1
    if factor is None:
        raise ValueError(f"noise is in {own.name}, which does not suit a signal in {unit or 'plain numbers'}")
    return positive("noise", number) * factor
