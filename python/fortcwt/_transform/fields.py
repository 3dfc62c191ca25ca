"""The result of the transform of a map or a cube."""

from collections.abc import Sequence
from functools import cached_property
from typing import Unpack

import numpy as np

from .._base import Array, Axes, Figure, Flags, Floats, Index, Shown, along, computed, whole
from .._inputs import SignalLabels, find_axis, read_positions
from .._plot import Axis, Picture, PictureStyle, draw_picture, draw_sheet
from .._results import Coefficients, pick_signal, position_axis
from .._saving import MODULUS, POWER, result
from .results import Transform

#: A cube's axis, by its number or its name, and a cell along it.
Cut = tuple[int | str, int]

_USUAL_PANELS = 6
_MOST_PANELS = 64


@result
class FieldTransform(Coefficients):
    """The result of `cwt` over two or three axes. It has the `coefficients`, `mean` and `quantity` of a `Transform`.

    Its `coefficients` have shape (*other axes, scales, *field axes), with an axis of angles after the scales if the
    transform is directional. `dx` and `x` are tuples, with an entry for each axis of the field.
    """

    @property
    def angles(self) -> Floats | None:
        """In radians, from the first transformed axis towards the second. None if the transform is isotropic."""
        return np.array(self._settings.angles) if self._settings.angles else None

    @cached_property
    def x(self) -> tuple[Array, ...]:
        """The kept positions of each axis."""
        return tuple(self._settings.unit.attach(self._kept_positions(at), 1) for at in range(self._settings.rank))

    @cached_property
    def coi(self) -> Flags:
        """The cone of influence, in the shape of one field's coefficients: True where an edge, or a gap, matters.

        If a batch has gaps, its other axes come first.
        """
        settings = self._settings
        if len(self.scales) == 0:
            return np.ones((0, *settings.row_shape), bool)
        is_inside = self._setup().field_cone(computed(self._labels.missing), range(len(self.scales)))
        if not settings.angles:
            return is_inside
        return np.repeat(np.expand_dims(is_inside, -3), len(settings.angles), axis=-3)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        row: int | None = None,
        angle: int | None = None,
        cut: Cut | None = None,
        show: Shown | None = None,
        index: Index = (),
        **style: Unpack[PictureStyle],
    ) -> Axes:
        """Draw one scale of a map, or of a slice through a cube, and return its axes.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw; a new figure by default.
        row : int, optional
            The number of the scale; by default the middle one.
        angle : int, optional
            The number of the angle. By default the picture shows the mean over all angles.
        cut : (int, int), optional
            For a cube, the axis to cut across and the cell along it; by default the middle of the first axis.
        show : {"power", "modulus", "real"}, optional
            By default, signed coefficients if they are real, and otherwise power.
        index : int or tuple of int
            Which field of a batch to draw.
        coi, colorbar, cmap, vmin, vmax, log
            As in `Transform.plot`.
        """
        row = len(self.scales) // 2 if row is None else row
        return draw_picture(ax, self._picture(row, angle, cut, show, index, style), style)

    def plot_scales(
        self,
        rows: Sequence[int] | None = None,
        *,
        angle: int | None = None,
        cut: Cut | None = None,
        show: Shown | None = None,
        index: Index = (),
        **style: Unpack[PictureStyle],
    ) -> Figure:
        """Draw a sheet with one panel for each of some scales, as `plot` draws them, and return the figure.

        By default it shows up to six, spread over the scales that have cells outside the cone of influence.
        """
        if rows is None:
            useful = np.array(self._rows_with_clear_cells(index) or range(len(self.scales)))
            rows = np.unique(useful[np.linspace(0, len(useful) - 1, _USUAL_PANELS).round().astype(int)]).tolist()
        if not 1 <= len(rows) <= _MOST_PANELS:
            raise ValueError(f"a sheet shows 1 to {_MOST_PANELS} rows, not {len(rows)}")
        return draw_sheet([self._picture(row, angle, cut, show, index, style) for row in rows], style)

    def _rows_with_clear_cells(self, index: Index) -> list[int]:
        rows = np.flatnonzero(self._setup().count_outside_cone()).tolist()
        if self._labels.missing is None:
            return rows
        return [row for row in rows if not self._cone_of_row(row, index).all()]

    def _cone_of_row(self, row: int, index: Index) -> Flags:
        missing = self._labels.missing
        own = None if missing is None else np.ascontiguousarray(pick_signal(missing, index, self._settings.rank))
        return self._setup().field_cone(own, range(row, row + 1))[0]

    def _picture(
        self, row: int, angle: int | None, cut: Cut | None, show: Shown | None, index: Index, style: PictureStyle
    ) -> Picture:
        settings = self._settings
        row = _index("row", row, len(self.scales))
        values = pick_signal(self.coefficients, index, 1 + len(settings.row_shape))[row]
        title = f"period {1 / self._frequencies[row]:.3g} {settings.unit.name}".strip()
        axes = [self._axis(number) for number in range(settings.rank)]
        cone = self._cone_of_row(row, index)

        if settings.rank == 3:
            across, cell = self._read_cut(cut)
            values = along(values, across, cell)
            cutting = axes.pop(across)
            title += f"\nat {cutting.label} = {cutting.values[cell]:.4g}"
            cone = along(cone, across, cell)
        elif cut is not None:
            raise ValueError("cut is for a cube, but this is a map")
        if angle is not None:
            if not settings.angles:
                raise ValueError("this transform is isotropic, so it has no angle to pick")
            angle = _index("angle", angle, len(settings.angles))
            values = values[angle]
            title += f", {np.degrees(settings.angles[angle]):.3g}°"

        values, show = self._shown(np.asarray(values), show, bool(style.get("log")))
        return Picture(values, show, (axes[0], axes[1]), cone, title, self._unit(POWER if show == "power" else MODULUS))

    def _read_cut(self, cut: Cut | None) -> tuple[int, int]:
        axes = self._settings.axes
        if cut is None:
            return 0, axes[0].kept // 2
        if not (isinstance(cut, tuple | list) and len(cut) == 2):
            raise TypeError(f"cut must be an axis and a cell along it, such as (0, 10), not {cut!r}")
        across, cell = cut
        number = find_axis(across, self._labels.dims, 3) if isinstance(across, str) else across
        number = _index("the axis of cut", number, 3)
        return number, _index("the cell of cut", cell, axes[number].kept)

    def _shown(self, values: Array, show: Shown | None, log: bool) -> tuple[Array, Shown]:
        """A plane's values as they are to be shown, or their mean over its angles; and what those are."""
        has_angles = values.ndim == 3
        show = self._choose_shown(show, can_be_signed=not (has_angles or log))
        if show == "real":
            return values.real, show
        power = self._power(values.astype(np.promote_types(values.dtype, float)))
        values = power if show == "power" else np.sqrt(power)
        return values.mean(axis=0) if has_angles else values, show

    def _axis(self, number: int) -> Axis:
        name = str(self._labels.dims[number])
        if name.startswith("dim_"):
            name = f"axis {name.removeprefix('dim_')}"
        own = read_positions(self._kept_positions(number))
        numbers = own if own.kind == "number" else None
        return position_axis(numbers, SignalLabels(dims=(name,)), self._settings.axes[number], self._settings.unit)


Transform.register(FieldTransform)


def _index(name: str, value: int, size: int) -> int:
    """From 0, for one that may count from the end."""
    return whole(name, value, -size, size - 1) % size
