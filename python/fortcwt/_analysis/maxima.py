"""The maxima of the modulus along position, chained across scales."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._engine.progress import Progress, watch
from .._engine.setup import Setup, set_up_for
from .._inputs.checks import real, whole
from .._inputs.options import Options, has_rows
from .._inputs.records import read_series
from .._models.wavelets import Wavelet
from .._native import HANDLE_SIZE, calls, check, view
from .._plot.curves import draw_chains
from .._transform.results import Rows, row_fields

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from xarray import Dataset


@dataclass(frozen=True, eq=False, repr=False)
class Chain:
    """One line of maxima, from its finest scale to its coarsest.

    Attributes
    ----------
    scales, x, modulus : ndarray
        One value for each row that the line crosses.
    """

    scales: NDArray[np.float64]
    x: NDArray[Any]
    modulus: NDArray[np.float64]
    _norm_power: float

    @property
    def exponent(self) -> float:
        """The Hölder exponent α, from the slope of log modulus against log scale along the whole line.

        At a cusp abs(x)^α, the modulus goes as scale^−(α + ½) under ``norm="l2"``. NaN for a single maximum.
        """
        if len(self) < 2:
            return np.nan
        alpha, status = calls.slope(len(self), np.asarray(self.scales), self.modulus, self._norm_power)
        check(status)
        return float(alpha)

    def __len__(self) -> int:
        return len(self.scales)

    def __repr__(self) -> str:
        return f"<Chain: from x = {self.x[0]} across {len(self)} scales, exponent {self.exponent:.3g}>"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModulusMaxima(Rows):
    """The result of `modulus_maxima`. Each array has one entry for each maximum, by row and then by position.

    Attributes
    ----------
    rows, positions : ndarray
        Indices into `scales`, and into the kept positions.
    modulus : ndarray
        abs(W) there.
    chain : ndarray
        The number of the line that it belongs to.
    """

    rows: NDArray[np.int64]
    positions: NDArray[np.int64]
    modulus: NDArray[np.float64]
    chain: NDArray[np.int64]

    _ARRAYS: ClassVar = {
        "rows": ("maximum", 0),
        "positions": ("maximum", 0),
        "modulus": ("maximum", 1),
        "chain": ("maximum", 0),
    }

    def to_xarray(self) -> Dataset:
        """The arrays over `maximum`, with the rows and positions that they point into. `from_xarray` undoes it."""
        return super().to_xarray().assign_coords(row=("frequency", np.arange(len(self.scales))))

    @classmethod
    def _after_slicing(cls, data: Dataset) -> Dataset:
        kept = data["row"].values.ravel()
        data = data.isel(maximum=np.isin(data["rows"].values, kept))
        return data.assign(rows=("maximum", np.argsort(kept)[np.searchsorted(np.sort(kept), data["rows"].values)]))

    @property
    def x(self) -> NDArray[Any]:
        """The maxima's positions, in the signal's units."""
        return self._positions(self.positions)

    def chains(self, min_length: int = 2) -> list[Chain]:
        """The lines that cross at least so many scales: the longest first, and among equals the strongest."""
        x, power = self.x, 0.5 if self._settings.norm == "l2" else 0.0
        lines = [Chain(self.scales[self.rows[at]], x[at], self.modulus[at], power) for at in self._lines(min_length)]
        return sorted(lines, key=lambda line: (-len(line), -line.modulus[0]))

    def _lines(self, min_length: int) -> list[NDArray[np.intp]]:
        long = np.flatnonzero(np.bincount(self.chain)[self.chain] >= whole("min_length", min_length))
        order = long[np.lexsort((-self._frequencies[self.rows[long]], self.chain[long]))]
        return np.split(order, np.flatnonzero(np.diff(self.chain[order])) + 1) if len(order) else []

    def plot(self, ax: Axes | None = None, *, y: str = "frequency", min_length: int = 2) -> Axes:
        """Draw the lines against "frequency", "period" or "wavenumber"; for instance over a scalogram."""
        # A line that wraps round a periodic record is broken there.
        half = self._settings.positions / 2
        pieces = [
            piece
            for at in self._lines(min_length)
            for piece in np.split(at, np.flatnonzero(np.abs(np.diff(self.positions[at])) > half) + 1)
        ]
        rows = self._row_axis(y, self._frequencies[self.rows])
        return draw_chains(ax, rows, self._position_axis(), self.positions, pieces)

    def __repr__(self) -> str:
        return f"<ModulusMaxima: {len(self.rows)} maxima in {self.chain.max(initial=-1) + 1} chains, {self._summary()}>"


def modulus_maxima(
    signal: ArrayLike,
    wavelet: str | Wavelet = "mexican_hat",
    *,
    threshold: float = 1e-6,
    progress: Progress = False,
    **options: Unpack[Options],
) -> ModulusMaxima:
    """The local maxima of abs(W) along each row of one signal, chained across scales, without holding the transform.

    Maxima below `threshold` times their row's peak are left out, so that rounding in quiet stretches makes
    none. The default grid is cut to the rows that clear the cone of influence and lie below a quarter of
    Nyquist, since finer ones ring at a sharp feature. Maxima that a gap disturbs are left out.
    Other keywords are as in `cwt`.

    Examples
    --------
    >>> x = np.linspace(-1, 1, 20000)
    >>> maxima = fortcwt.modulus_maxima(abs(x) ** 0.6, x=x, scales=np.geomspace(20, 300, 24))
    >>> round(maxima.chains()[0].exponent, 1)
    0.6
    """
    threshold = real("threshold", threshold)
    record = read_series(signal, options)
    setup = set_up_for(record, wavelet, options)
    if not has_rows(options):
        is_useful = (setup.frequencies * record.dx <= 0.125) & (setup.count_valid(None) > 0)
        setup = Setup(setup.settings, setup.scales[is_useful]) if is_useful.any() else setup
    found, count = np.zeros(HANDLE_SIZE, np.int64), np.zeros(1, np.int64)
    arguments = (view(record.samples), threshold, found, count)
    try:
        check(
            watch(
                lambda monitor: calls.maxima(setup.prepared(), *arguments, monitor),
                len(setup.scales),
                setup.work(),
                progress,
            )
        )
        rows, positions, modulus, chain = (np.empty(count[0], dtype) for dtype in (np.int64, np.int64, float, np.int64))
        if count[0]:
            check(calls.take_maxima(found, setup.handle, count[0], rows, positions, modulus, chain))
    finally:
        calls.take_maxima(
            found, setup.handle, 0, count, count, np.empty(1), count
        )  # frees the list, if nothing above did
    if record.labels.missing is not None:  # the corners of a bridge are no features of the signal
        is_kept = ~(setup.cone(record.labels.missing) & ~setup.cone(None))[rows, positions]
        rows, positions, modulus = rows[is_kept], positions[is_kept], modulus[is_kept]
        chain = np.unique(chain[is_kept], return_inverse=True)[1]
    return ModulusMaxima(
        rows=rows, positions=positions, modulus=modulus, chain=chain, **row_fields(setup, record.labels)
    )
