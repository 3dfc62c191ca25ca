"""The noise that significance is judged against."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base import Array, Floats, Foreign, Gaps, Seed, TimeUnit, one_of, positive, real, warn, whole
from .._inputs import NO_UNIT, SAMPLES, Record, Unit, conversion, finite, read_noise_series, split_unit
from .._native import core
from .._pickles import lasting

#: The most frequencies at which the core wants a density.
_DENSITY_POINTS = 16384
#: A smooth density is kept at so many frequencies to an octave, down to so many cycles in its series.
_SMOOTH_VOICES = 16
_FEWEST_CYCLES = 0.25
#: A white floor is the least density within this factor of the highest frequency.
_FLOOR_RANGE = 16
#: Steps that differ by less than this factor are the same. Those that differ by more than the next are more likely in
#: two units of time, of which the nearest are months and years.
_SAME_STEP = 1.02
_OTHER_UNIT = 10

Fit = Literal["red", "corrected", "robust", "power_law", "smooth", "best"]

_SMOOTH_ADVICE = "SpectralNoise.fit(series, model='smooth')"
_CYCLE_ADVICE = f"leave out a strong cycle with RedNoise.fit(series, robust=True), or try {_SMOOTH_ADVICE}"
#: For each fit, what to call its model if the series does not follow it, and what to advise.
_MISFITS: dict[Fit, tuple[str, str]] = {
    "red": ("red noise", _CYCLE_ADVICE),
    "corrected": ("red noise", _CYCLE_ADVICE),
    "robust": ("red noise", f"try {_SMOOTH_ADVICE}"),
    "power_law": ("a power law and a floor", f"try {_SMOOTH_ADVICE}"),
    "smooth": ("noise with a smooth spectrum", "give SpectralNoise a density of your own"),
    "best": ("noise with a smooth spectrum", "give a noise of your own, or noise=False"),
}


class _Fitted:
    """What a noise remembers of the series that it was fitted to. It plays no part in equality."""

    #: The unit of that series' values, and the seconds between its samples; if it had those.
    _values_unit = ""
    _step_seconds = 0.0

    def _remembering(self, series: Record) -> Self:
        vars(self).update(_values_unit=series.labels.unit, _step_seconds=series.dx * (series.unit.seconds or 0))
        return self


@dataclass(frozen=True)
class RedNoise(_Fitted):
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

        NaN and masked samples are always left out. With ``gaps="inpaint"`` or ``"fill"`` so are absent rows, found from
        the series' own positions or from `x`, as in `cwt`.
        In a record that is only a few memories long, that correlation is too low.
        With `corrected`, the fit is by restricted maximum likelihood, which has little such bias.
        With `robust`, strong peaks in the spectrum are left out, so that a cycle does not swell the fit.
        A `DataWarning` tells if the series is plainly not red noise, or needs the corrected fit.
        """
        if corrected and robust:
            raise ValueError("give corrected or robust, not both")
        record = read_noise_series(series, {"x": x, "gaps": gaps})
        found = fit_noise(record, "robust" if robust else "corrected" if corrected else "red")
        return cls(found.variance, found.lag1)._remembering(record)

    def sample(self, n: int, seed: Seed = None) -> Floats:
        """`n` samples of it. `seed` is anything that `numpy.random.default_rng` takes."""
        return draw([self], 1, whole("n", n), np.random.default_rng(seed))[0][0]

    def _scaled(self, factor: float) -> RedNoise:
        """That of its series times a factor."""
        return RedNoise(self.variance * factor**2, self.lag1)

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


@lasting
@dataclass(frozen=True, repr=False)
class SmoothDensity:
    """A density at rising frequencies, joined by straight lines and level beyond its ends."""

    frequencies: tuple[float, ...]
    densities: tuple[float, ...]

    def __call__(self, frequencies: ArrayLike) -> Floats:
        return np.interp(np.asarray(frequencies, float), self.frequencies, self.densities)

    def __repr__(self) -> str:
        return f"<smooth density up to the frequency {self.frequencies[-1]:.4g}>"


