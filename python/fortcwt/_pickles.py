"""The names by which pickles know our classes, whichever file those are in.

Public classes go by their public names, and the private ones inside them by this module's. None of these may change.
"""

from __future__ import annotations

import sys
import types
from collections.abc import Collection
from typing import Any

from ._analysis import power_spectrum
from ._engine import lazy
from ._engine.setup import Settings, Setup
from ._engine.storage import Storage
from ._inputs import gaps, options
from ._inputs.fields import Field
from ._inputs.records import Labels
from ._inputs.units import Unit
from ._models import noise
from ._transform.field_setup import FieldSetup

_PRIVATE = (Field, FieldSetup, Labels, Settings, Setup, Storage, Unit, options._LastAxis, noise.PowerLaw)

#: Format 1 named the modules of its release. Lazy results also name the functions in their graphs.
_FORMAT_1 = {
    "_bicoherence": "Bicoherence bicoherence",
    "_coherence": "Coherence coherence",
    "_cross": "CrossSpectrum cross_spectrum",
    "_dask": "_transform_chunk",
    "_inverse": "icwt",
    "_maxima": "Chain ModulusMaxima modulus_maxima",
    "_noise": "RedNoise",
    "_power": "PowerSpectrum power_spectrum _table",
    "_records": "Labels _check_chunk",
    "_results": "Transform",
    "_setup": "Settings Setup",
    "_significance": "ScaleAverage scale_average significance",
    "_storage": "Storage",
    "_transform": "Plan cwt cwt_blocks",
    "_units": "Unit",
    "_wavelets": "DOG Morlet Morse Paul Wavelet",
}


def give_names(public: Collection[Any]) -> None:
    """Give these, and the private classes, their lasting names; and let the old ones still lead to them."""
    known = {
        thing.__name__: thing
        for thing in (*public, *_PRIVATE, lazy._transform_chunk, power_spectrum._table, gaps._check_chunk)
    }
    for thing in known.values():
        thing.__module__ = __package__ if thing in public else __name__
        if thing not in public:
            globals()[thing.__name__] = thing
    for old, names in _FORMAT_1.items():
        module = sys.modules.setdefault(f"{__package__}.{old}", types.ModuleType(f"{__package__}.{old}"))
        vars(module).update({name: known[name] for name in names.split()})
