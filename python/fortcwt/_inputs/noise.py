"""The noise that significance is judged against."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._extras import in_memory, require
from .._native import calls, check, view
from .axes import read_axis
from .checks import one_of, positive, real, warn, whole
from .gaps import read_samples
from .records import Labels, Record, read_series
from .sources import unwrap
from .units import SAMPLES, Unit, conversion


@dataclass(frozen=True)
class RedNoise:
    """Gaussian noise in which each sample is `lag1` times the last, plus something new. It is white if `lag1` is 0.

    Attributes
    ----------
    variance : float
    lag1 : float
        The correlation between neighbouring samples, between −1 and 1.
    """

    variance: float = 1.0
    lag1: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "variance", positive("variance", self.variance))
        object.__setattr__(self, "lag1", real("lag1", self.lag1))
        if not -1 < self.lag1 < 1:
            raise ValueError(f"lag1 must lie between -1 and 1, not {self.lag1!r}")

    @classmethod
    def fit(cls, series: ArrayLike, *, x: Any = None, gaps: str = "raise") -> RedNoise:
        """The noise with the variance and lag-1 correlation of a real series' samples, of those that are present.

        NaN and masked samples are always left out. With ``gaps="fill"`` so are absent rows, found from the series' own
        positions or from `x`, as in `cwt`.
        """
        return cls._fit(read_noise_series(series, x, gaps))

    @classmethod
    def _fit(cls, record: Record) -> RedNoise:
        variance, lag1, status = calls.fit_red(view(record.samples), view(record.labels.missing))
        check(status)
        return cls(variance, lag1)

    def sample(self, n: int, seed: Any = None) -> NDArray[np.float64]:
        """`n` samples of it. `seed` is anything that `numpy.random.default_rng` takes."""
        shocks = np.random.default_rng(seed).normal(0, np.sqrt(self.variance), whole("n", n))
        shocks[1:] *= np.sqrt(1 - self.lag1**2)
        return require("scipy.signal", "stats").lfilter([1], [1, -self.lag1], shocks)


#: A model, or a series to fit one to.
Noise = RedNoise | ArrayLike


def read_noise_series(series: Any, x: Any = None, gaps: str = "raise", unit: str | None = None) -> Record:
    """A real series to fit noise to. It may always hold NaN."""
    source = unwrap("series", in_memory(series))
    if one_of("gaps", gaps, ("raise", "fill")) == "fill" or x is not None or unit == SAMPLES.name:
        record = read_series(series, {"x": x, "gaps": "fill", "unit": unit}, "series")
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


def as_noise(noise: Noise, dx: float, unit: Unit, labels: Labels) -> RedNoise:
    """The model that the caller means, for a signal with this spacing and these labels."""
    if isinstance(noise, RedNoise):
        return noise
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
    return RedNoise._fit(record)
