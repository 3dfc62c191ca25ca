"""The power that noise reaches by chance: the core gives the moments, and SciPy the χ² quantile."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._extras import require
from .._inputs.checks import probability
from .._inputs.noise import Noise, as_noise
from .._native import calls, check
from .setup import Setup


def thresholds(
    setup: Setup, is_real: bool, noise: Noise, statistic: str, level: float, exclude_coi: bool = False
) -> NDArray[np.float64]:
    """For each row's "local" or "global" power, or the one for their "band"."""
    if not is_real:
        raise TypeError("significance is for real signals")
    level, noise = probability("level", level), as_noise(noise)
    mean, freedom = np.empty((2, 1 if statistic == "band" else len(setup.scales)))
    if len(mean):
        check(calls.moments(setup.handle, noise.variance, noise.lag1, statistic, exclude_coi, len(mean), mean, freedom))
    if exclude_coi:
        mean[setup.is_all_cone] = np.nan
    return mean * require("scipy.stats", "stats").chi2.ppf(level, freedom) / freedom
