"""All that defines a transform but its rows, checked."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from .._base import Foreign, core_name, positive, probability, real, small_whole, warn, whole
from .._inputs import NO_UNIT, Keywords, Layout, Unit, by_axis, real_list, refuse_unknown
from .._models import Wavelet, as_wavelet
from .._pickles import lasting

_MOST_ANGLES = 1024
#: Angles beyond two turns are most likely in degrees.
_LARGEST_RADIANS = 4 * np.pi

_Value = TypeVar("_Value")


@lasting
class GridAxis(NamedTuple):
    """One transformed axis."""

    n: int
    dx: float
    is_descending: bool = False
    boundary: str = "symmetric"
    hop: int = 1

    @property
    def kept(self) -> int:
        """The positions that hop leaves."""
        return -(-self.n // self.hop)

    @property
    def step(self) -> float:
        """Their spacing."""
        return self.hop * self.dx


def _option(default: _Value, check: Callable[[str, object], _Value], is_saved: bool = True) -> _Value:
    """A keyword that the core takes under the same name. A default of 0 is the core's own, which None asks for."""
    return dataclasses.field(default=default, metadata={"check": check, "is_saved": is_saved})


@lasting
@dataclass(frozen=True)
class PlanSettings:
    """The transform of a line has one axis, and that of a field two or three."""

    axes: tuple[GridAxis, ...]
    wavelet: Wavelet
    unit: Unit = NO_UNIT
    #: The directions of a map's directional transform, and the shape of its wavelet.
    angles: tuple[float, ...] = ()
    aspect: float = 1.0
    #: False only for the paper's demonstration of what M02 and A19 lose without segments.
    is_segmented: bool = True
    #: What the caller chose to do with any gaps. Inpainted ones disturb fewer cells than straight lines do.
    gaps: str = "raise"

    voices: int = _option(8, small_whole, is_saved=False)
    method: str = _option("auto", core_name)
    norm: str = _option("l2", core_name)
    tol: float = _option(1e-12, probability)
    threads: int = _option(0, small_whole, is_saved=False)
    w_max: float = _option(0.0, positive)
    n_d: int = _option(0, small_whole)
    n_chi: int = _option(0, small_whole)

    @property
    def axis(self) -> GridAxis:
        """A line's one axis."""
        return self.axes[-1]

    @property
    def rank(self) -> int:
        return len(self.axes)

    @property
    def cells(self) -> tuple[int, ...]:
        return tuple(axis.n for axis in self.axes)

    @property
    def angle_shape(self) -> tuple[int, ...]:
        """The axis that follows the rows, if there is one."""
        return (len(self.angles),) if self.angles else ()

    @property
    def row_shape(self) -> tuple[int, ...]:
        """The shape of one row's coefficients."""
        return (*self.angle_shape, *(axis.kept for axis in self.axes))

    @property
    def is_complex(self) -> bool:
        """Whether a real signal's coefficients are. A field's isotropic wavelet is always real."""
        return self.wavelet.is_complex if self.rank == 1 else bool(self.angles)

    @property
    def pads_with_zeros(self) -> bool:
        return any(axis.boundary == "zero" for axis in self.axes)

    @property
    def c_w(self) -> float:
        return self.wavelet.c_w if self.norm == "l2" else self.wavelet.c_w_amplitude

    def with_axis(self, **changes: Foreign) -> PlanSettings:
        """A line's settings, with changes to its axis."""
        return dataclasses.replace(self, axes=(self.axis._replace(**changes),))


CORE_OPTIONS = [field for field in dataclasses.fields(PlanSettings) if field.metadata]


def read_settings(layout: Layout, wavelet: str | Wavelet, options: Keywords) -> PlanSettings:
    """Check a wavelet and the keywords, for a record with this layout."""
    refuse_unknown(options)
    boundaries = [core_name("boundary", name) for name in by_axis(options, "boundary", "symmetric", layout.dims)]
    hops = [whole("hop", hop) for hop in by_axis(options, "hop", 1, layout.dims)]
    axes = tuple(map(GridAxis, layout.cells, layout.dx, layout.is_descending, boundaries, hops))
    given = {}
    for option in CORE_OPTIONS:
        value = options.get(option.name)
        asks_for_default = value is None and (option.name not in options or option.default == 0)
        if not asks_for_default:
            given[option.name] = option.metadata["check"](option.name, value)
    angles = _read_angles(options.get("angles"))
    aspect = real("aspect", options.get("aspect", 1.0))
    gaps = options.get("gaps", "raise")
    settings = PlanSettings(axes, as_wavelet(wavelet), layout.unit, angles, aspect, gaps=gaps, **given)
    _require_suited(settings)
    return settings


def _require_suited(settings: PlanSettings) -> None:
    """Refuse options that belong to a transform of another rank."""
    if settings.rank == 1:
        if settings.angles or settings.aspect != 1:
            raise ValueError("angles and aspect are for maps: give two axes, as in axis=(0, 1)")
        return
    if settings.w_max or settings.n_d or settings.n_chi:
        raise ValueError("w_max, n_d and n_chi belong to methods that work along one axis only")
    if settings.aspect != 1 and not settings.angles:
        raise ValueError("aspect shapes the directional wavelet, so it needs angles=")
    if settings.angles and settings.rank == 3:
        raise ValueError("angles are for a map, not a cube")
    if settings.angles and not hasattr(settings.wavelet, "omega0"):
        raise ValueError("angles need a Morlet wavelet")


def _read_angles(angles: Foreign) -> tuple[float, ...]:
    """Radians, or a number of them over half a turn."""
    if angles is None:
        return ()
    if isinstance(angles, int | np.integer):
        count = whole("the number of angles", angles, most=_MOST_ANGLES)
        return tuple((np.pi * np.arange(count) / count).tolist())
    if hasattr(angles, "to"):  # a quantity of Astropy or Pint
        in_radians = angles.to("rad")
        return tuple(real_list("angles", np.array(getattr(in_radians, "magnitude", in_radians))).tolist())
    radians = real_list("angles", angles)
    if np.abs(radians).max() > _LARGEST_RADIANS:
        warn(f"angles are in radians, but reach {np.abs(radians).max():g}: convert degrees with numpy.radians")
    return tuple(radians.tolist())
