"""Files of format 1, which hold only a line's Transform."""

import json
import re

from .._base import DataArray
from .._models import Recipe, Wavelet

_WAVELET = re.compile(
    r"(?:Wavelet\('(?P<name>\w+)'\)|(?P<family>Morlet|Paul|DOG|Morse)\((?P<numbers>.*?)\))"
    r"(?P<conjugate>\.conjugate\(\))?"
)


def attributes_of_format_1(data: DataArray) -> dict[str, object]:
    """Its attributes, with those that format 2 added, as far as its name and coordinates tell them."""
    has_cone = "coi_frequency" in data.coords and data["coi_frequency"].ndim
    along = data["coi_frequency"].dims[0] if has_cone else data.dims[-1]
    return data.attrs | {
        "position_dim": str(along),
        "axis": max(data.ndim - 2, 0),
        "signal_name": str(data.name or "").removesuffix(data.attrs["quantity"]).removesuffix("_"),
        "dx_units": data["frequency"].attrs.get("units", "").removeprefix("1/"),
        "has_own_positions": along in data.coords and data[along].dtype.kind in "iufMmO",
    }


def wavelet_of_format_1(text: str) -> Wavelet:
    """It has only the wavelet's repr, which is enough unless the wavelet is the user's own."""
    match = _WAVELET.fullmatch(text)
    if match is None:
        raise ValueError(
            f"this file of format 1 names its wavelet, {text}, but does not hold it: make it again, "
            "and supply it as wavelet="
        )
    numbers = tuple(json.loads(f"[{match['numbers'] or ''}]"))
    return Wavelet._from_recipe(Recipe(match["name"] or match["family"], numbers, (), bool(match["conjugate"])))
