"""The result of a line's transform."""

import abc
from typing import Unpack

from .._base import Axes, Floats, Index, Shown
from .._models import Noise
from .._plot import PlaneStyle, draw_scalogram
from .._results import Coefficients, NoiseTest, Plane, for_signal, pick_signal
from .._saving import result


class Scalogram(Coefficients, Plane):
    """Coefficients over a line's scales and positions."""

    def _draw(
        self, ax: Axes | None, show: Shown | None, log: bool, index: Index, threshold: Floats | None, style: PlaneStyle
    ) -> Axes:
        rows = pick_signal(self.coefficients, index, 2)
        show = self._choose_shown(show, can_be_signed=not log)
        if threshold is not None:
            threshold = for_signal(threshold, index, 2)
        frame = self._plane_frame(style.get("y", "frequency"), index)
        return draw_scalogram(ax, frame, rows, self.quantity == "power", show, log, threshold, style)


@result
class Transform(Scalogram, metaclass=abc.ABCMeta):
    """The result of `cwt`. For `isinstance`, a `FieldTransform` and a `Synchrosqueezed` count as one too.

    Attributes
    ----------
    coefficients : ndarray
        Of shape (*other axes, scales, positions). You may edit them in place before `icwt`.
    mean : ndarray
        Each signal's mean, which no wavelet sees and `icwt` adds back.
    quantity : str
        What `coefficients` holds: ``"coefficients"``, ``"power"`` or ``"modulus"``.
    """

    def plot(
        self,
        ax: Axes | None = None,
        *,
        show: Shown | None = None,
        noise: Noise | None = None,
        level: float = 0.95,
        anywhere: bool = False,
        log: bool = False,
        index: Index = (),
        **style: Unpack[PlaneStyle],
    ) -> Axes:
        """Draw the scalogram, and return its axes.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; a new figure by default.
        show : {"power", "modulus", "real"}, optional
            By default, signed coefficients if they are real, and otherwise power.
        noise : RedNoise, SpectralNoise or array_like, optional
            Outline what is significant at `level` against this noise, or against that fitted to this series.
        anywhere : bool
            Outline only what noise seldom reaches anywhere in the plane, as in `significance`.
        log : bool
            Give the colours a logarithmic scale.
        index : int or tuple of int
            Which signal of a batch to draw.
        y : {"frequency", "period", "wavenumber"}
            The vertical axis, which is logarithmic.
        xlim : pair of positions
            Draw only this stretch, at full detail. Dates may be given as text.
        coi, colorbar : bool
            Whether to shade the cone of influence and hide the rows that lie wholly in it, and to add a colour bar.
        cmap, vmin, vmax
            As in Matplotlib.
        """
        threshold = None if noise is None else self._thresholds(noise, level, anywhere)
        return self._draw(ax, show, log, index, threshold, style)

    def _thresholds(self, noise: Noise, level: float, anywhere: bool) -> Floats:
        return NoiseTest(self, "local", level, anywhere).thresholds(noise)[..., None]
