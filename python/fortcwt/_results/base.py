"""What results share: rows, and for some of them positions and a cone of influence."""

from dataclasses import field
from functools import cached_property
from typing import ClassVar

import numpy as np

from .._base import Array, Dataset, Flags, Floats, Foreign, Index, RowAxis, computed
from .._engine import ALL_ROWS, PlanSettings, Setup, of_signal, recent_setup
from .._inputs import SignalLabels, read_positions, write_product
from .._models import Wavelet
from .._plot import Axis, Frame, runs_outside
from .._saving import MODULUS, POWER, Measure, result, to_dataset
from .plot_axes import position_axis, row_axis

#: The cone's curve is drawn through so many points from each end.
_CONE_POINTS = 200
#: A batch of more signals than this may be an image that was meant as a whole.
_MANY_SIGNALS = 15


@result
class Result:
    """A result with one row for each scale.

    Attributes
    ----------
    scales : ndarray
        The paper's w: inverse widths, in 1/unit.
    frequencies : ndarray
        In cycles per unit. A tone is strongest in the row that is labelled with its frequency.
    """

    scales: Floats
    frequencies: Floats
    _settings: PlanSettings
    _labels: SignalLabels = field(default_factory=SignalLabels)

    #: Whether its arrays combine its rows, so that it cannot be sliced in frequency.
    _NEEDS_ALL_ROWS: ClassVar = False
    #: Whether it is never of a batch. It was then made in memory, and is read back into memory.
    _IS_OF_ONE_SIGNAL: ClassVar = False
    #: Whether its positions are a grid, whose order matters.
    _HAS_GRID: ClassVar = True

    @property
    def wavenumbers(self) -> Floats:
        """2π times the frequencies."""
        return 2 * np.pi * self.frequencies

    @property
    def periods(self) -> Floats:
        """1 / frequencies."""
        with np.errstate(divide="ignore"):  # a bin may lie at 0
            return 1 / self.frequencies

    @property
    def widths(self) -> Floats:
        """1 / scales: the wavelets' widths, which are Torrence & Compo's s."""
        return 1 / self.scales

    @property
    def wavelet(self) -> Wavelet:
        """The mother wavelet."""
        return self._settings.wavelet

    @property
    def dx(self) -> Foreign:
        """The spacing of the signal's samples; for a field, a tuple of that of each axis."""
        spacings = tuple(self._settings.unit.attach(axis.dx, 1) for axis in self._settings.axes)
        return spacings if len(spacings) > 1 else spacings[0]

    def to_xarray(self) -> Dataset:
        """The arrays with their coordinates, and the settings as attributes. `from_xarray` undoes it."""
        return to_dataset(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._summary()}>"

    def _summary(self) -> str:
        rows = self._frequencies
        span = f" at frequencies {rows.min():.4g} to {rows.max():.4g}" if len(rows) else ""
        boundaries = dict.fromkeys(axis.boundary for axis in self._settings.axes)
        return f"{len(rows)} scales{span}, {self.wavelet!r}, {'/'.join(boundaries)}"

    @property
    def _frequencies(self) -> Floats:
        """As plain numbers."""
        return np.array(self._settings.unit.strip("frequencies", self.frequencies, -1), float, ndmin=1)

    def _setup(self) -> Setup:
        """The plan of its rows."""
        scales = self._settings.unit.strip("scales", self.scales, -1)
        return recent_setup(self._settings, np.array(scales, float, ndmin=1))

    def _unit(self, measure: Measure) -> str:
        """The name of an array's unit, or nothing if the signal had none."""
        length = self._settings.unit
        if measure.position:
            return length.written(measure.position)
        if not (self._labels.unit and any(measure)):
            return ""
        powers: dict[str, float] = {self._labels.unit: measure.coefficient + measure.signal}
        if measure.coefficient and self._settings.norm == "l2" and length.name:
            powers[length.name] = powers.get(length.name, 0) + measure.coefficient * self._settings.rank / 2
        return write_product(powers)

    def _kept_positions(self, number: int = 0) -> Array:
        """Along one transformed axis, without a unit: the signal's own, or else from 0 in steps of hop × dx."""
        axis, own = self._settings.axes[number], self._labels.positions[number]
        if own is None:
            return np.arange(axis.kept) * axis.step
        return (own if len(own) == axis.kept else own[:: axis.hop]).copy()

    def _row_axis(self, kind: RowAxis, frequencies: Floats | None = None) -> Axis:
        """The rows, or other frequencies, as this kind of axis shows them."""
        return row_axis(kind, self._frequencies if frequencies is None else frequencies, self._settings.unit)

    def _position_axis(self) -> Axis:
        """A line's kept positions."""
        own = None if self._labels.positions[0] is None else read_positions(self._kept_positions())
        return position_axis(own, self._labels, self._settings.axis, self._settings.unit)

    def _frame(self, kind: RowAxis, clear: list[Array], has_gaps: bool, cone: Foreign = None) -> Frame:
        """What a plot needs to place the cells of a plane."""
        name = "" if self._labels.name is None else str(self._labels.name)
        units = self._unit(MODULUS), self._unit(POWER)
        return Frame(self._row_axis(kind), self._position_axis(), clear, cone, has_gaps, name, *units)


