"""The cross spectrum of two signals, and their correlation scale by scale."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base import Array, Axes, Complexes, Floats, Index, Integers, Progress, RowAxis, whole
from .._engine import Setup, allocate, set_up, warn_of_range
from .._inputs import ANYTHING, ONE_SIGNAL, Options, Pair, is_field, read_environment, read_pair
from .._models import Wavelet
from .._native import core
from .._plot import Curve, bin_curves, draw_spectra, negative_marks
from .._results import Spectrum, rows_of
from .._saving import LENGTH, POWER, ROWS, array, result
from .lazy_means import find_means
from .means import binned_cross_means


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
    lags: Floats = array("lag", unit=LENGTH, names_unit=False)
    lagged_correlation: Floats = array(ROWS, "lag")
    env_cross: Complexes | None = array("bin", ROWS, unit=POWER, default=None)
    env_power_a: Floats | None = array("bin", ROWS, unit=POWER, default=None)
    env_power_b: Floats | None = array("bin", ROWS, unit=POWER, default=None)
    counts: Integers | None = array("bin", default=None)
    row_counts: Integers | None = array("bin", ROWS, default=None)
    bin_edges: Floats | None = array("bin_edge", default=None)

    @property
    def phase(self) -> Floats:
        """The angle of `cross`. With a wavelet whose phase rises along x, it is positive where a leads b."""
        return np.angle(self.cross)

    @property
    def correlation(self) -> Floats:
        """The wavelet cross-correlation, Re(cross) / √(power_a power_b): from −1 to 1, or 0 without power."""
        return self.lagged_correlation[..., len(self.lags) // 2].copy()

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
    pair = read_pair(a, b, options, ANYTHING if is_field(options) else ONE_SIGNAL)
    setup = set_up(pair.a.layout, wavelet, options)
    axis = setup.settings.axis
    reach = whole("max_lag", max_lag, 0, axis.kept - 1)
    lags = np.arange(-reach, reach + 1, dtype=np.int64)
    sorting = read_environment(environment, bins, pair.a, [axis.hop for axis in setup.settings.axes], options)

    if is_field(options):
        means = find_means(setup, [pair.a.samples, pair.b.samples], None, sorting, bool(exclude_coi), progress)
        size = np.sqrt(means["power_a"]) * np.sqrt(means["power_b"])
        means["lagged_correlation"] = (means["cross"].real / np.where(size == 0, 1, size)).clip(-1, 1)[..., None]
    else:
        means = _lagged_means(setup, pair, lags, bool(exclude_coi), progress)
        if sorting is not None:
            means |= binned_cross_means(setup, pair, sorting, bool(exclude_coi))
    return CrossSpectrum(**means, lags=pair.a.unit.attach(lags * axis.step, 1), **rows_of(setup, pair.labels))


def _lagged_means(setup: Setup, pair: Pair, lags: Integers, exclude_coi: bool, progress: Progress) -> dict[str, Array]:
    """The means over all of two lines."""
    shape = (setup.rows, len(lags))
    correlation = allocate(
        shape, float, "take a smaller max_lag", 16 * setup.rows * len(lags) + 3 * setup.working_bytes
    )
    cross = np.empty(shape, complex)
    powers = np.empty((2, setup.rows))
    setup.run(
        core.cross_spectrum,
        count=2 if len(lags) == 1 else 10,
        progress=progress,
        steps=setup.rows,
        pair=pair.for_core(),
        lags=-lags if setup.settings.axis.is_descending else lags,
        exclude_coi=exclude_coi,
        results={"cross": cross, "powers": powers, "correlation": correlation},
    )
    power_a, power_b = powers
    warn_of_range("power_a", power_a, 2 * setup.octaves(pair.a.samples))
    warn_of_range("power_b", power_b, 2 * setup.octaves(pair.b.samples))
    means = {
        "cross": cross[:, len(lags) // 2].copy(),
        "power_a": power_a,
        "power_b": power_b,
        "lagged_correlation": correlation,
    }
    if exclude_coi:
        is_empty = setup.count_outside_cone(pair.labels.missing) == 0
        for values in means.values():
            values[is_empty] = np.nan
    return means
