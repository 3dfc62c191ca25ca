"""The global wavelet power spectrum, and its dependence on environment (the paper's section 5)."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._engine.lazy import for_workers, join_positions
from .._engine.progress import Progress, watch
from .._engine.setup import Setup, set_up_for
from .._engine.storage import require_memory, warn_of_range
from .._extras import is_lazy, require
from .._inputs.bins import bin_edges, bin_numbers
from .._inputs.checks import doubles, probability
from .._inputs.companions import read_environment
from .._inputs.fields import is_field
from .._inputs.options import Options
from .._inputs.records import read_record
from .._models.noise import Model, RedNoise, SpectralNoise, as_noise
from .._models.wavelets import Wavelet
from .._native import calls, check, view
from .._plot.curves import NOISE_LINE, Curve, angle_curves, bin_curves, draw_spectra
from .._transform.results import Rows, for_signal, pick_signal, row_fields
from .._transform.thresholds import NoiseTest, thresholds
from .field_spectra import field_spectra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._models.noise import Noise


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PowerSpectrum(Rows):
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

    power: NDArray[np.float64]
    env_power: NDArray[np.float64] | None = None
    counts: NDArray[np.int64] | None = None
    row_counts: NDArray[np.int64] | None = None
    bin_edges: NDArray[np.float64] | None = None
    _excludes_coi: bool = False
    _is_real: bool = True

    _ARRAYS: ClassVar = {
        "power": ("frequency", 2),
        "env_power": ("bin frequency", 2),
        "counts": ("bin", 0),
        "row_counts": ("bin frequency", 0),
        "bin_edges": ("bin_edge", 0),
    }
    _FLAGS: ClassVar = ("_excludes_coi", "_is_real")

    @property
    def angles(self) -> NDArray[np.float64] | None:
        """The angles of a directional transform, in radians, or None."""
        return self._angles

    def plot(
        self,
        ax: Axes | None = None,
        *,
        x: str = "frequency",
        noise: Noise | None = None,
        level: float = 0.95,
        anywhere: bool = False,
        index: int | tuple[int, ...] = (),
    ) -> Axes:
        """Draw the spectrum and each bin's against `x`: "frequency", "period" or "wavenumber".

        With `noise`, also draw the power that it exceeds with probability 1 − `level`. `index` picks
        one signal of a batch.
        """
        turns = 0 if self.angles is None else 1
        power = np.asarray(pick_signal(self.power, index, 1 + turns))
        curves: list[Curve] = [(power.mean(-1) if turns else power, {"label": "global"})]
        if self.bin_edges is not None:
            binned = np.asarray(pick_signal(self.env_power, index, 2 + turns))
            curves += bin_curves(binned.mean(-1) if turns else binned, self.bin_edges)
        elif self.angles is not None:
            curves += angle_curves(power, self.angles)
        if len(curves) > 1:
            curves[0][1]["color"] = "black"
        if noise is not None:
            threshold = self._thresholds(noise, level, anywhere)
            curves.append(
                (
                    for_signal(threshold, index, 1),
                    {"label": f"{100 * level:g}% level of noise", **NOISE_LINE},
                )
            )
        return draw_spectra(ax, self._row_axis(x), curves, self._unit(2))

    def _own_shape(self) -> Model:
        setup = self._setup()
        white = NoiseTest(setup, replace(self._labels, missing=None), RedNoise(), "local").mean
        power = np.asarray(self.power).reshape(-1, len(white))
        with np.errstate(all="ignore"):
            logs = np.log(np.nansum(power / np.nanmax(power), axis=0) / white * white.max())
        rows = [row for row in np.argsort(setup.frequencies) if np.isfinite(logs[row])]
        if len(rows) < 2:
            return RedNoise()
        return SpectralNoise(lambda f: np.exp(np.interp(np.log(f), np.log(setup.frequencies[rows]), logs[rows])))

    def _thresholds(self, noise: Noise, level: float, anywhere: bool = False) -> NDArray[np.float64]:
        return thresholds(
            self._setup(), self._labels, self._is_real, noise, "global", level, anywhere, self._excludes_coi
        )

    def confidence_interval(
        self, level: float = 0.95, *, noise: Noise | None = None
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The lower and upper bounds that hold each row's true mean power with probability `level`.

        They are for a stationary Gaussian signal. Only the shape of its spectrum within each row matters, and that is
        read from this spectrum, or from the mean of a batch's, unless you give `noise`.
        """
        if not self._is_real:
            raise TypeError("confidence intervals are for real signals")
        s, tail = self._settings, (1 - probability("level", level)) / 2
        model = (
            self._own_shape() if noise is None else as_noise(noise, s.dx, s.unit, self._labels, s.n, len(self.scales))
        )
        freedom = NoiseTest(self._setup(), self._labels, model, "global", self._excludes_coi).freedom
        chi2 = require("scipy.stats", "stats").chi2
        return self.power * (freedom / chi2.isf(tail, freedom)), self.power * (freedom / chi2.ppf(tail, freedom))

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
    if environment is None and bins is not None:
        raise ValueError("bins need an environment to sort")
    if is_field(options):
        return PowerSpectrum(**field_spectra([signal], wavelet, environment, bins, exclude_coi, progress, options))
    record = read_record(signal, options)
    setup = set_up_for(record, wavelet, options)

    values = edges = None
    if environment is not None:
        values, unit, is_boolean = read_environment(environment, signal, record, options.get("gaps") == "fill")
        values = values[..., :: setup.settings.hop]
        edges = bin_edges(values, bins, unit, is_boolean)

    if is_lazy(record.samples):
        table = _lazy_table(setup, exclude_coi, edges, record.samples, values, record.labels.missing)
    else:
        table = _table(
            setup,
            exclude_coi,
            edges,
            progress,
            record.samples,
            None if values is None else np.asarray(values),
            record.labels.missing,
        )
    fields = row_fields(setup, record.labels)
    fields |= {"power": table[..., 0, :-1].copy(), "_excludes_coi": bool(exclude_coi)}
    fields["_is_real"] = record.samples.dtype.kind != "c"
    if edges is None:
        return PowerSpectrum(**fields)
    tallies = table[..., len(edges) :, :].astype(np.int64)
    env_power = table[..., 1 : len(edges), :-1].copy()
    return PowerSpectrum(
        env_power=env_power, counts=tallies[..., -1], row_counts=tallies[..., :-1], bin_edges=edges, **fields
    )


