"""The standard figure of a record, after Torrence & Compo 1998."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._engine.setup import set_up_for
from .._engine.storage import Storage
from .._extras import is_instance
from .._inputs.axes import UnevenError
from .._inputs.checks import positive, probability, warn
from .._inputs.options import ROW_KEYWORDS, Options, refuse_unknown
from .._inputs.records import Record, read_series
from .._inputs.uneven import read_uneven
from .._inputs.units import Unit, conversion, split_unit
from .._models.noise import Noise, PowerLaw, RedNoise, SpectralNoise, as_noise, best_fit
from .._models.wavelets import Wavelet
from .._plot.axes import Axis, as_text, with_unit
from .._plot.curves import draw_series
from .._plot.overview import draw_record, draw_sideways, finish_overview, open_overview
from .._plot.planes import MapStyle
from .._plot.ticks import write_tick
from .._transform.results import Rows, position_axis
from .._transform.transform import transform_record
from .power_spectrum import PowerSpectrum
from .significance import band_weights, scale_average
from .wwz import wwz

if TYPE_CHECKING:
    from collections.abc import Callable

    from matplotlib.figure import Figure

_UNEVEN_KEYWORDS = (*ROW_KEYWORDS, "x", "dx", "unit", "voices", "threads", "errors", "at")


@dataclass(frozen=True)
class _Panels:
    """All that the figure shows, whichever transform it came from."""

    result: Rows
    positions: Axis
    values: NDArray[Any]
    is_uneven: bool
    draw_plane: Callable[..., Any]
    spectrum: NDArray[np.float64]
    noise_name: str
    spectrum_threshold: Any = None
    variance: NDArray[np.float64] | None = None
    variance_threshold: float | None = None
    band_cone: NDArray[np.bool_] | None = None


def plot_overview(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    noise: Noise | bool | None = None,
    band: tuple[Any, Any] | None = None,
    level: float = 0.95,
    y: str = "period",
    log: bool = False,
    **options: Any,
) -> Figure:
    """Draw a record, its scalogram and its global spectrum in one figure, with what is significant.

    Gaps are bridged. A record at uneven times, or with `errors`, is drawn by `wwz` instead. So is one with more
    than 4 gaps in 100 samples, unless you give ``gaps="fill"``.

    Parameters
    ----------
    signal, wavelet
        One real signal, as in `cwt`.
    noise : RedNoise, SpectralNoise, array_like or False, optional
        What to test against. By default it is red noise fitted to the record, or a power law if only that fits.
        False draws no significance.
    band : pair of frequencies, optional
        Adds a panel with the variance between them, as `scale_average` gives it. Two times, such as
        ``(15, 30) * u.day``, are taken for periods.
    level, y, log
        As in `Transform.plot`.
    **options
        The keywords of `cwt` or of `wwz`; and `xlim`, `cmap`, `vmin` and `vmax`.

    Returns
    -------
    Figure
        Its axes have the labels "record", "plane", "spectrum" and "band".

    Examples
    --------
    >>> record = fortcwt.RedNoise(variance=1, lag1=0.6).sample(600, seed=0)
    >>> figure = fortcwt.plot_overview(record, dx=1 / 12, unit="yr", band=(1 / 8, 1 / 2))
    >>> figure.savefig("overview.pdf")
    """
    style = {key: options.pop(key) for key in ("xlim", "cmap", "vmin", "vmax", "coi") if key in options}
    refuse_unknown(
        options, (*Options.__annotations__, *_UNEVEN_KEYWORDS, *MapStyle.__annotations__.keys() - {"colorbar"})
    )
    if band is not None and (not hasattr(band, "__len__") or len(band) != 2):
        raise ValueError(f"band must be two frequencies, not {band!r}")
    if is_instance(signal, "pandas", "DataFrame") and np.shape(signal)[1] == 1:
        signal = signal.iloc[:, 0]  # type: ignore[union-attr]
    level, record = probability("level", level), _on_a_grid(signal, options)
    if record is None:
        panels = _uneven_panels(signal, wavelet, noise, band, level, options)
    else:
        panels = _even_panels(record, wavelet, noise, band, level, options)

    result, rows = panels.result, panels.result._row_axis(y)
    heading = "wwz's fits at uneven times\n" * panels.is_uneven
    _doubt(panels, options)
    figure, axes = open_overview(band is not None)
    panels.draw_plane(axes["plane"], y=y, log=log, colorbar=False, **style)
    name = "signal" if result._labels.name is None else str(result._labels.name)
    draw_record(axes["record"], panels.positions, panels.values, with_unit(name, result._labels.unit), panels.is_uneven)
    caption = with_unit("mean power", result._unit(2))
    draw_sideways(axes["spectrum"], rows, panels.spectrum, panels.spectrum_threshold, caption, log)
    if band is not None and panels.variance is not None:
        caption = with_unit("variance", result._unit(-2))
        draw_series(
            axes["band"], result._position_axis(), panels.variance, caption, panels.variance_threshold, panels.band_cone
        )
        asked = [result._settings.unit.strip("band", end, -1) for end in _as_frequencies(band, result._settings.unit)]
        ends = np.sort(result._row_axis(y, np.clip(asked, result._frequencies.min(), result._frequencies.max())).values)
        shown = " to ".join(write_tick(rows.seconds, end, digits=2) for end in ends)
        axes["band"].set_title(f"{as_text(rows.label)}: {shown}", loc="left", fontsize="medium")
    finish_overview(axes, heading + f"{100 * level:g}% level of {panels.noise_name}" * bool(panels.noise_name))
    return figure


def _doubt(panels: _Panels, options: dict[str, Any]) -> None:
    if len(panels.spectrum) == 2:
        key = next((key for key in ROW_KEYWORDS if options.get(key) is not None), "frequencies")
        warn(f"{key} lists the rows, so this figure has only two: for a range, give {key}=np.geomspace(low, high, 64)")
    is_known = np.isfinite(panels.spectrum)
    if panels.spectrum_threshold is not None and is_known.sum() > 16:
        share = np.mean((panels.spectrum > panels.spectrum_threshold)[is_known])
        if share > 0.8:
            warn(
                f"{share:.0%} of the periods stand above the noise, so it does not describe this record. "
                "A flare or an outlier has power at every period: make those samples NaN"
            )


def _as_frequencies(band: Any, unit: Unit) -> Any:
    """Its ends in rising order. If they are lengths or times, they were periods."""
    if not split_unit(band[0])[1].name or conversion(split_unit(band[0])[1], unit) is None:
        return sorted(band)
    return sorted(1 / positive("band", unit.strip("band", end, 1)) for end in band)


def _on_a_grid(signal: Any, options: dict[str, Any]) -> Record | None:
    """The record, unless it is better fitted at its own times."""
    if "errors" in options or "at" in options:
        return None
    try:
        record = read_series(signal, {"gaps": "fill"} | options)
    except UnevenError as error:
        if options.get("gaps") == "raise" or "written as numbers" in str(error):
            raise
        return None
    if record.samples.dtype.kind == "c":
        raise TypeError("the overview is of a real signal: for a complex one, use cwt(signal).plot()")
    missing = record.labels.missing
    # Bridges over so much would leave nothing outside the cone.
    is_sparse = missing is not None and np.count_nonzero(missing[1:] & ~missing[:-1]) > 0.04 * record.n
    return None if is_sparse and "gaps" not in options and options.keys() <= {*_UNEVEN_KEYWORDS} else record


def _name_of(model: Any) -> str:
    """With the numbers that it takes to repeat the test."""
    if isinstance(model, SpectralNoise):
        return (
            f"a power law\nof slope {model.density.slope:.3g}" if isinstance(model.density, PowerLaw) else "the noise"
        )
    if isinstance(model, RedNoise):
        return f"red noise\nvariance {model.variance:.3g}, lag1 {model.lag1:.3g}"
    return "" if model is False else "red noise"


def _even_panels(record: Record, wavelet: Any, noise: Any, band: Any, level: float, options: Any) -> _Panels:
    setup, missing = set_up_for(record, wavelet, options), record.labels.missing
    result, s = transform_record(setup, Storage("power"), record, None, False), setup.settings
    if noise is not False:
        is_fitted = noise is None or noise is True
        noise = best_fit(record) if is_fitted else as_noise(noise, s.dx, s.unit, record.labels, s.n, len(setup.scales))
    spectrum = _mean_outside(result.coefficients, result.coi)
    fields = {name: getattr(result, name) for name in ("scales", "frequencies", "_settings", "_labels")}
    panels = _Panels(
        result,
        replace(result, _settings=replace(s, hop=1))._position_axis(),
        record.samples if missing is None else np.where(missing, np.nan, record.samples),
        False,
        lambda ax, **style: result.plot(ax, noise=None if noise is False else noise, level=level, **style),
        spectrum,
        _name_of(noise),
        None
        if noise is False
        else PowerSpectrum(power=spectrum, _excludes_coi=True, **fields)._thresholds(noise, level),
    )
    if band is None:
        return panels
    average = scale_average(result, *_as_frequencies(band, s.unit))
    threshold = None if noise is False else average._thresholds(noise, level)
    return replace(panels, variance=average.variance, variance_threshold=threshold, band_cone=average._disturbed())


def _uneven_panels(signal: Any, wavelet: Any, noise: Any, band: Any, level: float, options: Any) -> _Panels:
    options.pop("gaps", None)
    if strangers := options.keys() - {*_UNEVEN_KEYWORDS}:
        raise TypeError(f"this record is at uneven times, so it is drawn by wwz, which takes no {min(strangers)}=")
    result = wwz(signal, wavelet, **options)
    record = read_uneven(signal, options.get("x"), options.get("errors"), options.get("unit"), options.get("dx"))
    order = np.argsort(record.times, kind="stable")
    own, times = record.given[order], record.times[order]
    own = replace(own, values=own.values * record.factor) if own.kind == "number" else own
    threshold = None if noise is False else result.significance(level, noise=None if noise is True else noise)
    panels = _Panels(
        result,
        position_axis(own, str(record.labels.dims[-1]), record.unit, record.labels.zone, times, result._settings.dx),
        record.values[order],
        True,
        lambda ax, **style: result.plot(ax, threshold=threshold, **style),
        _mean_outside(result.power, result.coi),
        _name_of(noise),
    )
    if band is None:
        return panels
    _, rows, weights = band_weights(result, *_as_frequencies(band, record.unit))
    variance = weights @ np.abs(result.coefficients[rows]) ** 2
    return replace(panels, variance=variance, band_cone=result.coi[rows].mean(axis=0) > 0.5)


def _mean_outside(power: NDArray[Any], cone: NDArray[np.bool_]) -> NDArray[np.float64]:
    counts = np.count_nonzero(~cone, axis=1)
    return np.sum(power, axis=1, where=~cone) / np.where(counts, counts, np.nan)
