"""Tests of power against noise, after Torrence & Compo 1998."""

from .._base import Foreign
from .._models import Noise
from .._transform.fields import FieldTransform
from .._transform.results import Transform
from .cross_transform import CrossTransform
from .power_spectrum import PowerSpectrum
from .scale_average import ScaleAverage
from .synchrosqueeze import SQUEEZED_NOISE, Synchrosqueezed


def significance(
    result: Transform | PowerSpectrum | ScaleAverage | CrossTransform,
    noise: Noise | tuple[Noise, Noise],
    level: float = 0.95,
    *,
    anywhere: bool = False,
) -> Foreign:
    """The threshold that noise stays below with probability `level`.

    It holds outside the cone of influence, for real signals.

    Parameters
    ----------
    result : Transform, PowerSpectrum, ScaleAverage or CrossTransform
        Which statistic to test: local power, its mean over position, its mean over a band, or the cross power.
    noise : RedNoise, SpectralNoise or array_like
        The null hypothesis, or a series to fit red noise to. A CrossTransform takes a pair of them.
    anywhere : bool
        By default noise passes in 1 − `level` of the cells. With `anywhere`, that is its chance to pass at all:
        anywhere outside the cone, or in any row of a spectrum.

    Returns
    -------
    ndarray or float
        For a Transform, a column (scales, 1) to compare with power, whatever is stored. For a CrossTransform, such a
        column to compare with abs(cross). For a PowerSpectrum, (scales,) to compare with `power`. For a ScaleAverage,
        one number to compare with `variance`.

    Examples
    --------
    >>> result = fortcwt.cwt(np.random.default_rng(0).standard_normal(2000), periods=[20])
    >>> fortcwt.significance(result, fortcwt.RedNoise(variance=1)).round(1)
    array([[3.]])
    """
    if isinstance(result, Synchrosqueezed):
        raise TypeError(SQUEEZED_NOISE)
    if isinstance(result, FieldTransform):
        raise TypeError("tests against noise are for one axis, and not for a field")
    if not isinstance(result, Transform | PowerSpectrum | ScaleAverage | CrossTransform):
        raise TypeError(
            "significance takes what cwt, power_spectrum, scale_average or cross_transform returns, not "
            f"{type(result).__name__}; the results of coherence and wwz have a significance method of their own"
        )
    return result._thresholds(noise, level, anywhere)  # type: ignore[arg-type]