@dataclass(frozen=True)
class SpectralNoise(_Fitted):
    """Gaussian noise with any spectrum.

    Attributes
    ----------
    density : callable
        The one-sided density, as `scipy.signal.welch` gives it, at an array of positive frequencies. Those are in
        cycles per unit of the signal that is tested. A fitted power law has the attributes `slope`, `knee` and `floor`.

    Examples
    --------
    >>> series = fortcwt.SpectralNoise(lambda f: 1 + (0.05 / f) ** 2).sample(20000, seed=0)
    >>> round(fortcwt.SpectralNoise.fit(series).density.slope)
    2
    """

    density: Callable[[Floats], ArrayLike]
    #: The unit that a fitted density counts in, or "sample" if its series had no spacing.
    _unit: str = field(default="", repr=False)
    #: The spacing of that series, or 0 if it is not known.
    _step: float = field(default=0.0, repr=False)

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
        model: Literal["power_law", "smooth"] = "power_law",
    ) -> SpectralNoise:
        """The noise of a real series.

        The `model` ``"power_law"`` is the likeliest floor × (1 + (knee / f)^slope). ``"smooth"`` is the series' own
        spectrum, smoothed over about an octave in a way that narrow lines do not raise.

        The other keywords are those of `cwt`, and NaN and masked samples are always left out. If the series has no
        spacing, the noise takes that of whatever it tests. A `DataWarning` tells if it plainly does not follow the fit.
        """
        record = read_noise_series(series, {"dx": dx, "x": x, "unit": unit, "gaps": gaps})
        density = _density_of(fit_noise(record, one_of("model", model, ("power_law", "smooth"))), record.dx)
        has_spacing = dx is not None or record.dx != 1 or record.unit.name
        return cls(density, record.unit.name if has_spacing else SAMPLES.name, record.dx)._remembering(record)

    def sample(self, n: int, seed: Seed = None, *, dx: float = 1.0) -> Floats:
        """`n` samples of it, `dx` apart. `seed` is anything that `numpy.random.default_rng` takes."""
        return draw([self], 1, whole("n", n), np.random.default_rng(seed), positive("dx", dx))[0][0]

    def _scaled(self, factor: float) -> SpectralNoise:
        """That of its series times a factor."""
        return SpectralNoise(lambda f: factor**2 * np.asarray(self.density(f)), self._unit, self._step)

    def _require_suited(self, dx: float, unit: Unit) -> None:
        """Doubt a signal whose spacing suggests another unit than that of the fit, where names cannot tell."""
        if not self._step or self._unit == SAMPLES.name or (self._unit and unit.name):
            return
        ratio = max(dx / self._step, self._step / dx)
        has_no_spacing = dx == 1 and ratio > _SAME_STEP
        ours, theirs = (f"{step:g} {name}".strip() for step, name in ((self._step, self._unit), (dx, unit.name)))
        text = (
            f"the noise was fitted to samples {ours} apart, but the signal's are {theirs} apart, and may count in "
            "another unit: give both their dx and unit=, or fit the bare values, which then take the signal's spacing"
        )
        if (self._unit or unit.name) and (has_no_spacing or ratio > _OTHER_UNIT):
            raise ValueError(text)
        if has_no_spacing:
            warn(text)

    def _signal_units(self, dx: float, unit: Unit) -> float:
        """How long the density's own unit is, in that of a signal with this spacing."""
        if self._unit == SAMPLES.name:
            return dx
        factor = conversion(Unit(self._unit), unit) if self._unit and unit.name else 1.0
        if factor is None:
            raise ValueError(
                f"the noise was fitted along {self._unit}, but the signal runs along {unit.name}: give both the same "
                "unit=, or fit the bare values, which then take the signal's spacing"
            )
        return factor

    def _own_nyquist(self, dx: float, unit: Unit) -> float:
        """That of the series that it was fitted to, in the unit of a signal with this spacing; or 0 if it has none."""
        step = 1 if self._unit == SAMPLES.name else self._step
        return 0.5 / (step * self._signal_units(dx, unit)) if step else 0.0

    def _split_floor(self, highest: float, dx: float, unit: Unit) -> tuple[SpectralNoise, float]:
        """What it has above its white floor, up to a frequency; and that floor's variance.

        The floor stands for errors of measurement, which are independent however close two samples lie.
        """
        floor = self._density(np.geomspace(highest / _FLOOR_RANGE, highest, _SMOOTH_VOICES), dx, unit).min()
        above = SpectralNoise(lambda f: np.maximum(self._density(f, dx, unit) - floor, 0) * (f <= highest))
        return above, floor * highest

    def _density(self, frequencies: Array, dx: float, unit: Unit) -> Floats:
        """At frequencies in the unit of a signal with this spacing."""
        factor = self._signal_units(dx, unit)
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
    """The core's record of a fit, with a smooth one's table. It counts in samples. A poor one warns, if checked."""
    octaves = np.log2(0.5 * record.n / _FEWEST_CYCLES)
    frequencies = 0.5 * 2 ** (np.arange(-np.ceil(_SMOOTH_VOICES * octaves), 1) / _SMOOTH_VOICES)
    table = {"frequencies": frequencies, "densities": np.empty(len(frequencies))}
    missing = record.labels.missing
    found = core.fit_noise(series=record.samples, missing=missing, model=fit, is_checked=is_checked, table=table)
    vars(found).update(table)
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
    """The first that the record does not plainly misfit: red noise, that under its lines, a power law, or smooth."""
    found = fit_noise(record, "best")
    if found.family == "red":
        return RedNoise(found.variance, found.lag1)
    return SpectralNoise(_density_of(found, dx=1), SAMPLES.name)


def _density_of(found: Foreign, dx: float) -> PowerLaw | SmoothDensity:
    """A fit that is not red noise, for samples so far apart."""
    if found.family == "power_law":
        return PowerLaw(found.slope, found.knee / dx, found.floor * dx)
    return SmoothDensity(tuple((found.frequencies / dx).tolist()), tuple((found.densities * dx).tolist()))
