"""The synchrosqueezed transform, which inverts by a plain sum."""

import math
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base import Array, Axes, Foreign, Formula, Index, Progress, Shown, allocate, whole
from .._engine import Storage, set_up, warn_of_range
from .._inputs import BATCHES, Options, blank_out, finite, read_record, real_list, with_amplitude_norm
from .._models import Wavelet
from .._native import core
from .._plot import PlaneStyle
from .._results import rows_of
from .._saving import result
from .._transform.results import Scalogram, Transform

_TAKES = BATCHES.for_job("synchrosqueezing")
SQUEEZED_NOISE = "squeezing changes the statistics of noise: test the significance of cwt's result instead"
#: The core holds the workspaces of up to so many transforms at once.
_WORKSPACES = 8


@result
class Synchrosqueezed(Scalogram):
    """The result of `synchrosqueeze`. It has the arrays of a `Transform`, but its rows are bins of frequency.

    The sum of `coefficients` over some bins is the analytic signal of what lies in them. `plot` shows the modulus.
    """

    def plot(
        self,
        ax: Axes | None = None,
        *,
        show: Shown | None = "modulus",
        noise: None = None,
        level: float = 0.95,
        anywhere: bool = False,
        log: bool = False,
        index: Index = (),
        **style: Unpack[PlaneStyle],
    ) -> Axes:
        """Draw the modulus, with the keywords of `Transform.plot` but no noise. A bin at frequency 0 is not shown."""
        if noise is not None:
            raise TypeError(SQUEEZED_NOISE)
        is_shown = self._frequencies > 0
        drawn = self if is_shown.all() else self.select(is_shown)
        return drawn._draw(ax, show, log, index, None, style)

    def _inverse(self, formula: Formula) -> Array:
        if self._settings.axis.hop > 1:
            raise ValueError(
                "hop has dropped samples that the inverse needs: at the kept positions, the signal is "
                "coefficients.sum(axis=-2).real + mean"
            )
        total = finite("the sum of the coefficients", np.asarray(self.coefficients).sum(axis=-2))
        return (total.real if self._is_real else total) + np.asarray(self.mean)[..., None]


Transform.register(Synchrosqueezed)


def synchrosqueeze(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    order: int = 2,
    bins: Foreign = None,
    progress: Progress = False,
    **options: Unpack[Options],
) -> Synchrosqueezed:
    """Sharpen the transform by moving each coefficient to the frequency that it really holds.

    A component becomes a thin line whose modulus is its amplitude. `icwt` takes the result, so masking it filters
    the signal.

    Parameters
    ----------
    signal, progress, **options
        As in `cwt`.
    wavelet : str or Wavelet
        A complex one.
    order : {1, 2}
        The second order keeps fast chirps sharp too.
    bins : array_like, optional
        The rising frequencies of the result, such as ``np.linspace(0, 50, 101)``. By default they are the rows'.
        What lies outside them is left out.

    Examples
    --------
    >>> tone = 3 * np.cos(2 * np.pi * 20 * np.arange(4000) / 1000)
    >>> sharp = fortcwt.synchrosqueeze(tone, dx=0.001, bins=[18, 19, 20, 21, 22])
    >>> abs(sharp.coefficients[:, 2000]).round(3)
    array([0., 0., 3., 0., 0.])
    """
    order = whole("order", order, 1, 2)
    record = read_record(signal, options, _TAKES)
    setup = set_up(record.layout, wavelet, with_amplitude_norm("synchrosqueeze", options))
    if bins is not None:
        bins = real_list("bins", record.unit.strip("bins", bins, -1))
    shape = (*record.batch, setup.rows if bins is None else len(bins), setup.settings.axis.kept)
    ways_round = "keep every hop-th position with hop=, or take fewer bins"
    plane = allocate(shape, complex, ways_round, _WORKSPACES * setup.working_bytes)
    means = np.empty(record.batch, record.samples.dtype)
    count = math.prod(record.batch)
    setup.run(
        core.synchrosqueeze, count, progress, signals=record.samples, order=order, bins=bins, plane=plane, means=means
    )
    if not Storage().surely_holds(record.samples):
        warn_of_range("the transform", plane, setup.octaves(record.samples))

    rows = rows_of(setup, record.labels)
    if bins is not None:
        # A bin at 0 takes the scale of its upper edge.
        scales = 2 * np.pi * setup.settings.c_w * np.where(bins > 0, bins, bins[1] / 2)
        rows["frequencies"] = record.unit.attach(bins, -1)
        rows["scales"] = record.unit.attach(scales, -1)
    plane, mean = (blank_out(values, record.labels.missing, 1) for values in (plane, means[()]))
    return Synchrosqueezed(coefficients=plane, mean=mean, **rows)
