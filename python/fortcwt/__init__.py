"""The continuous wavelet transform: exact, fast and pleasant to use. Start with `cwt`."""

from . import _pickles, paper
from ._analysis.bicoherence import Bicoherence, bicoherence
from ._analysis.coherence import Coherence, coherence
from ._analysis.cross_spectrum import CrossSpectrum, cross_spectrum
from ._analysis.cross_transform import CrossTransform, cross_transform
from ._analysis.from_xarray import from_xarray
from ._analysis.maxima import Chain, ModulusMaxima, modulus_maxima
from ._analysis.overview import plot_overview
from ._analysis.peaks import Peaks, peaks
from ._analysis.power_spectrum import PowerSpectrum, power_spectrum
from ._analysis.ridges import Ridges, ridges
from ._analysis.significance import ScaleAverage, scale_average, significance
from ._analysis.synchrosqueeze import synchrosqueeze
from ._analysis.wwz import WWZ, wwz
from ._inputs.checks import DataWarning
from ._models.noise import RedNoise, SpectralNoise
from ._models.wavelets import DOG, Morlet, Morse, Paul, Wavelet
from ._transform.fields import FieldTransform
from ._transform.inverse import icwt
from ._transform.plan import Plan
from ._transform.results import Transform
from ._transform.squeezed import Synchrosqueezed
from ._transform.transform import cwt, cwt_blocks
from ._version import __version__

__all__ = [
    "DOG",
    "WWZ",
    "Bicoherence",
    "Chain",
    "Coherence",
    "CrossSpectrum",
    "CrossTransform",
    "DataWarning",
    "FieldTransform",
    "ModulusMaxima",
    "Morlet",
    "Morse",
    "Paul",
    "Peaks",
    "Plan",
    "PowerSpectrum",
    "RedNoise",
    "Ridges",
    "ScaleAverage",
    "SpectralNoise",
    "Synchrosqueezed",
    "Transform",
    "Wavelet",
    "__version__",
    "bicoherence",
    "coherence",
    "cross_spectrum",
    "cross_transform",
    "cwt",
    "cwt_blocks",
    "from_xarray",
    "icwt",
    "modulus_maxima",
    "paper",
    "peaks",
    "plot_overview",
    "power_spectrum",
    "ridges",
    "scale_average",
    "significance",
    "synchrosqueeze",
    "wwz",
]

_pickles.give_names([thing for thing in map(globals().get, __all__) if callable(thing)])
