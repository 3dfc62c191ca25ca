"""A transform as an xarray DataArray."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from .._extras import require


def to_xarray(result: Any) -> Any:
    """Dimensions are the signal's others, then frequency, then position."""
    xarray = require("xarray", "xarray")
    settings, labels, unit = result._settings, result._labels, result._settings.unit
    *others, along = labels.dims or (*(f"dim_{i}" for i in range(result.coefficients.ndim - 2)), "x")
    per_unit = {"units": f"1/{unit.name}"} if unit.name else {}

    coords: dict[Hashable, Any] = {}
    for name, values in labels.coords.items():
        variable = values if isinstance(values, xarray.Variable) else xarray.Variable((name,), values)
        coords[name] = variable.isel({along: slice(None, None, settings.hop)}, missing_dims="ignore")
    if along not in coords:
        coords[along] = (along, np.asarray(result.x), {"units": unit.name} if unit.name else {})
    ours: dict[Hashable, Any] = {
        "frequency": ("frequency", result._frequencies, per_unit),
        "wavenumber": ("frequency", 2 * np.pi * result._frequencies, per_unit),
        "scale": ("frequency", np.asarray(result.scales), per_unit),
        "coi_frequency": (along, np.asarray(result.coi_frequencies), per_unit),
        "signal_mean": (others, result.mean),
    }
    taken = ours.keys() & {*coords, *others}
    if taken:
        raise ValueError(f"the signal has a coordinate {taken.pop()!r}, which the transform needs too: rename it")

    attrs: dict[str, Any] = {"wavelet": repr(settings.wavelet), "quantity": result.quantity}
    attrs |= {name: getattr(settings, name) for name in ("n", "dx", "method", "boundary", "norm", "hop", "tol")}
    attrs |= {name: value for name in ("w_max", "n_d", "n_chi") if (value := getattr(settings, name))}
    name = result.quantity if labels.name is None else f"{labels.name}_{result.quantity}"
    return xarray.DataArray(result.coefficients, {**coords, **ours}, (*others, "frequency", along), name, attrs)
