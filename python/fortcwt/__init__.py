"""The continuous wavelet transform: exact, fast and pleasant to use. Start with `cwt`."""

from . import paper
from ._inverse import icwt
from ._results import Transform
from ._transform import Plan, cwt, cwt_blocks
from ._wavelets import DOG, Morlet, Morse, Paul, Wavelet
