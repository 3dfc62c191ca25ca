"""The power that noise reaches by chance, after Torrence & Compo 1998, with every constant derived.

Each statistic is a sum of squares of Gaussian variables. Its mean and variance follow from the
wavelet's spectrum and the noise's, and the χ² distribution with those two gives the threshold.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._checks import probability, real
from ._extras import require
from ._noise import Noise, RedNoise, as_noise
from ._power import PowerSpectrum
from ._results import Plane, Transform, row_fields
from ._setup import Setup

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: Points in an integral over wavenumber, which reaches this factor either side of the rows' peaks.
_POINTS, _SPAN = 4096, 1e3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScaleAverage(Plane):
    """The result of `scale_average`. Its `scales` are those in the band.

    Attributes
    ----------
    variance : ndarray
        At each position, the variance that the band holds, (*other axes, positions).
    """

    variance: NDArray[np.float64]
    _is_real: bool

    def plot(
        self,
        ax: Axes | None = None,
        *,
        noise: Noise | None = None,
        level: float = 0.95,
        index: int | tuple[int, ...] = (),
    ) -> Axes:
        """Draw the variance against position, with the level that `noise` reaches. `index` picks one of a batch."""
        from ._plot_lines import plot_band

        return plot_band(self, ax, noise, level, index)


def scale_average(result: Transform, low: Any, high: Any) -> ScaleAverage:
    """The power in the rows from frequency `low` to `high`, weighted so that its mean is the band's variance."""
    if not isinstance(result, Transform):
        raise TypeError(f"scale_average takes what cwt returns, not {type(result).__name__}")
    band = [real(name, result._settings.unit.strip(name, end, -1)) for name, end in (("low", low), ("high", high))]
    frequencies = result._frequencies
    rows = np.flatnonzero((frequencies >= band[0] * (1 - 1e-9)) & (frequencies <= band[1] * (1 + 1e-9)))
    if len(np.unique(frequencies[rows])) < 2:
        raise ValueError(f"the band from {low} to {high} must hold two rows or more, but holds {len(rows)}")
    setup = Setup(result._settings, frequencies=frequencies[rows])
    weights = _band_weights(setup)
    variance: Any = sum(
        weight * result._power(result.coefficients[..., row, :]) for row, weight in zip(rows, weights, strict=True)
    )
    return ScaleAverage(variance=variance, _is_real=result._is_real, **row_fields(setup, result._labels))


def significance(result: Transform | PowerSpectrum | ScaleAverage, noise: Noise, level: float = 0.95) -> Any:
    """The threshold that noise stays below with probability `level`.

    It holds outside the cone of influence, for real signals.

    Parameters
    ----------
    result : Transform, PowerSpectrum or ScaleAverage
        Which statistic to test: local power, its mean over position, or its mean over a band.
    noise : RedNoise or array_like
        The null hypothesis, or a series to fit it to.

    Returns
    -------
    ndarray or float
        For a Transform, a column (scales, 1) to compare with power, whatever is stored. For a PowerSpectrum,
        (scales,) to compare with `power`. For a ScaleAverage, one number to compare with `variance`.
    """
    if not isinstance(result, Transform | PowerSpectrum | ScaleAverage):
        raise TypeError(
            f"significance takes what cwt, power_spectrum or scale_average returns, not {type(result).__name__}"
        )
    if not result._is_real:
        raise TypeError("significance is for real signals")
    chance, model, setup = probability("level", level), as_noise(noise), result._setup()
    rows = np.arange(len(setup.scales))
    if isinstance(result, ScaleAverage):
        return float(_threshold(*_local_moments(setup, model, rows, _band_weights(setup)), chance))
    mean, freedom = np.transpose([_local_moments(setup, model, rows[[row]], np.ones(1)) for row in rows])
    if isinstance(result, Transform):
        return _threshold(mean, freedom, chance)[:, None]
    moments = [_global_moments(setup, model, row, local, result._excludes_coi) for row, local in enumerate(freedom)]
    mean, freedom = np.transpose(moments)
    return _threshold(mean, freedom, chance)


def _threshold(mean: Any, freedom: Any, level: float) -> Any:
    return mean * require("scipy.stats", "stats").chi2.ppf(level, freedom) / freedom


