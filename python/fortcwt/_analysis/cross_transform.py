"""The cross-wavelet transform of two signals, and its significance (Torrence & Compo 1998, section 6c)."""

import math
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base import Axes, Complexes, Floats, Index, Progress, allocate
from .._engine import set_up, warn_of_range
from .._inputs import BATCHES, Options, read_pair
from .._models import Noise, Wavelet
from .._native import core
from .._plot import PlaneStyle, draw_cross
from .._results import NoiseTest, Plane, for_signal, pick_signal, rows_of
from .._saving import POSITIONS, POWER, ROWS, array, attribute, result

_TAKES = BATCHES.for_job("cross transform")


@result
class CrossTransform(Plane):
    """The result of `cross_transform`.

    Attributes
    ----------
    cross : ndarray
        W_a conj(W_b), of shape (*other axes, scales, positions).
    """

    cross: Complexes = array(ROWS, POSITIONS, unit=POWER)
    _is_real: bool = attribute(bool, default=True)

    @property
    def phase(self) -> Floats:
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
        index: Index = (),
        **style: Unpack[PlaneStyle],
    ) -> Axes:
        """Draw abs(cross), as `Transform.plot` draws power, with a pair of noises for the outline.

        Arrows show the phase where it is significant, or without noise where it is strong. They point right if the
        signals are in step, and up where a leads b by 90°.
        """
        rows = pick_signal(self.cross, index, 2)
        threshold = None if noise is None else for_signal(self._thresholds(noise, level, anywhere), index, 2)
        frame = self._plane_frame(style.get("y", "frequency"), index)
        return draw_cross(ax, frame, rows, log, threshold, arrows, style)

    def _thresholds(self, noise: tuple[Noise, Noise], level: float, anywhere: bool) -> Floats:
        return NoiseTest(self, "local", level, anywhere).cross_thresholds(noise)[..., None]


def cross_transform(
    a: ArrayLike,
    b: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    progress: Progress = False,
    **options: Unpack[Options],
) -> CrossTransform:
    """Where two signals are both strong, and how their phases differ there: W_a conj(W_b) over the whole plane.

    `a` and `b` are sampled alike, and either or both may be a batch. Keywords are as in `cwt`.

    Examples
    --------
    >>> angle = 2 * np.pi * np.arange(1000) / 20
    >>> both = fortcwt.cross_transform(np.cos(angle), np.sin(angle), periods=[20])
    >>> print(np.degrees(both.phase[0, 500]).round())
    90.0
    """
    pair = read_pair(a, b, options, _TAKES)
    setup = set_up(pair.a.layout, wavelet, options)
    shape = (*pair.a.batch, setup.rows, setup.settings.axis.kept)
    cross = allocate(shape, complex, "use hop=, or fewer scales", 2 * setup.working_bytes)
    setup.run(core.cross_transform, math.prod(pair.a.batch), progress, pair=pair.for_core(), cross=cross)
    warn_of_range("the cross transform", cross, setup.octaves(pair.a.samples) + setup.octaves(pair.b.samples))
    return CrossTransform(cross=cross, _is_real=pair.a.is_real and pair.b.is_real, **rows_of(setup, pair.labels))
