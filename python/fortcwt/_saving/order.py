"""Whether the entries of a result that is reopened are still in an order that means what it says."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .._base import Dataset, Foreign, Integers, warn
from .._engine import GridAxis, PlanSettings
from .._inputs import SignalLabels, read_positions
from .declarations import POSITIONS, arrays_of
from .layout import ORDER_PREFIX, span_of

if TYPE_CHECKING:
    from .._results.base import Result

#: Positions whose span has changed by more than this share have been rescaled, and not just rounded.
_SAME_SPAN = 0.01


def order_coordinate(data: Dataset, dim: Hashable) -> Foreign:
    """The variable that numbers a dimension as it was saved, or None. It follows one that has been renamed."""
    variable = data.variables.get(f"{ORDER_PREFIX}{dim}")
    return variable if variable is not None and variable.ndim == 1 else None


def saved_order(data: Dataset, dim: Hashable) -> Integers | None:
    """Where each entry along a dimension was. Files of earlier releases do not say."""
    variable = order_coordinate(data, dim)
    return None if variable is None else variable.values


def require_whole_lists(data: Dataset) -> None:
    """Refuse bins that no longer lie between their edges, and a record or a pair that has lost a part."""
    if "bin" in data.dims and "bin_edges" in data and "bin_edge" in data.dims and not _bins_have_their_edges(data):
        raise ValueError(
            "the bins no longer lie between their edges: keep them in order, and slice 'bin' and 'bin_edge' together, "
            "as in isel(bin=slice(1, 3), bin_edge=slice(1, 4))"
        )
    for dim in ("sample", "signal"):
        variable = order_coordinate(data, dim)
        if variable is None:
            continue
        if not np.array_equal(np.sort(variable.values), np.arange(variable.attrs.get("count", variable.size))):
            raise ValueError(f"this has lost some entries along {dim!r}, but its significance needs them all")


def _bins_have_their_edges(data: Dataset) -> bool:
    if data.sizes["bin_edge"] != data.sizes["bin"] + 1:
        return False
    bins, edges = saved_order(data, "bin"), saved_order(data, "bin_edge")
    if bins is None or edges is None:
        return bool(np.all(np.diff(data["bin_edges"].transpose(..., "bin_edge").values) > 0))
    return np.array_equal(bins, edges[:-1]) and np.array_equal(bins + 1, edges[1:])


def with_its_positions(
    data: Dataset, kind: type[Result], attrs: Mapping[str, Foreign], settings: PlanSettings, labels: SignalLabels
) -> PlanSettings:
    """The settings that suit the positions as they now lie. A field's axes may have been reversed."""
    axes = []
    for dim, axis, own in zip(labels.dims, settings.axes, labels.positions, strict=True):
        if data.sizes.get(dim, 1) != axis.kept:
            raise ValueError(
                f"this has {data.sizes.get(dim, 1)} of its {axis.kept} positions along {dim!r}, but the cone of "
                "influence and the inverse need them all: slice only in frequency, and draw a stretch with plot(xlim=)"
            )
        name = _name_of_order(data, dim)
        if name is not None:
            order = data[name].values
        elif kind._HAS_GRID:
            order = _infer_order(data, dim, axis, attrs, settings)
        else:
            order = np.arange(axis.kept)

        in_order = np.arange(axis.kept)
        is_reversed = axis.kept > 1 and np.array_equal(order, in_order[::-1])
        keeps_both_ends = (axis.n - 1) % axis.hop == 0
        may_roll = own is not None and labels.missing is None and _may_roll(kind, axis)
        is_rolled = np.array_equal(order, (order[0] + in_order) % axis.kept)
        if is_reversed and settings.rank > 1 and keeps_both_ends:
            axis = axis._replace(is_descending=not axis.is_descending)
        elif kind._HAS_GRID and not (np.array_equal(order, in_order) or (may_roll and is_rolled)):
            change = "reversed" if is_reversed else "changed"
            way = "" if name is None else f", as sortby({name!r}) does"
            raise ValueError(f"the order along {dim!r} has been {change} since to_xarray: put it back{way}")
        if name is not None and own is not None:
            _doubt_span(data, dim, data[name].variable)
        axes.append(axis)
    return replace(settings, axes=tuple(axes))


def with_its_gaps(labels: SignalLabels, saved: PlanSettings, settings: PlanSettings) -> SignalLabels:
    """The labels, with their gaps reversed along each axis that has been."""
    if labels.missing is None:
        return labels
    pairs = enumerate(zip(saved.axes, settings.axes, strict=True), -settings.rank)
    reversed_axes = [number for number, (then, now) in pairs if then.is_descending != now.is_descending]
    return replace(labels, missing=np.flip(labels.missing, tuple(reversed_axes)).copy())


def _name_of_order(data: Dataset, dim: Hashable) -> str | None:
    names = (str(name) for name, coord in data.coords.items() if coord.dims == (dim,))
    return next((name for name in names if name.startswith(ORDER_PREFIX)), None)


def _may_roll(kind: type[Result], axis: GridAxis) -> bool:
    """Whether a roll of the result is the result of the rolled signal."""
    counts_positions = any(member.points_into == POSITIONS for member in arrays_of(kind).values())
    return axis.boundary == "periodic" and axis.n % axis.hop == 0 and not counts_positions


def _infer_order(
    data: Dataset, dim: Hashable, axis: GridAxis, attrs: Mapping[str, Foreign], settings: PlanSettings
) -> Integers:
    """For a file that does not say, as far as its positions tell. Any that dx overruled may always have been so."""
    in_order = np.arange(axis.kept)
    positions = read_positions(data[dim].variable)
    if positions.kind == "text" or positions.is_lost.any():
        return in_order
    offsets = -positions.offsets() if axis.is_descending else positions.offsets()
    order = np.argsort(np.argsort(offsets, kind="stable"))
    gave_the_spacing = attrs.get("has_own_positions") and "fortcwt_format" in attrs and settings.unit.name != "sample"
    if gave_the_spacing or axis.is_descending:
        return order

    are_counted = positions.kind == "number" and np.allclose(np.sort(positions.values), in_order * axis.step)
    has_no_direction = settings.rank > 1 and not settings.angles and np.array_equal(order, in_order[::-1])
    if (are_counted or settings.rank > 1) and not (has_no_direction or np.array_equal(order, in_order)):
        warn(
            f"{dim!r} does not rise, as it did if it gave the transform its spacing: "
            f"if it has been reordered since to_xarray, put it back with sortby({dim!r})"
        )
    return in_order


def _doubt_span(data: Dataset, dim: Hashable, order: Foreign) -> None:
    ends = data[dim].variable[[int(order.values.argmin()), int(order.values.argmax())]]
    for key, span in span_of(ends).items():
        if key in order.attrs and abs(span - order.attrs[key]) > _SAME_SPAN * abs(order.attrs[key]):
            warn(
                f"the steps along {dim!r} have changed since to_xarray, but dx, the frequencies and the phases are "
                "still those of the original positions: give the transform the new ones as x="
            )
