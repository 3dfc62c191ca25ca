"""The rows and angles of a result that is reopened, which may have been chosen, sorted or relabelled."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .._base import Dataset, Floats, Foreign, warn
from .._engine import PlanSettings
from .declarations import ROWS, SECOND_ROWS, arrays_of, uses
from .layout import SAME_LABEL
from .order import saved_order

if TYPE_CHECKING:
    from .._results.base import Result


def with_its_rows(data: Dataset, kind: type[Result], attrs: Mapping[str, Foreign]) -> Dataset:
    """Made whole again after a choice of frequencies."""
    data = _with_dimension_of_rows(data, kind)
    is_whole_band = data.sizes[ROWS] == len(np.unique(data["scale"].values)) == attrs.get("rows")
    if kind._NEEDS_ALL_ROWS and not is_whole_band:
        raise ValueError(f"a {kind.__name__} holds its whole band, so it cannot be sliced in frequency")
    frequencies = _true_frequencies(data, attrs)
    if uses(kind, SECOND_ROWS):
        data = _with_second_rows(data)
    for member in arrays_of(kind).values():
        if member.points_into == ROWS:
            kept = data["row"].values
            data = data.isel({member.dims[0]: np.isin(data[member.saved_as].values, kept)})
            order = np.argsort(kept)
            renumbered = order[np.searchsorted(kept[order], data[member.saved_as].values)]
            data = data.assign({member.saved_as: (member.dims, renumbered)})
    return data.assign_coords({ROWS: frequencies})


def _with_dimension_of_rows(data: Dataset, kind: type[Result]) -> Dataset:
    along = data["scale"].dims
    if len(along) > 1:
        raise ValueError(f"this joins results whose rows differ, along {along}: choose one of them")
    if along:  # which may have been swapped for the period
        return data if along == (ROWS,) else data.swap_dims({along[0]: ROWS})
    # Choosing one frequency drops that dimension.
    labels = [name for name in ("frequency", "wavenumber", "period", "scale", "row") if name in data.coords]
    rows = {name: (ROWS, data[name].values.ravel()) for name in labels if data[name].ndim == 0}
    data = data.drop_vars(rows)
    names = [member.saved_as for member in arrays_of(kind).values() if ROWS in member.dims and member.saved_as in data]
    return data.assign({name: data[name].expand_dims(ROWS) for name in names}).assign_coords(rows)


def _true_frequencies(data: Dataset, attrs: Mapping[str, Foreign]) -> Floats:
    """The coordinate's, unless the rows' other labels show that it has been replaced."""
    labelled = data[ROWS].values
    by_wavenumber = data["wavenumber"].values / (2 * np.pi) if "wavenumber" in data.coords else labelled
    if "scale_per_frequency" in attrs:
        witness = data["scale"].values / attrs["scale_per_frequency"]
    elif "period" in data.coords and data["period"].dims == (ROWS,):
        witness = 1 / data["period"].values
    else:
        return labelled
    if _agree(labelled, witness):
        return labelled
    if _agree(by_wavenumber, witness):
        warn(
            "'frequency' has been relabelled since to_xarray, so the result has the original frequencies, which its "
            "scales belong to: for another unit, give the transform unit="
        )
        return by_wavenumber
    if "scale_per_frequency" in attrs:
        raise ValueError("'scale' and 'frequency' no longer agree: put back whichever has been relabelled")
    return labelled


def _agree(frequencies: Floats, witness: Floats) -> bool:
    """But for a bin at 0, whose scale is that of its edge."""
    if frequencies.dtype.kind not in "iuf":
        return False
    is_bin_at_0 = (frequencies == 0) & (witness == witness.min(initial=np.inf))
    return bool(np.all(is_bin_at_0 | np.isclose(frequencies, witness, rtol=SAME_LABEL, atol=0)))


def _with_second_rows(data: Dataset) -> Dataset:
    """The same rows along both dimensions. They are matched by scale, if the file has that for both."""
    first, second = ("scale", "scale_2") if "scale_2" in data.coords else (ROWS, SECOND_ROWS)
    if second in data.coords and data[second].ndim == 1:
        labels, places = np.unique(data[second].values, return_index=True)
        if np.isin(data[first].values, labels).all():
            return data.isel({SECOND_ROWS: places[np.searchsorted(labels, data[first].values)]})
    raise ValueError(f"{SECOND_ROWS!r} lacks some of the frequencies: choose rows along {ROWS!r} alone")


def with_its_angles(data: Dataset, settings: PlanSettings) -> PlanSettings:
    """The settings of those angles that are left."""
    if "angle" not in data.dims:
        raise ValueError("this has lost its dimension 'angle': choose angles with a list, as in isel(angle=[0])")
    angles, saved = data["angle"].values, np.array(settings.angles)
    order = saved_order(data, "angle")
    is_joined = len(angles) > len(saved) or (order is not None and len(np.unique(order)) < len(order))
    if angles.dtype.kind not in "iuf" or "angle" not in data.coords:
        are_intact = False
    elif is_joined:
        are_intact = True
    elif order is None:
        are_intact = bool(np.isclose(angles[:, None], saved, rtol=SAME_LABEL).any(axis=1).all())
    else:
        are_intact = order.max() < len(saved) and np.allclose(angles, saved[order], rtol=SAME_LABEL)
    if not are_intact:
        raise ValueError("'angle' has been relabelled since to_xarray: put back the original angles, in radians")
    return replace(settings, angles=tuple(angles.tolist()))
