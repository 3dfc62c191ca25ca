"""The cross spectrum of two signals, and their correlation scale by scale."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base import Axes, Complexes, Floats, Index, Integers, Progress, RowAxis, whole
from .._engine import set_up
from .._inputs import ANYTHING, ONE_SIGNAL, Options, is_field, read_environment, read_pair
from .._models import Wavelet
from .._plot import Curve, bin_curves, draw_spectra, negative_marks
from .._results import Spectrum, rows_of
from .._saving import LENGTH, POWER, ROWS, array, result
from .lazy_means import find_means
from .means import Averaging

_TAKES_OF_LINES = ONE_SIGNAL.for_job("cross spectrum")


@result
class CrossSpectrum(Spectrum):
    """The result of `cross_spectrum`.

    Attributes
    ----------
    cross : ndarray
        The mean of W_a conj(W_b) over position, (scales,).
    power_a, power_b : ndarray
        The signals' own power spectra.
    lags : ndarray
        In units of position, (lags,).
    lagged_correlation : ndarray
        The correlation of W_a(x) with W_b(x + lag), (scales, lags). It peaks at a positive lag if b comes later.
    env_cross, env_power_a, env_power_b : ndarray or None
        The same means over the positions in each bin of the environment, (bins, scales).
    counts, row_counts, bin_edges : ndarray or None
        As in `PowerSpectrum`.
    """

    cross: Complexes = array(ROWS, unit=POWER)
    power_a: Floats = array(ROWS, unit=POWER)
    power_b: Floats = array(ROWS, unit=POWER)
    lags: Floats = array("lag", unit=LENGTH, names_unit=False, is_shared=True)
    lagged_correlation: Floats = array(ROWS, "lag")
    env_cross: Complexes | None = array("bin", ROWS, unit=POWER, default=None)
    env_power_a: Floats | None = array("bin", ROWS, unit=POWER, default=None)
    env_power_b: Floats | None = array("bin", ROWS, unit=POWER, default=None)
    counts: Integers | None = array("bin", default=None)
    row_counts: Integers | None = array("bin", ROWS, default=None)
    bin_edges: Floats | None = array("bin_edge", is_shared=True, default=None)

    @property
    def phase(self) -> Floats:
        """The angle of `cross`. With a wavelet whose phase rises along x, it is positive where a leads b."""
        return np.angle(self.cross)

    @property
    def correlation(self) -> Floats:
        """The wavelet cross-correlation, Re(cross) / √(power_a power_b): from −1 to 1, or 0 without power."""
        (unshifted,) = np.nonzero(np.asarray(self.lags) == 0)
        if len(unshifted) == 0:
            raise ValueError("the correlation is that at lag 0, which has been sliced away")
        return self.lagged_correlation[..., unshifted[0]].copy()

    def plot(self, ax: Axes | None = None, *, x: RowAxis = "frequency", index: Index = ()) -> Axes:
        """Draw the cross spectrum's modulus against "frequency", "period" or "wavenumber".

        Beside it go each bin's, or without an environment both power spectra. `index` picks one of a batch of fields.
        """
        crosses = [Curve(self._to_draw(self.cross, index, 1), {"label": "|cross|", "color": "black"})]
        powers = []
        if self.bin_edges is not None:
            crosses += bin_curves(self._to_draw(self.env_cross, index, 2), self.bin_edges)
        else:
            for name, power in (("a", self.power_a), ("b", self.power_b)):
                powers.append(Curve(self._to_draw(power, index, 1), {"label": name, "linewidth": 1}))
        curves = [Curve(np.abs(values), look) for values, look in crosses] + powers
        if self._settings.rank > 1 and not self._settings.is_complex:  # the cross spectrum is real, and has a sign
            curves += negative_marks(crosses)
        return draw_spectra(ax, self._row_axis(x), curves, self._unit(POWER))


def cross_spectrum(
    a: ArrayLike,
    b: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    max_lag: int = 0,
    exclude_coi: bool = False,
    progress: Progress = False,
    environment: ArrayLike | None = None,
    bins: int | ArrayLike | None = None,
    **options: Unpack[Options],
) -> CrossSpectrum:
    """The cross spectrum and wavelet cross-correlation of two signals, without holding their transforms.

    Parameters
    ----------
    a, b : array_like
        One signal each, sampled alike; or with a tuple of axes, fields of one shape.
    max_lag : int
        Also correlate at shifts of up to this many kept positions each way. Unless the boundary is periodic,
        pairs that a shift takes off the record add nothing, so the correlation tapers with the lag.
    wavelet, environment, bins, exclude_coi, progress, **options
        As in `power_spectrum`.

    Examples
    --------
    >>> a = np.random.default_rng(0).standard_normal(2000)
    >>> pair = fortcwt.cross_spectrum(a, np.roll(a, 3), periods=[20], max_lag=8)
    >>> print(pair.lags[pair.lagged_correlation.argmax()])
    3.0
    """
    if is_field(options) and max_lag:
        raise ValueError("max_lag is for signals along one axis: a field has no single direction to shift in")
    pair = read_pair(a, b, options, ANYTHING if is_field(options) else _TAKES_OF_LINES)
    setup = set_up(pair.a.layout, wavelet, options)
    max_lag = whole("max_lag", max_lag, 0, setup.settings.axis.kept - 1)
    hops = [axis.hop for axis in setup.settings.axes]
    values, edges = read_environment(environment, bins, pair.a, hops, options)
    wanted = Averaging(setup, is_pair=True, exclude_coi=bool(exclude_coi), edges=edges, max_lag=max_lag)
    means = find_means(wanted, [pair.a, pair.b], pair.labels.missing, values, progress)
    lags = pair.a.unit.attach(np.arange(-max_lag, max_lag + 1) * setup.settings.axis.step, 1)
    return CrossSpectrum(**means, bin_edges=edges, lags=lags, **rows_of(setup, pair.labels))
