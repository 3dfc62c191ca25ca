"""Wavelet bicoherence: how steadily the phases at two frequencies add up to the phase at their sum."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base import Axes, Complexes, Floats, Integers, Progress
from .._engine import JUST_ABOVE, Setup, set_up, warn_of_range
from .._inputs import ONE_SIGNAL, Options, read_record, row_keyword
from .._models import Wavelet
from .._native import core
from .._plot import draw_bicoherence
from .._results import Result, rows_of
from .._saving import ROWS, SECOND_ROWS, Measure, array, result

_DEFAULT_FREQUENCIES = 48
_MOST_FREQUENCIES = 2048
#: Sums of frequencies whose logarithms agree to so many decimals share a row.
_DECIMALS = 12


@result
class Bicoherence(Result):
    """The result of `bicoherence`. Both arrays are symmetric, and NaN where f₁ + f₂ is beyond Nyquist.

    Attributes
    ----------
    bispectrum : ndarray
        The mean of W(f₁) W(f₂) conj(W(f₁ + f₂)) over position, (frequencies, frequencies).
    bicoherence : ndarray
        Its squared modulus over mean abs(W(f₁) W(f₂))² times mean abs(W(f₁ + f₂))², from 0 to 1.
    """

    bispectrum: Complexes = array(ROWS, SECOND_ROWS, unit=Measure(coefficient=3))
    bicoherence: Floats = array(ROWS, SECOND_ROWS)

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
    record = read_record(signal, options, ONE_SIGNAL)
    nyquist = 0.5 / record.dx
    if row_keyword(options) is None:
        if "voices" in options:
            raise TypeError("bicoherence spreads its frequencies evenly, so it takes frequencies, not voices")
        options["frequencies"] = nyquist * np.arange(1, _DEFAULT_FREQUENCIES + 1) / (_DEFAULT_FREQUENCIES + 1)
    given = set_up(record.layout, wavelet, options)
    if not given.settings.is_complex:
        raise ValueError(f"bicoherence needs phases, so a complex wavelet, not {given.settings.wavelet!r}")
    if given.rows > _MOST_FREQUENCIES:
        raise ValueError(
            f"bicoherence takes at most {_MOST_FREQUENCIES} frequencies, not {given.rows}: "
            "its time goes as their square"
        )

    first, second = np.triu_indices(given.rows)
    is_below_nyquist = given.frequencies[first] + given.frequencies[second] <= nyquist * JUST_ABOVE
    first, second = first[is_below_nyquist], second[is_below_nyquist]
    setup, triads = _plan_triads(given, first, second)
    means = np.empty(len(triads), complex)
    shares = np.empty(len(triads))
    if len(triads):
        setup.run(
            core.bicoherence,
            count=1 + len(triads) // setup.rows,
            progress=progress,
            steps=len(triads),
            signal=record.samples,
            missing=record.labels.missing,
            triads=triads + 1,
            exclude_coi=bool(exclude_coi),
            results={"bispectrum": means, "bicoherence": shares},
        )
    warn_of_range("the bispectrum, though not the bicoherence,", means, 3 * given.octaves(record.samples))
    if exclude_coi:
        is_empty = (setup.count_outside_cone(record.labels.missing) == 0)[triads].any(axis=1)
        means[is_empty] = shares[is_empty] = np.nan

    bispectrum = np.full((given.rows, given.rows), np.nan, complex)
    squared = np.full((given.rows, given.rows), np.nan)
    bispectrum[first, second] = bispectrum[second, first] = means
    squared[first, second] = squared[second, first] = shares
    return Bicoherence(bispectrum=bispectrum, bicoherence=squared, **rows_of(given, record.labels))


def _plan_triads(given: Setup, first: Integers, second: Integers) -> tuple[Setup, Integers]:
    """A plan with a row for each given frequency and for each pair's sum; and each pair's three rows in that."""
    wanted = np.concatenate([given.frequencies, given.frequencies[first] + given.frequencies[second]])
    _, distinct, row_of = np.unique(np.round(np.log(wanted), _DECIMALS), return_index=True, return_inverse=True)
    triads = np.column_stack([row_of[first], row_of[second], row_of[given.rows :]])
    return Setup(given.settings, frequencies=wanted[distinct]), triads
