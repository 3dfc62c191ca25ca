"""Foster's weighted wavelet Z-transform, for records at uneven times."""

from dataclasses import replace
from typing import ClassVar, Literal, Never, Unpack, get_args

import numpy as np
from numpy.typing import ArrayLike

from .._base import (
    Axes,
    Complexes,
    Flags,
    Floats,
    Foreign,
    Gaps,
    Integers,
    Progress,
    Seed,
    TimeUnit,
    one_of,
    probability,
    require_memory,
    warn,
    whole,
)
from .._engine import read_rows, read_settings
from .._inputs import (
    ROW_KEYWORDS,
    Keywords,
    Layout,
    UnevenRecord,
    UnevenSamples,
    doubles,
    fills_gaps,
    read_uneven,
    read_uneven_noise,
    refuse_unknown,
)
from .._models import Noise, RedNoise, SpectralNoise, Wavelet, as_wavelet, draw
from .._native import Call, core, reporter, watch
from .._plot import Caption, PlaneStyle, draw_fits, runs_outside
from .._results import Positioned, suit_model
from .._saving import MODULUS, POSITIONS, ROWS, SIGNAL, array, attribute, result

Shown = Literal["power", "amplitude", "z"]

WWZ_KEYWORDS = (*ROW_KEYWORDS, "x", "errors", "at", "dx", "unit", "voices", "threads")
_PLANES = {"coefficients": complex, "z": float, "n_eff": float, "coi": bool}
#: In planes of reals, what a test holds at most: the sums over surrogates, and the transform of one.
_PLANES_TO_TEST = 7
_MOST_VOICES = 2**14
_FEWEST_TRIALS = 10
_MOST_TRIALS = 100_000
#: The most even samples from which a surrogate of a given spectrum is picked.
_MOST_SURROGATE_SAMPLES = 2**22


