"""The continuous wavelet transform: exact, fast and pleasant to use. Start with `cwt`."""

from . import _old_pickles, paper
from ._analysis.bicoherence import Bicoherence, bicoherence
from ._analysis.coherence import Coherence, coherence
from ._analysis.cross_spectrum import CrossSpectrum, cross_spectrum
from ._analysis.cross_transform import CrossTransform, cross_transform
from ._analysis.maxima import Chain, ModulusMaxima, modulus_maxima
from ._analysis.overview import plot_overview
from ._analysis.peaks import Peaks, peaks
from ._analysis.power_spectrum import PowerSpectrum, power_spectrum
from ._analysis.ridges import Ridges, ridges
from ._analysis.scale_average import ScaleAverage, scale_average
from ._analysis.significance import significance
from ._analysis.synchrosqueeze import Synchrosqueezed, synchrosqueeze
from ._analysis.wwz import WWZ, wwz
from ._base.messages import DataWarning
from ._models.noise import RedNoise, SpectralNoise
from ._models.wavelets import DOG, Morlet, Morse, Paul, Wavelet
from ._saving.reading import from_xarray
from ._transform.fields import FieldTransform
from ._transform.inverse import icwt
from ._transform.plan import Plan
from ._transform.results import Transform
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

# Pickles and the manual know public things by their public names, whichever file those are in.
_public = {name: globals()[name] for name in __all__ if callable(globals()[name])}
for _thing in _public.values():
    _thing.__module__ = __name__
_old_pickles.restore_old_names(_public)
