"""The standard figure of a record, after Torrence & Compo 1998."""

from collections.abc import Callable
from typing import NamedTuple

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
from .._models import Model, Noise, PowerLaw, RedNoise, SmoothDensity, SpectralNoise, Wavelet, best_fit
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
from .._results import NoiseTest, position_axis, read_noise
from .._saving import POWER, VARIANCE
from .._transform.results import Transform
from .._transform.transform import transform_record
from .scale_average import average_rows, find_band, mostly_inside
from .wwz import WWZ, WWZ_KEYWORDS, fit_record

_STYLE_KEYWORDS = ("xlim", "cmap", "vmin", "vmax", "coi")
#: With more gaps than this to a sample, the cone would hide much that wwz can show.
_MOST_GAPS = 0.04
#: If more than this share of more than so many rows is significant, the noise is to blame.
_MOST_SIGNIFICANT = 0.8
_ENOUGH_ROWS = 16


class _Panels(NamedTuple):
    """What the figure takes from an even record or from an uneven one."""

    result: Transform | WWZ
    positions: Axis
    values: Array
    #: The keywords by which the result's plot outlines what is significant.
    outline: Keywords
    #: The noise that means of the power are tested against. Only an even record can have one.
    model: Model | None = None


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

    Gaps are inpainted. A record at uneven times, or with `errors`, is drawn by `wwz` instead. So is one with more
    than 4 gaps in 100 samples, unless you give `gaps`.

    Parameters
    ----------
    signal, wavelet
        One real signal, as in `cwt`.
    noise : RedNoise, SpectralNoise, array_like or False, optional
        What to test against. By default it is red noise fitted to the record, or if that does not fit a power
        law, or as a last resort its own smooth spectrum. False draws no significance.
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
        panels = _uneven_panels(signal, wavelet, noise, level, options)
    else:
        panels = _even_panels(record, wavelet, noise, level, options)
    result = panels.result
    spectrum = _mean_outside(result.power, result.coi)
    threshold = None
    if panels.model is not None:
        threshold = NoiseTest(result, "global", level, exclude_coi=True).thresholds(panels.model)
    draw_band = None if band is None else _band_panel(panels, band, level, y)
    _doubt(spectrum, threshold, options)

    rows = result._row_axis(y)
    figure, axes = open_overview(has_band=band is not None)
    result.plot(axes["plane"], y=y, log=log, colorbar=False, **panels.outline, **style)
    name = "signal" if result._labels.name is None else str(result._labels.name)
    draw_record(axes["record"], panels.positions, panels.values, with_unit(name, result._labels.unit), record is None)
    draw_sideways(axes["spectrum"], rows, spectrum, threshold, with_unit("mean power", result._unit(POWER)), log)
    if draw_band is not None:
        draw_band(axes["band"])
    key = ["wwz's fits at uneven times"] if record is None else []
    if noise is not False:
        key.append(f"{100 * level:g}% level of {_name_of(panels.model or noise)}")
    finish_overview(axes, "\n".join(key))
    return figure


def _with_gaps(options: Keywords) -> Keywords:
    return {"gaps": "inpaint", **options}


def _on_a_grid(signal: Foreign, options: Keywords) -> Record | None:
    """The record, unless it is better fitted at its own times."""
    if "errors" in options or "at" in options:
        return None
    try:
        record = read_record(signal, _with_gaps(options), ONE_REAL_SIGNAL)
    except UnevenError as error:
        if options.get("gaps") == "raise" or error.cause is Cause.WRITTEN_DATES:
            raise
        return None
    missing = record.labels.missing
    gaps = 0 if missing is None else np.count_nonzero(missing[1:] & ~missing[:-1])
    suits_wwz = options.keys() <= set(WWZ_KEYWORDS)
    return None if suits_wwz and gaps > _MOST_GAPS * record.n else record


