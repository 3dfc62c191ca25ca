"""The global wavelet power spectrum, and its dependence on environment (the paper's section 5)."""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._extras import is_instance, is_lazy, require
from .._inputs.checks import doubles, finite, floats, numeric, whole
from .._inputs.records import Record, read_array, read_record
from .._inputs.wavelets import Wavelet
from .._native import calls, check, view
from .._plot.lines import NOISE_LINE, Curve, draw_spectra
from .._transform.dask import for_workers, join_positions
from .._transform.progress import Progress, watch
from .._transform.results import Rows, pick_signal, row_fields
from .._transform.setup import Options, Setup, set_up_for
from .._transform.thresholds import thresholds

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .._inputs.noise import Noise

_MOST_BINS = 100_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PowerSpectrum(Rows):
    """The result of `power_spectrum`. A batch's other axes come first in every array but `bin_edges`.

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

    def plot(
        self,
        ax: Axes | None = None,
        *,
        x: str = "frequency",
        noise: Noise | None = None,
        level: float = 0.95,
        index: int | tuple[int, ...] = (),
    ) -> Axes:
        """Draw the spectrum and each bin's against `x`: "frequency", "period" or "wavenumber".

        With `noise`, also draw the power that it exceeds with probability 1 − `level`. `index` picks
        one signal of a batch.
        """
        curves: list[Curve] = [(pick_signal(self.power, index, 1), {"label": "global"})]
        if self.bin_edges is not None:
            curves[0][1]["color"] = "black"
            bins = zip(pick_signal(self.env_power, index, 2), itertools.pairwise(self.bin_edges), strict=True)
            curves += [(power, {"label": _describe_bin(low, high), "linewidth": 1}) for power, (low, high) in bins]
        if noise is not None:
            curves.append((self._thresholds(noise, level), {"label": f"{100 * level:g}% level of noise", **NOISE_LINE}))
        return draw_spectra(ax, self._row_axis(x), curves)

    def _thresholds(self, noise: Noise, level: float) -> NDArray[np.float64]:
        return thresholds(self._setup(), self._is_real, noise, "global", level, self._excludes_coi)

    def __repr__(self) -> str:
        bins = "" if self.bin_edges is None else f", {len(self.bin_edges) - 1} bins"
        return f"<PowerSpectrum: {self.power.shape}, {self._summary()}{bins}>"


def _describe_bin(low: float, high: float) -> str:
    return (
        f"below {high:.3g}" if low == -np.inf else f"from {low:.3g}" if high == np.inf else f"{low:.3g} to {high:.3g}"
    )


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
        As in `cwt`. A Dask stack of signals gives lazy spectra.
    environment : array_like, optional
        A value at each sample: of the signal's shape, or one line that all signals share.
    bins : int or array_like, optional
        A number of equal bins across the environment's range, or their edges, which may be infinite.
        By default there are 10, or 2 for a boolean environment. Samples outside the edges count only
        in the global spectrum.
    exclude_coi : bool
        Leave out the cone of influence.
    """
    record = read_record(signal, options.get("axis", -1), options.get("dx"))
    setup = set_up_for(record, wavelet, options)
    if environment is None and bins is not None:
        raise ValueError("bins need an environment to sort")
    values = None if environment is None else _read_environment(environment, signal, record, setup.settings.hop)
    edges = None if values is None else _bin_edges(values, bins)

    if is_lazy(record.samples):
        table = _lazy_table(setup, exclude_coi, edges, record.samples, values)
    else:
        table = _table(
            setup, exclude_coi, edges, progress, record.samples, None if values is None else np.asarray(values)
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


def _read_environment(environment: Any, signal: Any, record: Record, hop: int) -> Any:
    """The environment at the kept positions, with position last."""
    if is_instance(environment, "xarray", "DataArray"):
        if is_instance(signal, "xarray", "DataArray") and set(environment.dims) == set(signal.dims):
            environment = environment.transpose(*signal.dims)
        environment = environment.data
    values = read_array("environment", environment)
    if values.dtype.kind == "c":
        raise TypeError("environment must be real")
    if values.shape not in ((record.n,), np.shape(signal)):
        raise ValueError(f"environment must have shape {np.shape(signal)} or {(record.n,)}, not {values.shape}")
    return (np.moveaxis(values, record.labels.axis, -1) if values.ndim > 1 else values)[..., ::hop]


def _bin_edges(values: Any, bins: Any) -> NDArray[np.float64]:
    if bins is None and values.dtype == bool:
        return np.array([-0.5, 0.5, 1.5])
    if bins is None or np.ndim(bins) == 0:
        count = 10 if bins is None else whole("bins", bins, most=_MOST_BINS)
        return np.histogram_bin_edges(finite("environment", [float(values.min()), float(values.max())]), count)
    edges = numeric("bins", bins).astype(float)
    if edges.ndim != 1 or not 2 <= len(edges) <= _MOST_BINS + 1 or not np.all(edges[1:] > edges[:-1]):
        raise ValueError(f"bins must be a number, or a list of 2 to {_MOST_BINS + 1} increasing edges")
    return edges


def _bin_numbers(values: NDArray[Any], edges: NDArray[np.float64]) -> NDArray[np.int32]:
    """From 1, or 0 outside the edges. The last bin holds its upper edge."""
    numbers = np.empty(values.shape, np.int32)
    check(calls.sort_bins(view(floats(values)), view(edges), view(numbers)))
    return numbers


def _table(
    setup: Setup, exclude_coi: bool, edges: Any, progress: Progress, samples: NDArray[Any], values: Any = None
) -> NDArray[np.float64]:
    """All results in one array, for Dask's sake. For each signal, its lines are the global power, each bin's
    power and each bin's counts; its columns are the scales, and one more for the bins' full counts."""
    rows, bins, batch = len(setup.scales), 0 if edges is None else len(edges) - 1, samples.shape[:-1]
    numbers = None if values is None else _bin_numbers(values, edges)
    power, env_power = np.empty((*batch, rows)), np.empty((*batch, rows, bins))
    counts = np.empty(env_power.shape, np.int64)
    arguments = (
        view(doubles(samples)),
        view(numbers),
        view(power),
        view(env_power, 2),
        view(counts, 2),
        bool(exclude_coi),
    )
    count = math.prod(batch)
    check(
        watch(
            lambda monitor: calls.power(setup.prepared(), *arguments, monitor),
            count * rows,
            setup.work(count),
            progress,
        )
    )

    table = np.zeros((*batch, 1 + 2 * bins, rows + 1))
    table[..., 0, :-1] = power
    if numbers is not None:
        table[..., 1 : 1 + bins, :-1] = np.where(counts > 0, env_power, np.nan).swapaxes(-1, -2)
        table[..., 1 + bins :, :-1] = counts.swapaxes(-1, -2)
        table[..., 1 + bins :, -1] = np.apply_along_axis(np.bincount, -1, numbers, minlength=bins + 1)[..., 1:]
    if exclude_coi:
        table[..., 0, :-1][..., setup.is_all_cone] = np.nan
    return table


def _lazy_table(setup: Setup, exclude_coi: bool, edges: Any, samples: Any, values: Any) -> Any:
    da = require("dask.array", "dask")
    arrays = [join_positions(samples, "take the mean of cwt(..., quantity='power') instead")]
    if values is not None:
        chunks = (*arrays[0].chunks[:-1], (values.shape[-1],))
        arrays.append(da.broadcast_to(da.asarray(values), (*samples.shape[:-1], values.shape[-1])).rechunk(chunks))
    lines = 1 if edges is None else 2 * len(edges) - 1
    return da.map_blocks(
        functools.partial(_table, for_workers(setup), exclude_coi, edges, False),
        *arrays,
        new_axis=samples.ndim,
        chunks=(*arrays[0].chunks[:-1], (lines,), (len(setup.scales) + 1,)),
        meta=np.empty((0,) * (samples.ndim + 1)),
    )
