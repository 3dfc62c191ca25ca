"""The places, widths and heights of the lines in a spectrum."""

from collections.abc import Hashable
from typing import ClassVar, Never

import numpy as np
from numpy.typing import ArrayLike

from .._base import Array, Axes, Dataset, Floats, Foreign, Gaps, Progress, TimeUnit, positive, require_memory
from .._engine import read_settings, recent_setup
from .._inputs import (
    LAST_AXIS,
    ONE_REAL_SIGNAL,
    Cause,
    Keywords,
    Record,
    UnevenError,
    Unit,
    read_positions,
    read_record,
    real_list,
    refuse_unknown,
    required_conversion,
    split_unit,
)
from .._models import DOG, Wavelet, as_wavelet
from .._native import core, watch
from .._plot import PeakMarks, draw_peaks, kind_of_rows, mark_peaks
from .._results import Result, rows_of
from .._saving import LENGTH, POSITIONS, SIGNAL, array, attribute, result

_TAKES = ONE_REAL_SIGNAL.for_job("peaks")
#: A Gaussian's full width at half height, over the width of the Mexican hat that suits it best.
_WIDTH_RATIO = np.sqrt(8 * np.log(2) / 5)
_BYTES_PER_SAMPLE = 400
#: The search and the fits cost about as much as a transform of so many rows.
_COST_IN_ROWS = 100
_STEPS = 3


@result
class Peaks(Result):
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

    width: Floats = array("peak", unit=LENGTH)
    height: Floats = array("peak", unit=SIGNAL)
    snr: Floats = array("peak")
    baseline: Floats = array("peak", unit=SIGNAL)
    index: Floats = array("peak")
    noise: float = attribute(float)
    _signal: Floats = array(POSITIONS, unit=SIGNAL)
    _are_dips: bool = attribute(bool, default=False)

    _IS_OF_ONE_SIGNAL: ClassVar = True

    @property
    def x(self) -> Array:
        """The places of the peaks, in the signal's own positions."""
        axis, unit = self._settings.axis, self._settings.unit
        own = read_positions(self._kept_positions())
        if self._labels.positions[0] is None or own.kind == "text":
            return unit.attach(self.index * axis.dx, 1)
        below = np.minimum(self.index.astype(int), axis.n - 2)
        offsets = own.steps()[below] * (self.index - below)
        if own.kind == "number" and not own.are_large_integers:
            return unit.attach(own.values[below] + offsets, 1)
        is_slow = axis.dx * (unit.seconds or 1) > 1  # so that microseconds will do
        return own[below].moved(offsets.round(6) if is_slow else offsets)

    def to_xarray(self) -> Dataset:
        """The arrays over `peak`, with the places as `peak_x`, and the signal. `from_xarray` undoes it."""
        return super().to_xarray().assign(peak_x=("peak", np.asarray(getattr(self.x, "datetime64", self.x))))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the signal, with each peak's height and width. On a scalogram's axes, mark the peaks in its plane."""
        widths = np.asarray(self.width)
        heights = -self.height if self._are_dips else self.height
        marks = PeakMarks(self.index, widths / self._settings.axis.dx, heights, self.baseline)
        if ax is not None and (kind := kind_of_rows(ax)):
            frequencies = _WIDTH_RATIO / (2 * np.pi * self._settings.c_w * widths)
            return mark_peaks(ax, self._row_axis(kind, frequencies), self._position_axis(), marks)
        missing = self._labels.missing
        signal = self._signal if missing is None else np.where(missing, np.nan, self._signal)
        caption = Unit(self._labels.unit).caption(str(self._labels.name or "signal"), 1)
        return draw_peaks(ax, self._position_axis(), signal, caption, marks)

    def __len__(self) -> int:
        return len(self.index)

    def __repr__(self) -> str:
        return f"<Peaks: {len(self)} {'dips' if self._are_dips else 'peaks'} over noise of {self.noise:.3g}>"


def peaks(
    signal: ArrayLike,
    *,
    snr: float = 5,
    dips: bool = False,
    widths: Foreign = None,
    noise: Foreign = None,
    wavelet: str | Wavelet = "mexican_hat",
    dx: Foreign = None,
    x: Foreign = None,
    unit: TimeUnit | None = None,
    gaps: Gaps = "raise",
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
    record = _read_spectrum(signal, {"dx": dx, "x": x, "unit": unit, "gaps": gaps, "axis": axis})
    least, greatest = _read_widths(widths, record)
    options = {
        "snr": positive("snr", snr),
        "least_width": least,
        "greatest_width": greatest,
        "noise": _read_noise(noise, record),
        "dips": bool(dips),
    }
    require_memory(_BYTES_PER_SAMPLE * record.n, "the search", "take a shorter stretch")
    columns = {name: np.empty(record.n) for name in ("x", "width", "height", "snr", "baseline")}
    arguments = {"signal": record.samples, "missing": record.labels.missing, "options": options, "columns": columns}
    count, level = watch(
        lambda monitor: core.peaks(monitor, **arguments), _COST_IN_ROWS * record.n, steps=_STEPS, progress=progress
    )

    rising = slice(None, None, -1 if record.layout.is_descending[0] else 1)
    found = {name: column[:count][rising].copy() for name, column in columns.items()}
    searched = _WIDTH_RATIO / (record.dx * np.clip([least, greatest], 1, record.n))
    return Peaks(
        width=record.unit.attach(found["width"] * record.dx, 1),
        height=found["height"],
        snr=found["snr"],
        baseline=found["baseline"],
        index=found["x"],
        noise=level,
        _signal=record.samples.copy(),
        _are_dips=bool(dips),
        **rows_of(recent_setup(read_settings(record.layout, DOG(2), {}), searched), record.labels),
    )


def _read_spectrum(signal: Foreign, options: Keywords) -> Record:
    try:
        return read_record(signal, options, _TAKES)
    except UnevenError as error:
        if error.cause not in (Cause.IRREGULAR, Cause.REPEATED):  # for those the usual advice is wwz
            raise
        advice = "If the steps are even in the logarithm, give x=np.log(x); otherwise interpolate onto an even grid"
        raise error.advising(advice) from None


def _read_widths(widths: Foreign, record: Record) -> tuple[float, float]:
    """The least and the greatest, in samples."""
    if widths is None:
        return 0.0, float(record.n)
    given = real_list("widths", record.unit.strip("widths", widths, 1)) / record.dx
    if given.min() < 0 or given.min() == given.max():
        raise ValueError(f"widths must hold the least and the greatest width to look for, not {widths!r}")
    return given.min(), given.max()


def _read_noise(noise: Foreign, record: Record) -> float:
    """In the signal's unit, or 0 for the core to estimate it."""
    if noise is None:
        return 0.0
    number, unit = split_unit(noise)
    return positive("noise", number) * required_conversion("noise", unit, Unit(record.labels.unit), "the signal")
