"""The parameters and error measures of the algorithms in Wang & He 2023, RAS Techniques and Instruments 2, 307."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._engine.setup import set_up, set_up_for
from ._engine.storage import Storage
from ._inputs.checks import one_of, positive, whole
from ._inputs.options import Options
from ._inputs.records import read_series
from ._inputs.units import Unit
from ._models.wavelets import Wavelet, as_wavelet
from ._native import check, plans, wavelets
from ._transform.results import Transform
from ._transform.transform import transform_record

__all__ = ["Parameters", "approximation_error", "parameters", "scales", "unsegmented_cwt"]


@dataclass(frozen=True)
class Parameters:
    """A column of the paper's parameter table. None means that the method cannot serve the wavelet.

    Attributes
    ----------
    w_max, n_q
        V97's highest scale times dx, and its filters' half length.
    h, n_d
        M02's knot spacing, and its coefficients on each side.
    n_chi
        A19's pieces on each side.
    """

    w_max: float | None
    n_q: int | None
    h: float | None
    n_d: int | None
    n_chi: int | None


def parameters(wavelet: str | Wavelet) -> Parameters:
    """The defaults: the paper's table for its four wavelets, and its error criteria for any other.

    Examples
    --------
    >>> fortcwt.paper.parameters("cwgdw").n_d
    27
    """
    shape = as_wavelet(wavelet)
    return Parameters(*(value or None for value in wavelets.parameters(shape._built.handle)))


def approximation_error(
    wavelet: str | Wavelet, *, w_max: float | None = None, n_d: int | None = None, n_chi: int | None = None
) -> float:
    """AE_V, AE_M or AE_A, as a fraction, for whichever one parameter is given.

    Examples
    --------
    >>> fortcwt.paper.approximation_error("cwgdw", n_d=27) < 1e-3
    True
    """
    methods = [name for name, value in (("v97", w_max), ("m02", n_d), ("a19", n_chi)) if value is not None]
    if len(methods) != 1:
        raise TypeError("give exactly one of w_max, n_d and n_chi")
    # A plan checks the parameter, and that the method can serve the wavelet.
    setup = set_up(2, wavelet, 1.0, Unit(), Options(method=methods[0], w_max=w_max, n_d=n_d, n_chi=n_chi))
    return plans.error_of(setup.handle)


def scales(method: str, wavelet: str | Wavelet, n: int, length: float, voices: int) -> NDArray[np.float64]:
    """The paper's own scale grid for a method, for `n` samples that span `length`.

    Examples
    --------
    >>> scales = fortcwt.paper.scales("fft", "gdw", 512, 1.0, 4)
    >>> print((scales[4] / scales[0]).round(6))
    2.0
    """
    shape, voices = as_wavelet(wavelet), whole("voices", voices, most=2**31 - 1)
    name = one_of("method", method, ("fft", "v97", "m02", "a19"))
    lowest, count, status = wavelets.legacy_grid(
        shape._built.handle, name, whole("n", n, 2), positive("length", length), voices
    )
    check(status)
    return lowest * 2 ** (np.arange(count) / voices)


def unsegmented_cwt(signal: ArrayLike, wavelet: str | Wavelet, **options: Unpack[Options]) -> Transform:
    """M02 or A19 with the whole signal summed at once, the paper's "ill-M02CWT". It loses digits by design.

    Examples
    --------
    >>> fortcwt.paper.unsegmented_cwt(np.sin(np.arange(64)), "cwgdw", scales=[0.2]).coefficients.shape
    (1, 64)
    """
    options["method"] = one_of("method", options.get("method", "m02"), ("m02", "a19"))
    record = read_series(signal, options)
    setup = set_up_for(record, wavelet, options).with_settings(is_segmented=False)
    return transform_record(setup, Storage(), record, None, False)