def _table(
    setup: Setup,
    exclude_coi: bool,
    edges: Any,
    progress: Progress,
    samples: NDArray[Any],
    values: Any = None,
    missing: Any = None,
) -> NDArray[np.float64]:
    """All results in one array, for Dask's sake. For each signal, its lines are the global power, each bin's
    power and each bin's counts; its columns are the scales, and one more for the bins' full counts."""
    rows, bins, batch = len(setup.scales), 0 if edges is None else len(edges) - 1, samples.shape[:-1]
    missing = None if missing is None else np.ascontiguousarray(missing)
    numbers = None if values is None else bin_numbers(values, edges)
    require_memory(64 * math.prod(batch) * rows * (bins + 1), "the spectra", "take fewer bins or scales")
    power, env_power = np.empty((*batch, rows)), np.empty((*batch, rows, bins))
    counts = np.empty(env_power.shape, np.int64)
    arguments = (
        view(doubles(samples)),
        view(missing if exclude_coi else None),
        view(numbers),
        view(power),
        view(env_power, 2),
        view(counts, 2),
        bool(exclude_coi),
    )
    count = math.prod(batch)
    check(
        watch(
            lambda monitor: calls.power(
                setup.prepared() if bins else setup.prepared_for_spectra(), *arguments, monitor
            ),
            count * rows,
            setup.work(count),
            progress,
        )
    )

    warn_of_range("the power", power, 2 * setup.octaves(samples))
    table = np.zeros((*batch, 1 + 2 * bins, rows + 1))
    table[..., 0, :-1] = power
    if numbers is not None:
        table[..., 1 : 1 + bins, :-1] = np.where(counts > 0, env_power, np.nan).swapaxes(-1, -2)
        table[..., 1 + bins :, :-1] = counts.swapaxes(-1, -2)
        table[..., 1 + bins :, -1] = np.apply_along_axis(np.bincount, -1, numbers, minlength=bins + 1)[..., 1:]
    if exclude_coi:
        # Only a row without power can have had no positions.
        silent = np.flatnonzero((power == 0).reshape(-1, rows).any(axis=0))
        if len(silent):
            is_empty = Setup(setup.settings, setup.scales[silent]).count_valid(missing) == 0
            table[..., 0, silent] = np.where(is_empty, np.nan, power[..., silent])
    return table


def _lazy_table(setup: Setup, exclude_coi: bool, edges: Any, samples: Any, values: Any, missing: Any) -> Any:
    da = require("dask.array", "dask")
    arrays = [join_positions(samples, "take the mean of cwt(..., quantity='power') instead")]
    arrays += [None, None if missing is None else missing.rechunk(arrays[0].chunks)]
    if values is not None:
        chunks = (*arrays[0].chunks[:-1], (values.shape[-1],))
        arrays[1] = da.broadcast_to(da.asarray(values), (*samples.shape[:-1], values.shape[-1])).rechunk(chunks)
    lines = 1 if edges is None else 2 * len(edges) - 1
    return da.map_blocks(
        functools.partial(_table, for_workers(setup), exclude_coi, edges, False),
        *arrays,
        new_axis=samples.ndim,
        chunks=(*arrays[0].chunks[:-1], (lines,), (len(setup.scales) + 1,)),
        meta=np.empty((0,) * (samples.ndim + 1)),
    )
