"""A transform that is set up once, for many signals."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._base import Array, Floats, Foreign, Precision, Progress, Quantity, whole
from .._engine import Setup, Storage, set_up
from .._inputs import (
    ANYTHING,
    Keywords,
    Layout,
    Options,
    Record,
    doubt_planned_positions,
    given_axes,
    is_field,
    read_layout,
    read_record,
)
from .._models import Wavelet
from .._native import watch
from .results import Transform
from .transform import transform_record

#: The keywords by which each signal is read.
_READING = ("axis", "dx", "x", "unit", "gaps")


class Plan:
    """A transform for signals of `n` samples, or for fields of the shape `n`, set up once.

    It takes the keywords of `cwt`, except for `out` and `progress`, which belong to each call.
    Several threads may call it at once, and it pickles.

    Examples
    --------
    >>> plan = fortcwt.Plan(1000, frequencies=[0.1, 0.2])
    >>> plan(np.sin(np.arange(1000))).coefficients.shape
    (2, 1000)
    """

    #: The layout of the last record, and these rows in its direction and unit.
    _last: tuple[Layout, Setup] | None = None

    def __init__(
        self,
        n: int | tuple[int, ...],
        wavelet: str | Wavelet = "morlet",
        *,
        quantity: Quantity = "coefficients",
        precision: Precision = "double",
        **options: Unpack[Options],
    ) -> None:
        self._storage = Storage(quantity, precision)
        given: Keywords = options
        if isinstance(n, tuple | list):
            axes = given.get("axis", range(-len(n), 0))
            options["axis"] = tuple(axes) if np.ndim(axes) else axes
        self._reading = {key: given[key] for key in _READING if key in given}
        self._setup = setup = set_up(_planned_layout(n, options), wavelet, options)
        watch(lambda _: setup.prepared(), setup.work, setup.is_quick)

    def __call__(self, signal: ArrayLike, out: Array | None = None, *, progress: Progress = False) -> Transform:
        """The same result as `cwt` gives."""
        record = read_record(signal, self._reading, ANYTHING)
        if self._reading.get("x") is not None:
            doubt_planned_positions(record)
        return transform_record(self._suited_to(record), self._storage, record, out, progress)

    def _suited_to(self, record: Record) -> Setup:
        layout, planned = record.layout, self._setup.settings
        if (last := self._last) is not None and last[0] == layout:
            return last[1]
        if layout.cells != planned.cells:
            is_filled = any(sampling.rows is not None for sampling in record.samplings)
            found = f"{_written(layout.cells)} once its gaps are filled" if is_filled else _written(layout.cells)
            hint = ": give the plan axis=, to choose another axis" if planned.axis.n in record.batch else ""
            raise ValueError(f"this plan is for {_written(planned.cells)} samples, but the signal has {found}{hint}")
        if layout.dx != tuple(axis.dx for axis in planned.axes):
            raise ValueError(
                f"the signal's own spacing is {_written(layout.dx)}, but this plan was made without dx or x"
            )

        axes = (axis._replace(is_descending=own) for axis, own in zip(planned.axes, layout.is_descending, strict=True))
        settings = replace(planned, axes=tuple(axes), unit=layout.unit)
        setup = self._setup if settings == planned else self._setup.with_settings(settings)
        self._last = layout, setup
        return setup

    @property
    def scales(self) -> Floats:
        """The rows' scales."""
        return self._setup.settings.unit.attach(self._setup.scales.copy(), -1)

    @property
    def frequencies(self) -> Floats:
        """The rows' frequencies."""
        return self._setup.settings.unit.attach(self._setup.frequencies.copy(), -1)

    @property
    def periods(self) -> Floats:
        """The rows' periods."""
        return 1 / self.frequencies

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one signal's coefficients, (scales, positions), or of one field's."""
        return self._setup.rows, *self._setup.settings.row_shape

    def __repr__(self) -> str:
        settings = self._setup.settings
        size = _written(settings.cells)
        return (
            f"<Plan: {size} samples to {self.shape}, {settings.wavelet!r}, {settings.axis.boundary}, {settings.method}>"
        )

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_last"}

    def __setstate__(self, state: dict[str, Foreign]) -> None:
        if "_axis" in state:  # formats 1 and 2 kept these two apart
            state["_reading"] = {"axis": state.pop("_axis"), "dx": state.pop("_dx"), **state.get("_reading", {})}
        vars(self).update(state)


def _planned_layout(n: Foreign, options: Keywords) -> Layout:
    """The grid of the signals to come. Along a line with absent rows, n may count the grid or the rows."""
    lengths = [whole("n", length, 2) for length in (n if isinstance(n, tuple | list) else [n])]
    dims: tuple[Hashable, ...] = (None,)
    if is_field(options) or isinstance(n, tuple | list):
        if len(lengths) not in (2, 3) or np.shape(options["axis"]) != (len(lengths),):
            raise ValueError(
                f"n must give the cells along each of 2 or 3 transformed axes, not {n} for axis={options['axis']}"
            )
        dims = tuple(axis if isinstance(axis, str) else None for axis in options["axis"])
    axes = given_axes(options, dims)
    rows = [
        length if axis.positions is None else len(axis.positions) for length, axis in zip(lengths, axes, strict=True)
    ]
    layout, _ = read_layout(rows, dims, axes, options)
    if lengths not in (rows, list(layout.cells)):
        raise ValueError(f"x has {_written(tuple(rows))} positions, but n is {n}")
    return layout


def _written(numbers: tuple[float, ...]) -> str:
    return str(numbers[0] if len(numbers) == 1 else numbers)
