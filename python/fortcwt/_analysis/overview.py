"""The standard figure of a record, after Torrence & Compo 1998."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base import Array, Axes, Figure, Flags, Floats, Foreign, RowAxis, is_instance, positive, probability, warn
from .._engine import Storage, set_up
from .._inputs import (
    ONE_REAL_SIGNAL,
    OPTIONS,
    Cause,
    Keywords,
    Record,
    UnevenError,
    Unit,
    conversion,
    read_positions,
    read_record,
    read_uneven,
    refuse_unknown,
    row_keyword,
    split_unit,
)
from .._models import Noise, PowerLaw, RedNoise, SpectralNoise, Wavelet, best_fit
from .._plot import (
    Axis,
    as_text,
    draw_record,
    draw_series,
    draw_sideways,
    finish_overview,
    open_overview,
    with_unit,
    write_tick,
)
from .._results import NoiseTest, Result, position_axis, read_noise
from .._saving import POWER, VARIANCE
from .._transform.transform import transform_record
from .scale_average import band_variance, mostly_inside, rows_in_band, scale_average
from .wwz import WWZ_KEYWORDS, fit_record

_STYLE_KEYWORDS = ("xlim", "cmap", "vmin", "vmax", "coi")
#: With more gaps than this to a sample, their bridges would leave nothing outside the cone.
_MOST_GAPS = 0.04
#: If more than this share of more than so many rows is significant, the noise is to blame.
_MOST_SIGNIFICANT = 0.8
_ENOUGH_ROWS = 16


@dataclass(frozen=True)
class _Band:
    """The panel of the variance between two frequencies."""

    variance: Floats
    cone: Flags
    threshold: float | None = None


@dataclass(frozen=True, kw_only=True)
class _Panels:
    """All that the figure shows, whichever transform it came from."""

    result: Result
    positions: Axis
    values: Array
    is_uneven: bool
    draw_plane: Callable[..., object]
    spectrum: Floats
    spectrum_threshold: Floats | None = None
    noise_name: str
    band: _Band | None


def plot_overview(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    noise: Noise | bool | None = None,
    band: tuple[Foreign, Foreign] | None = None,
    level: float = 0.95,
    y: RowAxis = "period",
    log: bool = False,
    **options: Foreign,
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
    style = {key: options.pop(key) for key in _STYLE_KEYWORDS if key in options}
    refuse_unknown(options, (*OPTIONS, *WWZ_KEYWORDS, *_STYLE_KEYWORDS))
    level = probability("level", level)
    if band is not None and (not hasattr(band, "__len__") or len(band) != 2):
        raise ValueError(f"band must be two frequencies, not {band!r}")
    if is_instance(signal, "pandas", "DataFrame") and np.shape(signal)[1] == 1:
        signal = signal.iloc[:, 0]  # type: ignore[union-attr]
    noise = None if noise is True else noise
    record = _on_a_grid(signal, options)
    if record is None:
        panels = _uneven_panels(signal, wavelet, noise, band, level, options)
    else:
        panels = _even_panels(record, wavelet, noise, band, level, options)
    _doubt(panels, options)

    result = panels.result
    rows = result._row_axis(y)
    figure, axes = open_overview(has_band=band is not None)
    panels.draw_plane(axes["plane"], y=y, log=log, colorbar=False, **style)
    name = "signal" if result._labels.name is None else str(result._labels.name)
    draw_record(axes["record"], panels.positions, panels.values, with_unit(name, result._labels.unit), panels.is_uneven)
    caption = with_unit("mean power", result._unit(POWER))
    draw_sideways(axes["spectrum"], rows, panels.spectrum, panels.spectrum_threshold, caption, log)
    if panels.band is not None:
        _draw_band(axes["band"], result, panels.band, _as_frequencies(band, result._settings.unit), y)
    key = ["wwz's fits at uneven times"] if panels.is_uneven else []
    if panels.noise_name:
        key.append(f"{100 * level:g}% level of {panels.noise_name}")
    finish_overview(axes, "\n".join(key))
    return figure


def _on_a_grid(signal: Foreign, options: Keywords) -> Record | None:
    """The record, unless it is better fitted at its own times."""
    if "errors" in options or "at" in options:
        return None
    try:
        record = read_record(signal, {"gaps": "fill", **options}, ONE_REAL_SIGNAL)
    except UnevenError as error:
        if options.get("gaps") == "raise" or error.cause is Cause.WRITTEN_DATES:
            raise
        return None
    missing = record.labels.missing
    gaps = 0 if missing is None else np.count_nonzero(missing[1:] & ~missing[:-1])
    suits_wwz = options.keys() <= set(WWZ_KEYWORDS)
    return None if suits_wwz and gaps > _MOST_GAPS * record.n else record


def _even_panels(
    record: Record, wavelet: str | Wavelet, noise: Foreign, band: Foreign, level: float, options: Keywords
) -> _Panels:
    setup = set_up(record.layout, wavelet, options)
    result = transform_record(setup, Storage("power"), record)
    model = threshold = None
    if noise is not False:
        model = best_fit(record) if noise is None else read_noise(noise, result)
        threshold = NoiseTest(result, True, "global", level, exclude_coi=True).thresholds(model)

    in_band = None
    if band is not None:
        average = scale_average(result, *_as_frequencies(band, record.unit))
        band_threshold = None if model is None else float(average._thresholds(model, level, anywhere=False))
        in_band = _Band(average.variance, mostly_inside(average.coi), band_threshold)
    (own,) = record.labels.positions
    every_sample = setup.settings.axis._replace(hop=1)
    missing = record.labels.missing
    return _Panels(
        result=result,
        positions=position_axis(None if own is None else read_positions(own), record.labels, every_sample, record.unit),
        values=record.samples if missing is None else np.where(missing, np.nan, record.samples),
        is_uneven=False,
        draw_plane=functools.partial(result.plot, noise=model, level=level),
        spectrum=_mean_outside(result.coefficients, result.coi),
        spectrum_threshold=threshold,
        noise_name="" if model is None else _name_of(model),
        band=in_band,
    )


def _uneven_panels(
    signal: Foreign, wavelet: str | Wavelet, noise: Foreign, band: Foreign, level: float, options: Keywords
) -> _Panels:
    if strangers := options.keys() - {*WWZ_KEYWORDS, "gaps"}:
        raise TypeError(f"this record is at uneven times, so it is drawn by wwz, which takes no {min(strangers)}=")
    record = read_uneven(signal, options)
    result = fit_record(record, wavelet, options)
    threshold = None if noise is False else result.significance(level, noise=noise)

    in_band = None
    if band is not None:
        is_in_band = rows_in_band(result, *_as_frequencies(band, record.unit))
        variance = band_variance(result, is_in_band, result.coefficients, "coefficients")
        in_band = _Band(variance, mostly_inside(result.coi[is_in_band]))
    order = np.argsort(record.times, kind="stable")
    own = record.given[order].scaled(record.factor, record.unit)
    every_sample = result._settings.axis._replace(n=len(order))
    return _Panels(
        result=result,
        positions=position_axis(own, record.labels, every_sample, record.unit),
        values=record.values[order],
        is_uneven=True,
        draw_plane=functools.partial(result.plot, threshold=threshold),
        spectrum=_mean_outside(result.power, result.coi),
        noise_name="" if noise is False else _name_of(noise),
        band=in_band,
    )


def _mean_outside(power: Floats, cone: Flags) -> Floats:
    counts = np.count_nonzero(~cone, axis=1)
    return np.sum(power, axis=1, where=~cone) / np.where(counts, counts, np.nan)


def _name_of(noise: object) -> str:
    """With the numbers that it takes to repeat the test."""
    if isinstance(noise, RedNoise):
        return f"red noise\nvariance {noise.variance:.3g}, lag1 {noise.lag1:.3g}"
    if not isinstance(noise, SpectralNoise):
        return "red noise"
    return f"a power law\nof slope {noise.density.slope:.3g}" if isinstance(noise.density, PowerLaw) else "the noise"


def _as_frequencies(band: Foreign, unit: Unit) -> list[Foreign]:
    """Its ends in rising order. If they are lengths or times, they were periods."""
    _, own = split_unit(band[0])
    if own.name and conversion(own, unit) is not None:
        return sorted(1 / positive("band", unit.strip("band", end, 1)) for end in band)
    return sorted(band)


def _draw_band(ax: Axes, result: Result, band: _Band, asked: list[Foreign], kind: RowAxis) -> None:
    """With a title that names as much of the band that was asked for as the rows cover."""
    caption = with_unit("variance", result._unit(VARIANCE))
    draw_series(ax, result._position_axis(), band.variance, caption, band.threshold, band.cone)
    frequencies = [result._settings.unit.strip("band", end, -1) for end in asked]
    covered = np.clip(frequencies, result._frequencies.min(), result._frequencies.max())
    rows = result._row_axis(kind)
    ends = np.sort(result._row_axis(kind, covered).values)
    shown = " to ".join(write_tick(rows.seconds, end, digits=2) for end in ends)
    ax.set_title(f"{as_text(rows.label)}: {shown}", loc="left", fontsize="medium")


def _doubt(panels: _Panels, options: Keywords) -> None:
    if len(panels.spectrum) == 2:
        key = row_keyword(options) or "frequencies"
        warn(f"{key} lists the rows, so this figure has only two: for a range, give {key}=np.geomspace(low, high, 64)")
    is_known = np.isfinite(panels.spectrum)
    if panels.spectrum_threshold is not None and is_known.sum() > _ENOUGH_ROWS:
        share = np.mean((panels.spectrum > panels.spectrum_threshold)[is_known])
        if share > _MOST_SIGNIFICANT:
            warn(
                f"{share:.0%} of the periods stand above the noise, so it does not describe this record. "
                "A flare or an outlier has power at every period: make those samples NaN"
            )
