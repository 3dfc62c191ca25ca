"""The inverse transform."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inputs.checks import core_name, doubles, finite, numeric, warn
from .._native import calls, check, view
from .progress import watch
from .results import Transform
from .storage import require_memory


def icwt(result: Transform | tuple[Transform, Transform], formula: str = "exact") -> NDArray[Any]:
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
    """
    if isinstance(result, Transform):
        if not result._is_real and result.wavelet.is_complex:
            warn(
                "a complex wavelet sees one sense of rotation, so this is only that part of the complex signal; "
                "for all of it, pass a pair of transforms, with the wavelet and with wavelet.conjugate()"
            )
        return _invert(result, formula, keep_mean=True)

    if not (isinstance(result, tuple | list) and len(result) == 2 and all(isinstance(r, Transform) for r in result)):
        raise TypeError(f"icwt takes what cwt returns, or a pair of those, not {type(result).__name__}")
    one, other = result
    if not (not one._is_real and one.wavelet.is_complex and other.wavelet == one.wavelet.conjugate()):
        raise ValueError("a pair must be one complex signal's transforms with a complex wavelet and with its conjugate")
    if (one._settings.n, np.shape(one.mean)) != (other._settings.n, np.shape(other.mean)):
        raise ValueError("the two transforms are of signals with different shapes")
    return _invert(one, formula, keep_mean=True) + _invert(other, formula, keep_mean=False)


def _invert(result: Transform, formula: str, keep_mean: bool) -> NDArray[Any]:
    if result.quantity != "coefficients":
        raise ValueError(f"the {result.quantity} alone cannot be inverted: it has lost the phase")
    setup = result._setup()
    settings = setup.settings
    mean = doubles(numeric("mean", result.mean)).reshape(np.shape(result.mean))
    is_complex = settings.wavelet.is_complex or mean.dtype.kind == "c"
    coefficients = doubles(numeric("coefficients", result.coefficients), is_complex)
    shape = (*mean.shape, len(setup.scales), settings.positions)
    if coefficients.shape != shape:
        raise ValueError(f"the coefficients must have shape {shape} to match the scales, not {coefficients.shape}")
    if coefficients.dtype.kind == "c" and not is_complex:
        raise TypeError("a real signal's coefficients with a real wavelet must be real")

    is_iterated = formula == "exact" and (settings.boundary == "zero" or settings.hop > 1)
    working = settings.n * (200 + 8 * mean.size + 3 * len(setup.scales) * is_iterated) + is_iterated * 1000 * settings.n
    require_memory(working, "the inverse", "invert a shorter stretch")
    signal = np.empty((*mean.shape, settings.n), mean.dtype)
    count = math.prod(mean.shape)
    arguments = (view(coefficients, 2), view(mean, 0), view(signal), core_name("formula", formula))
    status = watch(lambda monitor: calls.backward(setup.handle, *arguments, monitor), 0, 100 * setup.work(count))
    if status:
        finite("coefficients", coefficients)  # the core has looked already, but does not say where
    check(status)
    if not keep_mean:
        signal -= mean[..., None]
    return np.moveaxis(signal, -1, result._labels.axis)
