"""Foster's weighted wavelet Z-transform, for records at uneven times."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Never, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._engine.progress import Progress, reporter, watch
from .._engine.setup import MOST_ROWS, Settings, read_rows
from .._engine.storage import allocate
from .._extras import require
from .._inputs.checks import one_of, probability, warn, whole
from .._inputs.options import ROW_KEYWORDS, refuse_unknown
from .._inputs.uneven import read_uneven
from .._models.noise import Noise, RedNoise, SpectralNoise
from .._models.wavelets import Wavelet, as_wavelet
from .._native import check, uneven, view
from .._plot.planes import Frame, MapStyle, draw_fits, runs_outside
from .._transform.results import Rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The most even samples from which a surrogate of a given spectrum is picked.
_MOST_SURROGATE_SAMPLES = 2**22


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WWZ(Rows):
    """The result of `wwz`. Each plane is (scales, positions), and NaN where the data cannot support a fit.

    Attributes
    ----------
    coefficients : ndarray
        Their modulus is the fitted wave's amplitude, and their angle its phase.
    z : ndarray
        Foster's Z, which grows with the share of the variance that the wave explains.
    n_eff : ndarray
        The effective number of samples in the window.
    coi : ndarray
        True near an end or a gap, where the samples crowd at two phases of the wave, and where a cell is NaN.
    """

    coefficients: NDArray[np.complex128]
    z: NDArray[np.float64]
    n_eff: NDArray[np.float64]
    coi: NDArray[np.bool_]
    #: The record, and the positions as numbers like its times.
    _sample_times: NDArray[np.float64]
    _sample_values: NDArray[np.float64]
    _sample_errors: NDArray[np.float64] | None = None
    _cell_times: NDArray[np.float64]

    _ARRAYS: ClassVar = {
        "coefficients": ("frequency x", 1),
        "z": ("frequency x", 0),
        "n_eff": ("frequency x", 0),
        "coi": ("frequency x", 0),
        "_sample_times": ("sample", 0),
        "_sample_values": ("sample", -1),
        "_sample_errors": ("sample", 0),
        "_cell_times": ("x", 0),
    }

    @cached_property
    def x(self) -> NDArray[Any]:
        """The positions."""
        positions = self._positions(np.arange(self._settings.n)) if self._are_numbers else self._labels.positions
        return positions.copy()

    @property
    def _are_numbers(self) -> bool:
        return isinstance(self._labels.positions, np.ndarray) and self._labels.positions.dtype.kind == "f"

    @property
    def power(self) -> NDArray[np.float64]:
        """abs(coefficients)². It is computed each time."""
        return self.coefficients.real**2 + self.coefficients.imag**2

    @property
    def spectrum(self) -> NDArray[np.float64]:
        """The mean power of each row's defined cells, or NaN if it has none."""
        counts = np.count_nonzero(~np.isnan(self.z), axis=1)
        means = np.array([np.nansum(np.abs(row) ** 2) for row in self.coefficients]) / np.where(counts, counts, np.nan)
        if counts.any() and self.coi[np.nanargmax(means)].all() and not self.coi.all():
            warn(
                "the strongest row lies wholly in the cone of influence, where amplitudes swell; with nightly samples "
                "that is often the period of a day: compare the rows by np.nanmean(result.z, axis=1) instead"
            )
        return means

    def significance(
        self,
        level: float = 0.95,
        *,
        noise: Noise | None = None,
        trials: int = 200,
        seed: Any = 0,
        progress: Progress = False,
    ) -> NDArray[np.float64]:
        """The power that noise at the record's own times stays below with probability `level`, in each cell.

        Parameters
        ----------
        noise : RedNoise, SpectralNoise or array_like, optional
            By default, red noise fitted to the record, with a white part that follows its errors if that fits better.
            The `lag1` of a RedNoise is its correlation across the record's mean step. A series at the same times, or
            with times of its own, stands for its fit.
        trials, seed
            For a SpectralNoise, the surrogates to draw. Red noise needs none.
        """
        tail, count = 1 - probability("level", level), whole("trials", trials, 10, 100_000)
        mean = allocate(self.z.shape, float, "take fewer rows or positions", 6 * self.z.nbytes)
        freedom = np.full(mean.shape, 2.0)
        if isinstance(noise, SpectralNoise):
            self._simulate(noise, count, np.random.default_rng(seed), progress, mean, freedom)
        else:
            mean[...] = self.z
            arguments = (*self._arguments(self._sample_values), self._red_noise(noise), view(mean), view(freedom))
            check(watch(lambda monitor: uneven.moments(*arguments, monitor), len(mean), 10 * self._work, progress))
        steps = np.linspace(1, 2, 65)
        return mean * np.interp(freedom, steps, require("scipy.stats", "stats").chi2.isf(tail, steps) / steps)

    def _red_noise(self, noise: Any) -> NDArray[np.float64]:
        """Its variance, memory and white variance."""
        times, values, errors = self._sample_times, self._sample_values, self._sample_errors
        if isinstance(noise, RedNoise):
            if noise.lag1 < 0:
                raise ValueError("noise at uneven times cannot have a negative lag1")
            memory = -np.ptp(times) / (len(times) - 1) / np.log(noise.lag1) if noise.lag1 else 0
            return np.array([noise.variance, memory, 0])
        if noise is not None:
            if np.ndim(noise) != 1:
                raise TypeError(f"noise must be a RedNoise, a SpectralNoise or a series, not {noise!r}")
            unit = self._settings.unit
            record = read_uneven(noise, None, None, unit.name if unit.name in _UNIT_NAMES else None, name="noise")
            values = record.values
            if not record.given.is_count and hasattr(noise, "ndim") and not isinstance(noise, np.ndarray):
                times, errors = record.times, None
            elif len(values) != len(times):
                raise ValueError(f"noise has {len(values)} samples and no times, but the record has {len(times)}")
        numbers, status = watch(lambda _: uneven.fit_red(view(times), view(values), view(errors)), 0, 5e3 * len(times))
        check(status, "; none fits a constant series")
        return numbers

    def _simulate(
        self, noise: SpectralNoise, trials: int, generator: Any, progress: Progress, mean: Any, freedom: Any
    ) -> None:
        """Fill in the moments from surrogates, each picked from a fine even grid."""
        times = self._sample_times - self._sample_times.min()
        # Samples a mean step apart hold the noise up to that step's Nyquist frequency, as even ones do.
        top = max(0.5 * (len(times) - 1) / times.max(), 1.5 * self._frequencies.max())
        places = np.round(times * 32 * top).astype(np.int64)
        if places.max() > _MOST_SURROGATE_SAMPLES:
            raise ValueError(
                "the record spans too many cycles to simulate a SpectralNoise: use red noise, or lower rows"
            )
        cut = replace(noise, density=lambda f: noise._density(f, 0.5 / top, self._settings.unit) * (f <= top), _unit="")
        squares, mean[...] = np.zeros(mean.shape, complex), 0
        with reporter(progress, trials, "trial") as report:
            for trial in range(trials):
                values = cut._draw((int(places.max()) + 1,), generator, 1 / (32 * top), self._settings.unit)[places]
                found = _fit(self._arguments(values), mean.shape, self._work, False)["coefficients"]
                mean += np.abs(found) ** 2 / trials
                squares += found**2 / trials
                report(trial + 1)
        freedom[...] = 2 / (1 + np.nan_to_num(np.abs(squares) / np.maximum(mean, 1e-300)) ** 2)

    def _arguments(self, values: NDArray[np.float64]) -> tuple[Any, ...]:
        return _arguments(
            self._sample_times, values, self._sample_errors, self._settings, self._frequencies, self._cell_times
        )

    @property
    def _work(self) -> float:
        return 50.0 * len(self.scales) * (len(self._sample_times) + self._settings.n)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        show: str = "power",
        threshold: ArrayLike | None = None,
        log: bool = False,
        **style: Unpack[MapStyle],
    ) -> Axes:
        """Draw the "power", the "amplitude" or "z", as `Transform.plot` does. Cells that are NaN stay blank.

        `threshold`, from `significance`, outlines the power that exceeds it.
        """
        one_of("show", show, ("power", "amplitude", "z"))
        order, power, positions = np.argsort(self._cell_times, kind="stable"), self.power, self._position_axis()
        values = self.z if show == "z" else power if show == "power" else np.sqrt(power)
        frame = Frame(
            self._row_axis(style.get("y", "frequency")),
            replace(positions, values=positions.values[order]),
            runs_outside(self.coi[:, order]),
            None,
            has_gaps=True,
            **self._naming(),
        )
        excess = None if threshold is None else (power / np.asarray(threshold))[:, order]
        caption = "Z" if show == "z" else frame.caption(show, 1 + (show == "power"))
        return draw_fits(ax, frame, values[:, order], caption, log, excess, style)

    def __repr__(self) -> str:
        defined = 100 * np.mean(~np.isnan(self.z))
        return f"<WWZ: {self.z.shape} from {len(self._sample_times)} samples, {defined:.0f}% defined, {self.wavelet!r}>"


