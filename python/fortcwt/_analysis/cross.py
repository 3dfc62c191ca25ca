"""The cross spectrum of two signals, and their correlation scale by scale."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._inputs.checks import whole
from .._inputs.companions import read_pair
from .._inputs.keywords import Options
from .._inputs.wavelets import Wavelet
from .._native import calls, check, view
from .._plot.lines import Curve, draw_spectra
from .._transform.progress import Progress, watch
from .._transform.results import Rows, row_fields
from .._transform.setup import set_up_for
from .._transform.storage import allocate, warn_of_range

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CrossSpectrum(Rows):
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
    """

    cross: NDArray[np.complex128]
    power_a: NDArray[np.float64]
    power_b: NDArray[np.float64]
    lags: NDArray[np.float64]
    lagged_correlation: NDArray[np.float64]

    _ARRAYS: ClassVar = {
        "cross": ("frequency", 2),
        "power_a": ("frequency", 2),
        "power_b": ("frequency", 2),
        "lags": ("lag", 0),
        "lagged_correlation": ("frequency lag", 0),
    }

    @classmethod
    def _from_saved(cls, fields: dict[str, Any]) -> Self:
        return cls(**fields | {"lags": fields["_settings"].unit.attach(fields["lags"], 1)})

    @property
    def phase(self) -> NDArray[np.float64]:
        """The angle of `cross`. With a wavelet whose phase rises along x, it is positive where a leads b."""
        return np.angle(self.cross)

    @property
    def correlation(self) -> NDArray[np.float64]:
        """The wavelet cross-correlation, Re(cross) / √(power_a power_b): from −1 to 1, or 0 without power."""
        return self.lagged_correlation[:, len(self.lags) // 2].copy()

    def plot(self, ax: Axes | None = None, *, x: str = "frequency") -> Axes:
        """Draw both power spectra and the cross spectrum's modulus against "frequency", "period" or "wavenumber"."""
        curves: list[Curve] = [(np.abs(self.cross), {"label": "|cross|", "color": "black"})]
        curves += [(self.power_a, {"label": "a", "linewidth": 1}), (self.power_b, {"label": "b", "linewidth": 1})]
        return draw_spectra(ax, self._row_axis(x), curves)


def cross_spectrum(
    a: ArrayLike,
    b: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    max_lag: int = 0,
    exclude_coi: bool = False,
    progress: Progress = False,
    **options: Unpack[Options],
) -> CrossSpectrum:
    """The cross spectrum and wavelet cross-correlation of two signals, without holding their transforms.

    Parameters
    ----------
    a, b : array_like
        One signal each, sampled alike.
    max_lag : int
        Also correlate at shifts of up to this many kept positions each way. Unless the boundary is periodic,
        pairs that a shift takes off the record add nothing, so the correlation tapers with the lag.
    wavelet, exclude_coi, progress, **options
        As in `power_spectrum`.
    """
    first, second, labels = read_pair(a, b, options)
    setup = set_up_for(first, wavelet, options)
    settings, rows = setup.settings, len(setup.scales)
    reach = whole("max_lag", max_lag, 0, settings.positions - 1)
    lags = np.arange(-reach, reach + 1, dtype=np.int64)
    shifts = -lags if first.is_descending else lags
    pair = first.samples, second.samples
    correlation = allocate(
        (rows, len(lags)), float, "take a smaller max_lag", 16 * rows * len(lags) + 3 * setup.working_bytes()
    )
    products, powers = np.empty((rows, len(lags)), complex), np.empty((2, rows))
    arguments = (
        *map(view, (*pair, first.labels.missing, second.labels.missing, shifts, products, powers, correlation)),
        bool(exclude_coi),
    )
    check(
        watch(
            lambda monitor: calls.cross(setup.prepared(), *arguments, monitor),
            rows,
            setup.work(2 + min(reach, 8)),
            progress,
        )
    )

    for name, samples, power in zip(("power_a", "power_b"), pair, powers, strict=True):
        warn_of_range(name, power, 2 * setup.octaves(samples))
    if exclude_coi:
        empty = setup.count_valid(labels.missing) == 0
        products[empty] = powers[:, empty] = correlation[empty] = np.nan
    return CrossSpectrum(
        cross=products[:, reach].copy(),
        power_a=powers[0],
        power_b=powers[1],
        lags=settings.unit.attach(lags * (settings.hop * settings.dx), 1),
        lagged_correlation=correlation,
        **row_fields(setup, labels),
    )