@result
class WWZ(Positioned):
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
        True near an end or a gap; where the samples crowd at two phases of the wave, or are too sparse to tell it
        from a slower one; and where a cell is NaN.
    """

    coefficients: Complexes = array(ROWS, POSITIONS, unit=MODULUS)
    z: Floats = array(ROWS, POSITIONS)
    n_eff: Floats = array(ROWS, POSITIONS)
    coi: Flags = array(ROWS, POSITIONS)
    #: The record, and the positions as numbers like its times.
    _sample_times: Floats = array("sample")
    _sample_values: Floats = array("sample", unit=SIGNAL)
    _sample_errors: Floats | None = array("sample", default=None)
    _cell_times: Floats = array(POSITIONS)
    #: Which rows of the signal the samples were, as in UnevenRecord. By these a series of noise is matched to them.
    _sample_rows: Integers | None = array("sample", default=None)
    _sample_keys: Floats | None = array("sample", default=None)
    _row_count: int = attribute(int, default=0)

    _IS_OF_ONE_SIGNAL: ClassVar = True
    _HAS_GRID: ClassVar = False

    @property
    def power(self) -> Floats:
        """abs(coefficients)². It is computed each time."""
        return self.coefficients.real**2 + self.coefficients.imag**2

    @property
    def spectrum(self) -> Floats:
        """The mean power of each row outside the cone. Inside it, fits are poor and amplitudes swell.

        A row so slow that all of it is near an end or a gap takes its defined cells. Any other row without
        clear cells is NaN.
        """
        means = np.empty(len(self.scales))
        planes = {name: np.ascontiguousarray(getattr(self, name)) for name in ("coefficients", "z", "coi")}
        is_strongest_in_cone = core.wwz_spectrum(
            samples=self._samples(), cells=self._cells(), planes=planes, spectrum=means
        )
        if is_strongest_in_cone:
            warn(
                "the strongest row lies wholly in the cone of influence, where amplitudes swell; if that is a "
                "trend, remove it, or compare the rows by np.nanmean(result.z, axis=1) instead"
            )
        return means

    def significance(
        self,
        level: float = 0.95,
        *,
        noise: Noise | None = None,
        trials: int = 200,
        seed: Seed = 0,
        progress: Progress = False,
    ) -> Floats:
        """The power that noise at the record's own times stays below with probability `level`, in each cell.

        Parameters
        ----------
        noise : RedNoise, SpectralNoise or array_like, optional
            By default, red noise fitted to the record, with a white part that follows its errors if that fits better.
            The `lag1` of a RedNoise is its correlation across the record's mean step. A series with a value for each
            of the record's rows, or with times of its own, stands for its fit.
        trials, seed
            For a SpectralNoise, the surrogates to draw. Red noise needs none.
        """
        level = probability("level", level)
        trials = whole("trials", trials, _FEWEST_TRIALS, _MOST_TRIALS)
        require_memory(_PLANES_TO_TEST * self.z.nbytes, "the test", "take fewer rows or positions")
        thresholds = np.empty(self.z.shape)
        if isinstance(noise, RedNoise | SpectralNoise):
            noise = suit_model(noise, self)
        if isinstance(noise, SpectralNoise):
            sums = self._sum_surrogates(noise, trials, np.random.default_rng(seed), progress)
            core.wwz_surrogate_significance(sums=sums, level=level, thresholds=thresholds)
        else:
            red = vars(self._red_noise(noise))
            self._run(core.wwz_significance, progress, noise=red, level=level, z=doubles(self.z), thresholds=thresholds)
        return thresholds

    def plot(
        self,
        ax: Axes | None = None,
        *,
        show: Shown = "power",
        threshold: ArrayLike | None = None,
        log: bool = False,
        **style: Unpack[PlaneStyle],
    ) -> Axes:
        """Draw the "power", the "amplitude" or "z", as `Transform.plot` does. Cells that are NaN stay blank.

        `threshold`, from `significance`, outlines the power that exceeds it.
        """
        one_of("show", show, get_args(Shown))
        order = np.argsort(self._cell_times, kind="stable")
        frame = self._frame(style.get("y", "frequency"), runs_outside(self.coi[:, order]), has_gaps=True)
        frame = replace(frame, positions=replace(frame.positions, values=frame.positions.values[order]))
        power = self.power
        if show == "z":
            values, caption = self.z, Caption("Z")
        elif show == "power":
            values, caption = power, frame.caption(show, frame.power_unit)
        else:
            values, caption = np.sqrt(power), frame.caption(show, frame.modulus_unit)
        excess = None if threshold is None else (power / np.asarray(threshold))[:, order]
        return draw_fits(ax, frame, values[:, order], caption, log, excess, style)

    def __repr__(self) -> str:
        defined = np.mean(~np.isnan(self.z))
        return f"<WWZ: {self.z.shape} from {len(self._sample_times)} samples, {defined:.0%} defined, {self.wavelet!r}>"

    def _samples(self) -> dict[str, Floats | None]:
        errors = None if self._sample_errors is None else doubles(self._sample_errors)
        return {"times": doubles(self._sample_times), "values": doubles(self._sample_values), "errors": errors}

    def _cells(self) -> dict[str, object]:
        return {
            "frequencies": self._frequencies,
            "positions": doubles(self._cell_times),
            "omega0": self.wavelet.omega0,
            "sense": self.wavelet.sense,
            "threads": self._settings.threads,
        }

    def _run(self, call: Call, progress: Progress, values: Floats | None = None, **arguments: object) -> None:
        """Call a routine on these cells, for the record or for other values at its times."""
        samples = self._samples() if values is None else self._samples() | {"values": values}
        cells = self._cells()
        rows = len(self.scales)
        size = rows * (len(self._sample_times) + len(self._cell_times))
        watch(lambda monitor: call(monitor, samples=samples, cells=cells, **arguments), size, False, rows, progress)

    def _red_noise(self, noise: Foreign) -> Foreign:
        """The core's record of a RedNoise, or of the fit to a series, which by default is the record."""
        samples = self._samples()
        if isinstance(noise, RedNoise):
            if noise.lag1 < 0:
                raise ValueError(
                    "noise at uneven times cannot have a negative lag1: make it 0, or leave out noise to have it fitted"
                )
            return core.wwz_red_noise(times=samples["times"], variance=noise.variance, lag1=noise.lag1)
        if noise is not None:
            samples |= self._read_noise_series(noise)
        if np.ptp(np.asarray(samples["values"])) == 0:
            raise ValueError("no noise fits a constant series")
        return watch(lambda _: core.wwz_fit_noise(samples=samples), self.z.shape[0] * len(self._sample_times))

    def _read_noise_series(self, noise: Foreign) -> dict[str, Floats | None]:
        """Its values, at the record's times or at its own."""
        if callable(noise) or np.isscalar(noise):
            raise TypeError(f"noise must be a RedNoise, a SpectralNoise or a series, not {noise!r}")
        record = UnevenSamples(
            self._sample_times, self._sample_errors, self._sample_rows, self._row_count, self._sample_keys
        )
        return read_uneven_noise(noise, record, self._labels, self._settings.unit)

    def _sum_surrogates(
        self, noise: SpectralNoise, trials: int, generator: np.random.Generator, progress: Progress
    ) -> dict[str, Foreign]:
        """The moments of the transforms of surrogates, each picked from a fine even grid."""
        unit, mean_step = self._settings.unit, self._settings.axis.dx
        places = np.empty(len(self._sample_times), np.int64)
        grid = core.wwz_surrogate_grid(
            samples=self._samples(), own_nyquist=noise._own_nyquist(mean_step, unit), places=places
        )
        if grid.length - 1 > _MOST_SURROGATE_SAMPLES:
            raise ValueError(
                f"the record spans too many cycles to simulate a SpectralNoise up to the frequency {grid.highest:.3g}: "
                "use red noise, or fit the noise to a series with longer steps"
            )
        coloured, white_variance = noise._split_floor(grid.highest, mean_step, unit)
        sums = {"power": np.zeros(self.z.shape), "squares": np.zeros(self.z.shape, complex)}
        with reporter(progress, trials, "trial") as report:
            for trial in range(trials):
                (even,) = draw([coloured], 1, grid.length, generator, grid.step, unit)
                white = np.sqrt(white_variance) * generator.standard_normal(len(places))
                self._run(core.wwz_add_surrogate, False, even[0, places] + white, trials=trials, sums=sums)
                report(trial + 1)
        return sums


