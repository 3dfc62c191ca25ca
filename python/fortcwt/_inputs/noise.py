"""The noise that significance is judged against."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._extras import require
from .._native import calls, check, view
from .checks import positive, real, whole
from .records import read_series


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
    def fit(cls, series: ArrayLike) -> RedNoise:
        """The noise with a real series' variance and lag-1 correlation."""
        samples = read_series(series, -1, 1.0, "series").samples
        if samples.dtype.kind == "c":
            raise TypeError("noise is fitted to a real series")
        if np.ptp(samples) == 0:
            raise ValueError("no noise fits a constant series")
        variance, lag1, status = calls.fit_red(view(samples))
        check(status)
        return cls(variance, lag1)

    def sample(self, n: int, seed: Any = None) -> NDArray[np.float64]:
        """`n` samples of it. `seed` is anything that `numpy.random.default_rng` takes."""
        shocks = np.random.default_rng(seed).normal(0, np.sqrt(self.variance), whole("n", n))
        shocks[1:] *= np.sqrt(1 - self.lag1**2)
        return require("scipy.signal", "stats").lfilter([1], [1, -self.lag1], shocks)


#: A model, or a series to fit one to.
Noise = RedNoise | ArrayLike


def as_noise(noise: Noise) -> RedNoise:
    """The model that the caller means."""
    if isinstance(noise, RedNoise):
        return noise
    if np.ndim(noise) == 0:
        raise TypeError(f"noise must be RedNoise(variance, lag1), or a series to fit that to, not {noise!r}")
    return RedNoise.fit(noise)
