"""Wavelet bicoherence: how steadily the phases at two frequencies add up to the phase at their sum."""

from typing import ClassVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base import Axes, Complexes, Floats, Progress, allocate
from .._engine import set_up, warn_of_range
from .._inputs import ONE_SIGNAL, Options, read_record, row_keyword
from .._models import Wavelet
from .._native import core
from .._plot import draw_bicoherence
from .._results import Result, rows_of
from .._saving import ROWS, SECOND_ROWS, Measure, array, result

_TAKES = ONE_SIGNAL.for_job("bicoherence")
_DEFAULT_FREQUENCIES = 48
_MOST_FREQUENCIES = 2048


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

    _IS_OF_ONE_SIGNAL: ClassVar = True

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
    record = read_record(signal, options, _TAKES)
    if row_keyword(options) is None:
        if "voices" in options:
            raise TypeError("bicoherence spreads its frequencies evenly, so it takes frequencies, not voices")
        nyquist = 0.5 / record.dx
        options["frequencies"] = nyquist * np.arange(1, _DEFAULT_FREQUENCIES + 1) / (_DEFAULT_FREQUENCIES + 1)
    setup = set_up(record.layout, wavelet, options)
    if not setup.settings.is_complex:
        raise ValueError(f"bicoherence needs phases, so a complex wavelet, not {setup.settings.wavelet!r}")
    if setup.rows > _MOST_FREQUENCIES:
        raise ValueError(
            f"bicoherence takes at most {_MOST_FREQUENCIES} frequencies, not {setup.rows}: "
            "its time goes as their square"
        )

    triads, working = core.survey_triads(plan=setup.handle)
    bispectrum = allocate((setup.rows, setup.rows), complex, "take fewer frequencies, or a shorter stretch", working)
    squared = np.empty(bispectrum.shape)
    setup.run(
        core.bicoherence_matrix,
        count=1 + triads // setup.rows,
        progress=progress,
        steps=triads,
        signal=record.samples,
        missing=record.labels.missing,
        exclude_coi=bool(exclude_coi),
        results={"bispectrum": bispectrum, "bicoherence": squared},
    )
    defined = bispectrum[~np.isnan(squared)]
    warn_of_range("the bispectrum, though not the bicoherence,", defined, 3 * setup.octaves(record.samples))
    return Bicoherence(bispectrum=bispectrum, bicoherence=squared, **rows_of(setup, record.labels))