def _band_weights(setup: Setup) -> NDArray[np.float64]:
    """Each row's share of log scale, over the admissibility integral, ∫ abs(ψ̂)² / abs(k) dk / 2."""
    wavelet = setup.settings.wavelet
    log_k, step = np.linspace(-np.log(_SPAN), np.log(_SPAN), 4 * _POINTS, retstep=True)
    k = np.exp(log_k) / wavelet.c_w
    admissibility = (np.abs(wavelet.psi_hat(k)) ** 2 + np.abs(wavelet.psi_hat(-k)) ** 2).sum() * step / 2
    order = np.argsort(setup.scales)
    shares = np.empty(len(order))
    shares[order] = np.gradient(np.log(setup.scales[order]))
    return shares / (admissibility * setup.factors**2)


def _gains(
    setup: Setup, noise: RedNoise, rows: NDArray[np.intp], period: int | None
) -> tuple[NDArray[np.complex128], NDArray[np.float64], NDArray[np.float64]]:
    """The rows' gains at +k and −k, (2, rows, k), times the noise's amplitude; k; and each k's share of 2π.

    Given a period, the wavenumbers are its modes if a row could tell those from a continuum.
    """
    s = setup.settings
    scales = setup.scales[rows] * s.dx
    peaks = scales / s.wavelet.c_w
    k_high = min(np.pi, peaks.max() * _SPAN)
    if period is not None and min(np.pi, peaks.max() * 16) * period / (2 * np.pi) < _POINTS:
        modes = np.arange(1, min(period // 2, _POINTS) + 1)
        k, shares = 2 * np.pi * modes / period, np.where(2 * modes == period, 0.5, 1) / period
    else:
        edges = np.geomspace(min(peaks.min(), np.pi) / _SPAN, k_high, _POINTS + 1)
        k, shares = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / (2 * np.pi)
    gains = setup.factors[rows, None] * s.wavelet.psi_hat(np.stack([-k, k])[:, None] / scales[:, None])
    return gains * np.sqrt(noise._spectrum(k) * shares), k, shares


def _local_moments(
    setup: Setup, noise: RedNoise, rows: NDArray[np.intp], weights: NDArray[np.float64]
) -> tuple[float, float]:
    """The mean and degrees of freedom of a weighted sum of the rows' power at one position."""
    s = setup.settings
    gains, _, _ = _gains(setup, noise, rows, s.n if s.boundary == "periodic" else None)
    up, down = gains * np.sqrt(weights)[:, None]
    covariance = up @ up.conj().T + down @ down.conj().T
    # This one is as large as the covariance for a real wavelet, and vanishes for a one-sided one.
    pseudo_covariance = up @ down.T + down @ up.T
    mean = np.trace(covariance).real
    if mean == 0:
        return 0.0, 1.0
    return mean, 2 / (np.sum(np.abs(covariance / mean) ** 2) + np.sum(np.abs(pseudo_covariance / mean) ** 2))


def _global_moments(
    setup: Setup, noise: RedNoise, row: int, local_freedom: float, exclude_coi: bool
) -> tuple[float, float]:
    """The same for a row's mean over position. Over a whole period, that is a sum over independent modes."""
    s = setup.settings
    is_whole = s.boundary == "periodic" or (s.boundary == "symmetric" and not exclude_coi)
    period = (s.n if s.boundary == "periodic" else 2 * s.n) if is_whole else None
    gains, k, shares = _gains(setup, noise, np.array([row]), period)
    terms = (np.abs(gains[:, 0]) ** 2).sum(axis=0)
    count = np.diff(setup.clear[row])[0] if exclude_coi else s.positions
    if count <= 0 or terms.sum() == 0:
        return (np.nan if count <= 0 else 0.0), 1.0
    width = s.wavelet.e_folding / (setup.scales[row] * s.dx)
    if s.hop > 1 and width < 20 * s.hop:  # the kept positions alias the power, so its correlations are summed directly
        lags = np.arange(min(count, int(10 * width / s.hop) + 8))
        waves, (up, down) = np.exp(1j * s.hop * np.outer(lags, k)), gains[:, 0] / np.sqrt(terms.sum())
        covariance = waves @ np.abs(up) ** 2 + waves.conj() @ np.abs(down) ** 2
        squares = np.abs(covariance) ** 2 + np.abs(2 * waves.real @ (up * down)) ** 2
        return terms.sum(), 2 * count / (2 * np.sum((1 - lags / count) * squares) - squares[0])
    freedom = 2 * count * s.hop / np.sum((terms / terms.sum()) ** 2 / shares)
    # A short stretch has at least the freedom of one point.
    return terms.sum(), freedom if is_whole else np.hypot(freedom, local_freedom)
