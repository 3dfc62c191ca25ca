"""The cross-wavelet transform of two signals, and its significance (Torrence & Compo 1998, section 6c)."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._engine.progress import Progress, watch
from .._engine.setup import set_up_for
from .._engine.storage import allocate, warn_of_range
from .._extras import require
from .._inputs.checks import probability
from .._inputs.companions import read_pair
from .._inputs.options import Options
from .._models.noise import Noise, as_noise_pair
from .._models.wavelets import Wavelet
from .._native import calls, check, view
from .._plot.planes import MapStyle, draw_cross
from .._transform.results import Plane, for_signal, pick_signal, row_fields
from .._transform.thresholds import NoiseTest

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrossTransform(Plane):
    """The result of `cross_transform`.

    Attributes
    ----------
    cross : ndarray
        W_a conj(W_b), of shape (*other axes, scales, positions).
    """

    cross: NDArray[np.complex128]
    _is_real: bool = True

    _ARRAYS: ClassVar = {"cross": ("frequency x", 2)}
    _FLAGS: ClassVar = ("_is_real",)

    @property
    def phase(self) -> NDArray[np.float64]:
        """The angle of `cross`. With a wavelet whose phase rises along x, it is positive where a leads b."""
        return np.angle(self.cross)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        noise: tuple[Noise, Noise] | None = None,
        level: float = 0.95,
        anywhere: bool = False,
        log: bool = False,
        arrows: bool = True,
        index: int | tuple[int, ...] = (),
        **style: Unpack[MapStyle],
    ) -> Axes:
        """Draw abs(cross), as `Transform.plot` draws power, with a pair of noises for the outline.

        Arrows show the phase where it is significant, or without noise where it is strong. They point right if the
        signals are in step, and up where a leads b by 90°.
        """
        rows = pick_signal(self.cross, index, 2)
        threshold = None if noise is None else for_signal(self._thresholds(noise, level, anywhere), index, 2)
        return draw_cross(ax, self._frame(style.get("y", "frequency"), index), rows, log, threshold, arrows, style)

    def _thresholds(self, noise: Any, level: float, anywhere: bool = False) -> NDArray[np.float64]:
        if not self._is_real:
            raise TypeError("significance is for real signals")
        s, setup, level = self._settings, self._setup(), probability("level", level)
        models = as_noise_pair(noise, s.dx, s.unit, self._labels, s.n, len(self.scales))
        a, b = (NoiseTest(setup, self._labels, model, "local") for model in models)
        max(a, b, key=lambda test: test.wrap).warn_of_wrap()
        chance = np.sqrt(a.chance(level, anywhere)[0] * b.chance(level, anywhere)[0])
        quantiles = np.vectorize(_product_quantile, otypes=[float])(chance, a.freedom.round(3), b.freedom.round(3))
        return (np.sqrt(a.mean) * np.sqrt(b.mean) * quantiles)[..., None]


@functools.lru_cache(maxsize=256)
def _product_quantile(chance: float, freedom_a: float, freedom_b: float) -> float:
    """What the root of the product of two χ² variables, each over its freedom, exceeds with this chance."""
    special, logs = require("scipy.special", "stats"), np.linspace(-40, 5, 900)
    weights = np.exp(freedom_a / 2 * logs - np.exp(logs))

    def excess(z: float) -> float:
        return (
            weights @ special.gammaincc(freedom_b / 2, z**2 * freedom_a * freedom_b / 4 / np.exp(logs)) / weights.sum()
            - chance
        )

    return require("scipy.optimize", "stats").brentq(excess, 0, 100)


def cross_transform(
    a: ArrayLike,
    b: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    progress: Progress = False,
    **options: Unpack[Options],
) -> CrossTransform:
    """Where two signals are both strong, and how their phases differ there: W_a conj(W_b) over the whole plane.

    `a` and `b` are sampled alike, and may be batches of one shape. Keywords are as in `cwt`.

    Examples
    --------
    >>> angle = 2 * np.pi * np.arange(1000) / 20
    >>> both = fortcwt.cross_transform(np.cos(angle), np.sin(angle), periods=[20])
    >>> print(np.degrees(both.phase[0, 500]).round())
    90.0
    """
    first, second, labels = read_pair(a, b, options, batches=True)
    setup, batch = set_up_for(first, wavelet, options), first.samples.shape[:-1]
    shape = (*batch, len(setup.scales), setup.settings.positions)
    cross = allocate(shape, complex, "use hop=, or fewer scales", 2 * setup.working_bytes())
    arguments, count = (view(first.samples), view(second.samples), view(cross, 2)), math.prod(batch)
    rows, work = count * len(setup.scales), setup.work(2 * count)
    check(watch(lambda monitor: calls.cross_plane(setup.prepared(), *arguments, monitor), rows, work, progress))
    warn_of_range("the cross transform", cross, setup.octaves(first.samples) + setup.octaves(second.samples))
    is_real = first.samples.dtype.kind == second.samples.dtype.kind == "f"
    return CrossTransform(cross=cross, _is_real=is_real, **row_fields(setup, labels))
