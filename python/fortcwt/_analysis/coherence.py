"""Wavelet coherence, after Torrence & Webster 1999, and its significance by Monte Carlo."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._inputs.checks import probability, whole
from .._inputs.companions import read_pair
from .._inputs.keywords import Options
from .._inputs.noise import Noise, RedNoise, as_noise_pair
from .._inputs.records import Record
from .._inputs.wavelets import Wavelet
from .._plot.maps import MapStyle, draw_coherence
from .._transform.compute import compute
from .._transform.progress import Progress, reporter
from .._transform.results import Plane, row_fields
from .._transform.setup import Setup, set_up_for
from .._transform.storage import Storage, allocate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HISTOGRAM_BINS = 2048
_BLOCK = 16


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Coherence(Plane):
    """The result of `coherence`.

    Attributes
    ----------
    coherence : ndarray
        The squared coherence, (scales, positions): from 0 to 1, and 0 where either signal is silent.
    phase : ndarray
        The angle of the smoothed W_a conj(W_b). With a wavelet whose phase rises along x, it is positive
        where a leads b.
    """

    coherence: NDArray[np.float64]
    phase: NDArray[np.float64]
    _fitted: tuple[RedNoise, RedNoise] | None
    #: The rows that were smoothed together, if these are only some of them.
    _all_scales: NDArray[np.float64] | None = None

    _ARRAYS: ClassVar = {"coherence": ("frequency x", 0), "phase": ("frequency x", 0)}
    _FLAGS: ClassVar = ("_lag1", "_smoothed_scales")

    @property
    def _lag1(self) -> list[float] | None:
        return None if self._fitted is None else [model.lag1 for model in self._fitted]

    @property
    def _smoothed_scales(self) -> NDArray[np.float64]:
        return np.asarray(self.scales) if self._all_scales is None else self._all_scales

    @classmethod
    def _from_saved(cls, fields: dict[str, Any]) -> Self:
        lag1, scales = fields.pop("_lag1"), np.atleast_1d(fields.pop("_smoothed_scales"))
        return cls(
            _fitted=None if lag1 is None else (RedNoise(1, lag1[0]), RedNoise(1, lag1[1])), _all_scales=scales, **fields
        )

    def significance(
        self,
        level: float = 0.95,
        *,
        noise: tuple[Noise, Noise] | None = None,
        trials: int = 300,
        seed: Any = 0,
        progress: Progress | None = None,
    ) -> NDArray[np.float64]:
        """The coherence that unrelated noises stay below with probability `level`, as a column (scales, 1).

        Parameters
        ----------
        noise : pair of RedNoise, optional
            By default, those fitted to the two signals.
        trials : int
            The pairs of noise to draw. Each costs as much as the coherence did.
        seed
            Anything that `numpy.random.default_rng` takes.
        progress : bool or callable, optional
            By default a bar appears on a terminal, once the work has taken two seconds.
        """
        chance, count = probability("level", level), whole("trials", trials, most=100_000)
        if self._fitted is None:
            raise TypeError("significance is for real signals")
        s = self._settings
        models = (
            self._fitted
            if noise is None
            else as_noise_pair(noise, s.dx, s.unit, replace(self._labels, unit=""), s.n, len(self.scales))
        )
        setup, generator = Setup(self._settings, self._smoothed_scales), np.random.default_rng(seed)
        # A row that the cone covers entirely is judged by all its positions.
        spans = [slice(start, stop) if start < stop else slice(None) for start, stop in setup.valid]
        tallies = np.zeros((len(spans), _HISTOGRAM_BINS))
        with reporter(progress, count, "trial") as report:
            for trial in range(count):
                values, _ = _cohere(setup, np.stack([model._draw((s.n,), generator, s.dx, s.unit) for model in models]))
                for tally, row, span in zip(tallies, values, spans, strict=True):
                    bins = np.minimum(row[span] * _HISTOGRAM_BINS, _HISTOGRAM_BINS - 1).astype(int)
                    tally += np.bincount(bins, minlength=_HISTOGRAM_BINS)
                report(trial + 1)
        edges = np.linspace(0, 1, _HISTOGRAM_BINS + 1)
        tallies = tallies[np.abs(np.subtract.outer(np.asarray(self.scales), setup.scales)).argmin(axis=1)]
        return np.array([[np.interp(chance * tally.sum(), np.append(0, tally.cumsum()), edges)] for tally in tallies])

    def plot(
        self,
        ax: Axes | None = None,
        *,
        threshold: ArrayLike | None = None,
        arrows: bool = True,
        **style: Unpack[MapStyle],
    ) -> Axes:
        """Draw the coherence, as `Transform.plot` draws power.

        `threshold`, from `significance`, outlines what exceeds it. Arrows show the phase where the coherence
        exceeds it, or 0.5: they point right if the signals are in step, and up at a phase of +90°.
        """
        frame = self._frame(style.get("y", "frequency"))
        return draw_coherence(ax, frame, self.coherence, self.phase, threshold, arrows, style)


def coherence(a: ArrayLike, b: ArrayLike, wavelet: str | Wavelet = "morlet", **options: Unpack[Options]) -> Coherence:
    """How well two signals keep in step, near each position and scale. Keywords are as in `cwt`.

    It is abs(⟨W_a conj(W_b)⟩)² / (⟨abs(W_a)²⟩ ⟨abs(W_b)²⟩), where ⟨⟩ smooths over the wavelet's own width in position
    and its decorrelation length in scale.
    """
    first, second, labels = read_pair(a, b, options)
    setup = set_up_for(first, wavelet, options)
    pair = np.stack([first.samples, second.samples])
    values, cross = _cohere(setup, pair)
    fitted = None if pair.dtype.kind == "c" else (_fit_shape(first), _fit_shape(second))
    phase = np.where(values > 0, np.angle(cross), 0.0)
    return Coherence(coherence=values, phase=phase, _fitted=fitted, **row_fields(setup, labels))


def _fit_shape(record: Record) -> RedNoise:
    """Coherence does not depend on the variance, so only the lag-1 correlation matters."""
    size = np.ptp(record.samples)
    return RedNoise._fit(record._replace(samples=record.samples / size)) if size > 0 else RedNoise()


def _cohere(setup: Setup, pair: NDArray[Any]) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    """The squared coherence and the smoothed cross transform."""
    s = setup.settings
    sizes = np.abs(pair).max(axis=1, keepdims=True)
    pair = pair / np.where(sizes > 0, sizes, 1)
    fields = allocate((len(setup.scales), 4, s.positions), float, "use hop=, or fewer scales")
    # Smoothing needs every position, so rows are thinned after it, a block at a time.
    dense = setup.with_settings(hop=1) if s.hop > 1 else setup
    widths = s.wavelet.e_folding / np.sqrt(2) / (setup.scales * s.dx)
    for first in range(0, len(fields), _BLOCK):
        block = compute(dense, Storage(), pair, slice(first, first + _BLOCK))
        for row, (u, v) in enumerate(block.swapaxes(0, 1), first):
            product = u * v.conj()
            raw = np.stack([np.abs(u) ** 2, np.abs(v) ** 2, product.real, product.imag]) / setup.factors[row] ** 2
            fields[row] = _smooth_along(raw, widths[row], s.boundary == "periodic")[:, :: s.hop]

    values, cross = np.zeros((len(fields), s.positions)), np.empty((len(fields), s.positions), complex)
    for row, (neighbours, weights) in enumerate(_scale_windows(setup)):
        power_a, power_b, real, imaginary = np.tensordot(weights, fields[neighbours], 1)
        cross[row] = real + 1j * imaginary
        # Below this is only the rounding of the smoothing, or of the transform.
        is_heard = (power_a > 1e-12 * power_a.max() + 1e-28) & (power_b > 1e-12 * power_b.max() + 1e-28)
        np.divide(real**2 + imaginary**2, power_a * power_b, out=values[row], where=is_heard)
    return np.minimum(values, 1, out=values), cross


def _smooth_along(fields: NDArray[np.float64], width: float, is_periodic: bool) -> NDArray[np.float64]:
    """Convolve with a sampled Gaussian, round the period or mirrored at the ends. Its weights are all positive."""
    n = fields.shape[-1]
    if width < 0.2:
        return fields
    extended = fields if is_periodic else np.concatenate([fields, fields[:, ::-1]], axis=-1)
    k = 2 * np.pi * np.fft.rfftfreq(extended.shape[-1])
    images = int(1.5 / width + 0.5)
    gains: Any = sum(np.exp(-((width * (k + 2 * np.pi * j)) ** 2) / 2) for j in range(-images, images + 1))
    return np.fft.irfft(np.fft.rfft(extended) * (gains / gains[0]), extended.shape[-1])[:, :n]


def _scale_windows(setup: Setup) -> list[tuple[NDArray[np.intp], NDArray[np.float64]]]:
    """For each row, its neighbours and their shares of a boxcar in log scale."""
    half, levels = _decorrelation_length(setup.settings.wavelet) / 2, np.log(setup.scales)
    distinct, place = np.unique(levels, return_inverse=True)
    # A row stands for the scales half way to its neighbours, but for no more than a boxcar's worth.
    gaps = np.minimum(np.diff(distinct) / 2, half) if len(distinct) > 1 else np.array([half])
    lower, upper = levels - np.append(gaps[0], gaps)[place], levels + np.append(gaps, gaps[-1])[place]
    windows = []
    for level in levels:
        shares = np.minimum(upper, level + half) - np.maximum(lower, level - half)
        neighbours = np.flatnonzero(shares > 0)
        windows.append((neighbours, shares[neighbours] / shares[neighbours].sum()))
    return windows


@functools.lru_cache(maxsize=8)
def _decorrelation_length(wavelet: Wavelet) -> float:
    """The integral over log scale of the squared correlation between two rows of white noise at one position.

    For Morlet(6) it is 0.60 octaves, the figure that Torrence & Compo found by experiment.
    """
    log_k, step = np.linspace(-12, 12, 2**15, retstep=True)
    k = np.exp(log_k) / wavelet.c_w
    sides = wavelet.psi_hat(np.stack([k, -k])) * np.sqrt(k)
    correlation = np.fft.ifft((np.abs(np.fft.fft(sides, 2 * len(k))) ** 2).sum(axis=0))
    return float(np.sum(np.abs(correlation / correlation[0]) ** 2) * step)
