"""The power that noise reaches by chance: the core gives the moments, and SciPy the χ² quantile."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._engine.progress import watch
from .._engine.setup import Setup
from .._extras import computed, require
from .._inputs.checks import probability, warn
from .._inputs.records import Labels
from .._models.noise import Model, Noise, as_noise
from .._native import check, statistics

#: Beyond so many standard deviations, the step at a periodic record's ends raises 5% of false alarms to about 7%.
_HARMLESS_WRAP = {"global": 0.15, "band": 1.0, "local": 1.0}


class NoiseTest:
    """One statistic of a result under a model of noise: each row's "local" or "global" power, or their one "band".

    With gaps, each signal of a batch has its own counts, and so its own global moments.
    """

    def __init__(self, setup: Setup, labels: Labels, model: Model, statistic: str, exclude_coi: bool = False) -> None:
        s = setup.settings
        self._setup, self._missing, self._statistic = setup, computed(labels.missing), statistic
        numbers = model._numbers(s.n, s.dx, s.unit)
        self._arguments = (len(numbers), numbers, statistic)
        self._counts = np.full(1 if statistic == "band" else len(setup.scales), s.positions)
        if exclude_coi:
            self._counts = setup.count_valid(self._missing)
        elif statistic == "global" and labels.missing is not None:
            warn(
                "this spectrum includes the cells that gaps disturb, which the noise's statistics do not allow "
                "for: give exclude_coi=True"
            )
        self.mean, self.freedom = np.empty((2, *self._counts.shape))
        self.wrap = 0.0
        for signal in np.ndindex(self._counts.shape[:-1]) if self._counts.size else ():
            arrays = (self._counts[signal], self.mean[signal], self.freedom[signal])
            self.wrap, status = self._call(statistics.moments, exclude_coi, len(arrays[0]), *arrays)
            check(status)
        self.mean[self._counts == 0] = np.nan

    def _call(self, routine: Any, *arguments: Any) -> Any:
        rows = len(self._setup.scales)
        work = 2e4 * rows * (rows if self._statistic == "band" else 100)
        return watch(lambda _: routine(self._setup.handle, *self._arguments, *arguments), 0, work)

    def chance(self, level: float, anywhere: bool) -> tuple[Any, Any]:
        """The chance for noise to pass in one cell, and the degrees of freedom of the tail that it lies in."""
        if not anywhere:
            return 1 - level, self.freedom
        counts = self._counts if self._statistic == "global" else self._setup.count_valid(self._missing)
        chances, tails = np.empty((2, *counts.shape[:-1], 1))
        for signal in np.ndindex(counts.shape[:-1]) if counts.size else ():
            chances[signal], tails[signal], status = self._call(
                statistics.anywhere, level, counts.shape[-1], counts[signal]
            )
            check(status)
        return chances, tails if self._statistic == "band" else self.freedom

    def warn_of_wrap(self) -> None:
        if self.wrap > _HARMLESS_WRAP[self._statistic]:
            warn(
                "under the periodic boundary the two ends of such red noise meet in a step, which raises false "
                "alarms above the stated rate; unless the record truly repeats, use boundary='symmetric'"
            )


def thresholds(
    setup: Setup,
    labels: Labels,
    is_real: bool,
    noise: Noise,
    statistic: str,
    level: float,
    anywhere: bool = False,
    exclude_coi: bool = False,
) -> NDArray[np.float64]:
    """What a statistic of noise stays below with probability `level`: in each cell, or with `anywhere` in all."""
    if not is_real:
        raise TypeError("significance is for real signals")
    s, level = setup.settings, probability("level", level)
    test = NoiseTest(
        setup, labels, as_noise(noise, s.dx, s.unit, labels, s.n, len(setup.scales)), statistic, exclude_coi
    )
    test.warn_of_wrap()
    chance, tail = test.chance(level, anywhere)
    # A χ² variable with the tail's freedom, moved and stretched to the statistic's own mean and variance.
    quantile, stretch = require("scipy.stats", "stats").chi2.isf(chance, tail) / tail, np.sqrt(tail / test.freedom)
    with np.errstate(over="ignore"):
        return test.mean * (quantile * stretch + (1 - stretch))
