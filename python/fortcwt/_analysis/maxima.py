"""The maxima of the modulus along position, chained across scales."""

from dataclasses import dataclass
from typing import ClassVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base import Array, Axes, Floats, Integers, Progress, RowAxis, real, whole
from .._engine import recent_setup, set_up
from .._inputs import ONE_SIGNAL, Keywords, Options, doubles, read_record, row_keyword
from .._models import Wavelet
from .._native import core, new_handle
from .._plot import draw_chains
from .._results import Result, rows_of
from .._saving import MODULUS, POSITIONS, ROWS, array, result

_TAKES = ONE_SIGNAL.for_job("modulus maxima")
#: In cycles per sample, a quarter of Nyquist. Finer rows ring at a sharp feature.
_FINEST_DEFAULT = 0.125


@dataclass(frozen=True, eq=False, repr=False)
class Chain:
    """One line of maxima, from its finest scale to its coarsest.

    Attributes
    ----------
    scales, x, modulus : ndarray
        One value for each row that the line crosses.
    """

    scales: Floats
    x: Array
    modulus: Floats
    #: The power of the scale that the norm puts into the modulus.
    _norm_power: float

    @property
    def exponent(self) -> float:
        """The Hölder exponent α, from the slope of log modulus against log scale along the whole line.

        At a cusp abs(x)^α, the modulus goes as scale^−(α + ½) under ``norm="l2"``. NaN for a single maximum.
        """
        if len(self) < 2:
            return np.nan
        scales, moduli = (doubles(np.asarray(values)) for values in (self.scales, self.modulus))
        return core.holder_exponent(scales=scales, moduli=moduli, norm_power=self._norm_power)

    def __len__(self) -> int:
        return len(self.scales)

    def __repr__(self) -> str:
        return f"<Chain: from x = {self.x[0]} across {len(self)} scales, exponent {self.exponent:.3g}>"


@result
class ModulusMaxima(Result):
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

    rows: Integers = array("maximum", points_into=ROWS)
    positions: Integers = array("maximum", points_into=POSITIONS)
    modulus: Floats = array("maximum", unit=MODULUS)
    chain: Integers = array("maximum")

    _IS_OF_ONE_SIGNAL: ClassVar = True

    @property
    def x(self) -> Array:
        """The maxima's positions, in the signal's units."""
        return self._settings.unit.attach(self._kept_positions()[self.positions], 1)

    def chains(self, min_length: int = 2) -> list[Chain]:
        """The lines that cross at least so many scales: the longest first, and among equals the strongest."""
        x = self.x
        norm_power = 0.5 if self._settings.norm == "l2" else 0.0
        members = self._members(min_length)
        chains = [Chain(self.scales[self.rows[at]], x[at], self.modulus[at], norm_power) for at in members]
        return sorted(chains, key=lambda chain: (-len(chain), -chain.modulus[0]))

    def plot(self, ax: Axes | None = None, *, y: RowAxis = "frequency", min_length: int = 2) -> Axes:
        """Draw the lines against "frequency", "period" or "wavenumber"; for instance over a scalogram."""
        pieces = []
        for members in self._members(min_length):
            # A line that wraps round a periodic record is broken there.
            wraps = np.abs(np.diff(self.positions[members])) > self._settings.axis.kept / 2
            pieces += np.split(members, np.flatnonzero(wraps) + 1)
        rows = self._row_axis(y, self._frequencies[self.rows])
        return draw_chains(ax, rows, self._position_axis(), self.positions, pieces)

    def _members(self, min_length: int) -> list[Integers]:
        """For each chain that is so long, its maxima from the finest on."""
        in_long_chains = np.flatnonzero(np.bincount(self.chain)[self.chain] >= whole("min_length", min_length))
        if len(in_long_chains) == 0:
            return []
        order = in_long_chains[np.lexsort((-self._frequencies[self.rows[in_long_chains]], self.chain[in_long_chains]))]
        return np.split(order, np.flatnonzero(np.diff(self.chain[order])) + 1)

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
    record = read_record(signal, options, _TAKES)
    setup = set_up(record.layout, wavelet, options)
    if row_keyword(options) is None:
        is_useful = (setup.frequencies * record.dx <= _FINEST_DEFAULT) & (setup.count_outside_cone() > 0)
        if is_useful.any():
            setup = recent_setup(setup.settings, setup.scales[is_useful])

    maxima = new_handle(lambda handle: core.free_maxima(list=handle))
    count = setup.run(core.modulus_maxima, progress=progress, signal=record.samples, threshold=threshold, list=maxima)
    rows, positions, chain = np.empty((3, count), np.int64)
    modulus = np.empty(count)
    columns = {"rows": rows, "positions": positions, "moduli": modulus, "chains": chain}
    kept = core.copy_maxima(plan=setup.handle, list=maxima, missing=record.labels.missing, results=columns)
    found: Keywords = {
        "rows": rows[:kept],
        "positions": positions[:kept],
        "modulus": modulus[:kept],
        "chain": chain[:kept],
    }
    return ModulusMaxima(**found, **rows_of(setup, record.labels))
