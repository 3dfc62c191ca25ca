"""The inverse transform."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._engine.progress import watch
from .._engine.setup import Setup
from .._engine.storage import require_memory
from .._inputs.checks import core_name, doubles, finite, numeric, one_of, warn
from .._native import calls, check, new_handle, view
from .fields import FieldTransform, invert_field
from .results import Transform
from .squeezed import Synchrosqueezed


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

    Examples
    --------
    >>> signal = np.random.default_rng(0).standard_normal(500)
    >>> np.allclose(fortcwt.icwt(fortcwt.cwt(signal)), signal)
    True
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
    if not (not one._is_real and one.wavelet.is_complex and other.wavelet._is_like(one.wavelet.conjugate())):
        raise ValueError("a pair must be one complex signal's transforms with a complex wavelet and with its conjugate")
    if (one._settings.n, np.shape(one.mean)) != (other._settings.n, np.shape(other.mean)):
        raise ValueError("the two transforms are of signals with different shapes")
    return _invert(one, formula, keep_mean=True) + _invert(other, formula, keep_mean=False)


def _invert(result: Transform, formula: str, keep_mean: bool) -> NDArray[Any]:
    if result.quantity != "coefficients":
        raise ValueError(f"the {result.quantity} alone cannot be inverted: it has lost the phase")
    if isinstance(result, Synchrosqueezed):
        one_of("formula", formula, ("exact", "single"))
        return np.moveaxis(result._sum() + keep_mean * np.asarray(result.mean)[..., None], -1, result._labels.axis)
    if isinstance(result, FieldTransform):
        return invert_field(result, formula)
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
    working = settings.n * (500 + 8 * mean.size + 16 * len(setup.scales) * is_iterated)
    require_memory(working, "the inverse", "invert a shorter stretch")
    signal = np.empty((*mean.shape, settings.n), mean.dtype)
    count = math.prod(mean.shape)
    arguments = (view(coefficients, 2), view(mean, 0), view(signal), core_name("formula", formula))
    status = watch(
        lambda monitor: _run(setup, *arguments, monitor),
        0,
        (100 if is_iterated else 3) * setup.work(count),
    )
    if status:
        finite("coefficients", coefficients)  # the core has looked already, but does not say where
    check(status)
    if not keep_mean:
        signal -= mean[..., None]
    return np.moveaxis(signal, -1, result._labels.axis)


class _Tables:
    """The core's set-up for inverting with one plan."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.handle = setup, new_handle(self, calls.forget)


#: The last ones that were used, unless they are large. A call takes them out, so no two share them.
_spare: list[_Tables] = []
_MOST_KEPT_SAMPLES = 2**17


def _run(setup: Setup, *arguments: Any) -> int:
    try:
        tables = _spare.pop()
    except IndexError:
        tables = None
    if tables is None or tables.setup is not setup:
        tables = _Tables(setup)
    status: int = calls.backward(setup.handle, tables.handle, *arguments)
    if setup.settings.n <= _MOST_KEPT_SAMPLES:
        _spare[:] = [tables]
    return status