def rows_of(setup: Setup, labels: SignalLabels, rows: slice = ALL_ROWS) -> dict[str, Foreign]:
    """The members of Result, as arrays that the caller may keep."""
    unit = setup.settings.unit
    return {
        "scales": unit.attach(setup.scales[rows].copy(), -1),
        "frequencies": unit.attach(setup.frequencies[rows].copy(), -1),
        "_settings": setup.settings,
        "_labels": labels,
    }


class Spectrum(Result):
    """A result of means over position, which a map may also have for each direction."""

    @property
    def angles(self) -> Floats | None:
        """The angles of a directional transform, in radians, or None. Their axis follows the scales."""
        return np.array(self._settings.angles) if self._settings.angles else None

    def _to_draw(self, values: Foreign, index: Index, own_axes: int) -> Array:
        """One signal's part of an array, as a mean over any angles."""
        if self.angles is None:
            return np.asarray(pick_signal(values, index, own_axes))
        return np.asarray(pick_signal(values, index, own_axes + 1)).mean(axis=-1)


class Positioned(Result):
    """A result along the positions of a line."""

    @cached_property
    def x(self) -> Array:
        """The kept positions: the signal's own if it had any, and otherwise from 0 in steps of hop × dx."""
        return self._settings.unit.attach(self._kept_positions(), 1)


class Plane(Positioned):
    """A result over scale and position, with the cone of influence of its rows."""

    @cached_property
    def coi(self) -> Flags:
        """The cone of influence, (scales, positions): True where an end of the record, or a gap, matters.

        If a batch has gaps, its other axes come first.
        """
        return self._cone(self._labels.missing)

    @property
    def coi_frequencies(self) -> Floats:
        """The cone as a curve: at each position, the frequency below which an end matters. It knows nothing of gaps."""
        return self._settings.unit.attach(self._cone_curve(np.arange(self._settings.axis.kept)), -1)

    def _cone(self, missing: Flags | None) -> Flags:
        if len(self.scales) == 0:
            return np.ones((0, self._settings.axis.kept), bool)
        return self._setup().cone(computed(missing))

    def _cone_curve(self, kept: Array) -> Floats:
        axis = self._settings.axis
        if axis.boundary == "periodic":
            return np.zeros(kept.shape)
        samples_from_an_end = np.maximum(np.minimum(kept * axis.hop, axis.n - 1 - kept * axis.hop), 0)
        with np.errstate(divide="ignore"):
            return self.wavelet.e_folding / (2 * np.pi * self._settings.c_w * (samples_from_an_end * axis.dx))

    def _plane_frame(self, kind: RowAxis, index: Index) -> Frame:
        if len(self.scales) == 0:
            raise ValueError("there are no rows to draw")
        if self._labels.missing is not None:
            return self._frame(kind, runs_outside(self._cone(of_signal(self._labels.missing, index))), has_gaps=True)
        clear = [run[run[:, 0] < run[:, 1]] for run in self._setup().clear]
        axis = self._settings.axis
        if axis.boundary == "periodic":
            return self._frame(kind, clear, has_gaps=False)
        near = np.geomspace(1e-3, axis.kept / 2, _CONE_POINTS) - 0.5
        kept = np.concatenate([near, axis.kept - 1 - near[::-1]])
        curve = self._row_axis(kind, self._cone_curve(kept)).values
        return self._frame(kind, clear, has_gaps=False, cone=(kept, curve))


def pick_signal(array: Array, index: Index, own_axes: int) -> Array:
    """One signal's part of a batch's array."""
    batch = array.shape[: array.ndim - own_axes]
    picks = index if isinstance(index, tuple) else (index,)
    if len(picks) == len(batch) and all(map(_is_within, picks, batch)):
        return array[index]
    may_be_an_image = not picks and max(batch) > _MANY_SIGNALS
    hint = "; to transform an image as a whole, give cwt axis=(0, 1)" if may_be_an_image else ""
    raise ValueError(
        f"index must pick one signal, by its number, from a batch of shape {batch}, but is {index!r}{hint}"
    )


def _is_within(pick: object, size: int) -> bool:
    return isinstance(pick, int | np.integer) and bool(-size <= pick < size)


def for_signal(array: Array, index: Index, own_axes: int) -> Array:
    """As pick_signal, for an array that all signals of the batch may share."""
    return array if array.ndim <= own_axes else array[index]
