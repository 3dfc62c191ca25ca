"""The noise that significance is judged against."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._extras import in_memory, require
from .._inputs.axes import read_axis
from .._inputs.checks import finite, one_of, positive, real, warn, whole
from .._inputs.gaps import read_samples
from .._inputs.records import Labels, Record, read_series
from .._inputs.sources import unwrap
from .._inputs.units import NO_UNIT, SAMPLES, Unit, conversion, split_unit
from .._native import check, statistics, view

#: The usual fit is noticeably biased in a record of fewer memories than this.
_FEW_MEMORIES = 20
#: A density is read at so many even steps of frequency, and at as many even steps of its logarithm.
_DENSITY_POINTS = 8192
_MISFIT_ADVICE = "leave out a strong cycle with RedNoise.fit(series, robust=True), or try SpectralNoise.fit(series)"
_SPECTRUM_ADVICE = (
    "to test against a spectrum, give SpectralNoise(density), with the density as a function of frequency"
)


@dataclass(frozen=True)
class RedNoise:
    """Gaussian noise in which each sample is `lag1` times the last, plus something new. It is white if `lag1` is 0.

    Attributes
    ----------
    variance : float
    lag1 : float
        The correlation between neighbouring samples, between −1 and 1.

    Examples
    --------
    >>> series = fortcwt.RedNoise(variance=2, lag1=0.7).sample(50000, seed=0)
    >>> round(fortcwt.RedNoise.fit(series).lag1, 1)
    0.7
    """

    variance: float = 1.0
    lag1: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "variance", positive("variance", self.variance))
        object.__setattr__(self, "lag1", real("lag1", self.lag1))
        if not -1 < self.lag1 < 1:
            raise ValueError(f"lag1 must lie between -1 and 1, not {self.lag1!r}")

    @classmethod
    def fit(
        cls, series: ArrayLike, *, x: Any = None, gaps: str = "raise", corrected: bool = False, robust: bool = False
    ) -> RedNoise:
        """The noise with the variance and lag-1 correlation of a real series' samples, of those that are present.

        NaN and masked samples are always left out. With ``gaps="fill"`` so are absent rows, found from the series' own
        positions or from `x`, as in `cwt`. In a record that is only a few memories long, that correlation is too low.
        With `corrected`, the fit is by restricted maximum likelihood, which has little such bias.
        With `robust`, strong peaks in the spectrum are left out, so that a cycle does not swell the fit.
        A `DataWarning` tells if the series is plainly not red noise, or needs the corrected fit.
        """
        record = read_noise_series(series, x, gaps)
        if not robust:
            return cls._checked_fit(record, corrected)
        if corrected:
            raise ValueError("give corrected or robust, not both")
        *numbers, status = statistics.fit_red(view(record.samples), view(record.labels.missing), 2)
        check(status)
        if _misfit(np.array(numbers), record)[0] < 1:  # an excess may be the very peak that was left out
            _warn_of_misfit(np.array(numbers), record, "red noise", "try SpectralNoise.fit(series)")
        return cls(*numbers)

    @classmethod
    def _fit(cls, record: Record, corrected: bool = False) -> RedNoise:
        variance, lag1, status = statistics.fit_red(view(record.samples), view(record.labels.missing), bool(corrected))
        check(status, "; the series' own variance may be beyond the range of doubles")
        return cls(variance, lag1)

    @classmethod
    def _checked_fit(cls, record: Record, corrected: bool = False) -> RedNoise:
        model = cls._fit(record, corrected)
        if not corrected and model.lag1 > 0.5 and record.n * (1 - model.lag1) < _FEW_MEMORIES:
            better = cls._fit(record, True)
            excess = model.variance * (1 - model.lag1**2) / (better.variance * (1 - better.lag1**2))
            if excess > 1.05 or record.n * (1 - better.lag1) < _FEW_MEMORIES / 2:
                warn(
                    f"the series is too short for its memory, so this fit is biased: lag1 is {model.lag1:.4g} "
                    f"where {better.lag1:.4g} is likelier, and thresholds at short periods are {excess:.2f} "
                    "times what they should be; use RedNoise.fit(series, corrected=True)"
                )
                return model
        _warn_of_misfit(model._numbers(record.n, 1.0, NO_UNIT), record, "red noise", _MISFIT_ADVICE)
        return model

    def _numbers(self, n: int, dx: float, unit: Unit) -> NDArray[np.float64]:
        """The model as the core takes it."""
        return np.array([self.variance, self.lag1])

    def _draw(self, shape: tuple[int, ...], generator: np.random.Generator, dx: float, unit: Unit) -> NDArray[Any]:
        return self._colour(generator.standard_normal(shape))

    def _colour(self, white: NDArray[np.float64]) -> NDArray[np.float64]:
        shocks = white * np.sqrt(self.variance)
        shocks[..., 1:] *= np.sqrt(1 - self.lag1**2)
        return require("scipy.signal", "stats").lfilter([1], [1, -self.lag1], shocks)

    def sample(self, n: int, seed: Any = None) -> NDArray[np.float64]:
        """`n` samples of it. `seed` is anything that `numpy.random.default_rng` takes."""
        return self._draw((whole("n", n),), np.random.default_rng(seed), 1.0, NO_UNIT)


@dataclass(frozen=True)
class PowerLaw:
    """The density floor × (1 + (knee / f)^slope), as `SpectralNoise.fit` finds it."""

    slope: float
    knee: float
    floor: float

    def __call__(self, frequencies: ArrayLike) -> NDArray[np.float64]:
        return self.floor * (1 + (self.knee / np.asarray(frequencies, float)) ** self.slope)


@dataclass(frozen=True)
class SpectralNoise:
    """Gaussian noise with any spectrum.

    Attributes
    ----------
    density : callable
        The one-sided density, as `scipy.signal.welch` gives it, at an array of positive frequencies. Those are in
        cycles per unit of the signal that is tested. A fitted one has the attributes `slope`, `knee` and `floor`.

    Examples
    --------
    >>> series = fortcwt.SpectralNoise(lambda f: 1 + (0.05 / f) ** 2).sample(20000, seed=0)
    >>> round(fortcwt.SpectralNoise.fit(series).density.slope)
    2
    """

    density: Callable[[NDArray[np.float64]], ArrayLike]
    #: The unit that a fitted density counts in, or "sample" if its series had no spacing.
    _unit: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        if not callable(self.density):
            raise TypeError(
                "density must be a function of frequency; for a table, give lambda f: np.interp(f, frequencies, values)"
            )

    @classmethod
    def fit(
        cls, series: ArrayLike, *, dx: Any = None, x: Any = None, unit: str | None = None, gaps: str = "raise"
    ) -> SpectralNoise:
        """The likeliest power law plus white floor, floor × (1 + (knee / f)^slope), for a real series.

        The keywords are those of `cwt`, and NaN and masked samples are always left out. If the series has no spacing,
        the noise takes that of whatever it tests. A `DataWarning` tells if the series plainly does not follow the fit.
        """
        record = read_noise_series(series, x, gaps, unit, dx)
        slope, knee, floor, status = statistics.fit_law(view(record.samples), view(record.labels.missing))
        check(status)
        in_samples = cls(PowerLaw(slope, knee, floor))._numbers(record.n, 1.0, NO_UNIT)
        _warn_of_misfit(in_samples, record, "a power law and a floor", "give SpectralNoise a density of your own")
        is_counted = dx is None and record.dx == 1 and not record.unit.name
        return cls(
            PowerLaw(slope, knee / record.dx, floor * record.dx), SAMPLES.name if is_counted else record.unit.name
        )

    def sample(self, n: int, seed: Any = None, *, dx: float = 1.0) -> NDArray[np.float64]:
        """`n` samples of it, `dx` apart. `seed` is anything that `numpy.random.default_rng` takes."""
        return self._draw((whole("n", n),), np.random.default_rng(seed), positive("dx", dx), NO_UNIT)

    def _density(self, frequencies: NDArray[Any], dx: float, unit: Unit) -> NDArray[np.float64]:
        """At frequencies in the unit of a signal with this spacing."""
        factor: float | None = 1.0
        if self._unit == SAMPLES.name:
            factor = dx
        elif self._unit and unit.name and self._unit != unit.name:
            factor = conversion(Unit(self._unit), unit)
        if factor is None:
            raise ValueError(f"the noise was fitted along {self._unit}, but the signal runs along {unit.name}")
        values = finite("the noise's density", split_unit(self.density(frequencies * factor))[0])
        if values.shape not in ((), frequencies.shape) or values.dtype.kind == "c" or values.min() < 0:
            raise ValueError("the noise's density must give one real number, not negative, for each frequency")
        return np.broadcast_to(values, frequencies.shape) * float(factor)

    def _numbers(self, n: int, dx: float, unit: Unit) -> NDArray[np.float64]:
        even, logs = np.linspace(0, 0.5, _DENSITY_POINTS + 1)[1:], np.geomspace(1e-3 / n, 0.5, _DENSITY_POINTS)
        frequencies = np.union1d(even / dx, logs / dx)
        return np.concatenate([[1, 0], frequencies, self._density(frequencies, dx, unit)])

    def _draw(self, shape: tuple[int, ...], generator: np.random.Generator, dx: float, unit: Unit) -> NDArray[Any]:
        # Part of a longer period holds the slower waves too, and its ends do not meet.
        period = 4 << (shape[-1] - 1).bit_length()
        gains = np.sqrt(self._density(np.fft.rfftfreq(period, dx)[1:], dx, unit) / (2 * dx))
        modes = np.fft.rfft(generator.standard_normal((*shape[:-1], period))) * np.append(0, gains)
        return np.fft.irfft(modes, period)[..., : shape[-1]].copy()


Model = RedNoise | SpectralNoise
#: A model, or a series to fit red noise to.
Noise = Model | ArrayLike


def best_fit(record: Record) -> Model:
    """The first that the record does not plainly misfit: its red noise, that under its lines, or a power law."""
    red, series = RedNoise._fit(record), (view(record.samples), view(record.labels.missing))
    if record.n * (1 - red.lag1) < _FEW_MEMORIES:
        red = RedNoise._fit(record, corrected=True)

    def models() -> Iterator[Model]:
        yield red
        *background, status = statistics.fit_red(*series, 2)
        if not status:
            yield RedNoise(*background)
        *law, status = statistics.fit_law(*series)
        if not status:
            yield SpectralNoise(PowerLaw(*law), SAMPLES.name)

    under_a_line = None
    for model in models():
        ratio = _misfit(model._numbers(record.n, 1.0, NO_UNIT), record)[0]
        if ratio == 1:
            return model
        if ratio > 1 and isinstance(model, RedNoise) and model.variance < 0.9 * red.variance:
            under_a_line = model  # its excess is the skirt of a line that the fit has left out
    if under_a_line is not None:
        return under_a_line
    advice = "give a noise of your own, or noise=False"
    _warn_of_misfit(red._numbers(record.n, 1.0, NO_UNIT), record, "red noise or a power law", advice)
    return red


def _misfit(numbers: NDArray[np.float64], record: Record) -> tuple[float, float]:
    """The record's power over the model's where they plainly differ, or else 1; and the frequency there."""
    ratio, frequency, status = statistics.misfit(
        view(record.samples), view(record.labels.missing), len(numbers), numbers
    )
    check(status)
    return ratio, frequency


def _warn_of_misfit(numbers: NDArray[np.float64], record: Record, model: str, advice: str) -> None:
    """The numbers are those of a model that counts in samples."""
    ratio, frequency = _misfit(numbers, record)
    if ratio != 1:
        warn(
            f"the series does not look like {model}: near periods of {1 / frequency:.3g} samples it has "
            f"{ratio:.2g} times the fitted power, so false alarms there will not come at the stated rate; "
            f"if it has no trend to remove, {advice}"
        )


def read_noise_series(
    series: Any, x: Any = None, gaps: str = "raise", unit: str | None = None, dx: Any = None
) -> Record:
    """A real series to fit noise to. It may always hold NaN."""
    source = unwrap("series", in_memory(series))
    if one_of("gaps", gaps, ("raise", "fill")) == "fill" or x is not None or unit is not None or dx is not None:
        record = read_series(series, {"x": x, "gaps": "fill", "unit": unit, "dx": dx}, "series")
    else:
        record = read_series(read_samples("series", source.values, source.blanks, True), {"gaps": "fill"}, "series")
        record = record._replace(labels=replace(record.labels, unit=source.unit.name))
        own = source.positions(source.dims[-1]) if source.dims else None
        try:
            sampling = None if own is None or own.kind == "text" else read_axis(f"the axis {source.dims[-1]!r}", own)
        except ValueError as error:
            warn(f"the noise is fitted as if its series were evenly spaced, but {error}")
        else:
            record = record if sampling is None else record._replace(dx=sampling.dx, unit=sampling.unit, given=own)
    if record.samples.dtype.kind == "c":
        raise TypeError("noise is fitted to a real series")
    if np.ptp(record.samples) == 0:
        raise ValueError("no noise fits a constant series")
    return record


def as_noise(noise: Noise, dx: float, unit: Unit, labels: Labels, n: int, rows: int) -> Model:
    """The model that the caller means, for a result with so many rows, of n samples with this spacing and these
    labels.
    """
    if isinstance(noise, Model):
        return noise
    if callable(noise) or hasattr(noise, "frequencies"):
        raise TypeError(f"noise must be a model or a series, not {type(noise).__name__}: {_SPECTRUM_ADVICE}")
    if np.isscalar(noise) or getattr(noise, "shape", None) == ():
        raise TypeError(f"noise must be RedNoise(variance, lag1), or a series to fit that to, not {noise!r}")
    record = read_noise_series(
        noise, None, "raise" if labels.missing is None else "fill", SAMPLES.name if unit == SAMPLES else None
    )
    if record.unit.seconds and unit.seconds and abs(record.dx * record.unit.seconds / (dx * unit.seconds) - 1) > 0.02:
        warn(
            f"the noise is fitted to a series with steps of {record.dx:g} {record.unit.name}, "
            f"but the signal's are {dx:g} {unit.name}"
        )
    if record.labels.unit and labels.unit and record.labels.unit != labels.unit:
        factor = conversion(Unit(record.labels.unit), Unit(labels.unit))
        if factor is None:
            raise ValueError(f"the noise's series is in {record.labels.unit}, but the signal was in {labels.unit}")
        record = record._replace(samples=record.samples * factor)
    if record.n == rows != n or (record.n != n and _looks_like_a_spectrum(record.samples)):
        warn(
            "noise is taken for a series, and red noise is fitted to it, but it looks like a spectrum: "
            f"{_SPECTRUM_ADVICE}"
        )
        return RedNoise._fit(record)
    return RedNoise._checked_fit(record)


def _looks_like_a_spectrum(values: NDArray[np.float64]) -> bool:
    """Whether values are never negative, and fall or rise by decades from one end to the other."""
    ends = [np.median(quarter) for quarter in np.array_split(values, min(4, len(values)))]
    return bool(values.min() >= 0 and max(ends[0], ends[-1]) > 4 * min(ends[0], ends[-1]))


def as_noise_pair(noise: Any, dx: float, unit: Unit, labels: Labels, n: int, rows: int) -> list[Model]:
    """As as_noise, for a result of two signals."""
    if not (isinstance(noise, tuple | list) and len(noise) == 2):
        raise TypeError("noise must be a pair, one for each signal")
    return [as_noise(one, dx, unit, labels, n, rows) for one in noise]