def _even_panels(record: Record, wavelet: str | Wavelet, noise: Foreign, level: float, options: Keywords) -> _Panels:
    setup = set_up(record.layout, wavelet, _with_gaps(options))
    result = transform_record(setup, Storage("power"), record)
    model = None
    if noise is not False:
        model = best_fit(record) if noise is None else read_noise(noise, result)
    (own,) = record.labels.positions
    every_sample = setup.settings.axis._replace(hop=1)
    positions = position_axis(None if own is None else read_positions(own), record.labels, every_sample, record.unit)
    missing = record.labels.missing
    values = record.samples if missing is None else np.where(missing, np.nan, record.samples)
    return _Panels(result, positions, values, {"noise": model, "level": level}, model)


def _uneven_panels(signal: Foreign, wavelet: str | Wavelet, noise: Foreign, level: float, options: Keywords) -> _Panels:
    if strangers := options.keys() - {*WWZ_KEYWORDS, "gaps"}:
        raise TypeError(f"this record is at uneven times, so it is drawn by wwz, which takes no {min(strangers)}=")
    record = read_uneven(signal, options)
    result = fit_record(record, wavelet, options)
    threshold = None if noise is False else result.significance(level, noise=noise)
    order = np.argsort(record.times, kind="stable")
    own = record.given[order].scaled(record.factor, record.unit)
    every_sample = result._settings.axis._replace(n=len(order))
    positions = position_axis(own, record.labels, every_sample, record.unit)
    return _Panels(result, positions, record.values[order], {"threshold": threshold})


def _mean_outside(power: Floats, cone: Flags) -> Floats:
    counts = np.count_nonzero(~cone, axis=1)
    return np.sum(power, axis=1, where=~cone) / np.where(counts, counts, np.nan)


def _name_of(noise: object) -> str:
    """With the numbers that it takes to repeat the test."""
    if isinstance(noise, RedNoise):
        return f"red noise\nvariance {noise.variance:.3g}, lag1 {noise.lag1:.3g}"
    if not isinstance(noise, SpectralNoise):
        return "red noise"
    if isinstance(noise.density, PowerLaw):
        return f"a power law\nof slope {noise.density.slope:.3g}"
    return "a smooth\nbackground" if isinstance(noise.density, SmoothDensity) else "the noise"


def _as_frequencies(band: Foreign, unit: Unit) -> list[Foreign]:
    """Its ends in rising order. If they are lengths or times, they were periods."""
    _, own = split_unit(band[0])
    if own.name and conversion(own, unit) is not None:
        return sorted(1 / positive("band", unit.strip("band", end, 1)) for end in band)
    return sorted(band)


def _band_panel(panels: _Panels, band: Foreign, level: float, kind: RowAxis) -> Callable[[Axes], None]:
    """Checks the band, and gives what draws it. The title names as much of the band as the rows cover."""
    result, unit = panels.result, panels.result._settings.unit
    found = find_band(result, *_as_frequencies(band, unit))
    stored = result.quantity if isinstance(result, Transform) else "coefficients"
    average = average_rows(result, found, result.coefficients, stored, is_real=True)
    threshold = None if panels.model is None else float(average._thresholds(panels.model, level, anywhere=False))
    cone = mostly_inside(result.coi[found.rows])
    caption = with_unit("variance", result._unit(VARIANCE))

    covered = result._row_axis(kind, np.array([found.low, found.high]))
    rows = result._row_axis(kind)
    shown = " to ".join(write_tick(rows.seconds, end, digits=2) for end in np.sort(covered.values))

    def draw(ax: Axes) -> None:
        draw_series(ax, result._position_axis(), average.variance, caption, threshold, cone)
        ax.set_title(f"{as_text(rows.label)}: {shown}", loc="left", fontsize="medium")

    return draw


def _doubt(spectrum: Floats, threshold: Floats | None, options: Keywords) -> None:
    if len(spectrum) == 2:
        key = row_keyword(options) or "frequencies"
        warn(f"{key} lists the rows, so this figure has only two: for a range, give {key}=np.geomspace(low, high, 64)")
    is_known = np.isfinite(spectrum)
    if threshold is not None and is_known.sum() > _ENOUGH_ROWS:
        share = np.mean((spectrum > threshold)[is_known])
        if share > _MOST_SIGNIFICANT:
            warn(
                f"{share:.0%} of the periods stand above the noise, so it does not describe this record. "
                "A flare or an outlier has power at every period: make those samples NaN"
            )
