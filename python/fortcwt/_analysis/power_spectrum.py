"""The global wavelet power spectrum, and its dependence on environment (the paper's section 5)."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base import Axes, Floats, Index, Integers, Progress, RowAxis
from .._engine import set_up
from .._inputs import ANYTHING, Options, read_environment, read_record
from .._models import Noise, Wavelet
from .._plot import NOISE_LINE, Curve, angle_curves, bin_curves, draw_spectra
from .._results import NoiseTest, Spectrum, for_signal, pick_signal, rows_of
from .._saving import POWER, ROWS, array, attribute, result
from .lazy_means import find_means
from .means import Averaging

_TAKES_WITH_ENVIRONMENT = ANYTHING.for_job("environments")


@result
class PowerSpectrum(Spectrum):
    """The result of `power_spectrum`. A batch's other axes come first in every array but `bin_edges`.

    For a directional transform of a map, an axis of angles follows the scales.

    Attributes
    ----------
    power : ndarray
        The mean of abs(W)² over position, (scales,). It is NaN where the cone of influence leaves nothing.
    env_power : ndarray or None
        The same over the positions in each bin of the environment, (bins, scales). An empty bin gives NaN.
    counts : ndarray or None
        The kept positions in each bin, (bins,).
    row_counts : ndarray or None
        Those that each row used, (bins, scales): fewer than `counts` if the cone was left out.
    bin_edges : ndarray or None
        As in `numpy.histogram`.
    """

    power: Floats = array(ROWS, unit=POWER)
    env_power: Floats | None = array("bin", ROWS, unit=POWER, default=None)
    counts: Integers | None = array("bin", default=None)
    row_counts: Integers | None = array("bin", ROWS, default=None)
    bin_edges: Floats | None = array("bin_edge", is_shared=True, default=None)
    _excludes_coi: bool = attribute(bool, default=False)
    _is_real: bool = attribute(bool, default=True)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        x: RowAxis = "frequency",
        noise: Noise | None = None,
        level: float = 0.95,
        anywhere: bool = False,
        index: Index = (),
    ) -> Axes:
        """Draw the spectrum and each bin's against `x`: "frequency", "period" or "wavenumber".

        With `noise`, also draw the power that it exceeds with probability 1 − `level`. `index` picks
        one signal of a batch.
        """
        parts = []
        if self.bin_edges is not None:
            parts = bin_curves(self._to_draw(self.env_power, index, 2), self.bin_edges)
        elif self.angles is not None:
            parts = angle_curves(np.asarray(pick_signal(self.power, index, 2)), self.angles)
        look = {"label": "global", "color": "black"} if parts else {"label": "global"}
        curves = [Curve(self._to_draw(self.power, index, 1), look), *parts]
        if noise is not None:
            threshold = for_signal(self._thresholds(noise, level, anywhere), index, 1)
            curves.append(Curve(threshold, {"label": f"{100 * level:g}% level of noise", **NOISE_LINE}))
        return draw_spectra(ax, self._row_axis(x), curves, self._unit(POWER))

    def confidence_interval(self, level: float = 0.95, *, noise: Noise | None = None) -> tuple[Floats, Floats]:
        """The lower and upper bounds that hold each row's true mean power with probability `level`.

        They are for a stationary Gaussian signal. Only the shape of its spectrum within each row matters, and that is
        read from this spectrum, or from the mean of a batch's, unless you give `noise`.
        """
        test = NoiseTest(self, "global", level, exclude_coi=self._excludes_coi)
        lower, upper = test.confidence_factors(noise, self.power)
        return self.power * lower, self.power * upper

    def _thresholds(self, noise: Noise, level: float, anywhere: bool) -> Floats:
        return NoiseTest(self, "global", level, anywhere, self._excludes_coi).thresholds(noise)

    def __repr__(self) -> str:
        bins = "" if self.bin_edges is None else f", {len(self.bin_edges) - 1} bins"
        return f"<PowerSpectrum: {self.power.shape}, {self._summary()}{bins}>"


def power_spectrum(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    environment: ArrayLike | None = None,
    bins: int | ArrayLike | None = None,
    *,
    exclude_coi: bool = False,
    progress: Progress = False,
    **options: Unpack[Options],
) -> PowerSpectrum:
    """The mean power at each scale, without ever holding the transform.

    Parameters
    ----------
    signal, wavelet, progress, **options
        As in `cwt`, so a tuple of axes gives the spectrum of a map or a cube. A Dask array gives lazy spectra.
    environment : array_like, optional
        A value at each sample: of the signal's shape, or one line that all signals share.
    bins : int or array_like, optional
        A number of equal bins across the environment's range, or their edges, which may be infinite.
        By default there are 10, or 2 for a boolean environment. Samples outside the edges count only
        in the global spectrum.
    exclude_coi : bool
        Leave out the cone of influence.

    Examples
    --------
    >>> spectrum = fortcwt.power_spectrum(np.cos(2 * np.pi * np.arange(1000) / 20), periods=[10, 20, 40])
    >>> print(spectrum.periods[spectrum.power.argmax()])
    20.0
    """
    record = read_record(signal, options, ANYTHING if environment is None else _TAKES_WITH_ENVIRONMENT)
    setup = set_up(record.layout, wavelet, options)
    hops = [axis.hop for axis in setup.settings.axes]
    values, edges = read_environment(environment, bins, record, hops, options)
    wanted = Averaging(setup, is_pair=False, exclude_coi=bool(exclude_coi), edges=edges)
    return PowerSpectrum(
        **find_means(wanted, [record], record.labels.missing, values, progress),
        bin_edges=edges,
        _excludes_coi=wanted.exclude_coi,
        _is_real=record.is_real,
        **rows_of(setup, record.labels),
    )
