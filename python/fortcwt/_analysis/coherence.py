"""Wavelet coherence, after Torrence & Webster 1999, and its significance by Monte Carlo."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base import Axes, Floats, Foreign, Index, Progress, Seed, allocate, probability, require_memory, whole
from .._engine import Setup, recent_setup, set_up
from .._inputs import BATCHES, Options, Record, read_pair, real_list
from .._models import Model, Noise, RedNoise, Wavelet, draw
from .._native import core, reporter
from .._plot import PlaneStyle, draw_coherence
from .._results import Plane, for_signal, pick_signal, read_noise_pair, rows_of
from .._saving import POSITIONS, ROWS, array, attribute, result

_TAKES = BATCHES.for_job("coherence")
#: The core tallies each row's coherence in so many bins.
_TALLY_BINS = 2048
_MOST_TRIALS = 100_000
_MOST_SMOOTHING = 1000
#: The Monte Carlo hands the core about so many coefficients at a time.
_TRIAL_BATCH = 2**22
_WAYS_ROUND = "use hop=, or fewer scales or voices"


@result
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

    coherence: Floats = array(ROWS, POSITIONS)
    phase: Floats = array(ROWS, POSITIONS)
    #: The lag-1 correlations of a and of b, for every pair; None for complex signals.
    _lag1: Floats | None = array("signal", default=None)
    #: The rows that were smoothed together, of which these may be only some.
    _smoothed_scales: Floats = attribute(np.atleast_1d)
    _smoothing: tuple[float, ...] = attribute(tuple, default=(1.0, 1.0))

    def significance(
        self,
        level: float = 0.95,
        *,
        noise: tuple[Noise, Noise] | None = None,
        trials: int = 300,
        seed: Seed = 0,
        progress: Progress | None = None,
    ) -> Floats:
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
        level = probability("level", level)
        trials = whole("trials", trials, most=_MOST_TRIALS)
        if self._lag1 is None:
            raise TypeError("significance is for real signals")
        pairs: list[list[Model]]
        if noise is None:
            batch = self._lag1.shape[:-1]
            pairs = [[RedNoise(1, lag1) for lag1 in pair] for pair in np.reshape(np.asarray(self._lag1), (-1, 2))]
        else:
            batch = ()
            pairs = [read_noise_pair(noise, replace(self, _labels=replace(self._labels, unit="")))]

        setup = recent_setup(self._settings.with_axis(hop=1), self._smoothed_scales)
        require_memory(_working_bytes(setup, self._smoothing, is_noise=True), "the trials", _WAYS_ROUND)
        generator = np.random.default_rng(seed)
        thresholds = []
        with reporter(progress, trials * len(pairs), "trial") as report:
            for number, models in enumerate(pairs):
                numbers = range(number * trials + 1, (number + 1) * trials + 1)
                thresholds.append(self._simulate(setup, models, level, numbers, generator, report))
        order = np.argsort(setup.scales)
        own_rows = order[np.searchsorted(setup.scales[order], np.asarray(self.scales) * (1 - 1e-12))]
        return np.array(thresholds)[:, own_rows].reshape(*batch, -1, 1)

    def _simulate(
        self,
        setup: Setup,
        models: Sequence[Model],
        level: float,
        trials: range,
        generator: np.random.Generator,
        report: Callable[[int], object],
    ) -> Floats:
        """Each row's threshold for one pair of noises."""
        axis = self._settings.axis
        at_a_time = 2 * max(1, _TRIAL_BATCH // (2 * axis.n * setup.rows))
        thresholds = np.empty(setup.rows)
        results = {"tallies": np.zeros((setup.rows, _TALLY_BINS), np.int64), "thresholds": thresholds}
        request = {"options": _for_core(self._smoothing, axis.hop), "level": level, "results": results}
        for start in range(0, len(trials), at_a_time):
            some = trials[start : start + at_a_time]
            a, b = draw(models, len(some), axis.n, generator, axis.dx, self._settings.unit)
            noise = {"a": a, "b": b, "is_filled": True}
            setup.run_each(core.coherence_thresholds, [{"noise": noise, **request}], 2 * len(some))
            for trial in some:
                report(trial)
        return thresholds

    def plot(
        self,
        ax: Axes | None = None,
        *,
        threshold: ArrayLike | None = None,
        arrows: bool = True,
        index: Index = (),
        **style: Unpack[PlaneStyle],
    ) -> Axes:
        """Draw the coherence, as `Transform.plot` draws power.

        `threshold`, from `significance`, outlines what exceeds it. Arrows show the phase where the coherence
        exceeds it, or 0.5: they point right if the signals are in step, and up at a phase of +90°. `index` picks one
        pair of a batch.
        """
        values = pick_signal(self.coherence, index, 2)
        limits = None if threshold is None else for_signal(np.asarray(threshold), index, 2)
        frame = self._plane_frame(style.get("y", "frequency"), index)
        return draw_coherence(ax, frame, values, self.phase[index], limits, arrows, style)

    def __setstate__(self, state: dict[str, Foreign]) -> None:
        if "_fitted" in state:  # formats 1 and 2 held a RedNoise for each signal
            fitted, scales = state.pop("_fitted"), state.pop("_all_scales", None)
            if fitted is not None:
                state["_lag1"] = np.reshape([model.lag1 for model in fitted], (*state["coherence"].shape[:-2], 2))
            state["_smoothed_scales"] = np.asarray(state["scales"]) if scales is None else scales
        vars(self).update(state)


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
        Two signals that were sampled alike, two batches of one shape, or one signal and a batch.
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
    if len(multiples) != 2 or min(multiples) < 0 or not 0 < max(multiples) <= _MOST_SMOOTHING:
        raise ValueError(
            f"smoothing must be two multiples from 0 to {_MOST_SMOOTHING}, not both 0, but is {smoothing!r}"
        )
    pair = read_pair(a, b, options, _TAKES)
    setup = set_up(pair.a.layout, wavelet, options)
    axis = setup.settings.axis
    shape = (*pair.a.batch, setup.rows, axis.kept)
    values = allocate(shape, float, _WAYS_ROUND, 8 * math.prod(shape) + _working_bytes(setup, multiples))
    phase = np.empty(shape)
    if setup.rows:
        # Smoothing needs every position, so the core thins the rows after it.
        dense = setup if axis.hop == 1 else recent_setup(setup.settings.with_axis(hop=1), setup.scales)
        dense.run(
            core.coherence,
            math.prod(pair.a.batch),
            progress,
            pair=pair.for_core(),
            options=_for_core(multiples, axis.hop),
            results={"coherence": values, "phase": phase},
        )
    is_real = pair.a.is_real and pair.b.is_real
    return Coherence(
        coherence=values,
        phase=phase,
        _lag1=np.stack([_fit_lag1(pair.a), _fit_lag1(pair.b)], axis=-1) if is_real else None,
        _smoothed_scales=setup.scales.copy(),
        _smoothing=multiples,
        **rows_of(setup, pair.labels),
    )


def _for_core(smoothing: tuple[float, ...], hop: int) -> dict[str, float]:
    in_position, in_scale = smoothing
    return {"position_smoothing": in_position, "scale_smoothing": in_scale, "hop": hop}


def _working_bytes(setup: Setup, smoothing: tuple[float, ...], is_noise: bool = False) -> float:
    return core.coherence_bytes(plan=setup.handle, options=_for_core(smoothing, hop=1), is_noise=is_noise)


def _fit_lag1(record: Record) -> Floats:
    lag1 = np.empty(record.batch)
    core.fit_lag1(signals=record.samples, missing=record.labels.missing, lag1=lag1)
    return lag1
