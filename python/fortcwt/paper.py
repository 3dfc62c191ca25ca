"""The parameters and error measures of the algorithms in Wang & He 2023, RAS Techniques and Instruments 2, 307."""

from dataclasses import dataclass, replace
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from ._base import Floats, Method, one_of, positive, small_whole, whole
from ._engine import Storage, set_up
from ._inputs import ONE_SIGNAL, Layout, Options, read_record
from ._models import Wavelet, as_wavelet
from ._native import core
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
    defaults = core.cwt_default_parameters(wavelet=as_wavelet(wavelet)._built.handle)
    return Parameters(**{name: value or None for name, value in vars(defaults).items()})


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
    options = {"method": methods[0], "w_max": w_max, "n_d": n_d, "n_chi": n_chi}
    setup = set_up(Layout(cells=(2,), dx=(1.0,)), wavelet, options)
    return core.plan_error(plan=setup.handle)


def scales(method: Method, wavelet: str | Wavelet, n: int, length: float, voices: int) -> Floats:
    """The paper's own scale grid for a method, for `n` samples that span `length`.

    Examples
    --------
    >>> scales = fortcwt.paper.scales("fft", "gdw", 512, 1.0, 4)
    >>> print((scales[4] / scales[0]).round(6))
    2.0
    """
    voices = small_whole("voices", voices)
    shape = as_wavelet(wavelet)
    lowest, count = core.paper_scales(
        method=one_of("method", method, ("fft", "v97", "m02", "a19")),
        wavelet=shape._built.handle,
        n=whole("n", n, 2),
        length=positive("length", length),
        voices=voices,
    )
    return lowest * 2 ** (np.arange(count) / voices)


def unsegmented_cwt(signal: ArrayLike, wavelet: str | Wavelet, **options: Unpack[Options]) -> Transform:
    """M02 or A19 with the whole signal summed at once, the paper's "ill-M02CWT". It loses digits by design.

    Examples
    --------
    >>> fortcwt.paper.unsegmented_cwt(np.sin(np.arange(64)), "cwgdw", scales=[0.2]).coefficients.shape
    (1, 64)
    """
    options["method"] = one_of("method", options.get("method", "m02"), ("m02", "a19"))
    record = read_record(signal, options, ONE_SIGNAL)
    segmented = set_up(record.layout, wavelet, options)
    setup = segmented.with_settings(replace(segmented.settings, is_segmented=False))
    return transform_record(setup, Storage(), record)
