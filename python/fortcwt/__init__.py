"""The continuous wavelet transform: exact, fast and pleasant to use. Start with `cwt`."""

from . import paper
from ._bicoherence import Bicoherence, bicoherence
from ._coherence import Coherence, coherence
from ._cross import CrossSpectrum, cross_spectrum
from ._inverse import icwt
from ._maxima import Chain, ModulusMaxima, modulus_maxima
from ._noise import RedNoise
from ._power import PowerSpectrum, power_spectrum
from ._results import Transform
from ._significance import ScaleAverage, scale_average, significance
from ._transform import Plan, cwt, cwt_blocks
from ._version import __version__
from ._wavelets import DOG, Morlet, Morse, Paul, Wavelet

__all__ = [
    "DOG",
    "Bicoherence",
    "Chain",
    "Coherence",
    "CrossSpectrum",
    "ModulusMaxima",
    "Morlet",
    "Morse",
    "Paul",
    "Plan",
    "PowerSpectrum",
    "RedNoise",
    "ScaleAverage",
    "Transform",
    "Wavelet",
    "__version__",
    "bicoherence",
    "coherence",
    "cross_spectrum",
    "cwt",
    "cwt_blocks",
    "icwt",
    "modulus_maxima",
    "paper",
    "power_spectrum",
    "scale_average",
    "significance",
]
