"""Wavelet coherence, after Torrence & Webster 1999, and its significance by Monte Carlo."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._engine.progress import Progress, reporter, watch
from .._engine.setup import Setup, recent_setup, set_up_for
from .._engine.storage import allocate, require_memory
from .._inputs.checks import probability, real_list, whole
from .._inputs.companions import read_pair
from .._inputs.options import Options
from .._inputs.records import Record
from .._models.noise import Model, Noise, RedNoise, as_noise_pair
from .._models.wavelets import Wavelet
from .._native import calls, check, statistics, view
from .._plot.planes import MapStyle, draw_coherence
from .._transform.results import Plane, for_signal, pick_signal, row_fields

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TALLY_BINS, _MOST_TRIALS = 2048, 100_000
#: The Monte Carlo hands the core about so many coefficients at a time.
_TRIAL_BATCH = 2**22
_ADVICE = "use hop=, or fewer scales or voices"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Coherence(Plane):
    """The result of `coherence`.

    Attributes
    ----------
    coherence : ndarray
        The squared coherence, (*other axes, scales, positions): from 0 to 1, and 0 where either signal is silent.
    phase : ndarray
        The angle of the smoothed W_a conj(W_b). With a wavelet whose phase rises along x, it is positive
        where a leads b.
    """

    coherence: NDArray[np.float64]
    phase: NDArray[np.float64]
    #: The red noise of each signal, a and then b for every pair; None for complex signals.
    _fitted: tuple[RedNoise, ...] | None
    #: The rows that were smoothed together, if these are only some of them.
    _all_scales: NDArray[np.float64] | None = None
    _smoothing: tuple[float, float] = (1.0, 1.0)

    _ARRAYS: ClassVar = {"coherence": ("frequency x", 0), "phase": ("frequency x", 0), "_lag1": ("signal", 0)}
    _FLAGS: ClassVar = ("_smoothed_scales", "_smoothing")

    @property
    def _lag1(self) -> NDArray[np.float64] | None:
        fitted = self._fitted
        return None if fitted is None else np.reshape([model.lag1 for model in fitted], (*self.coherence.shape[:-2], 2))

    @property
    def _smoothed_scales(self) -> NDArray[np.float64]:
        return np.asarray(self.scales) if self._all_scales is None else self._all_scales

    @classmethod
    def _from_saved(cls, fields: dict[str, Any]) -> Self:
        lag1, scales = fields.pop("_lag1", None), np.atleast_1d(fields.pop("_smoothed_scales"))
        fitted = None if lag1 is None else tuple(RedNoise(1, float(one)) for one in np.ravel(lag1))
        fields["_smoothing"] = tuple(fields["_smoothing"])
        return cls(_fitted=fitted, _all_scales=scales, **fields)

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
        noise : pair of RedNoise, SpectralNoise or series, optional
            By default, the red noise fitted to each signal. Each pair of a batch then gets a column of its own.
        trials : int
            The pairs of noise to draw. Each costs about as much as the coherence of one pair did.
        seed
            Anything that `numpy.random.default_rng` takes.
        progress : bool or callable, optional
            By default a bar appears on a terminal, once the work has taken two seconds.
        """
        chance, count = probability("level", level), whole("trials", trials, most=_MOST_TRIALS)
        if self._fitted is None:
            raise TypeError("significance is for real signals")
        s, models = self._settings, list(self._fitted)
        if noise is not None:
            models = as_noise_pair(noise, s.dx, s.unit, replace(self._labels, unit=""), s.n, len(self.scales))  # type: ignore[assignment]
        setup, generator = recent_setup(replace(s, hop=1), self._smoothed_scales), np.random.default_rng(seed)
        require_memory(
            8 * _TALLY_BINS * len(setup.scales) * 3 + _working_bytes(setup, self._smoothing), "the trials", _ADVICE
        )
        thresholds = np.empty((len(models) // 2, len(setup.scales)))
        batch = max(2, _TRIAL_BATCH // (s.n * len(setup.scales)) // 2 * 2)
        with reporter(progress, count * len(thresholds), "trial") as report:
            for pair, found in enumerate(thresholds):
                tallies = np.zeros((len(found), _TALLY_BINS), np.int64)
                for done in range(0, count, batch):
                    drawn = self._draw(models[2 * pair : 2 * pair + 2], min(batch, count - done), generator)
                    arguments = (*map(view, drawn), s.hop, self._smoothing, chance, view(tallies), view(found))
                    work = setup.work(5 * len(drawn[0]))
                    check(watch(functools.partial(_tally, setup, *arguments), 0, work))
                    for trial in range(done, done + len(drawn[0])):
                        report(pair * count + trial + 1)
        order = np.argsort(setup.scales)
        rows = order[np.searchsorted(setup.scales[order], np.asarray(self.scales) * (1 - 1e-12))]
        return thresholds[:, rows].reshape(*(self.coherence.shape[:-2] if noise is None else ()), -1, 1)

    def _draw(self, models: Sequence[Model], count: int, generator: np.random.Generator) -> list[NDArray[np.float64]]:
        """So many series of each noise. They take their random numbers in turn, whatever the count."""
        s = self._settings
        if all(isinstance(model, RedNoise) for model in models):
            shocks = generator.standard_normal((count, 2, s.n))
            return [model._colour(shocks[:, side]) for side, model in enumerate(models)]  # type: ignore[union-attr]
        drawn = [[model._draw((s.n,), generator, s.dx, s.unit) for model in models] for _ in range(count)]
        return [np.array(side) for side in zip(*drawn, strict=True)]

    def plot(
        self,
        ax: Axes | None = None,
        *,
        threshold: ArrayLike | None = None,
        arrows: bool = True,
        index: int | tuple[int, ...] = (),
        **style: Unpack[MapStyle],
    ) -> Axes:
        """Draw the coherence, as `Transform.plot` draws power.

        `threshold`, from `significance`, outlines what exceeds it. Arrows show the phase where the coherence
        exceeds it, or 0.5: they point right if the signals are in step, and up at a phase of +90°. `index` picks one
        pair of a batch.
        """
        values, phase = pick_signal(self.coherence, index, 2), self.phase[index]
        limits = for_signal(np.asarray(threshold), index, 2) if np.ndim(threshold) > 2 else threshold  # type: ignore[arg-type]
        return draw_coherence(ax, self._frame(style.get("y", "frequency"), index), values, phase, limits, arrows, style)


def coherence(
    a: ArrayLike,
    b: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    smoothing: tuple[float, float] = (1, 1),
    progress: Progress = False,
    **options: Unpack[Options],
) -> Coherence:
    """How well two signals keep in step, near each position and scale.

    It is abs(⟨W_a conj(W_b)⟩)² / (⟨abs(W_a)²⟩ ⟨abs(W_b)²⟩), where ⟨⟩ smooths over the wavelet's own width in position
    and its decorrelation length in scale.

    Parameters
    ----------
    a, b : array_like
        Two signals that were sampled alike, or two batches of one shape.
    smoothing : pair of float
        Multiples of those two widths, from 0 to 1000. ``(1, 2)`` is what pycwt does.
    wavelet, progress, **options
        As in `cwt`.

    Examples
    --------
    >>> a = np.random.default_rng(0).standard_normal(500)
    >>> np.allclose(fortcwt.coherence(a, 2 * a).coherence[~fortcwt.cwt(a).coi], 1)
    True
    """
    multiples = tuple(real_list("smoothing", smoothing).tolist())
    if len(multiples) != 2 or min(multiples) < 0 or not 0 < max(multiples) <= 1000:
        raise ValueError(f"smoothing must be two multiples from 0 to 1000, not both 0, but is {smoothing!r}")
    first, second, labels = read_pair(a, b, options, batches=True)
    setup, batch = set_up_for(first, wavelet, options), first.samples.shape[:-1]
    s, rows, count = setup.settings, len(setup.scales), math.prod(batch)
    shape = (*batch, rows, s.positions)
    values = allocate(shape, float, _ADVICE, 8 * math.prod(shape) + _working_bytes(setup, multiples))
    phase = np.empty(shape)
    if rows:
        # Smoothing needs every position, so the core thins the rows after it.
        dense = recent_setup(replace(s, hop=1), setup.scales) if s.hop > 1 else setup
        arguments = (view(first.samples), view(second.samples), s.hop, multiples, view(values, 2), view(phase, 2))
        work = dense.work(5 * count)
        check(
            watch(lambda monitor: calls.coherence(dense.prepared(), *arguments, monitor), count * rows, work, progress)
        )
    fitted = None
    if first.samples.dtype.kind == second.samples.dtype.kind == "f":
        fitted = tuple(_fit_shape(record, index) for index in np.ndindex(batch) for record in (first, second))
    return Coherence(coherence=values, phase=phase, _fitted=fitted, _smoothing=multiples, **row_fields(setup, labels))


def _working_bytes(setup: Setup, smoothing: tuple[float, ...]) -> float:
    """Two signals' workspaces, and the smoothed rows that a boxcar spans."""
    levels = np.sort(np.log2(setup.scales))
    widest = (np.searchsorted(levels, levels + 1.5 * smoothing[1], "right") - np.arange(len(levels))).max(initial=0)
    return 2 * setup.working_bytes() + 32 * setup.settings.n * (widest + 6)


def _fit_shape(record: Record, index: tuple[int, ...]) -> RedNoise:
    """Coherence does not depend on the variance, so only the lag-1 correlation matters."""
    samples, missing = record.samples[index], record.labels.missing
    size = samples.max() / 2 - samples.min() / 2
    _, lag1, status = statistics.fit_red(
        view(samples / (size or 1)), view(None if missing is None else missing[index]), False
    )
    return RedNoise(1, 0 if status else lag1)


def _tally(setup: Setup, *arguments: Any) -> int:
    return int(calls.levels(setup.prepared(), *arguments))
