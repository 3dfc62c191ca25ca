"""The result of synchrosqueezing, which inverts by a plain sum."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.checks import finite
from .._models.noise import Noise
from .results import Transform


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Synchrosqueezed(Transform):
    """The result of `synchrosqueeze`. It is a `Transform` whose rows are bins of frequency.

    The sum of `coefficients` over some bins is the analytic signal of what lies in them. `plot` shows the modulus.
    """

    def plot(self, ax: Any = None, **style: Any) -> Any:
        """Draw the modulus, with the keywords of `Transform.plot`. A bin at frequency 0 is not shown."""
        drawn = self if self._frequencies.min(initial=1) > 0 else self.select(self._frequencies > 0)
        style.setdefault("show", "modulus")
        return Transform.plot(drawn, ax, **style)

    def _thresholds(self, noise: Noise, level: float, anywhere: bool = False) -> NDArray[np.float64]:
        raise TypeError("squeezing changes the statistics of noise: test the significance of cwt's result instead")

    def _sum(self) -> NDArray[Any]:
        """The signal less its mean, with position last."""
        if self._settings.hop > 1:
            raise ValueError(
                "hop has dropped samples that the inverse needs: at the kept positions, the signal is "
                "coefficients.sum(axis=-2).real + mean"
            )
        total = finite("the sum of the coefficients", np.asarray(self.coefficients).sum(axis=-2))
        return total.real if self._is_real else total
