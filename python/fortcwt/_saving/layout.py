"""What writing and reading share: the layout of docs/saving.md, which may only grow, and the settings as attributes."""

import base64
import json
import re
import zlib
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from .._base import Foreign
from .._engine import CORE_OPTIONS, GridAxis, PlanSettings
from .._inputs import Unit, astropy_unit, read_positions
from .._models import Recipe, Wavelet, as_wavelet
from .declarations import POSITIONS, ROWS

#: Format 3 added inpainted gaps. Any other result is written as format 2, which earlier releases open too.
FORMAT = 3
FORMAT_WITHOUT_INPAINTING = 2
#: The coordinates that belong to a result, and not to its signal.
OWN_COORDS = ("frequency", "wavenumber", "scale", "period", "coi_frequency", "signal_mean", "signal_gaps")
#: A coordinate with this prefix numbers the entries of a dimension, so that a change in their order can be seen.
ORDER_PREFIX = "saved_order_"
#: Besides positions, the dimensions that have one. Along any other, each entry holds all that it means.
ORDERED_DIMS = ("angle", "bin", "bin_edge", "signal", "sample")
#: Labels within this share of each other are the same, though one may have been stored in single precision.
SAME_LABEL = 1e-6

_SAVED_OPTIONS = [option for option in CORE_OPTIONS if option.metadata["is_saved"]]
#: The attributes of a line's axis, or of a field's last one.
_AXIS_ATTRIBUTES = ("n", "dx", "boundary", "hop")
#: For each member of an axis, the key of its list in a field's attribute.
_FIELD_KEYS = {"n": "cells", "dx": "dx", "boundary": "boundary", "hop": "hop", "is_descending": "is_descending"}
#: What every file has had.
REQUIRED_ATTRIBUTES = ("wavelet", *_AXIS_ATTRIBUTES, "method", "norm", "tol")
_WAVELET_REPR = re.compile(
    r"(?:Wavelet\('(?P<name>\w+)'\)|(?P<family>Morlet|Paul|DOG|Morse)\((?P<numbers>.*?)\))"
    r"(?P<conjugate>\.conjugate\(\))?"
)


def saved_dims(dims: Sequence[str], settings: PlanSettings, position_dims: Sequence[Hashable]) -> list[Hashable]:
    """A member's declared dimensions, as a file has them."""
    meanings: dict[str, Sequence[Hashable]] = {POSITIONS: position_dims}
    if settings.angles:
        meanings[ROWS] = (ROWS, "angle")
    return [saved for dim in dims for saved in meanings.get(dim, (dim,))]


def span_of(ends: Foreign) -> dict[str, float]:
    """How far the second of two positions lies from the first, as an attribute; or nothing if they are text."""
    positions = read_positions(ends)
    if positions.kind == "text" or positions.is_lost.any():
        return {}
    return {"span" if positions.kind == "number" else "span_in_seconds": float(positions.offsets()[1])}


def settings_as_attributes(settings: PlanSettings, places: tuple[int, ...]) -> dict[str, object]:
    """With where the transformed axes were. An option whose default is 0 is written only if it is set."""
    attrs: dict[str, object] = {"wavelet": repr(settings.wavelet), "wavelet_recipe": _write_recipe(settings.wavelet)}
    attrs |= {name: getattr(settings.axis, name) for name in _AXIS_ATTRIBUTES}
    for option in _SAVED_OPTIONS:
        if option.default or getattr(settings, option.name):
            attrs[option.name] = getattr(settings, option.name)
    rare = {
        "gaps": "" if settings.gaps == "raise" else settings.gaps,
        "dx_units": settings.unit.name,
        "labels_are_quantities": int(settings.unit.quantity is not None),
        "is_descending": int(settings.rank == 1 and settings.axis.is_descending),
    }
    attrs |= {name: value for name, value in rare.items() if value}
    if settings.rank == 1:
        return attrs | {"axis": places[0]}
    grid = {key: [getattr(axis, name) for axis in settings.axes] for name, key in _FIELD_KEYS.items()}
    field = {**grid, "angles": settings.angles, "aspect": settings.aspect, "axes": places}
    return attrs | {"axis": 0, "field": json.dumps(field)}


def settings_from_attributes(attrs: Mapping[str, Foreign], wavelet: Wavelet) -> tuple[PlanSettings, tuple[int, ...]]:
    """The reverse."""

    def plain(name: str) -> Foreign:
        return np.asarray(attrs[name]).item()

    name = attrs.get("dx_units", "")
    unit = Unit(name, astropy_unit(name) if attrs.get("labels_are_quantities") else None)
    options = {option.name: plain(option.name) for option in _SAVED_OPTIONS if option.name in attrs}
    options["gaps"] = attrs.get("gaps", "raise")
    if "field" not in attrs:
        axis = GridAxis(**{name: plain(name) for name in _AXIS_ATTRIBUTES}, is_descending="is_descending" in attrs)
        return PlanSettings((axis,), wavelet, unit, **options), (plain("axis"),)
    field = json.loads(attrs["field"])
    axes = tuple(map(GridAxis, *(field[_FIELD_KEYS[name]] for name in GridAxis._fields)))
    return PlanSettings(axes, wavelet, unit, tuple(field["angles"]), field["aspect"], **options), tuple(field["axes"])


def _write_recipe(wavelet: Wavelet) -> str:
    packed = [base64.b64encode(zlib.compress(array)).decode() for array in wavelet._recipe.arrays]
    return json.dumps(wavelet._recipe._asdict() | {"arrays": packed})


def read_wavelet(attrs: Mapping[str, Foreign], given: str | Wavelet | None) -> Wavelet:
    """The wavelet that a file holds, or the one that the caller gives if it is that which the file names."""
    if given is not None:
        wavelet = as_wavelet(given)
        # A user's own is named with a digest of its numbers, which differs between processors.
        if repr(wavelet).partition("(<")[0] != attrs["wavelet"].partition("(<")[0]:
            raise ValueError(f"this was made with {attrs['wavelet']}, not with {wavelet!r}")
        return wavelet
    if "wavelet_recipe" not in attrs:
        return _wavelet_of_format_1(attrs["wavelet"])
    saved = json.loads(attrs["wavelet_recipe"])
    arrays = tuple(zlib.decompress(base64.b64decode(array)) for array in saved["arrays"])
    return Wavelet._from_recipe(Recipe(saved["kind"], tuple(saved["numbers"]), arrays, saved["conjugated"]))


def _wavelet_of_format_1(text: str) -> Wavelet:
    """It has only the wavelet's repr, which is enough unless the wavelet is the user's own."""
    match = _WAVELET_REPR.fullmatch(text)
    if match is None:
        raise ValueError(
            f"this file of format 1 names its wavelet, {text}, but does not hold it: make it again, "
            "and supply it as wavelet="
        )
    numbers = tuple(json.loads(f"[{match['numbers'] or ''}]"))
    return Wavelet._from_recipe(Recipe(match["name"] or match["family"], numbers, (), bool(match["conjugate"])))
