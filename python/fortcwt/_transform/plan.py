"""A transform that is set up once, for many signals."""

from __future__ import annotations

import types
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._engine.progress import Progress, watch
from .._engine.setup import Setup, set_up
from .._engine.storage import Storage
from .._inputs.axes import read_axis
from .._inputs.checks import one_of, whole
from .._inputs.fields import is_field, read_field, read_grid
from .._inputs.options import LAST_AXIS, Options
from .._inputs.positions import read_positions
from .._inputs.records import Record, read_record
from .._inputs.units import SAMPLES, read_spacing, read_unit
from .._models.wavelets import Wavelet
from .field_setup import FieldSetup, set_up_field
from .fields import transform_field
from .results import Transform
from .transform import transform_record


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

    _reading: Mapping[str, Any] = types.MappingProxyType({})
    _other: Any = None
    _setup: Any

    def __init__(
        self,
        n: int | tuple[int, ...],
        wavelet: str | Wavelet = "morlet",
        *,
        quantity: str = "coefficients",
        precision: str = "double",
        **options: Unpack[Options],
    ) -> None:
        self._storage = Storage(quantity, precision)
        if isinstance(n, tuple | list) or is_field(options):
            self._plan_field(n, wavelet, options)
            return
        self._axis, self._dx = options.get("axis", LAST_AXIS), options.get("dx")
        self._reading = {key: value for key, value in options.items() if key in ("x", "unit", "gaps")}
        fill = one_of("gaps", options.get("gaps", "raise"), ("raise", "fill")) == "fill"
        n, wanted, is_descending = whole("n", n, 2), read_unit(options.get("unit")), False
        dx, unit = read_spacing(self._dx, wanted)
        if options.get("x") is not None and wanted != SAMPLES:
            sampling = read_axis("x", read_positions(options["x"]), wanted, fill)
            if n not in (len(options["x"]), len(sampling.positions)):
                raise ValueError(f"x has {len(options['x'])} positions, but n is {n}")
            n, dx, unit, is_descending = len(sampling.positions), sampling.dx, sampling.unit, sampling.is_descending
        self._setup = set_up(n, wavelet, dx, unit, options, is_descending)
        setup = self._setup
        watch(lambda _: setup.prepared(), 0, 1e3 * n + 1e5 * len(setup.scales))

    def _plan_field(self, shape: Any, wavelet: str | Wavelet, options: Options) -> None:
        cells = tuple(whole("n", n, 2) for n in (shape if isinstance(shape, tuple | list) else (shape,)))
        axis: Any = options.get("axis", tuple(range(-len(cells), 0)))
        if len(cells) not in (2, 3) or np.shape(axis) != (len(cells),):
            raise ValueError(
                f"n must give the cells along each of 2 or 3 transformed axes, not {shape} for axis={axis}"
            )
        self._reading = {**options, "axis": tuple(axis)}
        field, unit, _ = read_grid(cells, options, tuple(axis) if all(isinstance(dim, str) for dim in axis) else ())
        self._setup = set_up_field(field, unit, wavelet, options)
        self._setup.prepared()

    def _transform_field(self, signal: ArrayLike, out: NDArray[Any] | None, progress: Progress) -> Transform:
        record, setup = read_field(signal, self._reading), self._setup
        if record.field.cells != setup.field.cells:
            raise ValueError(f"this plan is for {setup.field.cells} cells, but the field has {record.field.cells}")
        if record.field.dx != setup.field.dx:
            raise ValueError(f"the field's own spacing is {record.field.dx}, but this plan was made without dx or x")
        if (record.field, record.unit) != (setup.field, setup.settings.unit):
            setup = setup.with_settings(field=record.field, unit=record.unit)
        return transform_field(setup, self._storage, record, out, progress)

    def __call__(self, signal: ArrayLike, out: NDArray[Any] | None = None, *, progress: Progress = False) -> Transform:
        """The same result as `cwt` gives."""
        if isinstance(self._setup, FieldSetup):
            return self._transform_field(signal, out, progress)
        record = read_record(signal, {"axis": self._axis, "dx": self._dx, **self._reading})
        setup, settings = self._setup, self._setup.settings
        if record.n != settings.n:
            filled = " once its gaps are filled" * (record.rows is not None)
            raise ValueError(f"this plan is for {settings.n} samples, but the signal has {record.n}{filled}")
        if record.dx != settings.dx:
            raise ValueError(f"the signal's own spacing is {record.dx:g}, but this plan was made without dx or x")
        if record.is_descending != settings.is_descending or (record.unit.name and record.unit != settings.unit):
            setup = self._turned(record)
        return transform_record(setup, self._storage, record, out, progress)

    def _turned(self, record: Record) -> Setup:
        """The same rows, in the direction and the unit of a record."""
        other = self._other
        if other is None or (other.settings.is_descending, other.settings.unit) != (record.is_descending, record.unit):
            other = self._other = self._setup.with_settings(is_descending=record.is_descending, unit=record.unit)
        return other

    @property
    def scales(self) -> NDArray[np.float64]:
        """The rows' scales."""
        return self._setup.settings.unit.attach(self._setup.scales.copy(), -1)

    @property
    def frequencies(self) -> NDArray[np.float64]:
        """The rows' frequencies."""
        return self._setup.settings.unit.attach(self._setup.frequencies.copy(), -1)

    @property
    def periods(self) -> NDArray[np.float64]:
        """The rows' periods."""
        return 1 / self.frequencies

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one signal's coefficients, (scales, positions), or of one field's."""
        if isinstance(self._setup, FieldSetup):
            return *self._setup.shape, *self._setup.field.kept
        return len(self._setup.scales), self._setup.settings.positions

    def __repr__(self) -> str:
        s = self._setup.settings
        size = s.n if s.field is None else s.field.cells
        return f"<Plan: {size} samples to {self.shape}, {s.wavelet!r}, {s.boundary}, {s.method}>"
