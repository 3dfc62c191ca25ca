"""The noise that significance is judged against."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base import Array, Floats, Foreign, Gaps, Seed, TimeUnit, positive, real, warn, whole
from .._inputs import NO_UNIT, SAMPLES, Record, Unit, conversion, finite, read_noise_series, split_unit
from .._native import core
from .._pickles import lasting

#: The most frequencies at which the core wants a density.
_DENSITY_POINTS = 16384

Fit = Literal["red", "corrected", "robust", "power_law", "best"]

_CYCLE_ADVICE = "leave out a strong cycle with RedNoise.fit(series, robust=True), or try SpectralNoise.fit(series)"
#: For each fit, what to call its model if the series does not follow it, and what to advise.
_MISFITS: dict[Fit, tuple[str, str]] = {
    "red": ("red noise", _CYCLE_ADVICE),
    "corrected": ("red noise", _CYCLE_ADVICE),
    "robust": ("red noise", "try SpectralNoise.fit(series)"),
    "power_law": ("a power law and a floor", "give SpectralNoise a density of your own"),
    "best": ("red noise or a power law", "give a noise of your own, or noise=False"),
}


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
        cls,
        series: ArrayLike,
        *,
        x: Foreign = None,
        gaps: Gaps = "raise",
        corrected: bool = False,
        robust: bool = False,
    ) -> RedNoise:
        """The noise with the variance and lag-1 correlation of a real series' samples, of those that are present.

        NaN and masked samples are always left out. With ``gaps="fill"`` so are absent rows, found from the series' own
        positions or from `x`, as in `cwt`. In a record that is only a few memories long, that correlation is too low.
        With `corrected`, the fit is by restricted maximum likelihood, which has little such bias.
        With `robust`, strong peaks in the spectrum are left out, so that a cycle does not swell the fit.
        A `DataWarning` tells if the series is plainly not red noise, or needs the corrected fit.
        """
        if corrected and robust:
            raise ValueError("give corrected or robust, not both")
        record = read_noise_series(series, {"x": x, "gaps": gaps})
        found = fit_noise(record, "robust" if robust else "corrected" if corrected else "red")
        return cls(found.variance, found.lag1)

    def sample(self, n: int, seed: Seed = None) -> Floats:
        """`n` samples of it. `seed` is anything that `numpy.random.default_rng` takes."""
        return draw([self], 1, whole("n", n), np.random.default_rng(seed))[0][0]

    def _white_length(self, n: int) -> int:
        return n

    def _colour(self, white: Floats, n: int, dx: float, unit: Unit) -> Floats:
        series = white.copy()
        core.colour_red_noise(variance=self.variance, lag1=self.lag1, series=series)
        return series

    def _for_core(self, n: int, dx: float, unit: Unit) -> dict[str, object]:
        return {"variance": self.variance, "lag1": self.lag1}


@lasting
@dataclass(frozen=True)
class PowerLaw:
    """The density floor × (1 + (knee / f)^slope), as `SpectralNoise.fit` finds it."""

    slope: float
    knee: float
    floor: float

    def __call__(self, frequencies: ArrayLike) -> Floats:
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

    density: Callable[[Floats], ArrayLike]
    #: The unit that a fitted density counts in, or "sample" if its series had no spacing.
    _unit: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        if not callable(self.density):
            raise TypeError(
                "density must be a function of frequency; for a table, give lambda f: np.interp(f, frequencies, values)"
            )

    @classmethod
    def fit(
        cls,
        series: ArrayLike,
        *,
        dx: Foreign = None,
        x: Foreign = None,
        unit: TimeUnit | None = None,
        gaps: Gaps = "raise",
    ) -> SpectralNoise:
        """The likeliest power law plus white floor, floor × (1 + (knee / f)^slope), for a real series.

        The keywords are those of `cwt`, and NaN and masked samples are always left out. If the series has no spacing,
        the noise takes that of whatever it tests. A `DataWarning` tells if the series plainly does not follow the fit.
        """
        record = read_noise_series(series, {"dx": dx, "x": x, "unit": unit, "gaps": gaps})
        found = fit_noise(record, "power_law")
        has_spacing = dx is not None or record.dx != 1 or record.unit.name
        law = PowerLaw(found.slope, found.knee / record.dx, found.floor * record.dx)
        return cls(law, record.unit.name if has_spacing else SAMPLES.name)

    def sample(self, n: int, seed: Seed = None, *, dx: float = 1.0) -> Floats:
        """`n` samples of it, `dx` apart. `seed` is anything that `numpy.random.default_rng` takes."""
        return draw([self], 1, whole("n", n), np.random.default_rng(seed), positive("dx", dx))[0][0]

    def _density(self, frequencies: Array, dx: float, unit: Unit) -> Floats:
        """At frequencies in the unit of a signal with this spacing."""
        factor: float | None = 1.0
        if self._unit == SAMPLES.name:
            factor = dx
        elif self._unit and unit.name:
            factor = conversion(Unit(self._unit), unit)
        if factor is None:
            raise ValueError(f"the noise was fitted along {self._unit}, but the signal runs along {unit.name}")
        values = finite("the noise's density", split_unit(self.density(frequencies * factor))[0])
        if values.shape not in ((), frequencies.shape) or values.dtype.kind == "c" or values.min() < 0:
            raise ValueError("the noise's density must give one real number, not negative, for each frequency")
        return np.broadcast_to(values, frequencies.shape) * np.float64(factor)

    def _white_length(self, n: int) -> int:
        return core.colouring_period(n=n)

    def _colour(self, white: Floats, n: int, dx: float, unit: Unit) -> Floats:
        densities = self._density(np.fft.rfftfreq(white.shape[1], dx)[1:], dx, unit)
        series = np.empty((len(white), n))
        core.colour_spectral_noise(white=np.ascontiguousarray(white), densities=densities, dx=dx, series=series)
        return series

    def _for_core(self, n: int, dx: float, unit: Unit) -> dict[str, object]:
        frequencies = np.empty(_DENSITY_POINTS)
        frequencies = frequencies[: core.density_frequencies(n=n, dx=dx, frequencies=frequencies)]
        densities = self._density(frequencies, dx, unit)
        return {"variance": 1, "lag1": 0, "frequencies": frequencies, "densities": densities}


Model: TypeAlias = RedNoise | SpectralNoise
#: A model, or a series to fit red noise to.
Noise: TypeAlias = Model | ArrayLike


def draw(
    models: Sequence[Model], count: int, n: int, generator: np.random.Generator, dx: float = 1.0, unit: Unit = NO_UNIT
) -> list[Floats]:
    """So many series of each noise. They take their random numbers in turn, whatever the count."""
    ends = np.cumsum([model._white_length(n) for model in models])
    whites = np.split(generator.standard_normal((count, ends[-1])), ends[:-1], axis=1)
    return [model._colour(white, n, dx, unit) for model, white in zip(models, whites, strict=True)]


def fit_noise(record: Record, fit: Fit, is_checked: bool = True) -> Foreign:
    """The core's record of a fit, which counts in samples. If it is checked, a poor one draws a warning."""
    found = core.fit_noise(series=record.samples, missing=record.labels.missing, model=fit, is_checked=is_checked)
    if found.is_too_short:
        warn(
            f"the series is too short for its memory, so this fit is biased: lag1 is {found.lag1:.4g} "
            f"where {found.likelier_lag1:.4g} is likelier, and thresholds at short periods are {found.excess:.2f} "
            "times what they should be; use RedNoise.fit(series, corrected=True)"
        )
    if found.misfit != 1:
        model, advice = _MISFITS[fit]
        warn(
            f"the series does not look like {model}: near periods of {1 / found.misfit_frequency:.3g} samples it has "
            f"{found.misfit:.2g} times the fitted power, so false alarms there will not come at the stated rate; "
            f"if it has no trend to remove, {advice}"
        )
    return found


def best_fit(record: Record) -> Model:
    """The first that the record does not plainly misfit: its red noise, that under its lines, or a power law."""
    found = fit_noise(record, "best")
    if found.is_power_law:
        return SpectralNoise(PowerLaw(found.slope, found.knee, found.floor), SAMPLES.name)
    return RedNoise(found.variance, found.lag1)