def wwz(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    x: Foreign = None,
    errors: ArrayLike | None = None,
    at: Foreign = None,
    dx: Foreign = None,
    unit: TimeUnit | None = None,
    scales: ArrayLike | None = None,
    frequencies: ArrayLike | None = None,
    periods: Foreign = None,
    wavenumbers: ArrayLike | None = None,
    widths: Foreign = None,
    voices: int = 8,
    gaps: Gaps = "fill",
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
    arguments = locals()
    options = {name: arguments[name] for name in WWZ_KEYWORDS}
    if unknown.keys() & {"axis", "dim"}:
        raise TypeError("wwz takes one signal, so it has no axis to choose: pass each column or row in turn, with x=")
    refuse_unknown(unknown, (*WWZ_KEYWORDS, "progress"))
    fills_gaps({"gaps": gaps})
    return fit_record(read_uneven(signal, options), wavelet, options, progress)


def fit_record(record: UnevenRecord, wavelet: str | Wavelet, options: Keywords, progress: Progress = False) -> WWZ:
    """The Z-transform of a checked record."""
    wavelet = as_wavelet(wavelet)
    if not hasattr(wavelet, "omega0"):
        raise ValueError(f"wwz fits a wave under a Gaussian window, so its wavelet must be a Morlet, not {wavelet!r}")
    frequency_per_scale = 1 / (2 * np.pi * wavelet.c_w_amplitude)
    frequencies, cell_times, positions = _choose_cells(record, options, frequency_per_scale)
    mean_step = float(np.ptp(record.times) / (len(record.times) - 1))
    layout = Layout((len(cell_times),), (mean_step,), unit=record.unit)

    shape = (len(frequencies), len(cell_times))
    cell_bytes = sum(np.dtype(kind).itemsize for kind in _PLANES.values())
    require_memory(cell_bytes * shape[0] * shape[1], "the result", "take fewer rows, or fewer positions with at=")
    planes: Keywords = {name: np.empty(shape, kind) for name, kind in _PLANES.items()}
    found = WWZ(
        **planes,
        scales=record.unit.attach(frequencies / frequency_per_scale, -1),
        frequencies=record.unit.attach(frequencies, -1),
        _settings=read_settings(layout, wavelet, {"norm": "amplitude", "threads": options.get("threads")}),
        _labels=replace(record.labels, positions=(positions,), coords={record.labels.dims[0]: positions}),
        _sample_times=record.times,
        _sample_values=record.values,
        _sample_errors=record.errors,
        _cell_times=cell_times,
        _sample_rows=record.rows,
        _sample_keys=record.keys,
        _row_count=record.row_count,
    )
    found._run(core.wwz, progress, planes=planes)
    if np.isnan(found.z).all():
        in_seconds = record.unit.name == "s"
        advice = "times count in seconds here, so give unit=" if in_seconds else "check the rows' unit, and at="
        warn(
            f"no cell has enough samples for a fit: the periods are {1 / frequencies.max():.3g} to "
            f"{1 / frequencies.min():.3g}, and the samples are {mean_step:.3g} apart on average; {advice}"
        )
    return found


def _choose_cells(
    record: UnevenRecord, options: Keywords, frequency_per_scale: float
) -> tuple[Floats, Floats, Foreign]:
    """The frequencies; and the positions, as numbers and as labels. The core chooses those that the caller does not."""
    rows = read_rows(options, record.unit)
    voices = whole("voices", options.get("voices", 8), most=_MOST_VOICES)
    at = options.get("at")
    if not rows or at is None:
        samples = {"times": record.times, "values": record.values, "errors": record.errors}
        grid = core.wwz_grid(samples=samples, voices=voices)
    if "scales" in rows:
        frequencies = rows["scales"] * frequency_per_scale
    elif "frequencies" in rows:
        frequencies = rows["frequencies"]
    else:
        frequencies = np.empty(grid.rows)
        core.wwz_frequencies(highest=grid.highest, voices=voices, frequencies=frequencies)
    return frequencies, *(record.spread(grid.positions) if at is None else record.place(at))
