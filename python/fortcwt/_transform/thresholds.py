"""The power that noise reaches by chance: the core gives the moments, and SciPy the χ² quantile."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._extras import computed, require
from .._inputs.checks import probability, warn
from .._inputs.noise import Noise, as_noise
from .._inputs.records import Labels
from .._native import calls, check
from .setup import Setup


def thresholds(
    setup: Setup, labels: Labels, is_real: bool, noise: Noise, statistic: str, level: float, exclude_coi: bool = False
) -> NDArray[np.float64]:
    """For each row's "local" or "global" power, or the one for their "band". With gaps, each signal has global ones."""
    if not is_real:
        raise TypeError("significance is for real signals")
    s = setup.settings
    level, model = probability("level", level), as_noise(noise, s.dx, s.unit, labels)
    counts = np.full(1 if statistic == "band" else len(setup.scales), s.positions)
    if exclude_coi:
        counts = setup.count_valid(computed(labels.missing))
    elif statistic == "global" and labels.missing is not None:
        warn(
            "this spectrum includes the cells that gaps disturb, which the threshold does not allow for: "
            "give exclude_coi=True"
        )

    mean, freedom = np.empty((2, *counts.shape))
    for signal in np.ndindex(counts.shape[:-1]) if counts.size else ():
        arguments = (statistic, exclude_coi, counts.shape[-1], counts[signal], mean[signal], freedom[signal])
        check(calls.moments(setup.handle, model.variance, model.lag1, *arguments))
    mean[counts == 0] = np.nan
    return mean * require("scipy.stats", "stats").chi2.ppf(level, freedom) / freedom
