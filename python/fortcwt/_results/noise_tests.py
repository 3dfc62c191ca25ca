"""Tests of a result against noise: the model that the caller means, and the core's thresholds for it."""

from typing import Literal

import numpy as np

from .._base import Floats, Foreign, computed, probability, warn
from .._inputs import Record, Unit, conversion, read_even_noise
from .._models import Model, Noise, RedNoise, SpectralNoise, fit_noise
from .._native import Call, core
from .base import Result

#: Each row's power in one cell, or its mean over position; or the one variance that the rows hold together.
Statistic = Literal["local", "global", "band"]

#: A series whose step differs from the signal's by more than this share has another memory in samples.
_SAME_STEP = 0.02
_SPECTRUM_ADVICE = (
    "to test against a spectrum, give SpectralNoise(density), with the density as a function of frequency"
)


def read_noise(noise: Noise, result: Result) -> Model:
    """The model that the caller gave, or the red noise of their series, in the unit of a result's signal."""
    if isinstance(noise, Model):
        return suit_model(noise, result)
    if callable(noise) or hasattr(noise, "frequencies"):
        raise TypeError(f"noise must be a model or a series, not {type(noise).__name__}: {_SPECTRUM_ADVICE}")
    if np.isscalar(noise) or getattr(noise, "shape", None) == ():
        raise TypeError(f"noise must be RedNoise(variance, lag1), or a series to fit that to, not {noise!r}")

    series = _read_series(noise, result)
    has_other_length = series.n != result._settings.axis.n
    is_suspect = has_other_length and (series.n == len(result.scales) or _looks_like_a_spectrum(series.samples))
    if is_suspect:
        warn(
            "noise is taken for a series, and red noise is fitted to it, but it looks like a spectrum: "
            f"{_SPECTRUM_ADVICE}"
        )
    found = fit_noise(series, "red", is_checked=not is_suspect)
    return RedNoise(found.variance, found.lag1)


def suit_model(model: Model, result: Result) -> Model:
    """A model in the unit of a result's signal, with a warning if it was fitted to a series of another kind."""
    if isinstance(model, SpectralNoise):
        model._require_suited(result._settings.axis.dx, result._settings.unit)
    else:
        _doubt_step(model._step_seconds, result)
    theirs, ours = model._values_unit, result._labels.unit
    factor = conversion(Unit(theirs), Unit(ours)) if theirs and ours else 1.0
    if factor is None:
        warn(f"the noise was fitted to a series in {theirs}, but the signal is in {ours}: convert one of them first")
    return model if factor is None or factor == 1 else model._scaled(factor)


def _doubt_step(seconds: float, result: Result) -> None:
    """Red noise counts in samples, so it suits only a signal with the step of its series. 0 is an unknown step."""
    unit, dx = result._settings.unit, result._settings.axis.dx
    if seconds and unit.seconds and abs(seconds / (dx * unit.seconds) - 1) > _SAME_STEP:
        warn(
            f"the noise is fitted to a series with steps of {seconds / unit.seconds:g} {unit.name}, but the signal's "
            f"are {dx:g} {unit.name}: fit one with the signal's own steps, or use SpectralNoise.fit"
        )


def read_noise_pair(noise: Foreign, result: Result) -> list[Model]:
    """As read_noise, for a result of two signals."""
    if not (isinstance(noise, tuple | list) and len(noise) == 2):
        raise TypeError("noise must be a pair, one for each signal")
    return [read_noise(one, result) for one in noise]


def _read_series(noise: Foreign, result: Result) -> Record:
    """Read as the result's own signal was."""
    series = read_even_noise(noise, result._labels, result._settings.axis.n, result._settings.unit)
    _doubt_step(series.dx * (series.unit.seconds or 0), result)
    return series


def _looks_like_a_spectrum(values: Floats) -> bool:
    """Whether values are never negative, and fall or rise severalfold from one end to the other."""
    quarters = np.array_split(values, min(4, len(values)))
    low, high = sorted((np.median(quarters[0]), np.median(quarters[-1])))
    return bool(values.min() >= 0 and high > 4 * low)


def band_for_core(ends: tuple[float, ...]) -> dict[str, object]:
    """A band that has been cut to what some rows cover. Without ends, each row counts whole."""
    low, high = ends or (0, 0)
    return {"low": low, "high": high, "is_cut": True, "is_unknown": not ends, "is_complex_signal": False}


class NoiseTest:
    """One statistic of a line's result, at a level: in each cell, or with anywhere in all of them."""

    def __init__(
        self, result: Foreign, statistic: Statistic, level: float, anywhere: bool = False, exclude_coi: bool = False
    ) -> None:
        if result._settings.rank > 1:
            raise TypeError("tests against noise and confidence intervals are for one axis, and not for a field")
        if not result._is_real:
            raise TypeError("significance and confidence intervals are for real signals")
        self._result: Result = result
        self._request = {
            "statistic": statistic,
            "level": probability("level", level),
            "anywhere": bool(anywhere),
            "exclude_coi": exclude_coi,
        }
        missing = result._labels.missing
        if statistic == "global" and not exclude_coi and missing is not None:
            warn(
                "this spectrum includes the cells that gaps disturb, which the noise's statistics do not allow "
                "for: give exclude_coi=True"
            )
        # Where gaps change the number of cells that count, each signal of a batch gets its own answer.
        self._missing = computed(missing) if (exclude_coi if statistic == "global" else anywhere) else None
        batch = () if self._missing is None else self._missing.shape[:-1]
        self._shape = (*batch, 1 if statistic == "band" else len(result.scales))

    def thresholds(self, noise: Noise, band: tuple[float, ...] = ()) -> Floats:
        """What the statistic of this noise stays below. That of a band needs its ends."""
        model = self._for_core(read_noise(noise, self._result))
        return self._thresholds(core.significance, noise=model, band=band_for_core(band))

    def cross_thresholds(self, noise: Foreign) -> Floats:
        """What the cross power of a pair of noises stays below."""
        a, b = map(self._for_core, read_noise_pair(noise, self._result))
        return self._thresholds(core.cross_significance, noise_a=a, noise_b=b)

    def confidence_factors(self, noise: Noise | None, power: Floats) -> tuple[Floats, Floats]:
        """What bounds the true power, as multiples of the measured one. That gives the spectrum if no noise does."""
        lower, upper = np.empty((2, *self._shape))
        model = RedNoise() if noise is None else read_noise(noise, self._result)
        own_power = np.ascontiguousarray(power, float) if noise is None else None
        self._run(core.confidence_interval, noise=self._for_core(model), own_power=own_power, lower=lower, upper=upper)
        return lower, upper

    def _thresholds(self, call: Call, **noises: object) -> Floats:
        thresholds = np.empty(self._shape)
        if self._run(call, thresholds=thresholds, **noises):
            warn(
                "under the periodic boundary the two ends of such red noise meet in a step, which raises false "
                "alarms above the stated rate; unless the record truly repeats, use boundary='symmetric'"
            )
        return thresholds

    def _for_core(self, model: Model) -> dict[str, object]:
        settings = self._result._settings
        return model._for_core(settings.axis.n, settings.axis.dx, settings.unit)

    def _run(self, call: Call, **arguments: Foreign) -> Foreign:
        setup = self._result._setup()
        return setup.run(call, request=self._request, missing=self._missing, **arguments)
