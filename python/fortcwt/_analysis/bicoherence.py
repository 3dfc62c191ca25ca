"""Wavelet bicoherence: how steadily the phases at two frequencies add up to the phase at their sum."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._engine.progress import Progress, watch
from .._engine.setup import Setup, set_up_for
from .._engine.storage import warn_of_range
from .._inputs.options import Options, has_rows
from .._inputs.records import read_series
from .._models.wavelets import Wavelet
from .._native import calls, check, view
from .._plot.planes import draw_bicoherence
from .._transform.results import Rows, row_fields

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from xarray import Dataset

_DEFAULT_FREQUENCIES, _MOST_FREQUENCIES = 48, 2048


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Bicoherence(Rows):
    """The result of `bicoherence`. Both arrays are symmetric, and NaN where f₁ + f₂ is beyond Nyquist.

    Attributes
    ----------
    bispectrum : ndarray
        The mean of W(f₁) W(f₂) conj(W(f₁ + f₂)) over position, (frequencies, frequencies).
    bicoherence : ndarray
        Its squared modulus over mean abs(W(f₁) W(f₂))² times mean abs(W(f₁ + f₂))², from 0 to 1.
    """

    bispectrum: NDArray[np.complex128]
    bicoherence: NDArray[np.float64]

    _ARRAYS: ClassVar = {"bispectrum": ("frequency frequency_2", 3), "bicoherence": ("frequency frequency_2", 0)}

    def to_xarray(self) -> Dataset:
        """The arrays over `frequency` and `frequency_2`. `from_xarray` undoes it."""
        data = super().to_xarray()
        return data.assign_coords(frequency_2=("frequency_2", self._frequencies, data["frequency"].attrs))

    @classmethod
    def _after_slicing(cls, data: Dataset) -> Dataset:
        return data.drop_duplicates("frequency_2").sel(frequency_2=data["frequency"].values)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the bicoherence over both frequencies."""
        return draw_bicoherence(ax, self._row_axis("frequency"), self.bicoherence)


def bicoherence(
    signal: ArrayLike,
    wavelet: str | Wavelet = "morlet",
    *,
    exclude_coi: bool = False,
    progress: Progress = False,
    **options: Unpack[Options],
) -> Bicoherence:
    """The squared wavelet bicoherence of one signal at every pair of frequencies, holding at most 128 MB of rows.

    The wavelet must be complex. Without `frequencies` or `scales`, 48 frequencies are spread evenly below
    Nyquist. Other keywords are as in `power_spectrum`.

    Examples
    --------
    >>> t = 2 * np.pi * np.arange(4000)
    >>> triad = np.cos(0.05 * t) + np.cos(0.13 * t) + np.cos(0.18 * t)
    >>> print(fortcwt.bicoherence(triad, fortcwt.Morlet(16), frequencies=[0.05, 0.13]).bicoherence[0, 1].round(1))
    1.0
    """
    record = read_series(signal, options)
    nyquist = 0.5 / record.dx
    if not has_rows(options):
        if "voices" in options:
            raise TypeError("bicoherence spreads its frequencies evenly, so it takes frequencies, not voices")
        options["frequencies"] = nyquist * np.arange(1, _DEFAULT_FREQUENCIES + 1) / (_DEFAULT_FREQUENCIES + 1)
    given = set_up_for(record, wavelet, options)
    if not given.settings.wavelet.is_complex:
        raise ValueError(f"bicoherence needs phases, so a complex wavelet, not {given.settings.wavelet!r}")

    frequencies, count = given.frequencies, len(given.frequencies)
    if count > _MOST_FREQUENCIES:
        raise ValueError(
            f"bicoherence takes at most {_MOST_FREQUENCIES} frequencies, not {count}: its time goes as their square"
        )
    pairs = np.stack(np.triu_indices(count), axis=1)
    pairs = pairs[frequencies[pairs].sum(axis=1) <= nyquist * (1 + 1e-9)]
    # Sums that differ only by rounding share a row.
    wanted = np.concatenate([frequencies, frequencies[pairs].sum(axis=1)])
    _, kept, row_of = np.unique(np.round(np.log(wanted), 12), return_index=True, return_inverse=True)
    setup = Setup(given.settings, frequencies=wanted[kept])
    triads = np.column_stack([row_of[pairs], row_of[count:]])

    means, squares = np.empty(len(triads), complex), np.empty(len(triads))
    if len(triads):
        arguments = (
            view(record.samples),
            view(record.labels.missing),
            view(triads + 1),
            view(means),
            view(squares),
            bool(exclude_coi),
        )
        work = setup.work(len(triads)) / len(kept) * 2
        check(watch(lambda monitor: calls.triads(setup.prepared(), *arguments, monitor), len(triads), work, progress))
    warn_of_range("the bispectrum, though not the bicoherence,", means, 3 * given.octaves(record.samples))
    if exclude_coi:
        empty = (setup.count_valid(record.labels.missing) == 0)[triads].any(axis=1)
        means[empty] = squares[empty] = np.nan

    bispectrum, squared = np.full((count, count), np.nan, complex), np.full((count, count), np.nan)
    for i, j in (pairs.T, pairs.T[::-1]):
        bispectrum[i, j], squared[i, j] = means, squares
    return Bicoherence(bispectrum=bispectrum, bicoherence=squared, **row_fields(given, record.labels))