_UNIT_NAMES = ("s", "ms", "min", "h", "d", "month", "yr")


def wwz(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    x: Any = None,
    errors: ArrayLike | None = None,
    at: Any = None,
    dx: Any = None,
    unit: str | None = None,
    scales: ArrayLike | None = None,
    frequencies: ArrayLike | None = None,
    periods: Any = None,
    wavenumbers: ArrayLike | None = None,
    widths: Any = None,
    voices: int = 8,
    gaps: str = "fill",
    threads: int | None = None,
    progress: Progress = False,
    **unknown: Never,
) -> WWZ:
    """The weighted wavelet Z-transform (Foster 1996): a wavelet transform for samples at any times.

    At each frequency and position it fits a mean and a wave to the samples under Morlet's Gaussian window. On an even
    record it equals ``cwt(signal, norm="amplitude")``.

    Parameters
    ----------
    signal : array_like
        One real signal. NaN and masked samples are left out, so `gaps` makes no difference.
    wavelet : str or Morlet
        Foster's decay constant is c = 1 / (2 ω₀²).
    x : array_like, optional
        The times, in any order and with repeats, unless the signal has its own: numbers, dates, a Quantity or a Time.
    errors : array_like, optional
        Each sample's standard error. Samples are weighted by 1 / errors².
    at : array_like, optional
        The positions, of the same kind as the times. By default they are even, and about as dense as the samples.
    frequencies, periods, wavenumbers, widths, scales, voices
        The rows, as in `cwt`. By default they run from two cycles in the record to what the sampling supports.
    dx, unit, threads, progress
        As in `cwt`.

    Examples
    --------
    >>> t = np.random.default_rng(0).uniform(0, 500, 800)
    >>> result = fortcwt.wwz(3 * np.sin(2 * np.pi * t / 20), x=t, periods=[20], at=[250])
    >>> abs(result.coefficients).round(3)
    array([[3.]])
    """
    refuse_unknown(unknown, (*ROW_KEYWORDS, "x", "errors", "at", "dx", "unit", "voices", "threads", "progress"))
    one_of("gaps", gaps, ("raise", "fill"))
    shape = as_wavelet(wavelet)
    if not hasattr(shape, "omega0"):
        raise ValueError(f"wwz fits a wave under a Gaussian window, so its wavelet must be a Morlet, not {shape!r}")
    record, to_frequency = read_uneven(signal, x, errors, unit, dx), 1 / (2 * np.pi * shape.c_w_amplitude)
    given = {
        "scales": scales,
        "frequencies": frequencies,
        "periods": periods,
        "wavenumbers": wavenumbers,
        "widths": widths,
    }
    key, rows = read_rows(given, record.unit)
    count, voices = 0, whole("voices", voices, most=MOST_ROWS // 64)
    if rows is None or at is None:
        (lowest, highest), count, status = uneven.grid(view(record.times), view(record.values), view(record.errors))
        check(status)
    if rows is None:
        rows = highest * 2 ** (np.arange(-int(voices * np.log2(highest / lowest)), 1) / voices)
    rows = rows * to_frequency if key in ("scales", "widths") else rows
    cells, positions = record.spread(count) if at is None else record.place(at)
    step = float(np.ptp(record.times) / (len(record.times) - 1))
    team = 0 if threads is None else whole("threads", threads, most=2**31 - 1)
    settings = Settings(len(cells), shape, step, record.unit, norm="amplitude", threads=team)
    arguments = _arguments(record.times, record.values, record.errors, settings, rows, cells)
    planes = _fit(arguments, (len(rows), len(cells)), 50.0 * len(rows) * (len(cells) + len(record.times)), progress)
    if np.isnan(planes["z"]).all():
        advice = (
            "times count in seconds here, so give unit=" if record.unit.name == "s" else "check the rows' unit, and at="
        )
        warn(
            f"no cell has enough samples for a fit: the periods are {1 / rows.max():.3g} to {1 / rows.min():.3g}, "
            f"and the samples are {step:.3g} apart on average; {advice}"
        )
    if shape.sense < 0:
        np.conjugate(planes["coefficients"], planes["coefficients"])
    return WWZ(
        **planes,
        scales=record.unit.attach(rows / to_frequency, -1),
        frequencies=record.unit.attach(rows, -1),
        _settings=settings,
        _labels=replace(record.labels, positions=positions, coords={record.labels.dims[0]: positions}),
        _sample_times=record.times,
        _sample_values=record.values,
        _sample_errors=record.errors,
        _cell_times=cells,
    )


def _arguments(
    times: Any, values: Any, errors: Any, settings: Settings, frequencies: Any, cells: Any
) -> tuple[Any, ...]:
    record = (view(times), view(values), view(errors))
    return (*record, settings.wavelet.omega0, view(np.ascontiguousarray(frequencies)), view(cells), settings.threads)


def _fit(arguments: tuple[Any, ...], shape: tuple[int, ...], work: float, progress: Progress) -> dict[str, Any]:
    coefficients = allocate(shape, complex, "take fewer rows, or fewer positions with at=", 17 * shape[0] * shape[1])
    planes = {
        "coefficients": coefficients,
        "z": np.empty(shape),
        "n_eff": np.empty(shape),
        "coi": np.empty(shape, bool),
    }
    views = [view(plane) for plane in planes.values()]
    check(watch(lambda monitor: uneven.fits(*arguments, *views, monitor), shape[0], work, progress))
    return planes
