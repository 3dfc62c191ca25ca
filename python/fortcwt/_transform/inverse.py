"""The inverse transform."""

from dataclasses import replace

import numpy as np

from .._base import Array, Formula, warn
from .._inputs import blank_out, find_blanks
from .._results import Coefficients


def icwt(result: Coefficients | tuple[Coefficients, Coefficients], formula: Formula = "exact") -> Array:
    """The signal that a transform came from, rebuilt from its coefficients and its mean alone.

    Editing the coefficients filters the signal, and a part of the scales gives it band-passed.

    Parameters
    ----------
    result : Transform, or a pair
        A complex wavelet sees one sense of rotation of a complex signal. To get both back, pass the
        transforms with the wavelet and with its `conjugate`.
    formula : {"exact", "single"}
        ``"exact"`` is the least-squares inverse. ``"single"`` is the paper's single integral over
        scale, which is quicker, and approximate near both ends of the grid.

    Returns
    -------
    ndarray
        Of the signal's shape.

    Examples
    --------
    >>> signal = np.random.default_rng(0).standard_normal(500)
    >>> np.allclose(fortcwt.icwt(fortcwt.cwt(signal)), signal)
    True
    """
    if formula not in ("exact", "single"):
        raise ValueError(f"unknown formula {formula!r}: the names are 'exact' and 'single'")
    if isinstance(result, Coefficients):
        if _sees_one_sense(result):
            warn(
                "a complex wavelet sees one sense of rotation, so this is only that part of the complex signal; "
                "for all of it, pass a pair of transforms, with the wavelet and with wavelet.conjugate()"
            )
        return _as_given(_inverse(result, formula), result)

    is_pair = isinstance(result, tuple | list) and len(result) == 2
    if not (is_pair and all(isinstance(one, Coefficients) for one in result)):
        raise TypeError(f"icwt takes what cwt returns, or a pair of those, not {type(result).__name__}")
    one, other = result
    if not (_sees_one_sense(one) and other.wavelet._is_like(one.wavelet.conjugate())):
        raise ValueError("a pair must be one complex signal's transforms with a complex wavelet and with its conjugate")
    if (one._settings.cells, np.shape(one.mean)) != (other._settings.cells, np.shape(other.mean)):
        raise ValueError("the two transforms are of signals with different shapes")
    without_mean = _inverse(other, formula) - np.asarray(other.mean)[..., None]
    return _as_given(_inverse(one, formula) + without_mean, one)


def _sees_one_sense(result: Coefficients) -> bool:
    return not result._is_real and result.wavelet.is_complex


def _inverse(result: Coefficients, formula: Formula) -> Array:
    if result.quantity != "coefficients":
        raise ValueError(f"the {result.quantity} alone cannot be inverted: it has lost the phase")
    missing, rank = result._labels.missing, result._settings.rank
    if missing is None or not np.isnan(result.mean).any():
        return result._inverse(formula)

    # A signal that was blank is NaN throughout, which the core would refuse.
    missing = np.asarray(missing)
    is_blank = find_blanks(missing, rank)
    coefficients, mean = np.array(result.coefficients), np.array(result.mean)
    coefficients[is_blank] = 0
    mean[is_blank] = 0
    return blank_out(replace(result, coefficients=coefficients, mean=mean)._inverse(formula), missing, rank)


def _as_given(signal: Array, result: Coefficients) -> Array:
    """With its transformed axes back where they were."""
    places = result._labels.places
    is_last = places == (signal.ndim - 1,)
    return signal if is_last else np.moveaxis(signal, range(-len(places), 0), places)
